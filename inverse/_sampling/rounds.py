"""Rounds of sampling, until one passes the diagnostics or the budget is spent."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results import arviz, groups
from rhofit.inverse._sampling.ensembles import CHAINS, Ensembles
from rhofit.inverse._sampling.proposal import Run
from rhofit.inverse._sampling.ridges import RidgeEnsembles

RHAT_LIMIT = 1.01
_FIRST_STEPS = 72
_DRAWS_PER_WALKER = 8
_DRIFT_LIMIT = 3.3


@dataclass(frozen=True)
class Draws:
    """The stored part of a run: (chain, draw, ·), with each walker's steps side by side."""

    z: Array
    log_prob: Array
    walker: Array
    values: Array
    rhat: Array
    bulk: Array
    tail: Array


def sample_in_rounds(
    ensembles: Ensembles | RidgeEnsembles, stored: int, ess: int, budget: int
) -> tuple[Draws, list[str]]:
    """The last round's draws, and why they fall short, if they do.

    Each round has a frozen proposal. One that fails trains the next, which is twice as long.
    Once the ensembles have disagreed, or failed twice, each learns where the others have been.
    """
    steps = max(_FIRST_STEPS, -(-2 * ess // ensembles.size))
    for failures in count():
        room = (budget - ensembles.evaluations) // ensembles.size
        last = room < 2 * steps
        run = ensembles.run(max(room, 8) if last else steps)
        slow, apart = list(_walker_faults(run)), False
        if last or not slow:
            draws = _thin(ensembles.problem, run, stored)
            faults = [*chain_faults(ensembles.problem, draws, ess), *slow]
            if last or not faults:
                break
            apart = draws.rhat.max() >= RHAT_LIMIT
        ensembles.adapt(run, together=apart or failures > 0)
        if slow:
            ensembles.thin_out()
        steps *= 2
    return draws, faults


def _walker_faults(run: Run) -> Iterator[str]:
    """R-hat and ESS look fine on many walkers that hardly move, or that all drift one way."""
    series = np.concatenate([run.z, run.log_prob[:, :, None]], axis=2)
    draws = np.min((series.var(axis=(0, 1)) + 1e-24) / (series.mean(axis=0).var(axis=0) + 1e-26))
    if draws < _DRAWS_PER_WALKER:
        yield f"a walker has {draws:.1f} independent draws (wanted: {_DRAWS_PER_WALKER})"
    third = len(series) // 3
    change = series[-third:].mean(axis=0) - series[:third].mean(axis=0)
    error = (change.std(axis=0) + 1e-12) / np.sqrt(len(change))
    if (drift := np.max(np.abs(change.mean(axis=0)) / error)) > _DRIFT_LIMIT:
        yield f"the walkers still drift, by {drift:.1f} standard errors"


def _thin(problem: Problem, run: Run, stored: int) -> Draws:
    steps, total, size = run.z.shape
    number = min(steps, -(-stored // total))
    kept = steps - 1 - (np.arange(number)[::-1] * steps) // number
    z = run.z[kept].transpose(1, 0, 2).reshape(CHAINS, -1, size)
    values = groups.physical(problem, z.reshape(-1, size)).T.reshape(-1, *z.shape[:2])
    walker = np.tile(np.repeat(np.arange(total // CHAINS), number), (CHAINS, 1))
    log_prob = run.log_prob[kept].T.reshape(CHAINS, -1)
    apart = not problem.context.effort.bent
    return Draws(z, log_prob, walker, values, *arviz.diagnostics(values, apart=apart))


def chain_faults(
    problem: Problem, draws: Draws, ess: int, rhat_limit: float = RHAT_LIMIT
) -> Iterator[str]:
    names = list(groups.reported(problem))
    if draws.rhat[worst := draws.rhat.argmax()] >= rhat_limit:
        yield f"R-hat is {draws.rhat[worst]:.3f} for {names[worst]} (wanted: below {rhat_limit})"
    least = np.minimum(draws.bulk, draws.tail)
    if least[worst := least.argmin()] <= ess:
        yield f"the ESS is {least[worst]:.0f} for {names[worst]} (wanted: above {ess})"
