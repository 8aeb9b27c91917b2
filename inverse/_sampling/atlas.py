"""A map of the posterior: local Gaussians at the minima and all along their valleys.

Walkers take hundreds of steps to creep down a thin valley, and look converged meanwhile. A descent
that is tethered to a far point lands in that valley at once, and a proposal component placed there
lets walkers jump to it.
"""

import numpy as np
from scipy.linalg import block_diag

from rhofit._base.checks import Array
from rhofit.inverse._optimise.covariance import spread
from rhofit.inverse._optimise.descent import descend
from rhofit.inverse._optimise.optimum import Optimum
from rhofit.inverse._problem.levels import noise_errors
from rhofit.inverse._sampling.mixture import Mixture

_ABOVE_BEST = 25.0
_WIDEST = 0.3
_COMPONENTS, _COMPONENTS_PER_PARAMETER = 32, 6
_PROBES, _PROBES_PER_PARAMETER = 80, 14
_SCOUTS, _SCOUTS_PER_PARAMETER = 48, 6
# The squared Mahalanobis distance within which a component covers a point.
_COVERED = 4.0
# Curvature is checked this many standard deviations out, and this much extra cost is let pass.
_REACH, _BEND = 1.5, 3.0


class Atlas:
    def __init__(self, optimum: Optimum, rng: np.random.Generator) -> None:
        self._optimum, self._rng = optimum, rng
        self._problem = optimum.objective.problem
        self._frozen = optimum.objective.held_at(optimum.best)
        self._size = len(self._problem.space)

    def chart(self) -> Mixture:
        """From descents that are tethered to draws from the prior."""
        modes, ends = self._optimum.modes.u, self._optimum.ends.u
        anchors = self._problem.draw(max(_PROBES_PER_PARAMETER * self._size, _PROBES), self._rng)
        starts = np.resize(_spread_out(ends), anchors.shape)
        starts[::3] = anchors[::3]
        stiffness = self._rng.uniform(0.7, 2.5, (len(anchors), 1)) * np.ones(self._size)
        u = np.vstack([modes, self._tethered(starts, anchors, stiffness, 14)])
        most = len(modes) + max(_COMPONENTS_PER_PARAMETER * self._size, _COMPONENTS)
        cover = self.cover(self._with_noise(u), most, first=len(modes))
        cost = self._optimum.objective.cost(cover.means[:, : self._size])
        log_mass = np.linalg.slogdet(cover.factors)[1] - 0.5 * cost
        weights = np.exp(0.5 * np.maximum(log_mass - log_mass.max(), -14))
        return Mixture(weights, cover.means, cover.factors)

    def scout(self, walkers: Array) -> Array:
        """Points on the valley floors: beyond the outermost walkers, and between any two."""
        u, rng = walkers[:, : self._size], self._rng
        centre, sd = u.mean(axis=0), u.std(axis=0) + 1e-12
        count = max(_SCOUTS_PER_PARAMETER * self._size, _SCOUTS) // 2
        outer = np.resize(u[np.append(u.argmin(axis=0), u.argmax(axis=0))], (count, self._size))
        beyond = centre + (outer - centre) * rng.uniform(1.0, 3.0, (count, 1))
        inner, partner = u[rng.integers(len(u), size=(2, count))]
        between = inner + (partner - inner) * rng.uniform(0.1, 0.5, (count, 1))
        starts, anchors = np.vstack([outer, inner]), np.vstack([beyond, between])
        return self._with_noise(self._tethered(starts, anchors, 0 * starts + 2 / sd, 7))

    def cover(self, z: Array, most: int, first: int = 1) -> Mixture:
        """Equal components at the `first` points, then at the least covered, until all are."""
        every = Mixture(np.ones(len(z)), z, self._shapes(z))
        distances, taken = every.distances(z), list(range(first))
        while len(taken) < most and (gaps := distances[taken].min(axis=0)).max() > _COVERED:
            taken.append(int(gaps.argmax()))
        return Mixture(np.ones(len(taken)), z[taken], every.factors[taken])

    def _shapes(self, z: Array) -> Array:
        """Covariance factors from the curvature at each z, cut short where the valley bends."""
        problem = self._problem
        u, w = np.hsplit(z, [self._size])
        cost, _, jacobians = self._frozen.linearise(u)
        axes = np.array([spread(j, problem.space, _WIDEST).factor for j in jacobians])
        steps = _REACH * axes.transpose(0, 2, 1)
        tips = np.stack([u[:, None] + steps, u[:, None] - steps])
        rise = self._frozen.cost(tips.reshape(-1, self._size)).reshape(tips.shape[:3])
        rise = np.where(np.isfinite(rise), rise - cost[:, None], np.inf).min(axis=0) - _REACH**2
        # Leaving a bent valley along its tangent costs as the fourth power of the distance.
        axes *= (_BEND / np.maximum(np.nan_to_num(rise, posinf=0), _BEND))[:, None, :] ** 0.25
        # The noise's errors hardly differ from point to point, and can be costly.
        of_noise = np.diag(np.minimum(noise_errors(problem, w[0]), _WIDEST))
        return np.array([block_diag(of_model, of_noise) for of_model in axes])

    def _tethered(self, starts: Array, anchors: Array, stiffness: Array, steps: int) -> Array:
        """The ends that fit well enough to matter, best first."""

        def tether(u: Array, rows: Array) -> tuple[Array, Array]:
            slopes = stiffness[rows, :, None] * np.eye(self._size)
            return stiffness[rows] * (u - anchors[rows]), slopes

        u, cost = descend(self._optimum.objective, starts, steps, 0.05, tether)
        return u[np.argsort(cost)][: np.sum(cost < self._optimum.modes.cost[0] + _ABOVE_BEST)]

    def _with_noise(self, u: Array) -> Array:
        noise = self._problem.noise_space
        if not len(u):
            return np.empty((0, self._size + len(noise)))
        levels = self._optimum.objective.levels(self._problem.misfits(u))[:, noise.columns]
        return np.hstack([u, np.clip(noise.to_working(levels), noise.lower, noise.upper)])


def _spread_out(points: Array) -> Array:
    """The first point, then always the one furthest from those taken, while that is far."""
    taken, gaps = [0], np.linalg.norm(points - points[0], axis=1)
    while gaps.max() > _WIDEST:
        taken.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(points - points[taken[-1]], axis=1))
    return points[taken]
