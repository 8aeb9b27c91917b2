"""Checks that surveyed corners outline one simple loop."""

from itertools import combinations
from typing import Any

import numpy as np

from rhofit._base.checks import InputError, finite

_MOST = 40


def checked_corners(given: Any) -> tuple[tuple[float, float], ...]:
    """From pairs, or from x₁, y₁, x₂, y₂…. The first corner may be repeated at the end."""
    numbers = finite("a corner", given)
    if numbers.size % 2 or numbers.shape[1:] not in ((), (2,)):
        raise InputError("give an x and a y for each corner, in metres")
    points = numbers.reshape(-1, 2) @ [1, 1j]
    points = points[points != np.roll(points, -1)]
    if not 3 <= len(points) <= _MOST:
        raise InputError(f"a loop needs 3 to {_MOST} different corners, not {len(points)}")
    sides = list(zip(points, np.roll(points, -1), strict=True))
    for (i, one), (j, other) in combinations(enumerate(sides, start=1), 2):
        apart = 1 < j - i < len(sides) - 1
        if apart and _straddles(one, other) and _straddles(other, one):
            raise InputError(f"sides {i} and {j} cross: list the corners in the order of the wire")
    if not any(_turn(*sides[0], point) for point in points):
        raise InputError("the corners lie in one line, so they enclose no loop")
    return tuple((float(point.real), float(point.imag)) for point in points)


def _straddles(side: tuple[complex, complex], other: tuple[complex, complex]) -> bool:
    return _turn(*side, other[0]) * _turn(*side, other[1]) < 0


def _turn(start: complex, end: complex, point: complex) -> float:
    """Positive if `point` lies left of the line."""
    return ((point - start) * (end - start).conjugate()).imag
