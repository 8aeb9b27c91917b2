"""What a fit without `--accuracy` leaves out."""

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit._base.numerics import numerics
from rhofit._models.base import Fit
from rhofit._models.spectra.instrument import is_plain, polar_errors
from rhofit._plots.quantities import margin
from rhofit.inverse._optimise.covariance import spread
from rhofit.inverse._optimise.objective import Objective
from rhofit.inverse._optimise.slopes import Gauges
from rhofit.inverse._problem.context import Findings
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results.resolution import RESOLVED

TYPICAL = "1%,1deg"
_MOST_LISTED = 5
_MUCH_WIDER = 3.0
# Few meters are true to this, though many repeat to it.
_STACKING_SCATTER = 1e-3


def calibration_findings(fit: Fit) -> Findings:
    """Says how wide the intervals would be with a typical meter."""
    noise = fit.problem.terms[0].noise
    if noise.bias is not None:
        return Findings()
    text = "The meter's calibration is left out: the intervals allow only for scatter."
    try:
        widths = _half_widths(fit)
    except InputError:
        return Findings(notes=[text])
    shown = [
        f"{name} {margin(wide, logarithmic)} (now {margin(now, logarithmic)})"
        for name, (now, wide, logarithmic) in widths.items()
    ]
    if shown:
        text += f" If it is good to 1 % and 1°, they are about: {', '.join(shown)}."
    text += f" State its limits with --accuracy, as in --accuracy {TYPICAL}."
    if any(wide > _MUCH_WIDER * now for now, wide, _ in widths.values()):
        return Findings([text])
    return Findings(notes=[text])


def floor_findings(fit: Fit) -> Findings:
    term = fit.problem.terms[0]
    if not (term.noise.stated and is_plain(term.noise)) or term.noise.rescale:
        return Findings()
    typical = np.median(polar_errors(term.noise, term.data.values), axis=1)
    if typical.max() >= _STACKING_SCATTER:
        return Findings()
    warning = (
        f"The errors are typically {100 * typical[0]:.2g} %, which may be only the scatter of a "
        "stack. If so, raise them with --error-floor, as in --error-floor 0.1%,1mrad."
    )
    return Findings([warning] * fit.rejected)


def error_factor(problem: Problem, best: Array) -> Array:
    """F of the linearised covariance F Fᵀ, in working coordinates."""
    jacobian = Objective(problem).held_at(best).linearise(best[None]).jacobian[0]
    return spread(jacobian, problem.space).factor


def _half_widths(fit: Fit) -> dict[str, tuple[float, float, bool]]:
    """Of the main quantities' intervals: as they are, and linearised with the typical bias."""
    problem = fit.rebuild(accuracy=TYPICAL)
    gauges, best = Gauges(problem), problem.space.point(fit.best)
    with numerics():
        factor = gauges.slopes(best[None])[0] @ error_factor(problem, best)
    widths, unlisted = {}, ("roughness", *problem.context.incidental)
    for quantity, row, logarithmic in zip(
        problem.quantities, factor, gauges.logarithmic, strict=True
    ):
        entry = fit.estimates.parameters.get(quantity.name)
        if entry is not None and entry["status"] == RESOLVED and quantity.name not in unlisted:
            ends = np.array([entry["lower"], entry["upper"]])
            now = float(np.ptp(np.log(np.maximum(ends, 1e-300)) if logarithmic else ends)) / 2
            wide = max(1.96 * float(np.linalg.norm(row)), now)
            widths[quantity.name] = now, wide, bool(logarithmic)
    return dict(list(widths.items())[:_MOST_LISTED])
