"""Whether the model fits a trace. Estimated, correlated noise can absorb any smooth misfit."""

import numpy as np

from rhofit._base.checks import Array
from rhofit._models.base import Fit
from rhofit._models.loop.noise import FLOOR
from rhofit._models.loop.review import ground_unresolved
from rhofit._models.loop.turn_off import FEWEST_SAMPLES, roughness
from rhofit.inverse._problem.context import Findings

_UNEXPLAINED = 0.5
_SMOOTH_MISFIT = 2.5
_LOUDER = 1.3
_SMOOTHED = 0.3
_ADVICE = (
    "check --position, --signal, --capacitor, --damping and --bandwidth, and try --layers 2 or "
    "another --coupling."
)


def misfit_findings(fit: Fit) -> Findings:
    problem, best = fit.problem, fit.best
    observed, misfit = problem.terms[0].data, problem.misfits(fit.point[None])[0][0]
    trace, time, traces = observed["trace"].values, observed["time"].values, []
    # A smoothed trace has no scatter of its own, so a share of its stated error stands in.
    noise = problem.terms[0].noise
    smoothed = noise.stated and not noise.correlated
    least = np.broadcast_to(_SMOOTHED * np.asarray(noise.error) if smoothed else 0.0, len(trace))
    for number in np.unique(trace):
        rows, start = trace == number, best["t0"] + best.get(f"delay{number}", 0)
        before = time[rows] < start
        traces.append(_judged(observed.values[rows], misfit[rows], before, least[rows].max()))
    left, excess, rejected = np.max(traces, axis=0)
    warnings = _capacitance_warnings(fit)
    if left > _UNEXPLAINED:
        warnings.append(
            "The model explains little of the trace, so it may hold no ringing of this loop. "
            "Check the channel, the unit of time, the loop's size and --position."
        )
    elif rejected:
        warnings.append(
            f"The model does not fit: while the loop rings, the misfit is {excess:.1f} times the "
            f"scatter between samples. rho cannot be trusted; {_ADVICE}"
        )
    elif excess > _SMOOTH_MISFIT:
        warnings.append(
            f"The misfit is smooth, and {excess:.0f} times the scatter between samples. It is as "
            f"large before the switch, so it is taken as the recorder's noise. If not, {_ADVICE}"
        )
    return Findings(
        warnings, statuses=ground_unresolved(fit) if left > _UNEXPLAINED or rejected else {}
    )


def _judged(
    observed: Array, misfit: Array, before: Array, least: float
) -> tuple[float, float, bool]:
    """The share left unexplained, the misfit over the scatter, and whether that is too much.

    A wrong model errs most where the signal is large; a recorder errs before the switch as well.
    """
    scatter = max(roughness(misfit), 3 * FLOOR * np.ptp(observed), least)
    after = misfit[~before]
    loud = after[: max(len(after) // 3, FEWEST_SAMPLES)] if len(after) else misfit
    excess, allowed = np.sqrt(np.mean(loud**2)) / scatter, _SMOOTH_MISFIT
    if before.sum() >= FEWEST_SAMPLES:
        # Slow noise has few independent samples, so its level is less well known.
        slow = max(misfit[before].std() / scatter, 1)
        allowed = slow * min(_LOUDER * np.sqrt(slow), _SMOOTH_MISFIT)
    left = np.sqrt(np.mean(misfit**2)) / observed.std()
    return left, excess, excess > allowed * (1 + 2 / np.sqrt(len(loud)))


def _capacitance_warnings(fit: Fit) -> list[str]:
    problem, best = fit.problem, fit.best["capacitance"]
    if "capacitance" not in problem.space.free or "capacitance" in problem.given["priors"]:
        return []
    prior, found = problem.space.priors["capacitance"], fit.estimates["capacitance"]
    if found["upper"] > 1.2 * prior.lower and found["lower"] < prior.upper / 1.2:
        return []
    return [
        f"A capacitance of {1e12 * best:.3g} pF/m is implausible for a wire on the ground. "
        "Check the loop's size, the unit of time and --damping."
    ]
