"""The linear Kramers–Kronig test, on ln Z.

A passive impedance has no pole or zero in the right half-plane, so ln Z is causal too. It is fitted
by a broad sum of causal terms, in which errors of amplitude and phase stay linear. What is left
over is tested for stray readings, for a slow drift, and for its size.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.special import chdtrc, fdtrc, stdtrit

from rhofit._base.checks import Array
from rhofit.datasets._spectrum.ridge_regression import Ridge

SIGNIFICANCE = 0.005
"""Of each test."""
FINEST = 1e-4
"""The smallest error that counts, since the causal terms are no more accurate than this."""
_FEWEST_DOF = 3
_CLEAR_SCORE = 4.0
_POLE_STEP, _BEYOND_BAND = 0.45, 4.0
# An RC network's coefficients are below 1. Those of a damped resonance are larger.
_SCALES = (0.5, 5.0, 50.0)
_DAMPINGS = (0.3, 0.1, 0.03)
_INDUCTIVE_PHASE, _RESONANT_FALL = 0.3, 0.15
_DRIFT_ORDER = 2
_MOST_STRAYS = 0.15


@dataclass(frozen=True)
class Verdict:
    strays: Array
    """Which readings stand out alone. They are left out of the other tests."""
    drifting: bool
    excess: float
    """The misfit over the stated errors if that is significant, or else 0."""
    suspects: Array
    """Which readings a causal model misses most."""
    misses: Array
    """The largest miss in ln amplitude and in phase."""
    visible_drift: float
    """The least steady change of ln amplitude, from end to end, that would probably show."""

    @property
    def passed(self) -> bool:
        return not (self.strays.any() or self.drifting or self.excess)


def kramers_kronig(
    frequency: Array, values: Array, errors: Array, stated: bool, bias: Array
) -> Verdict | None:
    """None if the readings are too sparse to tell. `frequency` ascends.

    `errors` are those of ln amplitude and then of the phase; unless `stated` they are only weights.
    The columns of `bias` are the shapes of a smooth error that is allowed for.
    """
    sizes = np.log(np.abs(values))
    logs = np.append(sizes - sizes.mean(), np.unwrap(np.angle(values)))
    least = np.maximum(errors * stated, FINEST)
    first = least if stated else 0.003 * errors / np.median(errors)
    drift, every = _drift_shapes(np.log(frequency)), np.ones(len(values), dtype=bool)
    designs = (np.hstack([_rows(terms), bias, drift]) for terms in _causal_terms(frequency, values))
    trials = (Ridge(design, logs, first, every).levelled(least) for design in designs)
    loose = max(trials, key=lambda fit: fit.log_evidence)
    if loose.freedom.sum() < _FEWEST_DOF:
        return None
    loose = _without_strays(loose, least)
    causal = replace(loose, design=loose.design[:, :-_DRIFT_ORDER])
    ratio = causal.gain(drift) / _DRIFT_ORDER
    drifting = fdtrc(_DRIFT_ORDER, _level_dof(loose), ratio) < SIGNIFICANCE
    visible = _CLEAR_SCORE * np.ptp(drift[:, 0]) / np.sqrt(causal.information(drift)[0, 0])
    excess = _excess(replace(causal, errors=least)) if stated else 0.0
    if excess and not drifting:
        causal = replace(causal, errors=least)
    suspects = causal.scores >= min(2.0, np.quantile(causal.scores, 0.8))
    misses = np.abs(causal.residuals * causal.errors).reshape(2, -1).max(axis=1)
    return Verdict(~loose.kept, bool(drifting), excess, suspects, misses, visible)


def _rows(terms: Array) -> Array:
    return np.vstack([terms.real, terms.imag])


def _causal_terms(frequency: Array, values: Array) -> Iterator[Array]:
    """Sets of complex columns, from the smoothest up."""
    s = 1j * frequency[:, None] / np.sqrt(frequency[0] * frequency[-1])
    reach = np.log(frequency[-1] / frequency[0]) / 2
    # A gain, a power of the frequency, and a delay.
    common = np.hstack([10 + 0 * s, np.log(s), s / np.exp(reach)])
    poles = np.exp(np.arange(-reach - _BEYOND_BAND, reach + _BEYOND_BAND, _POLE_STEP))
    smooth = poles / (s + poles)
    for scale in _SCALES:
        yield np.hstack([common, scale * smooth])
    if (onset := _resonance_onset(frequency, values)) is None:
        return
    for damping in _DAMPINGS:
        x = s / np.exp(np.arange(np.log(abs(s[onset, 0])) - 0.5, reach + 0.7, damping))
        peaks = damping / (1 + 2 * damping * x + x**2)
        yield np.hstack([common, _SCALES[1] * smooth, peaks, peaks * x])


def _resonance_onset(frequency: Array, values: Array) -> int | None:
    """The first reading that no RC network could give: inductive, or falling faster than 1/f."""
    product = np.log(np.abs(values) * frequency)
    falling = np.maximum.accumulate(product) - product > _RESONANT_FALL
    signs = falling | (np.angle(values) > _INDUCTIVE_PHASE)
    return int(signs.argmax()) if signs.any() else None


def _drift_shapes(coordinate: Array) -> Array:
    """An amplitude that changes smoothly along the sweep, without the phase that this requires."""
    scaled = 2 * (coordinate - coordinate[0]) / np.ptp(coordinate) - 1
    return 0.1 * _rows(legvander(scaled, _DRIFT_ORDER)[:, 1:])


def _without_strays(fit: Ridge, least: Array) -> Ridge:
    """Leaves out the worst reading for as long as the others cannot predict it."""
    while fit.kept.mean() > 1 - _MOST_STRAYS:
        worst = int(fit.scores.argmax())
        rest = replace(fit, kept=fit.kept & (np.arange(len(fit.kept)) != worst)).levelled(least)
        limit = -stdtrit(_level_dof(rest), SIGNIFICANCE / 2 / len(least))
        if replace(rest, kept=fit.kept).scores[worst] < limit:
            break
        fit = rest
    return fit


def _level_dof(fit: Ridge) -> float:
    """Each part's noise level is estimated from about half of the degrees of freedom."""
    return max(float(fit.freedom.sum()) / 2, 1.0)


def _excess(fit: Ridge) -> float:
    dof, squares = fit.freedom.sum(), fit.residuals @ fit.residuals
    return float(np.sqrt(squares / dof)) if chdtrc(dof, squares) < SIGNIFICANCE else 0.0
