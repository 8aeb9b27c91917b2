"""MCMC: rounds of sampling until the diagnostics pass, and the result that they give."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from time import perf_counter

import numpy as np

from rhofit.forward._checks import Array, InputError
from rhofit.inverse import _arviz, _groups
from rhofit.inverse._ensembles import CHAINS, Ensembles, Run
from rhofit.inverse._findings import TermFit, mode_warnings, resolution_warnings, term_fits
from rhofit.inverse._modes import weigh_modes
from rhofit.inverse._optimum import Optimum, find_optimum
from rhofit.inverse._problem import Problem
from rhofit.inverse._progress import progress_bar
from rhofit.inverse._record import generator, numerics, record
from rhofit.inverse._resolution import RESOLVED, judge
from rhofit.inverse._result import Groups, Result
from rhofit.inverse._search import Ends
from rhofit.inverse._slopes import Gauges

RHAT_LIMIT = 1.01
_FIRST_STEPS = 48
# R-hat and ESS look fine on many walkers that never move, so each must also forget its start.
_MEMORY_TIMES = 8
_DRAWS = 16_384
_FEWEST_DRAWS = 4096
_STORED_NUMBERS = 2_000_000


@dataclass(frozen=True)
class _Draws:
    """The stored part of a run: (chain, draw, ·), with each walker's steps side by side."""

    z: Array
    log_prob: Array
    walker: Array
    values: Array
    rhat: Array
    bulk: Array
    tail: Array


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
    _arviz.statistics()
    began, rng = perf_counter(), generator(seed)
    size = len(problem.space) + len(problem.noise_space)
    walkers = max(problem.context.effort.walkers, 4 * size)
    stored = max(min(_DRAWS, _STORED_NUMBERS // problem.size), _FEWEST_DRAWS, 4 * ess)
    with numerics(), progress_bar("Sampling (share of the budget)", budget, progress) as tick:
        optimum = find_optimum(problem, rng)
        ensembles = Ensembles(optimum, walkers, rng, tick)
        ensembles.warm_up()
        draws, faults = _sample_in_rounds(ensembles, stored, ess, budget)
        modes, weights = weigh_modes(optimum, ensembles.fitted, draws.z.reshape(-1, size), rng)
        run = {"seed": int(seed), "ess": ess, "budget": budget, "walkers": walkers}
        result = _assess(optimum, draws, modes, weights, faults, run)
    return result._amended(seconds=perf_counter() - began, evaluations=ensembles.evaluations)


def _sample_in_rounds(
    ensembles: Ensembles, stored: int, ess: int, budget: int
) -> tuple[_Draws, list[str]]:
    """Each round has a frozen proposal. One that fails trains the next, which is twice as long."""
    steps = max(_FIRST_STEPS, -(-2 * ess // ensembles.size))
    while True:
        room = (budget - ensembles.evaluations) // ensembles.size
        last = room < 2 * steps
        run = ensembles.run(max(room, 8) if last else steps)
        memory = _memory(run)
        if last or memory * _MEMORY_TIMES <= 1:
            draws = _thin(ensembles.problem, run, stored)
            faults = list(_faults(ensembles.problem, draws, memory, ess))
            if last or not faults:
                return draws, faults
        ensembles.adapt(run)
        if memory * _MEMORY_TIMES > 1:
            ensembles.thin_out()
        steps *= 2


def _memory(run: Run) -> float:
    """The slowest autocorrelation time as a share of the run, from how walkers' means differ."""
    series = np.concatenate([run.z, run.log_prob[:, :, None]], axis=2)
    return float(np.nanmax(series.mean(axis=0).var(axis=0) / (series.var(axis=(0, 1)) + 1e-24)))


def _thin(problem: Problem, run: Run, stored: int) -> _Draws:
    steps, total, size = run.z.shape
    count = min(steps, -(-stored // total))
    kept = steps - 1 - (np.arange(count)[::-1] * steps) // count
    z = run.z[kept].transpose(1, 0, 2).reshape(CHAINS, -1, size)
    values = _groups.physical(problem, z.reshape(-1, size)).T.reshape(-1, *z.shape[:2])
    walker = np.tile(np.repeat(np.arange(total // CHAINS), count), (CHAINS, 1))
    log_prob = run.log_prob[kept].T.reshape(CHAINS, -1)
    return _Draws(z, log_prob, walker, values, *_arviz.diagnostics(values))


def _faults(problem: Problem, draws: _Draws, memory: float, ess: int) -> Iterator[str]:
    names = list(_groups.reported(problem))
    if draws.rhat[worst := draws.rhat.argmax()] >= RHAT_LIMIT:
        yield f"R-hat is {draws.rhat[worst]:.3f} for {names[worst]} (wanted: below {RHAT_LIMIT})"
    least = np.minimum(draws.bulk, draws.tail)
    if least[worst := least.argmin()] <= ess:
        yield f"the ESS is {least[worst]:.0f} for {names[worst]} (wanted: above {ess})"
    if memory * _MEMORY_TIMES > 1:
        yield f"a walker has {1 / memory:.1f} independent draws (wanted: {_MEMORY_TIMES})"


def _assess(
    optimum: Optimum,
    draws: _Draws,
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
        "status": [*statuses, *[RESOLVED] * len(problem.noise_space)],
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


def _draw_groups(problem: Problem, draws: _Draws, fits: list[TermFit], seed: int) -> Groups:
    with numerics():
        groups = _groups.sampled_groups(problem, draws.z, problem.misfits, generator(seed, 1))
    statistics = _groups.statistics_group(draws.z, lp=draws.log_prob, walker=draws.walker)
    return {**groups, **_groups.data_groups(fits), "sample_stats": statistics}
