"""What is wrong with a spectrum whatever the model: sweeps that disagree, and acausal readings."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import block_diag
from scipy.special import fdtrc

from rhofit._base.checks import Array
from rhofit._models.spectra.instrument import is_plain, polar_errors
from rhofit.datasets._spectrum.causality import FINEST, SIGNIFICANCE, Verdict, kramers_kronig
from rhofit.inverse._problem.bias import default_length, smooth_shapes
from rhofit.inverse._problem.context import Findings
from rhofit.inverse._problem.noise import Noise

_FEWEST_REPEATS = 4
_FEWEST_FREQUENCIES = 6
_MOST_RANGES = 6
_BLIND = 0.5
_CHECK = "Kramers–Kronig check"


def consistency_findings(
    frequency: Array, values: Array, noise: Noise, causal: Array | float = 1.0
) -> Findings:
    """`values` are complex, or amplitudes. A `causal` factor of them need not be tested."""
    if not is_plain(noise) or not np.abs(values).all():
        return Findings()
    errors, stated = polar_errors(noise, values), noise.stated and not noise.rescale
    if warnings := list(_sweep_warnings(frequency, values, errors * stated)):
        return Findings(warnings[:1])
    if not np.iscomplexobj(values):
        return Findings()
    order, verdict = np.argsort(frequency, kind="stable"), None
    if len(np.unique(frequency)) >= _FEWEST_FREQUENCIES:
        bias = _bias_shapes(frequency, noise)[np.append(order, order + len(order))]
        verdict = kramers_kronig(
            frequency[order], (values / causal)[order], errors[:, order].ravel(), stated, bias
        )
    if verdict is None or (verdict.passed and verdict.visible_drift > _BLIND):
        note = f"The readings are too sparse or too noisy for the {_CHECK}."
        return Findings(notes=[note], entries={"kramers_kronig": _entry(None, [])})
    return _causality_findings(frequency[order], verdict)


def _sweep_warnings(frequency: Array, values: Array, errors: Array) -> Iterator[str]:
    """The k-th reading of each frequency belongs to sweep k, and is compared with the first."""
    _, firsts, places = np.unique(frequency, return_index=True, return_inverse=True)
    order = np.argsort(places, kind="stable")
    sweeps = np.empty_like(order)
    sweeps[order] = np.arange(len(order)) - np.searchsorted(places[order], places[order])
    for sweep in range(1, sweeps.max() + 1):
        rows = np.flatnonzero(sweeps == sweep)
        if len(rows) < _FEWEST_REPEATS:
            return
        change = np.log(values[rows] / values[firsts[places[rows]]] + 0j)
        scatter = np.hypot(errors[:, rows], errors[:, firsts[places[rows]]])
        parts = zip((change.real, change.imag), scatter, strict=True)
        chance = min(_chance_of_trend(np.log(frequency[rows]), *part) for part in parts)
        if chance < SIGNIFICANCE / 2 / sweeps.max():
            amplitude, phase = (x[np.abs(x).argmax()] for x in (change.real, change.imag))
            yield (
                f"The sweeps disagree: sweep {sweep + 1} differs from the first by up to "
                f"{100 * np.expm1(amplitude):+.2g} % in amplitude and {1e3 * phase:+.1f} mrad in "
                "phase. The sample or the contacts changed, and the fit mixes both states. "
                "Choose one with --sweep."
            )


def _chance_of_trend(x: Array, change: Array, errors: Array) -> float:
    """F test of a straight line against none, with at least the stated scatter."""
    errors = np.maximum(errors, FINEST)
    line = np.polynomial.Polynomial.fit(x, change, 1, w=1 / errors)(x)
    dof = len(x) - 2
    variance = max((((change - line) / errors) ** 2).sum() / dof, 1.0)
    return float(fdtrc(2, dof, ((line / errors) ** 2).sum() / 2 / variance))


def _bias_shapes(frequency: Array, noise: Noise) -> Array:
    if noise.bias is None or not noise.relative:
        return np.empty((2 * len(frequency), 0))
    along = np.log(frequency)
    shapes = smooth_shapes(along, noise.bias_length or default_length(along))
    sizes = noise.bias, noise.bias if noise.second_bias is None else noise.second_bias
    return np.asarray(block_diag(*(shapes * np.reshape(size, (-1, 1)) for size in sizes)))


def _causality_findings(frequency: Array, verdict: Verdict) -> Findings:
    warnings, named = [], verdict.strays
    if verdict.strays.any():
        warnings.append(
            f"The {_CHECK} fails at {_ranges(frequency, verdict.strays)}: no causal model fits "
            "there and at the other frequencies too. Check or remove those readings, or use "
            "--student-t 4."
        )
    if verdict.drifting or verdict.excess:
        named = named | verdict.suspects
        cause = (
            "Amplitude and phase disagree smoothly, as when the sample drifts during the sweep or "
            "the meter has a bias (see --accuracy)."
            if verdict.drifting
            else f"That is {verdict.excess:.3g} times the errors in RMS. If these are only the "
            "scatter of a stack, see --error-floor."
        )
        warnings.append(
            f"The {_CHECK} fails, most at {_ranges(frequency, verdict.suspects)}: the best causal "
            f"model misses by up to {100 * verdict.misses[0]:.2g} % and "
            f"{1e3 * verdict.misses[1]:.1f} mrad. {cause}"
        )
    passed = (
        f"The spectrum passes the {_CHECK}, in which a steady drift of about "
        f"{100 * verdict.visible_drift:.2g} % would show."
    )
    notes = [] if warnings else [passed]
    entry = _entry(verdict.passed, np.unique(frequency[named]).tolist())
    return Findings(warnings, notes, entries={"kramers_kronig": entry})


def _entry(passed: bool | None, frequencies: list[float]) -> dict[str, object]:
    return {"passed": passed, "frequencies": frequencies}


def _ranges(frequency: Array, named: Array) -> str:
    """Runs of neighbouring readings, such as "0.1 to 3, 50 Hz"."""
    rows = np.flatnonzero(named)
    runs = np.split(frequency[rows], np.flatnonzero(np.diff(rows) > 1) + 1)
    texts = [" to ".join(dict.fromkeys(f"{f:g}" for f in _rounded(run))) for run in runs]
    more = f" and {len(texts) - _MOST_RANGES} more places" * (len(texts) > _MOST_RANGES)
    return f"{', '.join(texts[:_MOST_RANGES])} Hz{more}"


def _rounded(run: Array) -> list[float]:
    return [float(f"{f:.4g}") for f in run[[0, -1]]]
