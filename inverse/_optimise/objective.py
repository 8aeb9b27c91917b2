"""The cost that least squares minimises: χ², with the priors' penalties and the noise's term."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._optimise.slopes import differences, prediction_slopes
from rhofit.inverse._problem.levels import estimate_levels
from rhofit.inverse._problem.problem import Problem
from rhofit.priors._distributions import Gaussian


class Linearised(NamedTuple):
    cost: Array
    residuals: Array
    jacobian: Array


class Objective:
    """−2 ln(posterior), up to a constant, for batches of working coordinates.

    The noise parameters are held at `levels` or, without them, estimated for each model. Estimates
    count the degrees of freedom that the fit uses up, so one Gaussian level is √(SS/(n − p)).
    p is `used` if that is given, and else the number of parameters.
    """

    def __init__(
        self, problem: Problem, levels: Array | None = None, used: float | None = None
    ) -> None:
        self.problem, self.space = problem, problem.space
        self.dof = problem.size - (len(problem.space) if used is None else used)
        self._dof_share = max(self.dof, 1) / problem.size
        noise = problem.noise_space
        self._held = levels
        self._lowest = noise.values(noise.lower[None])[0]
        self._highest = noise.values(noise.upper[None])[0]
        self._level_priors = list(_level_priors(problem))

    @property
    def prior_dof(self) -> float:
        """What the priors of the noise levels add to the degrees of freedom."""
        return sum(count for _, count, *_ in self._level_priors)

    def levels(self, misfits: list[Array], *, unbiased: bool = True) -> Array:
        if self._held is not None:
            return np.atleast_2d(self._held)
        share = self._dof_share if unbiased else 1.0
        estimates = [
            estimate_levels(term.likelihood, misfit, self._lowest[at], self._highest[at], share)
            for term, misfit, at in zip(
                self.problem.terms, misfits, self.problem.noise_columns, strict=True
            )
        ]
        levels = np.hstack(estimates)
        for column, count, median, readings, correlation in self._level_priors:
            seen, expected = share * readings * levels[:, column] ** 2, count * median**2
            pooled = np.sqrt((seen + expected) / (share * readings + count))
            levels[:, column] = np.clip(pooled, self._lowest[column], self._highest[column])
            # A misfit far below the expected noise says nothing about the noise's correlation.
            shrunk = levels[:, correlation] * (seen / (seen + expected))[:, None]
            levels[:, correlation] = np.clip(
                shrunk, self._lowest[correlation], self._highest[correlation]
            )
        return levels

    def held_at(self, u: Array) -> "Objective":
        """The same objective with the noise frozen at its estimate for the one model `u`."""
        return Objective(self.problem, self.levels(self.problem.misfits(u[None]))[0])

    def for_problem(self, problem: Problem) -> "Objective":
        """The objective of a slightly different problem, with the same frozen noise."""
        return Objective(problem, self._held)

    def cost(self, u: Array) -> Array:
        return self.problem.in_blocks(lambda block: self._assemble(block, None, None).cost, u)

    def residuals(self, u: Array) -> Array:
        return self._assemble(u, None, None).residuals

    def linearise(self, u: Array, *, precise: bool = False) -> Linearised:
        predictions = self.problem.predict(u)
        slopes = [
            prediction_slopes(self.problem, i, u, None if precise else predicted)
            for i, predicted in enumerate(predictions)
        ]
        return self._assemble(u, predictions, slopes)

    def _assemble(
        self, u: Array, predictions: list[Array] | None, slopes: list[Array] | None
    ) -> Linearised:
        problem = self.problem
        predictions = predictions or problem.predict(u)
        misfits = [t.likelihood.misfit(p) for t, p in zip(problem.terms, predictions, strict=True)]
        levels = self.levels(misfits)
        residuals, rows, cost = [], [], np.zeros(len(u))
        for i, term in enumerate(problem.terms):
            likelihood, own = term.likelihood, levels[:, problem.noise_columns[i]]
            deviance, gain = likelihood.deviance_residuals(likelihood.whiten(misfits[i], own))
            residuals.append(deviance)
            cost += 2 * self._dof_share * likelihood.log_scale(own)
            if slopes is not None:
                white = likelihood.whiten(likelihood.misfit_slopes(predictions[i], slopes[i]), own)
                rows.append(white if gain is None else white * gain[:, :, None])
        if problem.context.known:
            residuals.append(side := problem.side_residuals(u))
            if slopes is not None:
                rows.append(differences(problem.side_residuals, self.space, u, side))
        for column, count, median, *_ in self._level_priors if self._held is None else ():
            cost += count * (
                (median / levels[:, column]) ** 2 + 2 * np.log(levels[:, column] / median)
            )
        penalties, penalty_rows = self.space.penalties(u)
        stacked = np.hstack([*residuals, penalties])
        jacobian = np.concatenate([*rows, penalty_rows], axis=1)
        cost += np.einsum("ij,ij->i", stacked, stacked)
        usable = np.isfinite(cost + jacobian.sum(axis=(1, 2))) & problem.admits(u)
        return Linearised(np.where(usable, cost, np.inf), stacked, jacobian)


def _level_priors(problem: Problem) -> Iterator[tuple[int, float, float, int, slice]]:
    """A log-normal prior on a noise level acts as a few more readings that scatter by its median.

    Yields the level's column, the number of those pseudo-readings, the median, the number of real
    readings, and the column of the correlation if there is one.
    """
    noise = problem.noise_space
    for term, columns in zip(problem.terms, problem.noise_columns, strict=True):
        first = columns.start + len(term.likelihood.groups)
        correlation = slice(first, min(first + 1, columns.stop))
        for column, group in enumerate(term.likelihood.groups, start=columns.start):
            prior = noise.priors.get(noise.names[column])
            if isinstance(prior, Gaussian) and prior.of_logarithm:
                yield (
                    column,
                    0.5 / prior.width**2,
                    prior.centre,
                    group.stop - group.start,
                    correlation,
                )
