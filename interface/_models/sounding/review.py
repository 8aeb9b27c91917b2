"""What a field crew should check: single readings off the curve, and jumps between MN segments."""

import numpy as np

from rhofit._base.checks import Array
from rhofit._models.base import Fit
from rhofit._models.sounding.geometry import drawn_spacing, spacing_of
from rhofit.inverse._problem.context import Findings
from rhofit.inverse._results.findings import outliers

_LEAST_MISS = np.log(1.15)
_LARGE_JUMP = np.log(1.3)


def suspect_readings(fit: Fit) -> Findings:
    """Errors with heavy tails let a fit pass over a bad reading, so it must be pointed out."""
    (own,) = fit.estimates.fits
    data = own.term.data
    spacing, misses = spacing_of(data.coords), np.log(np.abs(data.values / own.predicted))
    if not len(bad := outliers(own, np.argsort(spacing, kind="stable"), _LEAST_MISS)):
        return Findings()
    rows = data["row"].values if "row" in data.coords else np.arange(data.size) + 1
    warnings = [
        f"Row {rows[i]} ({_place(fit, spacing[i])}) reads {100 * abs(np.expm1(misses[i])):.0f} % "
        f"{'above' if misses[i] > 0 else 'below'} the fitted curve, unlike its neighbours. "
        f"Check it against the field sheet. To leave it out, add --exclude {rows[i]}."
        for i in bad
    ]
    columns = {"row": rows, "spacing": spacing, "rhoa": np.abs(data.values)}
    return Findings(warnings, entries={"suspect": {n: x[bad].tolist() for n, x in columns.items()}})


def segment_jumps(fit: Fit) -> Findings:
    """By the ratio of neighbouring segments' factors, which leaves out the physics of MN."""
    data = fit.problem.terms[0].data
    if "segment" not in data.coords or "shift1" not in fit.best:
        return Findings()
    segment, spacing = data["segment"].values, spacing_of(data.coords)
    warnings, jumps = [], []
    for number in range(1, int(segment.max()) + 1):
        steps = np.log(_shift(fit, number + 1) / _shift(fit, number))
        low, step, high = np.quantile(steps, [0.025, 0.5, 0.975])
        if abs(step) > _LARGE_JUMP and low * high > 0:
            start, change = float(spacing[segment == number].min()), float(np.expm1(step))
            jumps.append({"spacing": start, "factor": 1 + change})
            warnings.append(
                f"The readings jump {'up' if step > 0 else 'down'} by {100 * abs(change):.0f} % "
                f"where MN segment {number + 1} begins ({_place(fit, start)}), which is unusually "
                "much. The fit allows for it. Check MN, its electrodes and the geometric factor."
            )
    return Findings(warnings, entries={"jumps": jumps} if jumps else {})


def _shift(fit: Fit, number: int) -> Array:
    """Its draws, or else its one value."""
    name, draws = f"shift{number}", fit.estimates.draws
    sampled = fit.estimates.run["method"] == "mcmc" and name in draws
    return draws[name] if sampled else np.array([fit.best[name]])


def _place(fit: Fit, spacing: float) -> str:
    geometry = {str(name): x.values for name, x in fit.problem.terms[0].data.coords.items()}
    factor, name = drawn_spacing(geometry)
    return f"{name} = {factor * spacing:.4g} m"
