"""Sweeps that follow one another in one table."""

import numpy as np

from rhofit._base.checks import Array

_SHORTEST = 3


def sweep_numbers(frequency: Array) -> Array:
    """From 1. A sweep ends where the frequency turns or jumps back over what it has covered."""
    steps = np.append(np.sign(np.diff(frequency)), [0, 0])
    numbers, direction = np.ones(len(frequency), dtype=int), 0
    for i, step in enumerate(steps[:-2]):
        # A turn may measure its frequency twice.
        turns = step == 0 and steps[i + 1] == steps[i + 2] == -direction
        if direction and (step == -direction or turns):
            numbers[i + 1], direction = numbers[i] + 1, 0
        else:
            numbers[i + 1], direction = numbers[i], step or direction
    sweeps = np.split(np.log(frequency), np.flatnonzero(np.diff(numbers)) + 1)
    whole = all(len(sweep) >= _SHORTEST for sweep in sweeps[:-1]) and len(sweeps[-1]) > 1
    return numbers if whole and all(_overlaps(sweeps[0], x) for x in sweeps) else numbers * 0 + 1


def _overlaps(first: Array, other: Array) -> bool:
    """Whether the shorter mostly repeats the longer, as two bands of one sweep do not."""
    shared = min(first.max(), other.max()) - max(first.min(), other.min())
    return bool(shared >= 0.5 * min(np.ptp(first), np.ptp(other)))
