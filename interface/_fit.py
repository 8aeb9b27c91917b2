"""Fitting a model to a file."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from time import perf_counter
from typing import Any, Unpack

import xarray as xr

from rhofit._base.checks import InputError, require_known
from rhofit._base.progress import Progress, watched
from rhofit._keywords import HELP, Keywords
from rhofit._models.choice import chosen_problem
from rhofit._models.model import Model
from rhofit._models.setup import Setup
from rhofit._wires import are_several_wires, joined_wires
from rhofit.inverse._least_squares import least_squares
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results.result import Result
from rhofit.inverse._results.solution import timed
from rhofit.inverse._samplers import AUTO, SAMPLERS


@dataclass(frozen=True)
class Method:
    """How a problem is to be solved."""

    method: str = "mcmc"
    seed: int = 0
    intervals: str | None = None
    ess: int | None = None
    budget: int | None = None
    progress: Progress = True
    sampler: str | None = None

    def __post_init__(self) -> None:
        require_known("method", [self.method], ["mcmc", "lsq"])
        require_known("sampler", [self.sampler or AUTO], [AUTO, *SAMPLERS])
        for name in ("intervals",) if self.method == "mcmc" else ("ess", "budget", "sampler"):
            if getattr(self, name) is not None:
                raise InputError(f"--{name} does not apply to --method {self.method}")

    def solve(self, problem: Problem) -> Result:
        if self.method == "lsq":
            kind = self.intervals or "profile"
            return least_squares(problem, seed=self.seed, intervals=kind, progress=self.progress)
        from rhofit.inverse._mcmc import sample

        ess = 1000 if self.ess is None else self.ess
        return sample(
            problem,
            seed=self.seed,
            ess=ess,
            budget=self.budget,
            progress=self.progress,
            sampler=self.sampler or AUTO,
        )


def fit(
    model: str | Model,
    data: Any,
    *,
    method: str = "mcmc",
    seed: int = 0,
    intervals: str | None = None,
    ess: int | None = None,
    budget: int | None = None,
    progress: Progress = True,
    sampler: str | None = None,
    error: Any = None,
    priors: Mapping[str, Any] | None = None,
    fix: Mapping[str, float] | None = None,
    tie: Mapping[str, str] | None = None,
    start: Mapping[str, float] | None = None,
    **options: Unpack[Keywords],
) -> Result:
    """Fit a `model` to `data`: a path, or anything else that `read` takes.

    model
        The name of a built-in or an installed model, or an instance of `Model`.
    method
        "mcmc" (see `sample` for `ess`, `budget` and `sampler`) or "lsq" (see `least_squares` for
        `intervals`).
    progress
        True shows the stage and its progress on a terminal or in a notebook. Or give a function of
        the stage and of the share of it that is done, which is None where unknown. It is called
        many times a second, and an exception from it ends the fit.
    error
        "2%", "1%,1deg", absolute errors or a `Noise`. By default the file's, or else estimated.
    priors
        By parameter: text such as "loguniform(1,1e4)", a pair of bounds, or a scipy distribution.
    fix, tie, start
        By parameter: a value to hold, a formula such as "2*h1", and a starting value to try.

    All values are in SI units. A list of one wire's spectra is fitted together. The built-in
    models, with the further `options` of each, and those of the readers:
    """
    how = Method(method, seed, intervals, ess, budget, progress, sampler)
    given = {"error": error, "priors": priors, "fix": fix, "tie": tie, "start": start}
    setup = Setup.of(model, {**options, **given})
    if are_several_wires(setup, data):
        return how.solve(joined_wires(setup, data))
    return fit_data(setup, setup.load(data), how)


fit.__doc__ = f"{inspect.cleandoc(fit.__doc__ or '')}\n{HELP}"


def make_problem(
    model: str | Model,
    data: Any,
    *,
    error: Any = None,
    priors: Mapping[str, Any] | None = None,
    fix: Mapping[str, float] | None = None,
    tie: Mapping[str, str] | None = None,
    start: Mapping[str, float] | None = None,
    **options: Unpack[Keywords],
) -> Problem:
    """Set up the problem that `fit` would solve, for `join`, `sample`, `least_squares` or a study.

    The arguments are those of `fit`, but the number of layers or terms must be stated.
    """
    given = {"error": error, "priors": priors, "fix": fix, "tie": tie, "start": start}
    setup = Setup.of(model, {**options, **given})
    return setup.problem(setup.load(data))


def fit_data(setup: Setup, data: xr.Dataset, how: Method) -> Result:
    began = perf_counter()
    with watched(how.progress):
        return timed(how.solve(chosen_problem(setup, data, how.seed)), began)
