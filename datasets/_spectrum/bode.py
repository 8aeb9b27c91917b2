"""Telling a phase's unit and sign from the amplitude.

For a passive impedance the phase is close to (π/2) · d ln|Z| / d ln ω (Bode's relation), so only
the right reading of a phase column can rebuild the amplitude curve.
"""

from collections.abc import Iterable, Mapping

import numpy as np

from rhofit._base.checks import Array

_FITS = 0.6
_MARGIN = 0.25


def mismatch(frequency: Array, amplitude: Array, phase: Array) -> float:
    """The share of ln(amplitude)'s variation that the phase fails to explain: 0 is perfect."""
    if len(frequency) < 4:
        return np.inf
    order = np.argsort(frequency, kind="stable")
    with np.errstate(all="ignore"):
        level, slope = np.log(amplitude[order]), phase[order] * 2 / np.pi
        steps = 0.5 * (slope[1:] + slope[:-1]) * np.diff(np.log(frequency[order]))
        share = np.std(level - np.append(0, steps.cumsum())) / np.std(level)
    return float(share) if np.isfinite(share) else np.inf


def clear_winner(frequency: Array, readings: Mapping[str, tuple[Array, Array]]) -> str | None:
    """Which (amplitude, phase) obeys the relation, with either sign, when one plainly does."""
    scores = {
        name: min(mismatch(frequency, amplitude, sign * phase) for sign in (1, -1))
        for name, (amplitude, phase) in readings.items()
    }
    best, *others = sorted(scores, key=scores.__getitem__)
    clear = all(scores[name] > scores[best] + _MARGIN for name in others)
    return best if scores[best] < _FITS and clear else None


def holds(frequency: Array, values: Array, signs: Iterable[int] = (1, -1)) -> bool:
    """Whether complex `values` plainly obey the relation, with one of the phase's `signs`."""
    return min(mismatch(frequency, np.abs(values), s * np.angle(values)) for s in signs) < _MARGIN


def looks_negated(frequency: Array, amplitude: Array, phase: Array) -> bool:
    return mismatch(frequency, amplitude, -phase) < _FITS < mismatch(frequency, amplitude, phase)
