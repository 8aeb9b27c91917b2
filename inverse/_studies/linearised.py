"""The Gaussian approximation to the posterior at each of a few models, and what it says of targets.

Errors are standard deviations on the scale of `Gauges`: of the logarithm, for most quantities.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from rhofit._base.checks import Array, InputError, require_known
from rhofit.inverse._optimise.slopes import Gauges
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results.resolution import PRIOR_SHARE, WIDEST_RATIO
from rhofit.inverse._studies.point import whitened_slopes

Z95 = 1.96
_MOST_MODELS, _FEWEST_MODELS, _MOST_SLOPES = 128, 8, 4_000_000
# The precision of a parameter that has no prior, which only keeps the matrix invertible.
_NO_PRIOR = 1e-12


def prior_models(problem: Problem, rng: np.random.Generator) -> Array:
    """Draws to average a study over. Long traces get fewer."""
    problem.space.require_proper()
    affordable = _MOST_SLOPES // (problem.size * max(len(problem.space), 1))
    return problem.draw(int(np.clip(affordable, _FEWEST_MODELS, _MOST_MODELS)), rng)


class Linearised:
    """The unknowns are the working coordinates, and then the weights of any bias's shapes.

    The prior of each is about one unit wide. `chosen` is a mask of the readings that are taken.
    """

    def __init__(self, problem: Problem, u: Array, levels: Array, targets: Sequence[str]) -> None:
        names = [quantity.name for quantity in problem.quantities]
        require_known("target", targets, names)
        self.problem, self.u, self.levels, self.targets = problem, u, levels, list(targets)
        self.picks = [names.index(name) for name in targets]
        self.logarithmic = Gauges(problem).logarithmic[self.picks]
        blocks = problem.in_blocks(self._whitened, u, len(problem.space))
        if not np.isfinite(blocks).all(axis=(1, 2)).any():
            raise InputError("the model is not finite at this point; choose another")
        self.slopes = np.nan_to_num(blocks)
        """Of the data in units of their errors: (model, row, parameter)."""
        firsts = np.cumsum([0, *(term.likelihood.readings for term in problem.terms)])
        self.readings = np.concatenate(
            [
                first + np.arange(term.likelihood.size) % term.likelihood.readings
                for first, term in zip(firsts, problem.terms, strict=False)
            ]
        )
        """The reading to which each row belongs."""

    def elsewhere(self, u: Array) -> "Linearised":
        return Linearised(self.problem, u, self.levels, self.targets)

    @cached_property
    def values(self) -> Array:
        """Of the targets, in physical units: (model, target)."""
        return np.asarray(self.problem.evaluate_quantities(self.u)[:, self.picks])

    @cached_property
    def gradients(self) -> Array:
        """Of the targets: (model, target, parameter)."""
        space = self.problem.space
        if max(self.picks) < len(space):
            return np.tile(np.diag(space.scale)[self.picks], (len(self.u), 1, 1))
        return np.asarray(Gauges(self.problem).slopes(self.u)[:, self.picks])

    @cached_property
    def prior_precision(self) -> Array:
        own = np.where(self.problem.space.proper, 1, _NO_PRIOR)
        return np.append(own, np.ones(self._rows.shape[2] - len(own)))

    def information(self, chosen: Array | None = None) -> Array:
        rows = self._rows if chosen is None else self._rows[:, chosen[self.readings]]
        return np.asarray(rows.mT @ rows)

    def covariances(self, information: Array, prior_precision: Array | None = None) -> Array:
        """Of each target with each unknown: (model, target, unknown)."""
        prior = self.prior_precision if prior_precision is None else prior_precision
        padded = np.pad(self.gradients, [(0, 0), (0, 0), (0, len(prior) - self.u.shape[1])])
        return np.asarray(np.linalg.solve(information + np.diag(prior), padded.mT).mT)

    def errors(self, information: Array, prior_precision: Array | None = None) -> Array:
        """(model, target)."""
        with_parameters = self.covariances(information, prior_precision)[..., : self.u.shape[1]]
        return np.asarray(np.sqrt(np.abs((with_parameters * self.gradients).sum(axis=2))))

    def resolves(self, errors: Array) -> Array:
        """By the rule of a fit: well inside the prior, and with ends within a factor of ten."""
        beforehand = np.sqrt((self.gradients**2 / self.prior_precision[: self.u.shape[1]]).sum(2))
        beforehand = np.median(beforehand, axis=0) if errors.ndim == 1 else beforehand
        vague = self.logarithmic & (2 * Z95 * errors > np.log(WIDEST_RATIO))
        return np.asarray(~vague & (errors <= PRIOR_SHARE * beforehand))

    def _whitened(self, u: Array) -> Array:
        return np.concatenate(whitened_slopes(self.problem, u, self.levels), axis=1)

    @cached_property
    def _rows(self) -> Array:
        """In units of the scatter alone, so that each row belongs to one reading."""
        problem, parts, shapes = self.problem, [], []
        ends = np.cumsum([term.likelihood.size for term in problem.terms])[:-1]
        by_term = zip(
            problem.terms, problem.noise_columns, np.split(self.slopes, ends, axis=1), strict=True
        )
        for term, columns, slopes in by_term:
            bias = term.likelihood.bias(self.levels[:, columns])
            parts.append(slopes if bias is None else bias.power(slopes, 0.5))
            shapes.append(np.empty((slopes.shape[1], 0)) if bias is None else bias.shapes()[0])
        every = np.tile(block_diag(*shapes), (len(self.u), 1, 1))
        return np.concatenate([np.concatenate(parts, axis=1), every], axis=2)
