"""A sounding's electrodes, spacings and MN segments."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit._models.base import noted
from rhofit.forward._sounding.arrays import Electrodes

GEOMETRY = ("ab2", "ao", "mn2", "a", "b", "m", "n")
_SHORTEST_SEGMENT = 3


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


def drawn_spacing(geometry: Mapping[str, Array]) -> tuple[float, str]:
    """The spacing that a user knows: its ratio to `spacing_of`, and its name."""
    if "ab2" in geometry and np.allclose(3 * geometry.get("mn2", 0), geometry["ab2"], rtol=0.01):
        return 1 / 1.5, "Wenner spacing a"
    names = {"ab2": "AB/2", "ao": "AO", "a": "mean electrode distance"}
    return 1.0, next(label for name, label in names.items() if name in geometry)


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
