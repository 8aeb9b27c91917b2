"""Best estimates of the noise parameters, which least squares uses in place of sampling them."""

import math
from itertools import product

import numpy as np
from scipy.special import expit, logit

from rhofit._base.checks import Array
from rhofit.inverse._problem.correlation import Autoregressive
from rhofit.inverse._problem.likelihood import Likelihood
from rhofit.inverse._problem.problem import Problem

_REWEIGHTINGS = 5
_BIAS_UPDATES = 6
# Half-widths, in the logit, of the grids that close in on a correlation's parameters.
_GRIDS = (5.0, 1.7, 0.55, 0.18)
_GRID = np.linspace(-1, 1, 5)
_CURVATURE_STEP = 0.05


def estimate_levels(
    likelihood: Likelihood, misfit: Array, lower: Array, upper: Array, dof_share: float
) -> Array:
    """One row a misfit, within bounds.

    `dof_share` is the share of the readings that the model's parameters leave free.
    """
    levels = np.ones((len(misfit), len(likelihood.parameters)))
    correlation, own = likelihood.correlation, slice(len(likelihood.groups), None)
    if not correlation.defaults:
        return _with_sizes(likelihood, misfit, levels, lower, upper, dof_share)
    if _is_plain_series(likelihood):
        assert isinstance(correlation, Autoregressive)
        levels[:, -1] = np.clip(
            correlation.lag_one(misfit / likelihood.sigma), lower[-1], upper[-1]
        )
        return _with_sizes(likelihood, misfit, levels, lower, upper, dof_share)
    offsets = np.array(list(product(_GRID, repeat=len(correlation.defaults))))
    centre, rows = np.zeros((len(misfit), 1, offsets.shape[1])), np.arange(len(misfit))
    repeated, trial = (np.repeat(x, len(offsets), axis=0) for x in (misfit, levels))
    for reach in _GRIDS:
        grid = centre + reach * offsets
        trial[:, own] = lower[own] + expit(grid.reshape(len(trial), -1)) * (upper - lower)[own]
        trial = _with_sizes(likelihood, repeated, trial, lower, upper, dof_share)
        scores = np.nan_to_num(likelihood.total(repeated, trial), nan=-np.inf)
        best = scores.reshape(len(misfit), -1).argmax(axis=1)
        centre = grid[rows, best][:, None]
    return np.asarray(trial[rows * len(offsets) + best])


def level_errors(likelihood: Likelihood, levels: Array) -> Array:
    """Standard errors of one row of estimates."""
    groups, dof = len(likelihood.groups), likelihood.noise.student_t
    # A Student-t reading says ν/(ν + 3) as much about its scale as a Gaussian one.
    size = likelihood.size * (1 if dof is None else dof / (dof + 3))
    if (bias := likelihood.bias(levels[None])) is not None:
        size *= max(1 - bias.absorbed().mean(), 1 / likelihood.size)
    errors: Array = levels[:groups] * math.sqrt(groups / (2 * size))
    if not likelihood.correlation.defaults:
        return errors
    squared = levels[groups] ** 2
    inflated = errors * math.sqrt((1 + squared) / (1 - squared))
    if _is_plain_series(likelihood):
        return np.append(inflated, math.sqrt((1 - squared) / likelihood.size))
    return _fisher_errors(likelihood, levels)


def noise_errors(problem: Problem, w: Array) -> Array:
    """Standard errors of a problem's free noise parameters, at and in working coordinates."""
    noise = problem.noise_space
    levels, pairs = noise.values(w[None])[0], zip(problem.terms, problem.noise_columns, strict=True)
    errors = np.concatenate([level_errors(term.likelihood, levels[at]) for term, at in pairs])
    return np.asarray(errors[noise.columns] / noise.slopes(w))


def _is_plain_series(likelihood: Likelihood) -> bool:
    """Whether the sample correlation of neighbours is the estimate."""
    correlation = likelihood.correlation
    counted = isinstance(correlation, Autoregressive) and correlation.counted
    return counted and likelihood.noise.bias is None


def _with_sizes(
    likelihood: Likelihood, misfit: Array, levels: Array, lower: Array, upper: Array, share: float
) -> Array:
    """`levels` with the size of each group's scatter, for the correlation that they hold."""
    if not likelihood.groups:
        return levels
    levels[:, : len(likelihood.groups)] = 1
    if likelihood.noise.bias is not None:
        for i, group in enumerate(likelihood.groups):
            scatter = (misfit / likelihood.sigma)[:, group].std(axis=1)
            levels[:, i] = np.clip(scatter, lower[i], upper[i])
    for _ in range(1 if likelihood.noise.bias is None else _BIAS_UPDATES):
        residuals, free = likelihood.whiten(misfit, levels), np.ones((1, likelihood.size))
        if (bias := likelihood.bias(levels)) is not None:
            residuals, free = bias.power(residuals, -0.5), 1 - bias.absorbed()
        for i, group in enumerate(likelihood.groups):
            count = free[:, group].sum(axis=1) * share
            variance = _variance(residuals[:, group] ** 2, count, likelihood.noise.student_t)
            level = levels[:, i] * np.sqrt(variance)
            levels[:, i] = np.minimum(np.maximum(level, lower[i]), upper[i])
    return levels


def _variance(squares: Array, count: Array, dof: float | None) -> Array:
    variance = squares.sum(axis=1) / count
    if dof is not None:
        # From the median, since the mean of squares with so heavy a tail may be far too large.
        variance = np.minimum(variance, 4 * np.median(squares, axis=1) + 1e-6 * variance)
        for _ in range(_REWEIGHTINGS):
            weights = (dof + 1) / (dof + squares / np.maximum(variance, 1e-300)[:, None])
            # Dividing by the mean weight, which ends as 1, is Kent, Tyler and Vardi's speed-up.
            variance = (weights * squares).sum(axis=1) / (count * weights.mean(axis=1))
    return np.asarray(variance)


def _fisher_errors(likelihood: Likelihood, levels: Array) -> Array:
    """From the scatter of the score over simulated noise, under a weak prior."""
    shaped = np.arange(len(levels)) >= len(likelihood.groups)
    inside = np.where(shaped, np.clip(levels, 0.02, 0.9995), levels)
    centre = np.where(shaped, logit(np.where(shaped, inside, 0.5)), np.log(inside))
    moved = centre + _CURVATURE_STEP * np.vstack([np.eye(len(levels)), -np.eye(len(levels))])
    trials = np.where(shaped, expit(moved), np.exp(moved))
    clean = np.broadcast_to(likelihood.observed, (64, likelihood.readings))
    misfit = -likelihood.misfit(likelihood.simulate(clean, inside[None], np.random.default_rng(0)))
    totals = likelihood.total(np.tile(misfit, (len(trials), 1)), np.repeat(trials, 64, axis=0))
    ahead, behind = totals.reshape(2, len(levels), -1)
    scores = (ahead - behind) / (2 * _CURVATURE_STEP)
    variances = np.diag(np.linalg.inv(scores @ scores.T / 64 + 0.3 * np.eye(len(levels))))
    return np.asarray(np.sqrt(variances) * np.where(shaped, inside * (1 - inside), inside))
