"""Numbers that programs write for "missing" or "far away", such as -999 and 9.9999E+04."""

import numpy as np

from rhofit._base.checks import Array

_NINES = [10**digits - last for digits in range(3, 13) for last in (1, 0.1, 0.01, 0.001)]
_USUAL = np.array([*(x for x in _NINES if x > 1000), *(-x for x in _NINES), -999.25, -32768])
_ROUND = 10.0 ** np.arange(6, 20)
_HUGE, _FAR_BEYOND, _FAR_BEYOND_IF_ROUND = 1e20, 3, 1000


def stand_ins(column: Array) -> Array:
    """Which values are a usual stand-in and also unlike the others, as a reading of 9999 is not."""
    found = np.abs(column) >= min(_NINES)
    large = column[found]
    usual = np.isin(large.round(6), _USUAL.round(6)) | (np.abs(large) >= _HUGE)
    found[found] = usual | np.isin(np.abs(large), _ROUND)
    if not found.any():
        return np.asarray(found)
    others = column[~found & ~np.isnan(column)]
    reach = np.abs(others).max(initial=0)
    beyond = (np.abs(column) > _FAR_BEYOND * reach) | ((column < 0) & (others > 0).all())
    # A power of ten may well be a setting, or a resistor's value.
    plainly = (reach > 0) & (np.abs(column) > _FAR_BEYOND_IF_ROUND * reach)
    return np.asarray(found & np.where(np.isin(np.abs(column), _ROUND), plainly, beyond))
