"""The log-posterior over z: the model's working coordinates, then the noise's."""

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._problem.problem import Problem

_CONSTRAINT_DRAWS = 20_000


class LogPosterior:
    """ln prior + `inverse_temperature` · ln L for a batch; −∞, never NaN, where that fails."""

    def __init__(self, problem: Problem, inverse_temperature: float = 1.0) -> None:
        self.problem, self.inverse_temperature = problem, inverse_temperature
        self._free = len(problem.space)

    def __call__(self, z: Array) -> Array:
        problem = self.problem
        inside = problem.admits(z[:, : self._free])
        inside &= problem.noise_space.contains(z[:, self._free :])
        total = np.full(len(z), -np.inf)
        if len(points := z[inside]):
            log_likelihood = problem.in_blocks(self._log_likelihood, points)
            total[inside] = self.log_prior(points) + self.inverse_temperature * log_likelihood
        return finite_or_least(total)

    def given(self, z: Array, misfits: list[Array]) -> Array:
        """For admitted models whose `misfits` are known already."""
        total = self.log_prior(z) + self.inverse_temperature * self._log_likelihood(z, misfits)
        return finite_or_least(total)

    def log_prior(self, z: Array) -> Array:
        model = self.problem.space.log_prior(z[:, : self._free])
        return np.asarray(model + self.problem.noise_space.log_prior(z[:, self._free :]))

    def _log_likelihood(self, z: Array, misfits: list[Array] | None = None) -> Array:
        problem = self.problem
        levels = problem.noise_space.values(z[:, self._free :])
        misfits = misfits or problem.misfits(z[:, : self._free])
        parts = zip(problem.terms, misfits, problem.noise_columns, strict=True)
        total = sum(t.likelihood.total(e, levels[:, at]) for t, e, at in parts)
        if problem.context.known:
            total -= 0.5 * (problem.side_residuals(z[:, : self._free]) ** 2).sum(axis=1)
        return np.asarray(total)


def log_prior_mass(problem: Problem) -> tuple[float, float]:
    """What to subtract from `LogPosterior` so that the prior integrates to one, and its error."""
    mass = problem.space.log_prior_mass() + problem.noise_space.log_prior_mass()
    if not problem.constrained:
        return mass, 0.0
    cube = np.random.default_rng(0).random((_CONSTRAINT_DRAWS, len(problem.space)))
    admitted = max(int(problem.admits(problem.space.from_unit_cube(cube)).sum()), 1)
    return mass + np.log(admitted / len(cube)), float(np.sqrt(1 / admitted - 1 / len(cube)))


def finite_or_least(logs: Array) -> Array:
    return np.where(np.isfinite(logs), logs, -np.inf)
