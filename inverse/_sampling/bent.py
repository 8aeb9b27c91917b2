"""Laplace approximations that bend with the posterior's ridge, and mixtures of them.

To second order the whitened residuals are x + B(x, x) along the principal axes x. Where each axis
keeps only the terms in softer ones, that map is triangular: it keeps volumes and is easily undone,
as in Haario's banana. A Student-t in the straightened coordinates follows a thin, curved ridge.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import lsq_linear
from scipy.special import logsumexp

from rhofit._base.checks import Array
from rhofit.inverse._optimise.objective import Objective
from rhofit.inverse._optimise.slopes import differences
from rhofit.inverse._problem.problem import Problem
from rhofit.priors._space import ParameterSpace

# Heavy tails cover what the bend misses, but waste more draws the more dimensions there are.
_LEAST_DOF, _DIMENSIONS_OVER_DOF = 8, 9
# In prior widths. A shorter axis bends nothing.
_SHORTEST_AXIS = 1e-3
_NOISE_STEPS, _LINE = 6, np.array([[0], [0.1], [0.3], [1], [3], [10]])
_NOISE_SETTLED = 0.1
# A half-normal this many decay lengths wide covers an exponential.
_WALL = 1.7
# The previous shape is weighted like this many points per dimension, so that few points do not
# spoil it.
_INERTIA = 12
# A point with less than this share of the largest weight is left out of a component's moments.
_FAR = 1e-3


@dataclass(frozen=True)
class Bent:
    """z = anchor + axes·x, where x + bend(x, x) = centre + shape·e, and e is a standard t."""

    anchor: Array
    axes: Array
    bend: Array
    centre: Array
    shape: Array

    @classmethod
    def at(cls, problem: Problem, z: Array, stiffness: Array) -> "Bent":
        """The approximation at `z`, with a quadratic penalty of that `stiffness` towards `z`."""
        u, w = np.split(z, [len(stiffness)])
        frozen = Objective(problem, problem.noise_space.values(w[None])[0])
        _, residuals, jacobian = (x[0] for x in frozen.linearise(u[None]))
        step, rows = _bounded_step(problem.space, u, residuals, np.nan_to_num(jacobian), stiffness)
        left, singular, right = np.linalg.svd(rows, full_matrices=False)
        left, axes = left[: len(jacobian), ::-1], (right.T / singular)[:, ::-1]
        steps = axes.T[: np.sum(singular < 1 / _SHORTEST_AXIS)]
        i, j = np.triu_indices(len(steps))
        moves = steps[i] + steps[j] * (i != j)[:, None]
        sums = sum(frozen.residuals(u + sign * moves) - residuals for sign in (1, -1))
        curved, bend = np.nan_to_num(sums @ left) / 2, np.zeros((len(steps), len(steps), len(u)))
        bend[i, j] = curved - (curved[i == j][i] + curved[i == j][j]) * (i != j)[:, None]
        bend *= np.arange(len(steps))[:, None] < np.arange(len(u))
        noise_step, rows = _noise_step(problem, problem.misfits(u[None]), w)
        axes = block_diag(axes, np.linalg.inv(np.linalg.qr(rows, mode="r")))
        # Half a step leaves the noise near `z`, where the proposal was too thin.
        centre = np.linalg.solve(axes, np.append(step, noise_step / 2))
        return cls(z, axes, np.pad(bend, [(0, 0), (0, 0), (0, len(w))]), centre, np.eye(len(z)))

    def straightened(self, z: Array) -> Array:
        inverse, (rows, columns), terms = self._straightening
        x = inverse @ (z - self.anchor).T
        # Along the axes all is of the order of one, so single precision will do.
        soft = x[: len(self.bend)].astype(np.float32)
        return np.asarray((x + terms @ (soft[rows] * soft[columns])).T)

    @cached_property
    def _straightening(self) -> tuple[Array, tuple[Array, ...], Array]:
        pairs = np.triu_indices(len(self.bend))
        return np.linalg.inv(self.axes), pairs, self.bend[pairs].T.astype(np.float32)

    def unstraightened(self, x: Array) -> Array:
        x = x.copy()
        for j in range(len(self.bend)):
            x -= x[:, j : j + 1] * (x[:, : j + 1] @ self.bend[: j + 1, j])
        return np.asarray(self.anchor + x @ self.axes.T)

    def standardised(self, z: Array) -> Array:
        return np.asarray((self.straightened(z) - self.centre) @ self._whitening)

    @cached_property
    def _whitening(self) -> Array:
        return np.linalg.inv(self.shape).T

    def moved(self, z: Array, drawn: Array, wanted: Array) -> "Bent":
        """Shifted by the difference between the moments of `z` weighted by `wanted` and `drawn`.

        The component's own moments would not do, since the priors' bounds truncate the draws.
        """
        near = (drawn > _FAR * drawn.max()) | (wanted > _FAR * wanted.max())
        z, drawn, wanted = z[near], drawn[near], wanted[near]
        e, size = self.standardised(z), len(self.anchor)
        e = np.clip(np.nan_to_num(e), -10, 10)
        count = min(wanted.sum() ** 2 / (wanted @ wanted), drawn.sum())
        old, new = (np.average(e, axis=0, weights=w) for w in (drawn, wanted))
        before, after = (np.cov(e.T, aweights=w, bias=True) for w in (drawn, wanted))
        change = np.atleast_2d(after - before) * count / (count + _INERTIA * size)
        values, vectors = np.linalg.eigh(change)
        centre = self.centre + self.shape @ (new - old) * count / (count + size)
        factor = vectors * np.exp(np.clip(values, -1, 1) / 2)
        return replace(self, centre=centre, shape=self.shape @ factor)


def with_noise(objective: Objective, u: Array) -> Array:
    """The model `u` and its likeliest noise, which on exact data is not the usual estimate."""
    problem, noise = objective.problem, objective.problem.noise_space
    misfits = problem.misfits(u[None])
    w = np.clip(
        noise.to_working(objective.levels(misfits)[0, noise.columns]), noise.lower, noise.upper
    )
    for _ in range(_NOISE_STEPS):
        trials = np.clip(w + _LINE * _noise_step(problem, misfits, w)[0], noise.lower, noise.upper)
        heights = _pointwise(problem, misfits, trials).sum(axis=1)
        w = trials[np.nanargmax(heights)]
        if np.nanmax(heights) - heights[0] < _NOISE_SETTLED:
            break
    return np.append(u, w)


def _noise_step(problem: Problem, misfits: list[Array], w: Array) -> tuple[Array, Array]:
    """A Berndt–Hall–Hall–Hausman step, in which the readings' scores serve as a Jacobian."""
    if not len(w):
        return w, np.empty((0, 0))
    pointwise, space = partial(_pointwise, problem, misfits), problem.noise_space
    scores = np.nan_to_num(differences(pointwise, space, w[None])[0])
    return _bounded_step(space, w, -np.ones(len(scores)), scores, np.ones(len(w)))


def _pointwise(problem: Problem, misfits: list[Array], w: Array) -> Array:
    levels = problem.noise_space.values(w)
    parts = zip(problem.terms, misfits, problem.noise_columns, strict=True)
    return np.hstack(
        [t.likelihood.pointwise(e.repeat(len(w), 0), levels[:, at]) for t, e, at in parts]
    )


def _bounded_step(
    space: ParameterSpace, u: Array, residuals: Array, jacobian: Array, stiffness: Array
) -> tuple[Array, Array]:
    """The Gauss–Newton step within the bounds, and the Jacobian with rows for the penalties.

    At a bound the density falls exponentially, which a stiffer penalty imitates.
    """
    rows, wanted = np.vstack([jacobian, np.diag(stiffness)]), np.pad(-residuals, (0, len(u)))
    walls = np.minimum(space.lower - u, 0), np.maximum(space.upper - u, 0)
    step = lsq_linear(rows, wanted, walls, "bvls").x
    push = rows.T @ (rows @ step - wanted)
    return step, np.vstack([jacobian, np.diag(np.hypot(stiffness, push / _WALL))])


class BentMixture:
    """A mixture of `Bent` components, with the interface of a `Mixture`."""

    def __init__(self, components: list[Bent], weights: Array) -> None:
        self.components, self.weights = components, weights / weights.sum()
        volumes = [np.linalg.slogdet(c.axes @ c.shape)[1] for c in components]
        self._log_heights = (np.log(self.weights) - volumes)[:, None]
        self._size = size = len(components[0].anchor)
        self._dof = dof = max(_LEAST_DOF, size - _DIMENSIONS_OVER_DOF)
        gammas = math.lgamma((dof + size) / 2) - math.lgamma(dof / 2)
        self.log_constant = gammas - size / 2 * math.log(math.pi * dof)

    def distances(self, z: Array) -> Array:
        squares = [(component.standardised(z) ** 2).sum(axis=1) for component in self.components]
        return np.asarray(np.nan_to_num(squares, nan=1e300, posinf=1e300))

    def shares(self, distances: Array) -> tuple[Array, Array]:
        logs = self._log_heights - (self._dof + self._size) / 2 * np.log1p(distances / self._dof)
        total = logsumexp(logs, axis=0)
        return total, np.exp(logs - total)

    def log_density(self, z: Array) -> Array:
        return self.shares(self.distances(z))[0]

    def draw(self, count: int, random: np.random.RandomState) -> Array:
        spreads = np.sqrt(self._dof / random.chisquare(self._dof, (count, 1)))
        e = spreads * random.standard_normal((count, self._size))
        parts = np.split(e, random.multinomial(count, self.weights).cumsum()[:-1])
        pairs = zip(self.components, parts, strict=True)
        z = np.vstack([c.unstraightened(c.centre + own @ c.shape.T) for c, own in pairs])
        return random.permutation(z)
