"""The distinct minima of a problem, refined."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.special import logsumexp, softmax

from rhofit._base.checks import Array, InputError
from rhofit.inverse._optimise.covariance import spread
from rhofit.inverse._optimise.objective import Objective
from rhofit.inverse._optimise.refine import refine
from rhofit.inverse._optimise.search import Ends, group_minima, search, search_again
from rhofit.inverse._optimise.smoothing import (
    effective_parameters,
    maximise_evidence,
    scales_at,
    settled,
)
from rhofit.inverse._problem.hierarchy import hierarchical, latent_names
from rhofit.inverse._problem.levels import noise_errors
from rhofit.inverse._problem.posterior import LogPosterior, log_prior_mass
from rhofit.inverse._problem.problem import Problem, restated

# A minimum this close to the best may overtake it when refined.
_RIVAL = 0.5
_MOST_REFINED = 3
# The quantile of its prior at which a scale is held. A high one errs towards wide intervals.
_TYPICAL = 2 / 3
_ROUGH_ITERATIONS, _ROUGH_SHORTFALL, _MORE_SEARCHES = 10, 20.0, 7


@dataclass(frozen=True)
class Optimum:
    objective: Objective
    ends: Ends
    """Every descent that ended near the best cost."""
    modes: Ends
    """The best of them in each basin."""
    reached: bool
    guessed: Ends
    """Where the starting guesses ended, in their own order."""

    @property
    def problem(self) -> Problem:
        return self.objective.problem

    @property
    def best(self) -> Array:
        return np.asarray(self.modes.u[0])

    def moved(self, objective: Objective, others: Array) -> "Optimum":
        """The same minima where more or fewer parameters are free. `others` supplies new ones."""
        old, new = self.problem.space.free, objective.space.free

        def carried(ends: Ends) -> Ends:
            u = np.tile(others, (len(ends.u), 1))
            u[:, np.isin(new, old)] = ends.u[:, np.isin(old, new)]
            return Ends(u, objective.cost(u))

        ends, modes, guessed = map(carried, (self.ends, self.modes, self.guessed))
        return type(self)(objective, ends, modes, self.reached, guessed)

    def laplace_weights(self) -> Array:
        """Each mode's share of the posterior if all were Gaussian."""
        return np.asarray(softmax(self._log_masses))

    def laplace_evidence(self) -> float:
        """Laplace's approximation of ln evidence: the modes and the noise are taken as Gaussian."""
        problem, noise = self.problem, self.problem.noise_space
        levels = self.objective.levels(problem.misfits(self.best[None]))[0]
        w = np.clip(noise.to_working(levels[noise.columns]), noise.lower, noise.upper)
        errors = np.minimum(noise_errors(problem, w), 1)
        z = np.append(self.best, w)
        volume = self._log_volumes[0] + np.log(errors).sum() + len(z) / 2 * np.log(2 * np.pi)
        others = logsumexp(self._log_masses - self._log_masses[0])
        peak = LogPosterior(problem)(z[None])[0] - log_prior_mass(problem)[0]
        return float(peak + volume + others)

    @cached_property
    def _log_volumes(self) -> Array:
        jacobians = self.objective.held_at(self.best).linearise(self.modes.u).jacobian
        space = self.objective.space
        return np.array([np.linalg.slogdet(spread(j, space).factor)[1] for j in jacobians])

    @property
    def _log_masses(self) -> Array:
        # The cost has a prior only as a penalty. The density in u has its Jacobian too.
        space, u = self.objective.space, self.modes.u
        misfit = self.modes.cost - (space.penalties(u)[0] ** 2).sum(axis=1)
        return np.asarray(self._log_volumes - 0.5 * misfit + space.log_prior(u))


class RoughOptimum(Optimum):
    """An optimum from shortened descents, in which only the best end counts as a mode."""

    def laplace_evidence(self) -> float:
        """Raised by its possible shortfall, so that a good model is not skipped."""
        return super().laplace_evidence() + _ROUGH_SHORTFALL


def rough_optimum(problem: Problem, rng: np.random.Generator) -> Optimum:
    """For a sampler that explores the valleys more cheaply than descents can."""
    if hierarchical(problem):
        return find_optimum(problem, rng)
    return _at_typical_scales(problem, partial(_roughly_searched, rng=rng))


def find_optimum(problem: Problem, rng: np.random.Generator) -> Optimum:
    if not hierarchical(problem) or not len(problem.space):
        return _at_typical_scales(problem, partial(_searched, rng=rng))
    u = maximise_evidence(problem, rng)
    objective = Objective(problem, used=effective_parameters(problem, u[0]))
    if len(problem.terms) == 1:
        ends = Ends(u, objective.cost(u))
        return Optimum(objective, ends, ends, True, ends)
    # The other terms may have several minima.
    held = settled(objective, u[0])[0]
    start = dict(zip(problem.space.free, problem.space.to_physical(u)[0].tolist(), strict=True))
    held.problem.start = {name: start[name] for name in held.space.free}
    return _searched(held, rng).moved(objective, u[0])


def _at_typical_scales(problem: Problem, searched: Callable[[Objective], Optimum]) -> Optimum:
    """Holds the scales, since a descent would creep along their trade-off with coefficients."""
    objective, space = _plain_objective(problem), problem.space
    if not (scales := scales_at(problem, _TYPICAL)):
        return searched(objective)
    optimum = searched(_plain_objective(restated(problem, fix=scales)))
    held = optimum.problem.space
    best = dict(zip(held.free, held.to_physical(optimum.best), strict=True))
    return optimum.moved(objective, space.point(scales | best))


def _plain_objective(problem: Problem) -> Objective:
    if not len(problem.space):
        raise InputError("every parameter is fixed or tied, so there is nothing to fit")
    return Objective(problem, used=len(problem.space) - len(latent_names(problem)))


def _roughly_searched(objective: Objective, rng: np.random.Generator) -> Optimum:
    ends, guessed = search(objective, rng, _ROUGH_ITERATIONS)
    if not len(guessed.u) and objective.space.proper.all():
        # Without the model's own guesses, one search could well miss a mode.
        every = [ends, *search_again(objective, guessed, rng.spawn(_MORE_SEARCHES))]
        ends = Ends.sorted(*map(np.concatenate, zip(*every, strict=True)))
    return RoughOptimum(objective, ends, Ends(ends.u[:1], ends.cost[:1]), False, guessed)


def _searched(objective: Objective, rng: np.random.Generator) -> Optimum:
    problem = objective.problem
    ends, guessed = search(objective, rng)
    labels = group_minima(objective, ends)
    leaders = np.unique(labels[labels >= 0])
    u, cost = ends.u[leaders], ends.cost[leaders]
    reached = np.zeros(len(leaders), dtype=bool)
    searched = bool(problem.space.proper.all())
    for i in np.flatnonzero(cost <= cost[0] + _RIVAL)[:_MOST_REFINED]:
        u[i], cost[i], reached[i] = refine(objective, u[i], searched=searched)
    every = Ends.sorted(np.vstack([u, ends.u]), np.append(cost, ends.cost))
    return Optimum(objective, every, Ends.sorted(u, cost), bool(reached[np.argmin(cost)]), guessed)
