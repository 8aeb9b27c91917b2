"""The survey that a study is about, with the model that a fit of it would take."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

from rhofit._base.checks import require_known
from rhofit._models.budget import Vocabulary
from rhofit._models.choice import chosen_problem
from rhofit._models.setup import Setup
from rhofit._plan import counted_or_refused, planned
from rhofit.inverse._least_squares import least_squares
from rhofit.inverse._problem.problem import ModelProblem, Problem, restated
from rhofit.inverse._results.result import Result
from rhofit.inverse._studies.point import working_point

_INSIDE_PRIOR = np.array([0.01, 0.99])
_DRAWS = 1000


@dataclass(frozen=True)
class Survey:
    setup: Setup
    """As the user would fit it."""
    geometry: xr.Dataset
    """As it was read, with any readings."""
    problem: Problem
    at: Mapping[str, float]
    """What the user expects of the ground."""
    seed: int

    @classmethod
    def of(cls, setup: Setup, geometry: xr.Dataset, at: Mapping[str, float], seed: int) -> "Survey":
        """With readings, the problem is the one that `fit` would solve."""
        if setup.has_readings(geometry):
            problem = chosen_problem(setup.changed(start=at), geometry, seed)
        else:
            setup = counted_or_refused(setup.changed(start=at))
            problem = _planned_as_fitted(setup, geometry)
        require_known("free parameter", at, problem.space.free + problem.noise_space.free)
        return cls(setup.changed(start=None), geometry, problem, at, seed)

    @property
    def words(self) -> Vocabulary:
        return Vocabulary(self.setup.model, self.problem)

    @property
    def options(self) -> Mapping[str, object]:
        """With those that the user left open, as they were decided."""
        (term,) = self.problem.context.settings["terms"].values()
        return dict(term["options"])

    @cached_property
    def layout(self) -> xr.Dataset:
        return self.setup.model.readings.prepare(self.geometry, self.options)

    @cached_property
    def best_fit(self) -> Result | None:
        """Of the readings, if there are enough of them."""
        problem = self.problem
        if problem.context.planned or problem.dimensions > problem.size:
            return None
        # The study is of one model, so its rivals are not weighed.
        context = replace(problem.context, rivals={})
        alone = ModelProblem(problem.terms, context, **problem.given, start=problem.start)
        return least_squares(alone, seed=self.seed, intervals="linear")

    @cached_property
    def point(self) -> dict[str, float]:
        """The one model to study: `at`, and otherwise the best fit or usual values."""
        problem = self.problem
        if self.best_fit is None:
            return _usual_values(self.setup, problem) | dict(self.at)
        unknowns = [*problem.space.free, *problem.noise_space.free]
        return {name: self.best_fit[name]["best"] for name in unknowns} | dict(self.at)


def _planned_as_fitted(setup: Setup, geometry: xr.Dataset) -> Problem:
    variants = setup.model.choice.rivals(geometry, setup.options)
    setup = setup.decided(next(iter(variants.values()), {}))
    layout = setup.model.readings.prepare(geometry, setup.options)
    # Errors and some priors follow the size of the data, so these must be the studied model's.
    usual = _usual_values(setup, planned(setup, layout, as_fitted=True))
    return planned(setup.changed(start=usual | dict(setup.start)), layout, as_fitted=True)


def _usual_values(setup: Setup, problem: Problem) -> dict[str, float]:
    """The model's nominal ones where its own prior has room for them, and else the median."""
    model, values = setup.model, {}
    (term,) = problem.context.settings["terms"].values()
    nominal = {**model.roles.nominal(problem.terms[0].operator, term["options"])}
    nominal |= model.studies.typical
    middle = _middle(problem)
    for name, prior in problem.space.priors.items():
        low, high = prior.quantile(_INSIDE_PRIOR)
        usual = name not in setup.priors and low < nominal.get(name, np.nan) < high
        values[name] = float(nominal[name] if usual else middle[name])
    return values


def _middle(problem: Problem) -> dict[str, float]:
    """The prior's medians. Constraints, such as an order of the terms, move them apart."""
    space = problem.space
    u = working_point(restated(problem, start={}), None)[None]
    if not (problem.margins(u) > 0).all():
        u = problem.draw(_DRAWS, np.random.default_rng(0))
    return dict(zip(space.free, np.median(space.to_physical(u), axis=0).tolist(), strict=True))
