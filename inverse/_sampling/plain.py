"""emcee with its own moves (Foreman-Mackey and others, 2013), as a check on the other samplers."""

import emcee
import numpy as np
from emcee.moves import DEMove, StretchMove

from rhofit._base.checks import Array
from rhofit.inverse._optimise.optimum import Optimum
from rhofit.inverse._problem.posterior import LogPosterior
from rhofit.inverse._sampling.atlas import independent_atlases, scattered
from rhofit.inverse._sampling.protocol import CHAINS, Goal, Run, Sampler, Shortfall

_FEWEST_WALKERS, _WALKERS_PER_PARAMETER = 48, 4
_STEPS_PER_PARAMETER = 50
_MOST_KEPT_STEPS = 256
# A walker whose ln posterior stays this far below the others' is caught in a poor minimum.
_STRANDED = 10.0


class PlainEnsembles(Sampler):
    """Four ensembles, each started at the minima of its own search.

    They move by differential evolution (ter Braak, 2006) and by Goodman and Weare's stretch.
    """

    description = "emcee's ensembles"
    budget_factor = 8

    def __init__(self, optimum: Optimum, goal: Goal, rng: np.random.Generator) -> None:
        self.goal, self._rng, self._target = goal, rng, LogPosterior(optimum.problem)
        size = optimum.problem.dimensions
        self.walkers = max(_FEWEST_WALKERS, _WALKERS_PER_PARAMETER * size)
        self.steps = _STEPS_PER_PARAMETER * (size + 2)
        self._states = [
            scattered(atlas.chart(atlas.ends), self.walkers, self._target, atlas.rng)
            for atlas in independent_atlases(optimum, rng.spawn(CHAINS))
        ]
        usual = 2.38 / np.sqrt(2 * size)
        self._moves = [
            (DEMove(), 0.35),
            (DEMove(gamma0=usual / 3), 0.3),  # follows a curved ridge
            (DEMove(gamma0=usual / 10), 0.1),
            (DEMove(gamma0=1.0), 0.1),  # jumps between modes
            (StretchMove(), 0.15),
        ]

    def warm_up(self) -> None:
        self._rescue(self.run(self.steps // 2))

    def run(self, steps: int) -> Run:
        runs = []
        for chain, (z, log_prob) in enumerate(self._states):
            runs.append(run_emcee(self, self._target, self._moves, z, log_prob, steps, self._rng))
            self._states[chain] = runs[-1][0][-1].copy(), runs[-1][1][-1].copy()
        z, log_prob = (np.concatenate(parts, axis=1) for parts in zip(*runs, strict=True))
        return Run(z, log_prob)

    def adapt(self, run: Run, shortfall: Shortfall) -> None:
        self._rescue(run)
        self.steps *= 2

    def _rescue(self, run: Run) -> None:
        """Move each stranded walker to where another of its ensemble was half a run ago."""
        assert run.log_prob is not None
        middle, levels = len(run.z) // 2, run.log_prob.max(axis=0).reshape(CHAINS, -1)
        for chain, ((z, log_prob), own) in enumerate(zip(self._states, levels, strict=True)):
            stranded = own < np.quantile(own, 0.75) - _STRANDED - z.shape[1] / 2
            donors = self._rng.choice(np.flatnonzero(~stranded), stranded.sum())
            steps = self._rng.integers(middle, len(run.z), len(donors))
            rows = steps, chain * self.walkers + donors
            z[stranded], log_prob[stranded] = run.z[rows], run.log_prob[rows]


def run_emcee(
    sampler: Sampler,
    target: LogPosterior,
    moves: list[tuple[emcee.moves.Move, float]],
    z: Array,
    log_prob: Array,
    steps: int,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """Runs emcee from `z`, on the `sampler`'s budget. Returns the states and ln posterior."""
    ensemble = emcee.EnsembleSampler(*z.shape, target, moves=moves, vectorize=True)
    # Without emcee's wrapper, which prints every walker on Ctrl-C.
    ensemble.log_prob_fn = target
    # emcee ignores a seed or a generator here; only the state tuple takes effect.
    random_state = np.random.RandomState(rng.integers(2**32)).get_state()
    state = emcee.State(z, log_prob=log_prob, random_state=random_state)
    thin = -(-steps // _MOST_KEPT_STEPS)
    for _ in ensemble.sample(
        state, iterations=steps // thin, thin_by=thin, skip_initial_state_check=True
    ):
        sampler.spend(thin * len(z))
    return ensemble.get_chain(), ensemble.get_log_prob()
