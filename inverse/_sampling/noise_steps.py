"""Metropolis steps of the noise parameters alone, which need no forward run."""

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._problem.levels import noise_errors
from rhofit.inverse._problem.problem import Problem

_STEPS = 8


class NoiseSteps:
    """For working coordinates w that lie near those of the noise's `levels`."""

    def __init__(self, problem: Problem, levels: Array, rng: np.random.Generator) -> None:
        self._problem, self._rng, noise = problem, rng, problem.noise_space
        self.start = w = np.clip(noise.to_working(levels[noise.columns]), noise.lower, noise.upper)
        self._step = 2.4 * np.minimum(noise_errors(problem, w), 1) / np.sqrt(max(len(w), 1))

    def __call__(self, misfits: list[Array], w: Array) -> Array:
        if not w.size:
            return w
        problem, noise = self._problem, self._problem.noise_space
        parts = list(zip(problem.terms, misfits, problem.noise_columns, strict=True))

        def log_density(w: Array) -> Array:
            levels = noise.values(np.clip(w, noise.lower, noise.upper))
            total = sum(term.likelihood.total(misfit, levels[:, at]) for term, misfit, at in parts)
            return np.where(noise.contains(w), total + noise.log_prior(w), -np.inf)

        present = log_density(w)
        for _ in range(_STEPS):
            moved = w + self._step * self._rng.standard_normal(w.shape)
            proposed = log_density(moved)
            taken = np.log(self._rng.random(len(w))) < proposed - present
            w, present = np.where(taken[:, None], moved, w), np.where(taken, proposed, present)
        return w
