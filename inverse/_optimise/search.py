"""The global search: screen the prior, descend from the best, and keep the distinct minima."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.inverse._optimise.descent import descend
from rhofit.inverse._optimise.objective import Objective
from rhofit.inverse._problem.problem import Problem

KEPT_ABOVE_BEST = 60.0
"""Minima whose cost is further above the best are dropped."""
_MOST_MINIMA = 8
_MOST_COMPARED = 16
_ITERATIONS = 40
_BARRIER = 1.0
# Uneven, so that minima at equal distances cannot hide every barrier between them.
_WAYPOINTS = np.array([0.21, 0.5, 0.83])


class Ends(NamedTuple):
    """Where descents ended, best first."""

    u: Array
    cost: Array

    @classmethod
    def sorted(cls, u: Array, cost: Array) -> "Ends":
        order = np.argsort(cost, kind="stable")
        order = order[cost[order] < cost[order[0]] + KEPT_ABOVE_BEST]
        return cls(u[order], cost[order])


def search(
    objective: Objective, rng: np.random.Generator, iterations: int = _ITERATIONS
) -> tuple[Ends, Ends]:
    """Where all descents end, and where those from the starting guesses do."""
    problem = objective.problem
    if problem.space.proper.all():
        drawn = _screened(objective, rng)
        u, cost = descend(objective, np.vstack([drawn, guesses(problem, rng)]), iterations, 0.01)
    else:
        drawn, u = np.empty(0), _user_start(problem)[None]
        # lmfit would stop where it first met a constraint, but a descent slides along it.
        u, cost = (
            descend(objective, u, _ITERATIONS) if problem.constrained else (u, objective.cost(u))
        )
    if not np.isfinite(cost).any():
        raise InputError(
            "no model that was tried gives a finite misfit; check the priors, the fixed and "
            "starting values, and that relative errors are not used on a model that changes sign"
        )
    guessed = Ends(u[len(drawn) :], cost[len(drawn) :])
    if len(drawn) and len(starts := _part_by_part(objective, Ends(u, cost), rng)):
        more, costs = descend(objective, starts, iterations, 0.01)
        u, cost = np.vstack([u, more]), np.append(cost, costs)
    return Ends.sorted(u, cost), guessed


def search_again(
    objective: Objective, guessed: Ends, streams: Sequence[np.random.Generator]
) -> list[Ends]:
    """One more search for each stream, from its own draws. The guesses would end as before."""
    starts = [
        np.vstack([_screened(objective, rng), _part_by_part(objective, guessed, rng)])
        for rng in streams
    ]
    u, cost = descend(objective, np.vstack(starts), _ITERATIONS, 0.05)
    cuts = np.cumsum([len(own) for own in starts])[:-1]
    return [
        Ends.sorted(np.vstack([own, guessed.u]), np.append(costs, guessed.cost))
        for own, costs in zip(np.split(u, cuts), np.split(cost, cuts), strict=True)
    ]


def spread_out(points: Array, apart: float) -> Array:
    """Farthest-point sampling, from the first point until none is further than `apart`."""
    taken, gaps = [0], np.linalg.norm(points - points[0], axis=1)
    while gaps.max() > apart:
        taken.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(points - points[taken[-1]], axis=1))
    return points[taken]


def distinct_minima(objective: Objective, ends: Ends) -> Array:
    """The best end of each basin, by the cheap test of `group_minima` alone."""
    labels = _duplicates(objective, ends)
    return np.asarray(ends.u[np.unique(labels[labels >= 0])[:_MOST_MINIMA]])


def group_minima(objective: Objective, ends: Ends) -> Array:
    """For each end, the index of the best end in its basin, or −1 beyond the basins kept.

    Two ends share a basin if no barrier stands between them, so the many ends along one flat
    valley of equivalent models count once.
    """
    labels = _duplicates(objective, ends)
    waiting = np.unique(labels[labels >= 0])
    for _ in range(_MOST_MINIMA):
        if len(waiting) < 2:
            return labels
        leader, others = waiting[0], waiting[1:]
        joined = (
            _barrier_heights(objective, ends.u[leader], ends.u[others])
            < ends.cost[others] + _BARRIER
        )
        labels[np.isin(labels, others[joined])] = leader
        waiting = others[~joined]
    labels[np.isin(labels, waiting)] = -1
    return labels


def _screened(objective: Objective, rng: np.random.Generator) -> Array:
    effort = objective.problem.context.effort
    pool = objective.problem.draw(effort.screened, rng)
    return _promising(pool, objective.cost(pool), effort.descents)


def _part_by_part(objective: Objective, ends: Ends, rng: np.random.Generator) -> Array:
    """More starts for a join: the best of `ends`, with one part's parameters drawn anew.

    A draw of all parameters at once is hardly ever near a minimum of every part.
    """
    problem, starts = objective.problem, [ends.u[:0]]
    if len(problem.context.parts) < 2 or not np.isfinite(ends.cost).any():
        return starts[0]
    best = ends.u[ends.cost.argmin()]
    used = np.array([np.isin(problem.space.columns, columns) for columns in problem.columns])
    for part, own in zip(problem.context.parts, used, strict=True):
        effort = part.problem.context.effort
        # Half of the draws leave the shared parameters, whose change may spoil another part's fit.
        redrawn = np.resize([own, own & (used.sum(axis=0) == 1)], (effort.screened, len(own)))
        pool = np.where(redrawn, problem.draw(effort.screened, rng), best)[redrawn.any(axis=1)]
        if len(pool):
            starts.append(_promising(pool, objective.cost(pool), effort.descents))
    return np.vstack(starts)


def _promising(pool: Array, cost: Array, count: int) -> Array:
    """The best models, and as many again that are only the best of their neighbourhood.

    The best alone may all lie in one broad basin, and miss a narrow one that is deeper.
    """
    ranked = pool[np.argsort(cost)[: np.isfinite(cost).sum() or 1]]
    squares = (ranked**2).sum(axis=1)
    gaps = squares[:, None] + squares - 2 * ranked @ ranked.T
    isolation = np.where(np.tri(len(ranked), k=-1, dtype=bool), gaps, np.inf).min(axis=1)
    isolation[: (count + 1) // 2] = np.inf
    return ranked[np.argsort(-isolation, kind="stable")[:count]]


def _duplicates(objective: Objective, ends: Ends) -> Array:
    """A cheap first pass: ends are equal if the cost stays low on the line between them."""
    labels = np.full(len(ends.u), -1)
    for _ in range(_MOST_COMPARED):
        if not len(waiting := np.flatnonzero(labels < 0)):
            break
        points = _between(ends.u[waiting[0]], ends.u[waiting])
        highest = objective.cost(points).reshape(len(waiting), -1).max(axis=1)
        labels[waiting[highest < ends.cost[waiting] + _BARRIER]] = waiting[0]
        labels[waiting[0]] = waiting[0]
    return labels


def _between(origin: Array, targets: Array) -> Array:
    points = origin + _WAYPOINTS[:, None] * (targets - origin)[:, None, :]
    return np.asarray(points.reshape(-1, len(origin)))


def _barrier_heights(objective: Objective, origin: Array, targets: Array) -> Array:
    """The highest cost on a path to each target, where the path may bend to avoid barriers."""
    points = _between(origin, targets)
    heading = np.repeat(targets - origin, len(_WAYPOINTS), axis=0)
    normal = heading / (0.005 * (heading**2).sum(axis=1, keepdims=True) + 1e-300)

    def stay_level(u: Array, rows: Array) -> tuple[Array, Array]:
        return ((u - points[rows]) * normal[rows]).sum(axis=1)[:, None], normal[rows, None]

    _, cost = descend(objective, points, 8, 0.05, stay_level)
    return np.asarray(cost.reshape(len(targets), -1).max(axis=1))


def guesses(problem: Problem, rng: np.random.Generator) -> Array:
    """The model's and the user's starting models; what they leave open is drawn from the prior."""
    space = problem.space
    blocks = [np.empty((0, len(space)))]
    start = dict(zip(space.free, space.to_physical(_user_start(problem)), strict=True))
    own = [{name: [start[name]] for name in problem.start if name in start}]
    for guess in (*problem.context.guesses, *own):
        known = {name: np.atleast_1d(x) for name, x in guess.items() if name in space.priors}
        if known:
            x = space.to_physical(problem.draw(max(map(len, known.values())), rng))
            for name, values in known.items():
                prior = space.priors[name]
                x[:, space.free.index(name)] = np.clip(values, prior.lower, prior.upper)
            blocks.append(space.to_working(x))
    return np.vstack(blocks)


def _user_start(problem: Problem) -> Array:
    space, x = problem.space, []
    for (name, prior), proper in zip(space.priors.items(), space.proper, strict=True):
        if name in problem.start:
            x.append(float(problem.start[name]))
            if not prior.lower <= x[-1] <= prior.upper:
                raise InputError(
                    f"the start {name} = {x[-1]:g} lies outside its range, "
                    f"{prior.lower:g} to {prior.upper:g}"
                )
        elif proper:
            x.append(float(prior.quantile(np.array(0.5))))
        else:
            raise InputError(f"{name} needs a prior, a finite range or a starting value")
    return space.to_working(np.array(x))
