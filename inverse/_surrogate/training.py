"""The surrogate's training set, and its initial design."""

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._optimise.objective import Objective
from rhofit.inverse._optimise.search import Ends, spread_out
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._surrogate.frame import Frame

_MOST_KEPT = 6000
# The first models scatter by this share of the linearised errors, and by this much in ln x.
_SCATTER, _LOG_SCATTER = 0.7, 0.7
_MOST_SEEDS = 8
# In χ². An end of the search this near the best may be another solution.
_RIVAL = 30.0


class Whitening:
    """Residuals with the noise held as it is at the model `u`, and the pinned parameters' part."""

    def __init__(self, frame: Frame, u: Array) -> None:
        self._problem = problem = frame.problem
        self.levels = Objective(problem).levels(problem.misfits(u[None]))
        _, residuals, slopes = Objective(problem, self.levels[0]).linearise(u[None])
        rows = residuals.shape[1] - problem.space.penalties(u[None])[0].shape[1]
        self.directions, self.sharpness = np.linalg.qr(slopes[0, :rows][:, frame.pinned])
        """A change d of the pinned parameters adds directions @ sharpness @ d to the residuals."""
        self.widths = np.linalg.inv(self.sharpness)

    def residuals(self, u: Array, misfits: list[Array]) -> Array:
        problem, parts = self._problem, []
        for term, misfit, at in zip(problem.terms, misfits, problem.noise_columns, strict=True):
            white = term.likelihood.whiten(misfit, self.levels[:, at])
            parts.append(term.likelihood.deviance_residuals(white)[0])
        return np.hstack([*parts, *([problem.side_residuals(u)] if problem.context.known else [])])


class TrainingSet:
    def __init__(self, problem: Problem) -> None:
        self.u = np.empty((0, len(problem.space)))
        self.misfits = [np.empty((0, term.likelihood.size), np.float32) for term in problem.terms]

    def add(self, u: Array, misfits: list[Array]) -> None:
        usable = np.isfinite(sum(misfit.sum(axis=1) for misfit in misfits))
        self.u = np.vstack([self.u, u[usable]])[-_MOST_KEPT:]
        self.misfits = [
            np.vstack([old, new[usable]], dtype=np.float32)[-_MOST_KEPT:]
            for old, new in zip(self.misfits, misfits, strict=True)
        ]


def first_models(frame: Frame, ends: Ends, count: int, rng: np.random.Generator) -> Array:
    """Models around the ends of the search, within the range in which linearisation holds."""
    problem, space = frame.problem, frame.problem.space
    good = max(int((ends.cost < ends.cost[0] + _RIVAL).sum()), _MOST_SEEDS)
    seeds = spread_out(ends.u[:good], 0)[:_MOST_SEEDS]
    springs = np.where(space.logarithmic, np.maximum(space.scale / _LOG_SCATTER, 0.7), 0.7)
    slopes = np.nan_to_num(Objective(problem).held_at(seeds[0]).linearise(seeds).jacobian)
    for block in frame.blocks:
        springs[block.scale] = 100
    factors = np.linalg.inv(np.linalg.cholesky(slopes.mT @ slopes + np.diag(springs**2)))
    shape = len(seeds), -(-count // len(seeds)), len(space)
    u = np.concatenate(seeds[:, None] + _SCATTER * rng.standard_normal(shape) @ factors)
    for own in frame.mirrored:
        u[np.ix_(rng.random(len(u)) < 0.5, own)] *= -1
    centred = frame.centred(u)
    for block in frame.blocks:
        centred[:, block.scale] += rng.normal(0, 0.2, len(u))
    return inside_bounds(frame, frame.working(centred))


def inside_bounds(frame: Frame, u: Array) -> Array:
    """A pinned parameter may stay outside its prior: it has to be near its best value."""
    space, own, clipped = frame.problem.space, frame.others, u.copy()
    clipped[:, own] = np.clip(u[:, own], space.lower[own] + 1e-9, space.upper[own] - 1e-9)
    return clipped
