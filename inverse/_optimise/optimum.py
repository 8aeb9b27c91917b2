"""The distinct minima of a problem, refined."""

from dataclasses import dataclass

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.inverse._optimise.covariance import spread
from rhofit.inverse._optimise.objective import Objective
from rhofit.inverse._optimise.refine import refine
from rhofit.inverse._optimise.search import Ends, group_minima, search
from rhofit.inverse._problem.problem import Problem

# A minimum this close to the best may overtake it when refined.
_RIVAL = 0.5
_MOST_REFINED = 3


@dataclass(frozen=True)
class Optimum:
    objective: Objective
    ends: Ends
    """Every descent that ended near the best cost."""
    modes: Ends
    """The best of them in each basin."""
    reached: bool

    @property
    def best(self) -> Array:
        return np.asarray(self.modes.u[0])

    def laplace_weights(self) -> Array:
        """Each mode's share of the posterior if all were Gaussian."""
        jacobians = self.objective.held_at(self.best).linearise(self.modes.u).jacobian
        volumes = [np.linalg.slogdet(spread(j, self.objective.space).factor)[1] for j in jacobians]
        log_weights = np.array(volumes) - 0.5 * self.modes.cost
        weights = np.exp(log_weights - log_weights.max())
        return np.asarray(weights / weights.sum())


def find_optimum(problem: Problem, rng: np.random.Generator) -> Optimum:
    if not len(problem.space):
        raise InputError("every parameter is fixed or tied, so there is nothing to fit")
    objective = Objective(problem)
    ends = search(objective, rng)
    labels = group_minima(objective, ends)
    leaders = np.unique(labels[labels >= 0])
    u, cost = ends.u[leaders], ends.cost[leaders]
    reached = np.zeros(len(leaders), dtype=bool)
    searched = bool(problem.space.proper.all())
    for i in np.flatnonzero(cost <= cost[0] + _RIVAL)[:_MOST_REFINED]:
        u[i], cost[i], reached[i] = refine(objective, u[i], searched=searched)
    every = Ends.sorted(np.vstack([u, ends.u]), np.append(cost, ends.cost))
    return Optimum(objective, every, Ends.sorted(u, cost), bool(reached[np.argmin(cost)]))
