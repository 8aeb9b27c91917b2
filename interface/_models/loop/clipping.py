"""Finding where a recorder ran out of range."""

import numpy as np

from rhofit._base.checks import Array
from rhofit._models.loop.turn_off import roughness

_FEWEST = 3
# Rounding a smooth crest puts at most about 2.4 times as many samples on its top level as the next.
_PILE_UP = 5


def clipped(current: Array, reach: int) -> Array:
    """Which samples to leave out: those at the recorder's limit, and those near them.

    Noise decides which samples near the limit stay below it, so keeping those would bias the fit.
    Each clipped stretch is removed whole, with gaps of up to `reach` samples and a margin.
    """
    mask = np.zeros(len(current), dtype=bool)
    for values in (current, -current):
        on_rail = np.flatnonzero(values == values.max())
        if not _is_rail(values, on_rail):
            continue
        for rows in np.split(on_rail, np.flatnonzero(np.diff(on_rail) > reach) + 1):
            margin = 1 + min(len(rows) // 4, reach // 2)
            mask[max(rows[0] - margin, 0) : rows[-1] + margin + 1] = True
    return mask


def _is_rail(values: Array, top: Array) -> bool:
    others = np.delete(values, top)
    if len(top) < _FEWEST or len(others) < 8:
        return False
    next_level = np.count_nonzero(others == others.max())
    rounded = len(np.unique(others)) < 0.9 * len(others)
    if rounded and len(top) < _PILE_UP * next_level:
        return False
    runs = np.split(top, np.flatnonzero(np.diff(top) > 1) + 1)
    if len(runs) > 1 or (top[0] > 0 and top[-1] < len(values) - 1):
        return not _is_quiet_plateau(values, top)
    # One flat stretch at an end is the steady current or the baseline, unless the rest is noisy.
    return _is_noisy(others)


def _is_quiet_plateau(values: Array, top: Array) -> bool:
    """Whether the top level only recurs, by rounding, along one quiet and nearly flat stretch."""
    at_an_end = np.ptp(values[: top[-1] + 1]), np.ptp(values[top[0] :])
    flat = min(at_an_end) <= max(1e-3 * np.ptp(values), 1.5 * _resolution(values))
    return bool(flat and not _is_noisy(np.delete(values, top)))


def _is_noisy(values: Array) -> bool:
    """Whether neighbouring samples scatter, as opposed to following a smooth or rounded curve."""
    differences = np.diff(values)
    reversals = np.mean(differences[1:] * differences[:-1] < 0)
    return bool(reversals > 0.4 and roughness(values) > 0.5 * _resolution(values))


def _resolution(values: Array) -> float:
    return float(np.diff(np.unique(values)).min(initial=np.ptp(values)))
