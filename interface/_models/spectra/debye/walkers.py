"""Hamiltonian Monte Carlo within Gibbs, for many independent walkers at once.

The distribution moves by leapfrog steps, whose force takes the misfit as linear in the operator's
weights; the exact posterior accepts or rejects. The roughness and the noise move by Metropolis
steps, the former both centred and not (Yu and Meng's interweaving).

The walkers' first coordinate is the size within the band and not ρ₀, which lies on a thin, bent
ridge with whatever is slower than the band. That change is a shear, so it keeps volumes.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import eigh

from rhofit._base.checks import Array
from rhofit._models.spectra.debye.smoothing import Layout, Regularised
from rhofit.priors._distributions import normal
from rhofit.priors._space import ParameterSpace

_ACCEPTANCE = 0.85
_PATH, _LONGEST_STEP, _MOST_LEAPS = 3.5, 0.35, 30


class Walkers:
    def __init__(
        self, layout: Layout, best: Regularised, count: int, rng: np.random.Generator
    ) -> None:
        self._layout, self._problem, self._rng = layout, layout.problem, rng
        space, noise = self._problem.space, self._problem.noise_space
        self._likelihood = layout.problem.terms[0].likelihood
        self._standard = np.array([prior == normal(0, 1) for prior in space.priors.values()])
        self._others = ParameterSpace({n: x for n, x in space.priors.items() if x != normal(0, 1)})
        self._median = space.from_unit_cube(np.full((1, len(space)), 0.5))
        w = noise.to_working(best.levels[:, noise.columns])
        w = np.clip(w, noise.lower + 1e-9, noise.upper - 1e-9)
        self._sheared = bool(space.columns[0] == 0 and space.logarithmic[0])
        self.u, self.w = (np.repeat(x, count, axis=0) for x in (self._shear(best.u, 1), w))
        self.log_prob = self._target(self.u)
        self._step, self.evaluations = 0.1, 0
        self._adapt(self.u[:1])

    @property
    def z(self) -> Array:
        """The problem's working coordinates."""
        return np.hstack([self._shear(self.u, -1), self.w])

    def warm_up(self, stages: Sequence[int]) -> None:
        """Tunes the step all along, and the mass before each stage but the first."""
        recent: list[Array] = []
        for count in stages:
            if recent:
                self._adapt(np.concatenate(recent[::-5][:3]))
            for _ in range(count):
                change = np.exp(0.5 * (self.advance() - _ACCEPTANCE))
                self._step = min(self._step * change, _LONGEST_STEP)
                recent.append(self.u.copy())

    def _shear(self, u: Array, sign: int) -> Array:
        space, moved = self._problem.space, u.copy()
        if self._sheared:
            share = self._layout.operator.in_band(space.values(u))
            moved[:, 0] += sign * np.log(share) / space.scale[0]
        return moved

    def _linear(self, u: Array) -> tuple[Array, Callable[[Array], Array]]:
        """The operator's weights, and the map from a gradient in them to one in `u`."""
        space = self._problem.space
        weights, back = self._layout.operator.weights(space.values(u), in_band=self._sheared)
        return weights, lambda gradient: back(gradient)[:, space.columns] * space.slopes(u)

    def _adapt(self, u: Array) -> None:
        """The mass is the mean Gauss–Newton curvature over `u`, in axes that suit any roughness."""
        layout, problem = self._layout, self._problem
        predicted = problem.predict(self._shear(u, -1))[0].mean(axis=0, keepdims=True)
        own = layout.operator.weight_slopes(predicted)
        self._slopes = self._likelihood.misfit_slopes(predicted, own)
        self._misfit, self._weights = self._likelihood.misfit(predicted), self._linear(u)[0].mean(0)
        levels = np.median(self._levels(self.w), axis=0)[None]
        rows = np.linalg.qr(self._likelihood.whiten(self._slopes, levels)[0], mode="r")
        each = u.repeat(len(rows), axis=0)
        slopes = self._linear(each)[1](np.tile(rows, (len(u), 1))) / layout.stretch(each)
        moving = ~layout.is_roughness
        slopes = slopes[:, moving]
        self._roughness = float(np.median(layout.roughness(u)))
        shapes = np.diag(layout.is_shape[moving] * 1.0)
        prior = np.diag(np.where(layout.is_shape, self._roughness**-2, 1)[moving])
        self._priors, axes = eigh(shapes, slopes.T @ slopes / len(u) + prior)
        self._axes = np.zeros((len(axes), len(moving)))
        self._axes[:, moving] = axes.T
        self._inverse = np.linalg.pinv(self._axes)
        self._centre = (u * layout.stretch(u)).mean(axis=0)

    def advance(self) -> float:
        """One step of every kind. Returns the share of the trajectories that were accepted."""
        accepted = self._leap()
        if self._layout.is_roughness.any():
            self._roughen(0.3, carried=False)
            self._roughen(0.5, carried=True)
        if self.w.size:
            self._move_noise()
        return accepted

    def _levels(self, w: Array) -> Array:
        return self._problem.noise_space.values(w)

    def _masses(self, u: Array) -> Array:
        change = self._layout.roughness(u) ** -2.0 - self._roughness**-2
        return np.asarray(np.maximum(1 + self._priors * change, 1e-6))

    def _target(self, u: Array) -> Array:
        """`LogPosterior` up to a constant, but with the many unit normal priors summed at once."""
        problem, plain = self._problem, self._shear(u, -1)
        total = self._likelihood.total(problem.misfits(plain)[0], self._levels(self.w))
        total += self._others.log_prior(plain[:, ~self._standard])
        total += problem.noise_space.log_prior(self.w) - (u[:, self._standard] ** 2).sum(1) / 2
        return np.where(problem.space.contains(plain) & np.isfinite(total), total, -np.inf)

    def _accept(self, u: Array, bonus: Array) -> float:
        log_prob = self._target(u)
        taken = np.log(self._rng.random(len(u))) < log_prob - self.log_prob + bonus
        self.u[taken], self.log_prob[taken] = u[taken], log_prob[taken]
        self.evaluations += len(u)
        return float(taken.mean())

    def _leap(self) -> float:
        u, rng, force = self.u, self._rng, self._force()
        stretch, masses = self._layout.stretch(u), self._masses(u)
        step = self._step * rng.uniform(0.2, 1.3, (len(u), 1))
        leaps = min(int(np.ceil(_PATH / self._step)), _MOST_LEAPS)
        first = rng.standard_normal(masses.shape) * np.sqrt(masses)
        momentum = first + step / 2 * (force(u) / stretch) @ self._axes.T
        for leap in range(1, leaps + 1):
            u = u + (step * momentum / masses) @ self._axes / stretch
            kick = step if leap < leaps else step / 2
            momentum = momentum + kick * (force(u) / stretch) @ self._axes.T
        self.evaluations += leaps * len(u)
        return self._accept(u, ((first**2 - momentum**2) / masses).sum(axis=1) / 2)

    def _force(self) -> Callable[[Array], Array]:
        """At the present noise. Each prior counts as a unit normal in its working coordinate."""
        likelihood, levels = self._likelihood, self._levels(self.w)
        levels = levels if self.w.size else levels[:1]
        slopes, offset = (likelihood.whiten(x, levels) for x in (self._slopes, self._misfit))
        across = np.ascontiguousarray(slopes.transpose(0, 2, 1))
        parts, scale = slice(len(self._layout.operator.times) + 1), self._problem.space.scale[0]

        def force(u: Array) -> Array:
            weights, pull_back = self._linear(u)
            residuals = offset + _times(weights - self._weights, across)
            deviance, gain = likelihood.deviance_residuals(residuals)
            gradient = _times(deviance if gain is None else deviance * gain, slopes)
            pull = self._median - u
            if self._sheared:  # The prior is that of ρ₀, which is the sum of these weights.
                size, pull[:, 0] = weights[:, parts].sum(axis=1, keepdims=True), 0
                gradient[:, parts] += (np.log(size) / scale - self._median[0, 0]) / scale / size
            return np.asarray(pull - pull_back(gradient))

        return force

    def _roughen(self, size: float, *, carried: bool) -> None:
        """If `carried`, the detail that the data leave to the prior grows with the roughness."""
        layout, old = self._layout, self.u
        jump = size / self._problem.space.scale * self._rng.standard_normal((len(old), 1))
        new = old + jump * layout.is_roughness
        centred, stretch = old * layout.stretch(old), layout.stretch(new)
        bonus = np.log(layout.stretch(old) / stretch).sum(axis=1)
        if carried:
            growth = np.sqrt(self._masses(old) / self._masses(new))
            centred += ((centred - self._centre) @ self._inverse * (growth - 1)) @ self._axes
            bonus += np.log(growth).sum(axis=1)
        self._accept(np.where(layout.is_roughness, new, centred / stretch), bonus)

    def _move_noise(self) -> None:
        noise, misfit = self._problem.noise_space, self._problem.misfits(self._shear(self.u, -1))[0]
        sizes = np.where(noise.logarithmic, 2 / np.sqrt(self._problem.size) / noise.scale, 0.4)

        def density(w: Array) -> Array:
            total = self._likelihood.total(misfit, self._levels(w)) + noise.log_prior(w)
            return np.where(noise.contains(w), total, -np.inf)

        present = density(self.w)
        for _ in range(3):
            w = self.w + sizes * self._rng.standard_normal(self.w.shape)
            gain = density(w) - present
            taken = np.log(self._rng.random(len(w))) < gain
            self.w[taken] = w[taken]
            for total in (present, self.log_prob):
                total[taken] += gain[taken]


def _times(rows: Array, matrices: Array) -> Array:
    """Each row times its own matrix, or all times the only one."""
    return np.asarray(
        rows @ matrices[0] if len(matrices) == 1 else (rows[:, None] @ matrices)[:, 0]
    )
