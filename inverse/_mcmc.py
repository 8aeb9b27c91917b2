"""MCMC, from a problem to a result."""

from functools import partial
from time import perf_counter

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit._base.numerics import generator, numerics
from rhofit._base.progress import progress_bar
from rhofit.inverse._optimise.optimum import Optimum, find_optimum
from rhofit.inverse._optimise.search import Ends
from rhofit.inverse._optimise.slopes import Gauges
from rhofit.inverse._problem.context import Findings
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results import arviz
from rhofit.inverse._results import groups as _groups
from rhofit.inverse._results.findings import TermFit, mode_warnings, resolution_warnings, term_fits
from rhofit.inverse._results.record import record
from rhofit.inverse._results.resolution import judge, judge_noise
from rhofit.inverse._results.result import Groups, Result, amended
from rhofit.inverse._results.review import reviewed
from rhofit.inverse._sampling.ensembles import Ensembles
from rhofit.inverse._sampling.modes import weigh_modes
from rhofit.inverse._sampling.rounds import Draws, sample_in_rounds

_DRAWS = 16_384
_FEWEST_DRAWS = 4096
_STORED_NUMBERS = 2_000_000


def sample(
    problem: Problem,
    *,
    seed: int = 0,
    ess: int = 1000,
    budget: int | None = None,
    progress: bool = True,
) -> Result:
    """Sample the posterior of `problem` with emcee. No starting values are needed.

    Four independent ensembles run until every quantity has R-hat < 1.01 and a bulk and tail ESS
    above `ess`, or until `budget` forward runs are spent; `converged` says which. The progress bar
    shows only on a terminal.
    """
    problem.require_data()
    problem.space.require_proper()
    budget = problem.context.effort.budget if budget is None else budget
    if ess < 1 or budget < 1:
        raise InputError(f"ess and budget must be positive, not {ess} and {budget}")
    arviz.statistics()
    began, rng = perf_counter(), generator(seed)
    size = len(problem.space) + len(problem.noise_space)
    walkers = max(problem.context.effort.walkers, 4 * size)
    stored = max(min(_DRAWS, _STORED_NUMBERS // problem.size), _FEWEST_DRAWS, 4 * ess)
    with numerics(), progress_bar("Sampling (share of the budget)", budget, progress) as tick:
        optimum = find_optimum(problem, rng)
        ensembles = Ensembles(optimum, walkers, rng, tick)
        ensembles.warm_up()
        draws, faults = sample_in_rounds(ensembles, stored, ess, budget)
        modes, weights = weigh_modes(optimum, ensembles.fitted, draws.z.reshape(-1, size), rng)
        run = {"seed": int(seed), "ess": ess, "budget": budget, "walkers": walkers}
        result = _assess(optimum, draws, modes, weights, faults, run)
    counted = Findings(entries={"evaluations": ensembles.evaluations})
    return reviewed(problem, amended(result, counted), began)


def _assess(
    optimum: Optimum,
    draws: Draws,
    modes: Ends,
    weights: Array,
    faults: list[str],
    run: dict[str, int],
) -> Result:
    problem, best = optimum.objective.problem, modes.u[0]
    fits = term_fits(problem, best)
    levels = np.concatenate([fit.levels for fit in fits])
    values = draws.values.reshape(len(draws.values), -1)
    lower, median, upper = np.quantile(values, [0.025, 0.5, 0.975], axis=1)
    count, gauge = len(problem.quantities), Gauges(problem).from_physical
    covariance = np.atleast_2d(np.cov(gauge(values[:count].T).T))
    statuses = judge(problem, gauge(lower[:count]), gauge(upper[:count]), covariance)
    at_best = problem.evaluate_quantities(best[None])[0]
    columns = {
        "best": np.append(at_best, levels[problem.noise_space.columns]),
        "sd": values.std(axis=1, ddof=1),
        "lower": lower,
        "upper": upper,
        "median": median,
        "status": statuses + judge_noise(problem, lower[count:], upper[count:]),
        "ess": draws.bulk,
        "ess_tail": draws.tail,
        "rhat": draws.rhat,
    }
    groups = {
        "summary": _groups.summary_group(problem, columns),
        "modes": _groups.modes_group(problem, *modes, weights),
    }
    warnings = resolution_warnings(problem, best, statuses, lower[:count], upper[:count])
    warnings += mode_warnings(weights)
    if faults:
        warnings.insert(
            0,
            f"MCMC did not converge within its budget of {run['budget']:,} forward runs: "
            f"{'; '.join(faults)}. Raise the budget, or choose a simpler model.",
        )
    entries = {
        "method": "mcmc",
        "converged": not faults,
        **record(problem, best, fits, warnings, run),
    }
    return Result(groups, entries, partial(_draw_groups, problem, draws, fits, run["seed"]))


def _draw_groups(problem: Problem, draws: Draws, fits: list[TermFit], seed: int) -> Groups:
    with numerics():
        groups = _groups.sampled_groups(problem, draws.z, problem.misfits, generator(seed, 1))
    statistics = _groups.statistics_group(draws.z, lp=draws.log_prob, walker=draws.walker)
    return {**groups, **_groups.data_groups(fits), "sample_stats": statistics}
