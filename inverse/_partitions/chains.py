"""Four independent reversible-jump chains, run in rounds until they agree."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from rhofit._base.checks import Array
from rhofit.inverse._partitions.cells import Cells
from rhofit.inverse._partitions.kernel import LIKELIHOOD, WORK_ROWS, advance
from rhofit.inverse._partitions.moves import IMPOSSIBLE
from rhofit.inverse._partitions.surrogate import Partition, Surrogate
from rhofit.inverse._results.arviz import bulk_diagnostics

CHAINS = 4
_STEPS_PER_CALL, _FIRST_CALLS = 100_000, 2
_ANNEALING, _STEPS_PER_RUNG = np.geomspace(0.003, 1, 10), 6000
# Tempering costs a third of the speed where plain chains mix, so it starts once they have failed.
_LADDER, _PLAIN_CALLS = (1.0, 0.5, 0.22), 19
_REFITS = 3
# A long run is thinned as it goes, to at most this many times the draws that are kept.
_MOST_SPARE = 6
# Log-weights that scatter by less than the first are ignored; more than the second is a fault.
_EXACT, _USABLE = 0.25, 1.5


class Ensemble(NamedTuple):
    """Draws, one chain after another."""

    cells: Cells
    values: Array
    levels: Array
    """Those of the problem's parameters, and of its noise parameters."""
    steps: int
    faults: list[str]


def rounds(
    partition: Partition, example: Cells, rng: np.random.Generator, kept: int
) -> Iterator[Ensemble]:
    """`kept` draws a chain from an ever longer run. `example` is one profile that fits."""
    surrogate = Surrogate(partition, example)
    chains = _Chains(surrogate, rng)
    for warmth in _ANNEALING:
        draws = chains.run(_STEPS_PER_RUNG, 100, warmth)
    for _ in range(_REFITS):
        if _scatter(surrogate.log_weights(np.concatenate(draws))) > _EXACT:
            surrogate.refit(np.concatenate(chains.run(10 * _STEPS_PER_RUNG, 500)))
            chains.states[:, :, LIKELIHOOD] = IMPOSSIBLE
            draws = chains.run(2 * _STEPS_PER_RUNG, 100)
    parts: list[Array] = []
    stride = 1
    while True:
        # Each round adds half as much again, so that few checks are made in vain.
        for _ in range(max(len(parts) // 2, _FIRST_CALLS - len(parts), 1)):
            if len(parts) == _PLAIN_CALLS:
                chains.temper()
            parts.append(chains.run(_STEPS_PER_CALL, kept // _FIRST_CALLS + 1)[:, ::stride].copy())
        if len(parts) * parts[0].shape[1] > _MOST_SPARE * kept:
            parts, stride = [part[:, ::2].copy() for part in parts], 2 * stride
        # The early part of a run that needed long may still remember its start.
        draws = np.concatenate(parts[len(parts) // 6 :], axis=1)
        draws = draws[:, np.linspace(0, draws.shape[1] - 1, kept).astype(int)]
        yield _corrected(surrogate, draws, chains.steps, rng)


def until_agreed(
    run: Iterator[Ensemble], places: Array, ess: int, rhat_limit: float, budget: int
) -> tuple[Ensemble, float, float]:
    """The first round in which the values at `places` pass, with their worst R-hat and ESS."""
    for ensemble in run:
        values = ensemble.cells.at(places).T.reshape(len(places), CHAINS, -1)
        rhat, bulk = bulk_diagnostics(values)
        passed = rhat.max() < rhat_limit and bulk.min() > ess
        if passed or ensemble.steps >= budget:
            break
    if rhat.max() >= rhat_limit:
        ensemble.faults.append(f"R-hat is {rhat.max():.3f} (wanted: below {rhat_limit})")
    if bulk.min() <= ess:
        ensemble.faults.append(f"the ESS is {bulk.min():.0f} (wanted: above {ess})")
    return ensemble, float(rhat.max()), float(bulk.min())


class _Chains:
    """Each starts from its own draw of the prior. They share nothing but the surrogate."""

    def __init__(self, surrogate: Surrogate, rng: np.random.Generator) -> None:
        self._surrogate, self._streams, self.steps = surrogate, rng.spawn(CHAINS), 0
        starts = surrogate.partition.starts(CHAINS, rng)
        self.states, self._ladder = surrogate.states(starts, rng)[:, None], np.ones(1)

    def temper(self) -> None:
        self.states, self._ladder = np.repeat(self.states, len(_LADDER), axis=1), np.array(_LADDER)

    def run(self, steps: int, kept: int, warmth: float = 1.0) -> Array:
        """Draws (chain, draw, ·), from about `steps` steps of each chain with all its rungs."""
        thin, size = max(steps // (kept * len(self._ladder)), 1), self.states.shape[2]
        draws = np.empty((CHAINS, kept, size))
        respond = self._surrogate.partition.respond

        def one(i: int) -> None:
            target, rng = self._surrogate.target, self._streams[i]
            # A copy, since neighbours in one array would contend for its cache lines.
            states, work = self.states[i].copy(), np.zeros((WORK_ROWS, size))
            advance(respond, target, warmth * self._ladder, states, work, draws[i], thin, rng)
            self.states[i] = states

        # A thread each even on fewer cores, so that no core idles while the last chain ends.
        with ThreadPoolExecutor(CHAINS) as pool:
            list(pool.map(one, range(CHAINS)))
        self.steps += CHAINS * kept * thin * len(self._ladder)
        return draws


def _scatter(log_weights: Array) -> float:
    """Robust to the few draws that the true model rejects outright."""
    low, high = np.quantile(np.maximum(log_weights, -1e12), [0.1, 0.97])
    return float(high - low) / 3.16


def _corrected(
    surrogate: Surrogate, draws: Array, steps: int, rng: np.random.Generator
) -> Ensemble:
    scatter = _scatter(surrogate.log_weights(np.concatenate(draws[:, :: draws.shape[1] // 100])))
    if scatter > _EXACT:
        draws = np.array([own[_resampled(surrogate.log_weights(own), rng)] for own in draws])
    faults = ["its fast approximation of the forward is too rough for these data"]
    states = np.concatenate(draws)
    cells, _ = surrogate.unpacked(states)
    return Ensemble(cells, *surrogate.physical(states), steps, faults * (scatter > _USABLE))


def _resampled(log_weights: Array, rng: np.random.Generator) -> Array:
    """In order, so that repeats lower the ESS. The weights are truncated as Ionides advises."""
    count, weights = len(log_weights), softmax(log_weights)
    mass = np.minimum(weights, count**-0.5).cumsum()
    return np.searchsorted(mass[:-1], (np.arange(count) + rng.random()) / count * mass[-1])
