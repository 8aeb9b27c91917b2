"""The one loop that runs any sampler: rounds, until one passes the checks or the budget is spent.

R-hat and the effective sample sizes (ESS) are those of Vehtari and others (2021).
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from rhofit._base.checks import Array
from rhofit._base.progress import advance, begin
from rhofit.inverse._results import arviz
from rhofit.inverse._sampling.protocol import CHAINS, Run, Sampler, Shortfall

Quantities = Callable[[Array], Mapping[str, Array]]
"""From states, one a row, to the values by name on which convergence is judged."""
_FEWEST_STEPS = 8
_DRAWS_PER_WALKER = 8
_DRIFT_LIMIT = 3.3


@dataclass(frozen=True)
class Draws:
    """The stored part of a run, shaped (chain, draw, ·), with each walker's steps side by side."""

    z: Array
    log_prob: Array | None
    walker: Array
    rhat: Mapping[str, float]
    bulk_ess: Mapping[str, float]
    tail_ess: Mapping[str, float]
    faults: list[str]
    """Why the run has not converged; empty if it has."""
    curable: bool = True
    """Whether a larger budget could remove those faults."""
    judged: Mapping[str, Array] = field(default_factory=dict)
    """The values of the `Quantities`, shaped (chain, draw)."""


def converge(sampler: Sampler, quantities: Quantities) -> Draws:
    """The draws of the first round that meets the sampler's goal, or else of the last."""
    goal = sampler.goal
    begin("Warming up the chains")
    sampler.warm_up()
    for failures in count():
        room = (goal.budget - sampler.evaluations) // sampler.evaluations_per_step
        last = room < 2 * sampler.steps
        steps = max(room, min(sampler.steps, _FEWEST_STEPS)) if last else sampler.steps
        _begin_round(sampler, failures + 1, steps)
        run = sampler.run(steps)
        slow = list(_walker_faults(run)) if sampler.walkers > 1 else []
        slow += run.failed_checks
        disagree = False
        if last or not slow:
            draws = _judged(sampler, run, quantities, last)
            if last or not draws.faults:
                break
            disagree = max(draws.rhat.values()) >= goal.rhat_limit
        sampler.adapt(run, Shortfall(bool(slow), disagree, failures))
    sampler.on_spend = advance
    begin("Summarising the draws")
    return replace(draws, faults=[*draws.faults, *slow, *run.faults], curable=not run.faults)


def _begin_round(sampler: Sampler, number: int, steps: int) -> None:
    """The number of rounds is unknown, so the progress shown is that of this round."""
    first, length = sampler.evaluations, steps * sampler.evaluations_per_step
    sampler.on_spend = lambda: advance((sampler.evaluations - first) / length)
    begin("Sampling" if number == 1 else f"Sampling further (round {number})")


def _walker_faults(run: Run) -> Iterator[str]:
    """Checks for walkers that hardly move or that drift together, which R-hat and ESS miss."""
    series = run.z if run.log_prob is None else np.dstack([run.z, run.log_prob])
    draws = np.min((series.var(axis=(0, 1)) + 1e-24) / (series.mean(axis=0).var(axis=0) + 1e-26))
    if draws < _DRAWS_PER_WALKER:
        yield f"a walker has {draws:.1f} independent draws (wanted: {_DRAWS_PER_WALKER})"
    third = len(series) // 3
    change = series[-third:].mean(axis=0) - series[:third].mean(axis=0)
    error = (change.std(axis=0) + 1e-12) / np.sqrt(len(change))
    if (drift := np.max(np.abs(change.mean(axis=0)) / error)) > _DRIFT_LIMIT:
        yield f"the walkers still drift, by {drift:.1f} standard errors"


def _judged(sampler: Sampler, run: Run, quantities: Quantities, last: bool) -> Draws:
    goal, (steps, total, size) = sampler.goal, run.z.shape
    number = min(steps, -(-goal.stored // total))
    kept = steps - 1 - (np.arange(number)[::-1] * steps) // number
    z = run.z[kept].transpose(1, 0, 2).reshape(CHAINS, -1, size)
    log_prob = None if run.log_prob is None else run.log_prob[kept].T.reshape(CHAINS, -1)
    walker = np.tile(np.repeat(np.arange(total // CHAINS), number), (CHAINS, 1))
    named = quantities(np.concatenate(z))
    names, values = list(named), np.reshape(list(named.values()), (-1, *z.shape[:2]))
    rhat, bulk = arviz.bulk_diagnostics(values)
    tail = bulk
    # The tails take longer to judge, so they wait until the rest has passed.
    if goal.tails and (last or (rhat.max() < goal.rhat_limit and bulk.min() > goal.ess)):
        tail = arviz.tail_ess(values, apart=sampler.independent_chains)
    faults, least = [], np.minimum(bulk, tail)
    if rhat[worst := rhat.argmax()] >= goal.rhat_limit:
        wanted = f"(wanted: below {goal.rhat_limit})"
        faults.append(f"R-hat is {rhat[worst]:.3f} for {names[worst]} {wanted}")
    if least[worst := least.argmin()] <= goal.ess:
        wanted = f"(wanted: above {goal.ess})"
        faults.append(f"the ESS is {least[worst]:.0f} for {names[worst]} {wanted}")
    by_name = [dict(zip(names, x.tolist(), strict=True)) for x in (rhat, bulk, tail)]
    judged = dict(zip(names, values, strict=True))
    return Draws(z, log_prob, walker, by_name[0], by_name[1], by_name[2], faults, judged=judged)
