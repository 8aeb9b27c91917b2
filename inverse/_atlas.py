"""A first map of the posterior: local Gaussians at the minima and all along their valleys."""

import numpy as np
from scipy.linalg import block_diag

from rhofit.forward._checks import Array
from rhofit.inverse._covariance import spread
from rhofit.inverse._descent import descend
from rhofit.inverse._mixture import Mixture
from rhofit.inverse._objective import Objective
from rhofit.inverse._optimum import Optimum

_ITERATIONS = 14
_ABOVE_BEST = 25.0
_APART = 0.3
_WIDEST = 0.3
_PER_PARAMETER = 6
_PROBES = 16


def chart(optimum: Optimum, rng: np.random.Generator) -> Mixture:
    """Walkers take hundreds of steps to creep down a valley of equivalent models, and look
    converged meanwhile. Descents that are tethered to random models land all along it at once."""
    objective, problem = optimum.objective, optimum.objective.problem
    size = len(problem.space)
    anchors = problem.draw(_PROBES * size, rng)
    stiffness = rng.uniform(0.7, 2.5, len(anchors))[:, None]

    def tether(u: Array, rows: Array) -> tuple[Array, Array]:
        return stiffness[rows] * (u - anchors[rows]), stiffness[rows, :, None] * np.eye(size)

    starts = np.resize(spread_out(optimum.ends.u, len(anchors)), anchors.shape)
    starts[::3] = anchors[::3]
    u, cost = descend(objective, starts, _ITERATIONS, 0.05, tether)
    near = u[np.argsort(cost)][: np.sum(cost < optimum.modes.cost[0] + _ABOVE_BEST)]
    u = spread_out(np.vstack([optimum.modes.u, near]), _PER_PARAMETER * size, len(optimum.modes.u))

    noise = problem.noise_space
    levels = objective.levels(problem.misfits(u))[:, noise.columns]
    z = np.hstack([u, np.clip(noise.to_working(levels), noise.lower, noise.upper)])
    factors = local_shapes(objective, z)
    log_mass = np.linalg.slogdet(factors)[1] - 0.5 * objective.cost(u)
    return Mixture(np.exp(0.5 * np.maximum(log_mass - log_mass.max(), -14)), z, factors)


def spread_out(points: Array, most: int, first: int = 1) -> Array:
    """The `first` points, then always the one furthest from those taken, while any is far."""
    taken = list(range(first))
    gaps = np.linalg.norm(points[:, None] - points[:first], axis=2).min(axis=1)
    while len(taken) < most and gaps.max() > _APART:
        taken.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(points - points[taken[-1]], axis=1))
    return points[taken]


def local_shapes(objective: Objective, z: Array) -> Array:
    """Covariance factors from the curvature at each z, cut short where a valley may bend."""
    problem = objective.problem
    noise, (u, w) = problem.noise_space, np.hsplit(z, [len(problem.space)])
    factors = []
    for jacobian, levels, slopes in zip(
        objective.linearise(u).jacobian, noise.values(w), noise.slopes(w), strict=True
    ):
        pairs = zip(problem.terms, problem.noise_columns, strict=True)
        errors = np.concatenate([t.likelihood.estimate_errors(levels[at]) for t, at in pairs])
        of_noise = np.diag(np.minimum(errors[noise.columns] / slopes, _WIDEST))
        factors.append(block_diag(spread(jacobian, problem.space, _WIDEST).factor, of_noise))
    return np.array(factors)
