"""Fitting a built-in model to a file."""

from dataclasses import dataclass
from time import perf_counter
from typing import Any

import xarray as xr

from rhofit._base.checks import InputError, require_known
from rhofit._models.choice import chosen_problem
from rhofit._models.setup import Setup
from rhofit._wires import are_several_wires, joined_wires
from rhofit.inverse._least_squares import least_squares
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results.result import Result
from rhofit.inverse._results.solution import timed


@dataclass(frozen=True)
class Method:
    """How a problem is to be solved."""

    method: str = "mcmc"
    seed: int = 0
    intervals: str | None = None
    ess: int | None = None
    budget: int | None = None
    progress: bool = True

    def __post_init__(self) -> None:
        require_known("method", [self.method], ["mcmc", "lsq"])
        for name in ("intervals",) if self.method == "mcmc" else ("ess", "budget"):
            if getattr(self, name) is not None:
                raise InputError(f"--{name} does not apply to --method {self.method}")

    def solve(self, problem: Problem) -> Result:
        if self.method == "lsq":
            return least_squares(problem, seed=self.seed, intervals=self.intervals or "profile")
        from rhofit.inverse._mcmc import sample

        ess = 1000 if self.ess is None else self.ess
        return sample(problem, seed=self.seed, ess=ess, budget=self.budget, progress=self.progress)


def fit(
    model: str,
    data: Any,
    *,
    method: str = "mcmc",
    seed: int = 0,
    intervals: str | None = None,
    ess: int | None = None,
    budget: int | None = None,
    progress: bool = True,
    **options: Any,
) -> Result:
    """Fit a built-in `model` to `data`: a path, or anything else that `read` takes.

    `method` is "mcmc" (see `sample` for `ess`, `budget` and `progress`) or "lsq" (see
    `least_squares` for `intervals`). `options` are those of `make_problem`; here the number of
    layers or terms may also be "auto", which is the default. A list of one wire's spectra is
    fitted together.
    """
    how = Method(method, seed, intervals, ess, budget, progress)
    setup = Setup.of(model, options)
    if are_several_wires(setup, data):
        return how.solve(joined_wires(setup, data))
    return fit_data(setup, setup.load(data), how)


def make_problem(model: str, data: Any, **options: Any) -> Problem:
    """The problem that `fit` would solve, for `join`, `sample`, `least_squares` or a study.

    `error` is text such as "2%", absolute errors, or a `Noise`. `priors`, `fix`, `tie` and `start`
    are as in `Problem`. The rest are the options of `rhofit fit MODEL --help`, with underscores.
    """
    setup = Setup.of(model, options)
    return setup.problem(setup.load(data))


def fit_data(setup: Setup, data: xr.Dataset, how: Method) -> Result:
    began = perf_counter()
    return timed(how.solve(chosen_problem(setup, data, how.seed)), began)
