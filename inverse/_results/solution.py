"""From what a method found to a result: statuses, warnings, and the problem's own checks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from time import perf_counter
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit._base.numerics import numerics
from rhofit._base.progress import begin
from rhofit.inverse._problem.context import Estimates, Findings
from rhofit.inverse._problem.hierarchy import hierarchical, latent_names
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results import findings
from rhofit.inverse._results.groups import data_groups, reported, summary_group
from rhofit.inverse._results.record import record
from rhofit.inverse._results.resolution import RESOLVED, UNRESOLVED
from rhofit.inverse._results.result import Groups, Result, amended


@dataclass(frozen=True)
class Solution:
    problem: Problem
    best: Array
    """In working coordinates."""
    fits: Sequence[findings.TermFit]
    columns: Mapping[str, Any]
    """Of the summary, each in the order of `groups.reported`."""
    modes: xr.Dataset
    entries: Mapping[str, Any]
    """Of the record: `method`, `converged` and whatever else the method has to say."""
    run: Mapping[str, Any]
    """The method's settings."""
    rest: Callable[[], Groups]
    """Builds the groups of draws."""
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    draws: Array = field(default_factory=lambda: np.empty(0))
    """After MCMC, (quantity, chain, draw)."""
    acceptable: Array = field(default_factory=lambda: np.empty(0))
    """After least squares, (quantity, model) of the best model and those at the profiles' ends."""
    averages: Mapping[str, Any] = field(default_factory=dict)
    """See `Estimates.averages`."""
    linear_draws: Mapping[str, Array] = field(default_factory=dict)
    """See `Estimates.linear_draws`."""
    chosen: Mapping[str, float] = field(default_factory=dict)
    """What least squares took from the evidence, and then fixed in `problem`."""


def concluded(solution: Solution, began: float) -> Result:
    begin("Checking the result")
    with numerics():
        result = amended(_judged(solution), _chosen_findings(solution))
    rivals = solution.entries.get("rivals", {})
    run = {"method": result.method, **solution.run}
    values = solution.draws if solution.draws.size else solution.acceptable
    draws = dict(zip(result.parameters, values.reshape(len(values), -1), strict=False))
    estimates = Estimates(
        result.parameters,
        result.modes,
        run["seed"],
        rivals,
        run,
        draws,
        solution.averages,
        solution.linear_draws,
        solution.fits,
    )
    problem = solution.problem
    found = sum((check(problem, estimates) for check in problem.context.checks), Findings())
    found = Findings(notes=solution.notes) + found
    if findings.is_rejected(result.warnings):
        found = replace(found, statuses=dict.fromkeys(found.statuses, UNRESOLVED))
    return timed(amended(result, found), began)


def timed(result: Result, began: float) -> Result:
    return amended(result, Findings(entries={"seconds": perf_counter() - began}))


def _chosen_findings(solution: Solution) -> Findings:
    """A note, and hidden rows so that a study at this result finds every free parameter."""
    labels = {"unit": "", "role": "latent", "status": UNRESOLVED, "sd": 0.0}
    ends = ("best", "lower", "median", "upper")
    chosen = solution.chosen
    how = "Chosen by the evidence" if hierarchical(solution.problem) else "Held at a typical value"
    listed = ", ".join(f"{name} = {x:.2g}" for name, x in chosen.items())
    return Findings(
        notes=[f"{how}: {listed}."] * bool(chosen),
        rows={name: labels | dict.fromkeys(ends, x) for name, x in chosen.items()},
    )


def _judged(solution: Solution) -> Result:
    problem, columns = solution.problem, dict(solution.columns)
    misfit = findings.misfit_warnings(solution.fits)
    latent = np.isin(list(reported(problem)), latent_names(problem))
    rejected = findings.is_rejected(misfit)
    # A limit depends on the model too, so a rejected model gives none.
    judged = [UNRESOLVED if rejected and s != RESOLVED else s for s in columns["status"]]
    columns["status"] = np.where(latent, RESOLVED, judged).tolist()
    warnings = [
        *problem.context.warnings,
        *misfit,
        *solution.warnings,
        *findings.resolution_warnings(problem, solution.best, columns),
        *findings.mode_warnings(solution.modes["weight"].values),
    ]
    columns["status"] = np.where(latent | rejected, UNRESOLVED, columns["status"]).tolist()
    entries = record(problem, solution.best, solution.fits, warnings, solution.run)
    groups = {"summary": summary_group(problem, columns), "modes": solution.modes}
    groups |= data_groups(solution.fits)
    return Result(groups, {**entries, **solution.entries}, solution.rest)
