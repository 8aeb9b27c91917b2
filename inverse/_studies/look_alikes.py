"""Beyond the tangent at one model: what else would give nearly the same data."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rhofit._base.checks import Array
from rhofit._base.numerics import numerics
from rhofit.inverse._optimise.descent import descend
from rhofit.inverse._optimise.objective import Objective
from rhofit.inverse._problem.problem import ModelProblem, Problem
from rhofit.inverse._studies.point import Point, noise_levels, whitened_slopes, working_point

ALIKE = 9.0
"""Data tell two models apart when they differ by this much in χ²."""
_QUANTILES = np.array([0.03, 0.15, 0.3, 0.45, 0.6, 0.75, 0.9])
# A look-alike lies this many standard errors away, where the tangent allows none.
_FAR = 6.0
_STEPS, _MOST_NAMED = 30, 3


def look_alikes(problem: Problem, u: Array, levels: Array, sharp: Array, sd: Array) -> list[str]:
    """Fits to the exact data of `u`, started with each of the `sharp` parameters far off."""
    space = problem.space
    if not (space.proper.all() and len(sharp)):
        return []
    far = space.from_unit_cube(np.tile(_QUANTILES[:, None], len(u)))
    starts = np.vstack([np.where(np.arange(len(u)) == i, far, u) for i in sharp])
    objective = Objective(_with_exact_data(problem, u), levels[0])
    ends, cost = descend(objective, starts, _STEPS, 0.05)
    excess, found = cost - objective.cost(u[None])[0], [u]
    statements = []
    for row in np.argsort(excess)[: np.sum(excess < ALIKE)]:
        gaps = np.abs(ends[row] - found)[:, sharp] / sd
        if gaps.max(axis=1).min() > _FAR:
            found.append(ends[row])
            x = space.to_physical(ends[row])
            values = ", ".join(f"{space.free[i]} = {x[i]:.3g}" for i in sharp[gaps[0] > _FAR / 2])
            statements.append(
                f"A fit could also give {values} (Δχ² {max(excess[row], 0):.1f}), so the errors "
                "above hold only near this model."
            )
    return statements[:_MOST_NAMED]


class Refit(NamedTuple):
    shift: Array
    """Of the working coordinates."""
    unexplained: Array
    """The χ² that is left."""


def linear_refit(problem: Problem, at: Point, predicted: Array) -> Refit:
    """Of the model `at`, to each of a batch of other data."""
    (term,), space = problem.terms, problem.space
    with numerics():
        u, levels = working_point(problem, at), noise_levels(problem, at)
        exact = _with_exact_data(problem, u).terms[0].likelihood
        change = -term.likelihood.whiten(exact.misfit(predicted), levels)
        slopes = whitened_slopes(problem, u[None], levels)[0][0]
    # In working coordinates the prior's precision is about the identity.
    basis, factor = np.linalg.qr(np.vstack([slopes, np.eye(len(space))]))
    along = change @ basis[: len(slopes)]
    return Refit(
        np.linalg.solve(factor, along.T).T, (change**2).sum(axis=1) - (along**2).sum(axis=1)
    )


def _with_exact_data(problem: Problem, u: Array) -> Problem:
    terms = [
        replace(term, data=term.data.copy(data=term.likelihood.comparable(predicted)[0]))
        for term, predicted in zip(problem.terms, problem.predict(u[None]), strict=True)
    ]
    return ModelProblem(terms, problem.context, **problem.given)
