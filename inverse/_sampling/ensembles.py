"""The default sampler: emcee ensembles that propose from a mixture fitted to the posterior."""

from collections.abc import Sequence

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._optimise.optimum import Optimum
from rhofit.inverse._problem.posterior import LogPosterior
from rhofit.inverse._sampling.atlas import independent_atlases, run_descents, scattered
from rhofit.inverse._sampling.mixture import Mixture
from rhofit.inverse._sampling.moves import MixtureMove, StackedDEMove
from rhofit.inverse._sampling.plain import run_emcee
from rhofit.inverse._sampling.proposal import Proposal
from rhofit.inverse._sampling.protocol import CHAINS, Goal, Run, Sampler, Shortfall

# Powers of the likelihood: walkers spread while it is flatter, so that no tail starts empty.
_LADDER = (0.5, 0.7, 1.0, 1.0)
_STEPS_PER_RUNG, _FIRST_STEPS = 6, 72
_DE_SHARE = 0.05
_EM_ITERATIONS = 4
_FEWEST_WALKERS = 64


class MixtureEnsembles(Sampler):
    """Independent ensembles, each with its own search, warm-up and proposal.

    One can therefore find what another misses. They are stacked only so that the forward runs in
    large batches, and never exchange walkers. A proposal is frozen during a run. A run that fails
    trains the proposal of the next, which is twice as long.
    """

    description = "emcee with an adaptive mixture proposal"

    def __init__(self, optimum: Optimum, goal: Goal, rng: np.random.Generator) -> None:
        self.goal, self._objective, self._rng = goal, optimum.objective, rng
        problem = optimum.problem
        self.walkers = max(problem.context.effort.walkers, 4 * problem.dimensions)
        self.steps = max(_FIRST_STEPS, -(-2 * goal.ess // self.evaluations_per_step))
        self._target = LogPosterior(problem, _LADDER[0])
        atlases = independent_atlases(optimum, rng.spawn(CHAINS))
        surveys = run_descents(self._objective, [atlas.survey() for atlas in atlases], 14)
        self._proposals = [
            Proposal(atlas, atlas.chart(surveyed), self._target)
            for atlas, surveyed in zip(atlases, surveys, strict=True)
        ]
        starts = (
            scattered(x.chart, self.walkers, self._target, x.atlas.rng) for x in self._proposals
        )
        self._z, self._log_prob = map(np.concatenate, zip(*starts, strict=True))
        self._frozen: list[Mixture] = []

    def warm_up(self) -> None:
        """Likelihood tempering with resampling, as in sequential Monte Carlo."""
        for power, next_power in zip(_LADDER, [*_LADDER[1:], 1.0], strict=True):
            self._learn(self.run(_STEPS_PER_RUNG), 0.5, _EM_ITERATIONS, skipped=1)
            for proposal in self._proposals:
                proposal.fitted = proposal.fitted.widened((power / next_power) ** 0.25)
            self._cool_to(next_power)

    def run(self, steps: int) -> Run:
        self._frozen = [proposal.frozen() for proposal in self._proposals]
        moves = [
            (MixtureMove(self._target, self._frozen), 1 - _DE_SHARE),
            (StackedDEMove(self._target, CHAINS), _DE_SHARE),
        ]
        z, log_prob = run_emcee(
            self, self._target, moves, self._z, self._log_prob, steps, self._rng
        )
        self._z, self._log_prob = z[-1].copy(), log_prob[-1].copy()
        return Run(z, log_prob)

    def adapt(self, run: Run, shortfall: Shortfall) -> None:
        self._learn(run, 2, 2 * _EM_ITERATIONS)
        if shortfall.chains_disagree or shortfall.earlier_failures:
            for proposal in self._proposals:
                proposal.borrow([other for other in self._proposals if other is not proposal])
        if shortfall.slow_walkers:
            self._drop_walkers()
        self.steps *= 2

    def proposals(self, z: Array) -> Sequence[Mixture]:
        return self._frozen

    def _drop_walkers(self) -> None:
        """Slow walkers need more steps, which fewer of them can take for the same cost."""
        before, size = self.walkers, self._z.shape[1]
        self.walkers = min(before, max(before * 3 // 4, _FEWEST_WALKERS, 4 * size))
        kept = self._rng.permutation(before)[: self.walkers]
        rows = np.arange(len(self._z)).reshape(CHAINS, -1)[:, kept].ravel()
        self._z, self._log_prob = self._z[rows], self._log_prob[rows]

    def _learn(self, run: Run, growth: float, iterations: int, skipped: int = 0) -> None:
        assert run.log_prob is not None
        z, log_prob = (np.split(x[skipped:], CHAINS, axis=1) for x in (run.z, run.log_prob))
        pairs = zip(self._proposals, z, strict=True)
        scouts = [proposal.atlas.scouts(np.concatenate(own)) for proposal, own in pairs]
        scouted = run_descents(self._objective, scouts, 7)
        for chain, proposal in enumerate(self._proposals):
            proposal.refit(z[chain], log_prob[chain], int(growth * proposal.growth), iterations)
            proposal.extend(z[chain][-1], log_prob[chain][-1], scouted[chain])

    def _cool_to(self, power: float) -> None:
        """Raise the likelihood's power, and resample each ensemble to follow it."""
        if power == self._target.inverse_temperature:
            return
        log_prior = self._target.log_prior(self._z)
        log_likelihood = (self._log_prob - log_prior) / self._target.inverse_temperature
        gain = ((power - self._target.inverse_temperature) * log_likelihood).reshape(CHAINS, -1)
        walkers, rows = gain.shape[1], []
        for chain, logs in enumerate(gain):
            # Capped, so that one lucky walker cannot take over an ensemble.
            cap = np.sort(logs)[-max(walkers // 16, 2)]
            mass = np.exp(np.minimum(logs - cap, 0)).cumsum()
            marks = (np.arange(walkers) + self._rng.random()) / walkers * mass[-1]
            rows.append(chain * walkers + np.searchsorted(mass[:-1], marks))
        chosen = np.concatenate(rows)
        self._target.inverse_temperature = power
        self._z, self._log_prob = self._z[chosen], (log_prior + power * log_likelihood)[chosen]
