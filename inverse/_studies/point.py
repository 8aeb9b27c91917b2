"""What the sensitivity and design studies share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError, require_known
from rhofit.inverse._optimise.objective import Objective
from rhofit.inverse._optimise.slopes import prediction_slopes
from rhofit.inverse._problem.hierarchy import latent_names
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results.result import Result

Point = Mapping[str, float] | Result | None


def values_at(problem: Problem, at: Point) -> dict[str, float]:
    if isinstance(at, Result):
        return {name: entry["best"] for name, entry in at.parameters.items()}
    require_known("free parameter", at or {}, problem.space.free + problem.noise_space.free)
    return dict(at or {})


def working_point(problem: Problem, at: Point) -> Array:
    """The model `at`; where that is silent, the problem's `start`, and then the prior's median."""
    if not len(problem.space):
        raise InputError("every parameter is fixed or tied, so there is nothing to study")
    given, x = problem.start | values_at(problem, at), []
    for name, prior in problem.space.priors.items():
        value = given[name] if name in given else prior.quantile(np.array(0.5))
        x.append(float(problem.parameters[name].check(value)))
    return problem.space.to_working(np.array(x))


def noise_levels(problem: Problem, at: Point) -> Array:
    """The noise parameters: those in `at`, or else those of a fit to the problem's data."""
    noise, given = problem.noise_space, values_at(problem, at)
    if all(name in given for name in noise.free):
        return np.array([[(given | noise.fixed)[name] for name in noise.names]]).reshape(1, -1)
    from rhofit.inverse._optimise.optimum import find_optimum

    best = find_optimum(problem, np.random.default_rng(0)).best
    return Objective(problem).levels(problem.misfits(best[None]))


def whitened_slopes(problem: Problem, u: Array, levels: Array) -> list[Array]:
    """Each term's derivatives of the data in units of their errors: (model, part × reading, p)."""
    slopes = []
    for i, predicted in enumerate(problem.predict(u)):
        likelihood = problem.terms[i].likelihood
        raw = -likelihood.misfit_slopes(predicted, prediction_slopes(problem, i, u))
        # A Student-t reading carries (ν + 1)/(ν + 3) of a Gaussian one's information.
        dof = likelihood.noise.student_t
        gain = 1 if dof is None else np.sqrt((dof + 1) / (dof + 3))
        slopes.append(gain * likelihood.whiten(raw, levels[:, problem.noise_columns[i]]))
    return slopes


def incidental_rows(problem: Problem, u: Array) -> Array:
    """What the priors say of the incidental parameters, as rows of a Jacobian at the model `u`."""
    rows = problem.space.penalties(u[None])[1][0]
    return np.asarray(
        rows[rows[:, np.isin(problem.space.free, problem.context.incidental)].any(axis=1)]
    )


def background_names(problem: Problem) -> list[str]:
    """The free parameters that are no one's aim, or mean nothing one by one."""
    background = {*problem.context.incidental, *latent_names(problem)}
    return [name for name in problem.space.free if name in background]


def reading_coordinates(problem: Problem) -> dict[str, Any]:
    """Labels along `reading`: the geometry of a single term, or the term of each reading."""
    if len(problem.terms) > 1:
        counts = [term.likelihood.readings for term in problem.terms]
        return {"term": ("reading", np.repeat([term.name for term in problem.terms], counts))}
    coordinates = problem.terms[0].data.coords
    return {
        str(name): xr.Variable("reading", x.values, x.attrs)
        for name, x in coordinates.items()
        if x.ndim == 1 and name != "reading"
    }
