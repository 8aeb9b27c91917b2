"""Inversion with honest error bars for near-surface electrical geophysics.

The public names are those listed here and in `rhofit.forward`, `rhofit.priors` and
`rhofit.datasets`. Each is imported on first use, which keeps the command line quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rhofit._batch import batch
    from rhofit._correct import correct, safe_frequency
    from rhofit._fit import fit, make_problem
    from rhofit._job import run
    from rhofit._plan import plan
    from rhofit._plots.ac_nomogram import nomogram
    from rhofit._plots.figures import plot
    from rhofit._report.page import report
    from rhofit._simulate import simulate
    from rhofit._sweep import sweep
    from rhofit.datasets._examples import example
    from rhofit.datasets._read import read
    from rhofit.forward._checks import InputError
    from rhofit.forward._operator import FunctionOperator, Operator, Parameter
    from rhofit.inverse._compare import compare
    from rhofit.inverse._design import design
    from rhofit.inverse._fixed import fixed_sensitivity
    from rhofit.inverse._global import morris, sobol
    from rhofit.inverse._join import join
    from rhofit.inverse._least_squares import least_squares
    from rhofit.inverse._local import local_sensitivity
    from rhofit.inverse._mcmc import sample
    from rhofit.inverse._noise import Noise
    from rhofit.inverse._problem import Problem
    from rhofit.inverse._result import Result, load
    from rhofit.inverse._term import Term

_HOMES = {
    "FunctionOperator": "forward._operator",
    "InputError": "forward._checks",
    "Noise": "inverse._noise",
    "Operator": "forward._operator",
    "Parameter": "forward._operator",
    "Problem": "inverse._problem",
    "Result": "inverse._result",
    "Term": "inverse._term",
    "batch": "_batch",
    "compare": "inverse._compare",
    "correct": "_correct",
    "design": "inverse._design",
    "example": "datasets._examples",
    "fit": "_fit",
    "fixed_sensitivity": "inverse._fixed",
    "join": "inverse._join",
    "least_squares": "inverse._least_squares",
    "load": "inverse._result",
    "local_sensitivity": "inverse._local",
    "make_problem": "_fit",
    "morris": "inverse._global",
    "nomogram": "_plots.ac_nomogram",
    "plan": "_plan",
    "plot": "_plots.figures",
    "read": "datasets._read",
    "report": "_report.page",
    "run": "_job",
    "safe_frequency": "_correct",
    "sample": "inverse._mcmc",
    "simulate": "_simulate",
    "sobol": "inverse._global",
    "sweep": "_sweep",
}
__all__ = [
    "FunctionOperator",
    "InputError",
    "Noise",
    "Operator",
    "Parameter",
    "Problem",
    "Result",
    "Term",
    "batch",
    "compare",
    "correct",
    "design",
    "example",
    "fit",
    "fixed_sensitivity",
    "join",
    "least_squares",
    "load",
    "local_sensitivity",
    "make_problem",
    "morris",
    "nomogram",
    "plan",
    "plot",
    "read",
    "report",
    "run",
    "safe_frequency",
    "sample",
    "simulate",
    "sobol",
    "sweep",
]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"rhofit.{_HOMES[name]}"), name)
    if name in ("datasets", "forward", "priors"):
        return import_module(f"rhofit.{name}")
    if name == "__version__":
        from importlib.metadata import version

        return version("rhofit")
    raise AttributeError(f"module 'rhofit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "datasets", "forward", "priors"]
