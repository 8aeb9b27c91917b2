"""The last step of every fit: the problem's own checks, and the clock."""

from time import perf_counter

from rhofit.inverse._problem.context import Estimates, Findings
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results.result import Result, amended


def reviewed(problem: Problem, result: Result, began: float) -> Result:
    """`result` with what the problem's checks find, and with the time since `began`."""
    estimates = Estimates(result.parameters, result.modes, result.settings["seed"])
    findings = sum((check(problem, estimates) for check in problem.context.checks), Findings())
    return timed(amended(result, findings), began)


def timed(result: Result, began: float) -> Result:
    return amended(result, Findings(entries={"seconds": perf_counter() - began}))
