"""What the DC and AC soundings share: geometry, MN segments, priors and starting models."""

from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit._base.options import Option, count_or_auto
from rhofit._models.base import noted
from rhofit.forward._sounding.arrays import Electrodes
from rhofit.priors._distributions import lognormal, loguniform

_LAYER_LIMIT = 30


def _layer_count(given: Any) -> int | str:
    if isinstance(count := count_or_auto(given), int) and count > _LAYER_LIMIT:
        raise ValueError(f"the limit is {_LAYER_LIMIT}, far more than a sounding resolves")
    return count


LAYERS = Option("layers", _layer_count, f"Number of layers, up to {_LAYER_LIMIT}, or auto.", "auto")
SHIFTS = Option("shifts", bool, "Fit a factor on each MN segment.", True)
GEOMETRY = ("ab2", "ao", "mn2", "a", "b", "m", "n")
MOST_LAYERS = 6

_BEYOND_DATA = 100.0
_SHIFT_SPREAD = 0.25
_SHORTEST_SEGMENT = 3
_GUESSES_PER_LAYER = 6


def electrodes_of(data: xr.Dataset) -> Electrodes:
    if "a" in data:
        return Electrodes(*(data[name].values for name in "abmn"))
    mn2 = data["mn2"].values if "mn2" in data else 0.0
    if "ao" in data:
        return Electrodes.three_pole(data["ao"].values, mn2)
    return Electrodes.schlumberger(data["ab2"].values, mn2)


def spacing_of(data: Any) -> Array:
    """AB/2, AO, or for other arrays the mean distance between current and potential electrodes."""
    for name in ("ab2", "ao"):
        if name in data:
            return np.asarray(data[name])
    distances = Electrodes(*(np.asarray(data[name]) for name in "abmn")).distances
    return np.asarray(np.nanmean(np.where(np.isinf(distances), np.nan, distances), axis=1))


def with_fitted_segments(new: xr.Dataset, fitted: xr.Dataset) -> xr.Dataset:
    """`new` with the segments of a fit. Another MN is a segment of its own, with an unknown shift.

    Without MN, a reading belongs to the last segment that starts at or before its spacing.
    """
    if "segment" not in fitted:
        return new.drop_vars("segment", errors="ignore")
    segment, spacing = fitted["segment"].values.astype(int), spacing_of(fitted)
    if "mn2" not in fitted or "mn2" not in new:
        starts = [spacing[segment == number].min() for number in range(1, segment.max() + 1)]
        return new.assign(segment=("reading", np.searchsorted(starts, spacing_of(new), "right")))
    same = np.isclose(new["mn2"].values[:, None], fitted["mn2"].values, rtol=1e-3)
    others = np.unique(new["mn2"].values[~same.any(axis=1)], return_inverse=True)[1]
    numbers = segment[same.argmax(axis=1)]
    numbers[~same.any(axis=1)] = segment.max() + 1 + others
    return new.assign(segment=("reading", numbers))


def announce_ideal_array(data: xr.Dataset) -> xr.Dataset:
    if "a" in data or ("mn2" in data and data["mn2"].values.all()):
        return data
    warning = "MN is missing or zero, so those readings are treated as the ideal array (MN → 0)."
    return noted(data, warning=warning)


def with_segments(data: xr.Dataset, every: bool) -> xr.Dataset:
    """`data` with a `segment` number on each reading, if MN segments overlap.

    A segment that shares no range of AB/2 with the smaller MNs cannot have its shift measured,
    and keeps that of the one before, unless `every` one is to have its own. Without MN, a segment
    starts where AB/2 repeats or steps back.
    """
    if "a" in data:
        return data
    spacing = spacing_of(data)
    if "mn2" in data:
        groups = np.unique(data["mn2"].values, return_inverse=True)[1]
    else:
        direction = 1 if spacing[-1] >= spacing[0] else -1
        groups = np.append(0, (direction * np.diff(spacing) <= 0).cumsum())
        groups = groups if direction > 0 else groups.max() - groups
        if np.bincount(groups)[:-1].min(initial=_SHORTEST_SEGMENT) < _SHORTEST_SEGMENT:
            return data
    starts = [
        group > 0 and spacing[groups == group].min() <= spacing[groups < group].max() * 1.001
        for group in range(groups.max() + 1)
    ]
    # Where MN grows with nearly every reading, as with Wenner's array, its effect is noise.
    every = every and "mn2" in data and bool(data["mn2"].values.all())
    if every and len(spacing) >= _SHORTEST_SEGMENT * len(starts):
        starts = [group > 0 for group in range(len(starts))]
    elif not any(starts):
        return data
    note = (
        f"Each of {sum(starts) + 1} MN segment{'s' * any(starts)} has its own factor, "
        "shift1 and so on. --fix shift1=1 trusts the first, and --no-shifts all of them."
    )
    return noted(data.assign(segment=("reading", np.cumsum(starts)[groups])), note=note)


def layer_defaults(data: xr.Dataset, layers: int, rhoa: Array | None) -> dict[str, Any]:
    """Priors from the range of the spacings and of the apparent resistivities `rhoa`, if any."""
    spacing = spacing_of(data)
    low, high = (1, 1e4) if rhoa is None else (rhoa.min() / _BEYOND_DATA, rhoa.max() * _BEYOND_DATA)
    thickness = loguniform(min(0.1, spacing.min() / 10), spacing.max())
    defaults: dict[str, Any] = {f"rho{i + 1}": loguniform(low, high) for i in range(layers)}
    defaults |= {f"h{i}": thickness for i in range(1, layers)}
    if "segment" in data:
        shifts = range(1, int(data["segment"].values.max()) + 2)
        defaults |= {f"shift{i}": lognormal(1, _SHIFT_SPREAD) for i in shifts}
        # Without data this is a plan, which asks what the readings themselves can tell.
        defaults |= {"shift1": 1.0} if rhoa is None else {}
    return defaults


def layer_guesses(data: xr.Dataset, layers: int, rhoa: Array) -> list[dict[str, Array]]:
    """Interfaces scattered over the depths probed, and resistivities that exaggerate the curve."""
    from scipy.special import ndtri

    log_spacing = np.log(spacing_of(data))
    order = np.argsort(log_spacing, kind="stable")
    count = _GUESSES_PER_LAYER * layers
    # A low-discrepancy sequence: spread evenly, and the same on every run.
    roots = np.sqrt(_primes(2 * layers))
    scatter = np.clip(np.arange(1, count + 1)[:, None] * roots % 1, 0.01, 0.99)
    top, bottom = log_spacing.min() - 1, log_spacing.max() - 0.7
    log_depths = top + np.sort(scatter[:, : layers - 1], axis=1) * (bottom - top)
    edges = np.hstack([np.full((count, 1), top - 1), log_depths, np.full((count, 1), bottom + 1)])
    seen = np.interp(0.5 * (edges[:, 1:] + edges[:, :-1]) + 0.7, log_spacing[order], rhoa[order])
    rho = seen * np.exp(0.8 * ndtri(scatter[:, layers:]))
    thickness = np.diff(np.exp(log_depths), prepend=0, axis=1)
    guess = {f"rho{i + 1}": rho[:, i] for i in range(layers)}
    guess |= {f"h{i + 1}": thickness[:, i] for i in range(layers - 1)}
    segments = int(data["segment"].values.max()) + 1 if "segment" in data else 0
    return [guess | {f"shift{i + 1}": np.ones(count) for i in range(segments)}]


def _primes(count: int) -> list[int]:
    candidates = range(2, 10 * count + 10)
    return [n for n in candidates if all(n % d for d in range(2, int(n**0.5) + 1))][:count]
