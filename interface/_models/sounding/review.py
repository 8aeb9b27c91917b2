"""What a field crew should check: single readings off the curve, and jumps between MN segments."""

import numpy as np

from rhofit._base.checks import Array
from rhofit._models.base import Fit
from rhofit._models.sounding.geometry import drawn_spacing, spacing_of
from rhofit.inverse._problem.context import Findings
from rhofit.inverse._results.findings import outliers

_LEAST_MISS = np.log(1.15)
_LARGE_JUMP = np.log(1.3)


def field_findings(fit: Fit) -> Findings:
    """Outliers and jumps, which heavy-tailed errors and the segments' factors would hide."""
    (own,) = fit.estimates.fits
    data = own.term.data
    spacing, misses = spacing_of(data.coords), np.log(np.abs(data.values / own.predicted))
    bad = outliers(own, np.argsort(spacing, kind="stable"), _LEAST_MISS)
    found = _suspect_readings(fit, spacing, misses, bad) if len(bad) else Findings()
    if "segment" not in data.coords or "shift1" not in fit.best:
        return found
    trusted = np.where(np.isin(np.arange(len(misses)), bad), np.nan, misses)
    return found + _segment_jumps(fit, spacing, trusted, data["segment"].values)


def _suspect_readings(fit: Fit, spacing: Array, misses: Array, bad: Array) -> Findings:
    data = fit.problem.terms[0].data
    rows = data["row"].values if "row" in data.coords else np.arange(data.size) + 1
    warnings = [
        f"Row {rows[i]} ({_place(fit, spacing[i])}) reads {100 * abs(np.expm1(misses[i])):.0f} % "
        f"{'above' if misses[i] > 0 else 'below'} the fitted curve, unlike its neighbours. "
        f"Check it against the field sheet. To leave it out, add --exclude {rows[i]}."
        for i in bad
    ]
    columns = {"row": rows, "spacing": spacing, "rhoa": np.abs(data.values)}
    return Findings(warnings, entries={"suspect": {n: x[bad].tolist() for n, x in columns.items()}})


def _segment_jumps(fit: Fit, spacing: Array, misses: Array, segment: Array) -> Findings:
    warnings, jumps = [], []
    for number in range(1, int(segment.max()) + 1):
        before, after = (
            np.flatnonzero((segment == i) & ~np.isnan(misses)) for i in (number - 1, number)
        )
        repeated = np.isclose(spacing[after, None], spacing[before], rtol=1e-3)
        step = _jump(fit, number, (misses[after, None] - misses[before])[repeated])
        if abs(step) > _LARGE_JUMP:
            start, change = float(spacing[segment == number].min()), float(np.expm1(step))
            jumps.append({"spacing": start, "factor": 1 + change})
            warnings.append(
                f"The readings jump {'up' if step > 0 else 'down'} by {100 * abs(change):.0f} % "
                f"where MN segment {number + 1} begins ({_place(fit, start)}), which is unusually "
                "much. The fit allows for it. Check MN, its electrodes and the geometric factor."
            )
    return Findings(warnings, entries={"jumps": jumps} if jumps else {})


def _jump(fit: Fit, number: int, overlaps: Array) -> float:
    """ln of the step after segment `number`, less the physics of a finite MN.

    `overlaps` are what the fit leaves of it at the spacings that were read with both. Without any,
    the step is that of the fitted factors, and counts only if its direction is sure.
    """
    names, draws = (f"shift{number}", f"shift{number + 1}"), fit.estimates.draws
    fitted = np.log(fit.best[names[1]] / fit.best[names[0]])
    if len(overlaps):
        return float(fitted + np.median(overlaps))
    before, after = (draws.get(name, fit.best[name]) for name in names)
    low, step, high = np.quantile(np.log(after / before), [0.025, 0.5, 0.975])
    return float(step) * bool(low * high > 0)


def _place(fit: Fit, spacing: float) -> str:
    geometry = {str(name): x.values for name, x in fit.problem.terms[0].data.coords.items()}
    factor, name = drawn_spacing(geometry)
    return f"{name} = {factor * spacing:.4g} m"
