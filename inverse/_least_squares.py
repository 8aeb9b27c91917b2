"""Least squares: the best fit, the other minima, and profile-likelihood intervals."""

from dataclasses import dataclass, replace
from functools import partial
from time import perf_counter

import numpy as np
import xarray as xr
from scipy.special import chdtri, ndtri, stdtrit

from rhofit._base.checks import Array, InputError, require_known
from rhofit._base.numerics import generator, numerics
from rhofit._base.progress import Progress, begin, watched
from rhofit.inverse._choice.weighing import weighed, with_rivals
from rhofit.inverse._optimise.covariance import spread
from rhofit.inverse._optimise.optimum import Optimum, find_optimum
from rhofit.inverse._optimise.profile import Profile, profile
from rhofit.inverse._optimise.slopes import Gauges, prediction_slopes
from rhofit.inverse._optimise.smoothing import settled
from rhofit.inverse._problem.hierarchy import blocks, hierarchical
from rhofit.inverse._problem.levels import level_errors
from rhofit.inverse._problem.posterior import LogPosterior
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results import groups
from rhofit.inverse._results.findings import TermFit, log_likelihood, term_fits
from rhofit.inverse._results.resolution import RESOLVED, judge
from rhofit.inverse._results.result import Groups, Result
from rhofit.inverse._results.solution import Solution, concluded

_DRAWS = 1000
_CANDIDATES = 8000
_TAILS = np.array([0.025, 0.975])


def least_squares(
    problem: Problem, *, seed: int = 0, intervals: str = "profile", progress: Progress = True
) -> Result:
    """Fit `problem` by least squares: a global search, then lmfit. Starting values are optional.

    By default each 95 % interval is a profile-likelihood interval: the range over which the misfit
    stays acceptable while all other parameters are refitted. `intervals="linear"` takes them from
    the covariance instead. That is quicker, but too narrow where parameters trade off along a
    curve. See `fit` for `progress`.
    """
    require_known("kind of interval", [intervals], ["profile", "linear"])
    began = perf_counter()
    with watched(progress):
        with numerics():
            solution = weighed(with_rivals(problem), LeastSquares(seed, intervals))
        return concluded(solution, began)


@dataclass(frozen=True)
class LeastSquares:
    seed: int
    intervals: str

    def search(self, problem: Problem) -> Optimum:
        problem.require_data()
        _check_determined(problem)
        return find_optimum(problem, generator(self.seed))

    def solve(self, optimum: Optimum) -> Solution:
        problem, best = optimum.problem, optimum.best
        if not hierarchical(problem) and not blocks(problem):
            return _assess(problem, optimum, self.seed, self.intervals)
        objective, chosen = settled(optimum.objective, best)
        held = optimum.moved(objective, best[np.isin(problem.space.free, objective.space.free)])
        solution = _assess(held.problem, held, self.seed, self.intervals)
        entries = {**solution.entries, "log_likelihood": log_likelihood(problem, best)}
        drawn = {str(name): x.values.ravel() for name, x in solution.rest()["posterior"].items()}
        return replace(solution, entries=entries, chosen=chosen, linear_draws=drawn)


def _check_determined(problem: Problem) -> None:
    noise = problem.noise_space
    # A noise level with a prior needs no reading of its own, and then neither does a correlation.
    unknowns = problem.space.unpenalised + noise.free * (len(noise.unpenalised) == len(noise))
    if len(unknowns) > problem.size:
        raise InputError(
            f"least squares cannot find {len(unknowns)} unknowns ({', '.join(unknowns)}) from "
            f"{problem.size} readings; fix some, choose a simpler model, or use MCMC"
        )


def _assess(problem: Problem, optimum: Optimum, seed: int, intervals: str) -> Solution:
    begin("Finding the intervals")
    best, gauges = optimum.best, Gauges(problem)
    objective, fits = optimum.objective.held_at(best), term_fits(problem, best)
    errors = spread(objective.linearise(best[None], precise=True).jacobian[0], problem.space)
    centre, factor = gauges(best[None])[0], gauges.slopes(best[None])[0] @ errors.factor
    sd = np.linalg.norm(factor, axis=1)
    critical = float(
        stdtrit(max(objective.dof, 1) + objective.prior_dof, 0.975)
        if len(problem.noise_space)
        else ndtri(0.975)
    )
    if intervals == "profile":
        ends = profile(objective, optimum.ends.u, sd, critical, generator(seed, stream=2))
    else:
        extremes = _extremes(problem, best, critical * errors.factor, factor)
        ends = _linear(optimum, centre, critical * sd, critical, extremes)
    if not problem.space.proper.all():
        lost = errors.lost(factor)
        ends.lower[lost], ends.upper[lost], sd[lost] = -np.inf, np.inf, np.inf
    value, lower, upper = map(gauges.to_physical, (centre, ends.lower, ends.upper))
    sd = sd * np.where(gauges.logarithmic, value, 1)
    noise = _noise_intervals(problem, fits)
    value, sd, lower, upper = map(np.append, (value, sd, lower, upper), noise)
    status = judge(problem, lower, upper, factor @ factor.T)
    # The curvature at one point says little about a quantity that is not resolved.
    loose = (np.array(status) != RESOLVED) & np.isfinite(upper - lower)
    sd = np.where(loose, np.maximum(sd, (upper - lower) / (2 * critical)), sd)
    warning = "Least squares did not converge: the misfit was still falling."
    return Solution(
        problem,
        best,
        fits,
        {
            "best": value,
            "sd": sd,
            "lower": lower,
            "upper": upper,
            "median": value,
            "status": status,
        },
        groups.modes_group(problem, *optimum.modes, optimum.laplace_weights()),
        {"method": "lsq", "converged": optimum.reached},
        {"seed": int(seed), "intervals": intervals},
        partial(_draw_groups, problem, best, errors.factor, fits, ends.models, seed),
        [warning] * (not optimum.reached),
        acceptable=problem.evaluate_quantities(np.vstack([best, ends.models])).T,
    )


def _linear(
    optimum: Optimum, centre: Array, half_width: Array, critical: float, extremes: Array
) -> Profile:
    """Symmetric intervals, widened to every other fit that is as good and cut to the priors."""
    problem, space = optimum.problem, optimum.problem.space
    models = optimum.ends.u[optimum.ends.cost < optimum.ends.cost[0] + critical**2]
    others = Gauges(problem)(models)
    lower = np.minimum(centre - half_width, others.min(axis=0))
    upper = np.maximum(centre + half_width, others.max(axis=0))
    lower[: len(space)] = np.maximum(lower[: len(space)], space.lower * space.scale)
    upper[: len(space)] = np.minimum(upper[: len(space)], space.upper * space.scale)
    return Profile(lower, upper, np.vstack([models, extremes]))


def _extremes(problem: Problem, best: Array, axes: Array, slopes: Array) -> Array:
    """The models of the error ellipsoid in which each quantity is least and greatest.

    `slopes` are those of the quantities along the ellipsoid's `axes`.
    """
    steps = slopes / np.linalg.norm(slopes, axis=1, keepdims=True) @ axes.T
    steps = steps[np.isfinite(steps).all(axis=1)]
    models = np.clip(best + np.vstack([-steps, steps]), problem.space.lower, problem.space.upper)
    return np.asarray(models[problem.admits(models)])


def _noise_intervals(problem: Problem, fits: list[TermFit]) -> Array:
    """Rows of best, sd, lower and upper for the free noise parameters."""
    columns = []
    for fit in fits:
        likelihood = fit.term.likelihood
        errors = level_errors(likelihood, fit.levels)
        for parameter, level, sd in zip(likelihood.parameters, fit.levels, errors, strict=True):
            if parameter.upper == 1:
                ends = np.clip(level + ndtri(_TAILS) * sd, parameter.lower, 1)
            else:
                dof = max(fit.dof / likelihood.size * (level / sd) ** 2 / 2, 1)
                ends = level * np.sqrt(dof / chdtri(dof, _TAILS))
            columns.append([level, sd, *ends])
    return np.asarray(np.array(columns).reshape(-1, 4)[problem.noise_space.columns].T)


def _draw_groups(
    problem: Problem, best: Array, factor: Array, fits: list[TermFit], models: Array, seed: int
) -> Groups:
    """Draws from the linearised fit. Their predictions are linearised too, or they would stray."""
    rng = generator(seed, stream=1)
    with numerics():
        u = best + rng.standard_normal((_CANDIDATES, len(best))) @ factor.T
        u = np.resize(np.vstack([best, u[problem.admits(u)]]), (_DRAWS, len(best)))
        levels = np.concatenate([fit.levels for fit in fits])[problem.noise_space.columns]
        z = np.hstack([u, np.tile(problem.noise_space.to_working(levels), (_DRAWS, 1))])
        linear = []
        for i, predicted in enumerate(problem.predict(best[None])):
            likelihood = problem.terms[i].likelihood
            slopes = likelihood.misfit_slopes(predicted, prediction_slopes(problem, i, best[None]))
            linear.append((likelihood.misfit(predicted), slopes[0].T))

        def misfits_at(points: Array) -> list[Array]:
            return [misfit + (points - best) @ slopes for misfit, slopes in linear]

        drawn = groups.sampled_groups(problem, z[None], misfits_at, rng)
        drawn["sample_stats"] = groups.statistics_group(z[None], lp=LogPosterior(problem)(z)[None])
        values = problem.evaluate_quantities(np.vstack([best, models])).T
    equivalent = {
        quantity.name: ("model", column, {"units": quantity.unit})
        for quantity, column in zip(problem.quantities, values, strict=True)
    }
    return {**drawn, **groups.data_groups(fits), "equivalent": xr.Dataset(equivalent)}
