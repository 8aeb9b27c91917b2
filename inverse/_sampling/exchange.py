"""Metropolis steps that trade one of a hierarchy's parts against the others.

Precise data fix a few sums of the parts. That ridge is straight in the parts themselves, but turns
sharp corners in their logarithms wherever a part dies away, and Hamiltonian paths crawl there. This
step multiplies one part by a random factor, and changes the others along the straight ridge.
"""

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._optimise.objective import Objective
from rhofit.inverse._problem.hierarchy import HierarchicalTerm, hierarchical
from rhofit.inverse._problem.posterior import LogPosterior
from rhofit.inverse._problem.problem import Problem

# The relative change that each of the other parts is expected to tolerate.
_TOLERATED_CHANGE = 0.3
_DIFFERENCE, _LONGEST = 1e-7, 4.0


class Exchange:
    """The directions are those that suit the states `z`, one of which is picked for each step."""

    def __init__(self, problem: Problem, term: HierarchicalTerm, z: Array) -> None:
        self._space, self._term, self._target = problem.space, term, LogPosterior(problem)
        u, w = np.split(z, [len(problem.space)], axis=1)
        parts = self._parts(u) + 1e-100
        mean, unit = parts.mean(axis=0), np.eye(parts.shape[1])
        nudged = np.vstack([mean, mean + _DIFFERENCE * mean.sum() * unit])
        objective = Objective(problem, problem.noise_space.values(w)[0])
        residuals = objective.residuals(self._with_parts(u[[0] * len(nudged)], nudged))
        slopes = (residuals[1:] - residuals[0])[:, : problem.size] / (_DIFFERENCE * mean.sum())
        scaled = np.nan_to_num(slopes) * _TOLERATED_CHANGE * parts[:, :, None]
        covariance = np.linalg.inv(scaled @ scaled.mT + unit) * parts[:, :, None] * parts[:, None]
        self._directions = covariance / np.einsum("njj->nj", covariance)[:, :, None]
        self._sizes = np.minimum(np.log(parts).std(axis=0), _LONGEST)
        noticed = np.quantile(parts, 0.9, axis=0) * np.linalg.norm(slopes, axis=1) > 1
        chances = np.minimum(self._sizes, 0.5) * noticed + 1e-9
        self._chances = chances / chances.sum()

    def __call__(self, z: Array, steps: int, rng: np.random.Generator) -> Array:
        """The states after that many steps."""
        z, count, free = z.copy(), len(z), len(self._space)
        parts, log_prob = self._parts(z[:, :free]), self._target(z)
        for picked in rng.choice(len(self._chances), (steps, count), p=self._chances):
            jump = self._sizes[picked] * rng.uniform(0.1, 2, count) * rng.standard_normal(count)
            direction = self._directions[rng.integers(len(self._directions), size=count), picked]
            new = parts + (parts[np.arange(count), picked] * np.expm1(jump))[:, None] * direction
            moved = np.hstack([self._with_parts(z[:, :free], new), z[:, free:]])
            proposed, log_jacobian = self._target(moved), jump - np.log(new / parts).sum(axis=1)
            taken = np.log(rng.random(count)) < proposed - log_prob + log_jacobian
            z[taken], parts[taken], log_prob[taken] = moved[taken], new[taken], proposed[taken]
        return z

    def _parts(self, u: Array) -> Array:
        return self._term.operator.parts(self._space.values(u)[:, self._term.columns])

    def _with_parts(self, u: Array, parts: Array) -> Array:
        values, (_, operator, columns) = self._space.values(u), self._term
        values[:, columns] = operator.with_parts(values[:, columns], parts)
        return self._space.to_working(values[:, self._space.columns])


def exchanges(problem: Problem, z: Array) -> list[Exchange]:
    """One for each hierarchy whose size and coefficients are all free, in their usual scales."""
    space, found = problem.space, []
    for term in hierarchical(problem):
        roles = term.operator.hierarchy
        sized = term.columns[roles.size] in space.columns[space.logarithmic]
        shaped = np.isin(term.columns[roles.coefficients], space.columns[~space.logarithmic]).all()
        if sized and shaped and not space.ties:
            found.append(Exchange(problem, term, z))
    return found
