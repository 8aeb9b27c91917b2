"""Independent emcee ensembles: their start at the minima, their warm-up and their steps."""

from collections.abc import Callable

import emcee
import numpy as np

from rhofit.inverse._optimise.optimum import Optimum
from rhofit.inverse._optimise.search import search_again
from rhofit.inverse._problem.posterior import LogPosterior
from rhofit.inverse._sampling.atlas import Atlas, land
from rhofit.inverse._sampling.mixture import Mixture
from rhofit.inverse._sampling.moves import MixtureMove, StackedDEMove
from rhofit.inverse._sampling.proposal import Proposal, Run

CHAINS = 4
# Powers of the likelihood: walkers spread while it is flatter, so that no tail starts empty.
_LADDER = (0.5, 0.7, 1.0, 1.0)
_STEPS_PER_RUNG = 6
_DE_SHARE = 0.05
_MOST_KEPT_STEPS = 256
_EM_ITERATIONS = 4
_FEWEST_WALKERS = 64


class Ensembles:
    """Each has its own search, atlas, warm-up and proposal, so one can miss what another finds.

    They are stacked only so that the forward runs in large batches, and never exchange walkers.
    """

    def __init__(
        self, optimum: Optimum, walkers: int, rng: np.random.Generator, tick: Callable[[int], None]
    ) -> None:
        self._objective, self._rng, self._tick = optimum.objective, rng, tick
        self.problem, self.evaluations = optimum.objective.problem, 0
        self._target = LogPosterior(self.problem, _LADDER[0])
        streams = rng.spawn(CHAINS)
        searches = [optimum.ends, *search_again(self._objective, optimum.guessed, streams[1:])]
        atlases = [Atlas(self._objective, *own) for own in zip(searches, streams, strict=True)]
        surveys = land(self._objective, [atlas.survey() for atlas in atlases], 14)
        self._proposals = [
            Proposal(atlas, atlas.chart(surveyed), self._target, stream)
            for atlas, surveyed, stream in zip(atlases, surveys, streams, strict=True)
        ]
        starts = (proposal.start(walkers) for proposal in self._proposals)
        self._z, self._log_prob = map(np.concatenate, zip(*starts, strict=True))
        self.frozen: list[Mixture] = []
        """Each ensemble's proposal in the last run."""

    @property
    def fitted(self) -> Mixture:
        return Mixture.joined([(1.0, proposal.fitted) for proposal in self._proposals])

    @property
    def size(self) -> int:
        return len(self._z)

    def warm_up(self) -> None:
        for warmth, cooler in zip(_LADDER, [*_LADDER[1:], 1.0], strict=True):
            run = self.run(_STEPS_PER_RUNG)
            self._learn(Run(run.z[1:], run.log_prob[1:]), 0.5, _EM_ITERATIONS)
            for proposal in self._proposals:
                proposal.fitted = proposal.fitted.widened((warmth / cooler) ** 0.25)
            self._cool_to(cooler)

    def adapt(self, run: Run, *, together: bool) -> None:
        """Fit finer proposals to `run`, which thereby becomes warm-up.

        `together` lets each ensemble also propose where the others have been.
        """
        self._learn(run, 2, 2 * _EM_ITERATIONS)
        for proposal in self._proposals if together else []:
            proposal.borrow([other for other in self._proposals if other is not proposal])

    def thin_out(self) -> None:
        """Fewer walkers, for when they need more steps and not more company."""
        walkers, size = self.size // CHAINS, self._z.shape[1]
        kept = min(walkers, max(walkers * 3 // 4, _FEWEST_WALKERS, 4 * size))
        rows = np.arange(self.size).reshape(CHAINS, -1)[:, self._rng.permutation(walkers)[:kept]]
        self._z, self._log_prob = self._z[rows.ravel()], self._log_prob[rows.ravel()]

    def run(self, steps: int) -> Run:
        self.frozen = [proposal.frozen() for proposal in self._proposals]
        moves = [
            (MixtureMove(self._target, self.frozen), 1 - _DE_SHARE),
            (StackedDEMove(self._target, CHAINS), _DE_SHARE),
        ]
        sampler = emcee.EnsembleSampler(*self._z.shape, self._target, moves=moves, vectorize=True)
        # emcee ignores a seed or a generator here; only the state tuple takes effect.
        random_state = np.random.RandomState(self._rng.integers(2**32)).get_state()
        state = emcee.State(self._z, log_prob=self._log_prob, random_state=random_state)
        thin = -(-steps // _MOST_KEPT_STEPS)
        for _ in sampler.sample(
            state, iterations=steps // thin, thin_by=thin, skip_initial_state_check=True
        ):
            self.evaluations += thin * self.size
            self._tick(self.evaluations)
        z, log_prob = sampler.get_chain(), sampler.get_log_prob()
        self._z, self._log_prob = z[-1].copy(), log_prob[-1].copy()
        return Run(z, log_prob)

    def _learn(self, run: Run, growth: float, iterations: int) -> None:
        own = map(Run, np.split(run.z, CHAINS, axis=1), np.split(run.log_prob, CHAINS, axis=1))
        pairs = list(zip(self._proposals, own, strict=True))
        scouts = [proposal.atlas.scouts(np.concatenate(part.z)) for proposal, part in pairs]
        for (proposal, part), scouted in zip(pairs, land(self._objective, scouts, 7), strict=True):
            proposal.refit(part, int(growth * proposal.growth), iterations)
            proposal.extend(part, scouted)

    def _cool_to(self, warmth: float) -> None:
        """Raise the likelihood's power, and resample each ensemble to follow it."""
        if warmth == self._target.warmth:
            return
        log_prior = self._target.log_prior(self._z)
        log_likelihood = (self._log_prob - log_prior) / self._target.warmth
        gain = ((warmth - self._target.warmth) * log_likelihood).reshape(CHAINS, -1)
        walkers, rows = gain.shape[1], []
        for chain, logs in enumerate(gain):
            # Capped, so that one lucky walker cannot take over an ensemble.
            cap = np.sort(logs)[-max(walkers // 16, 2)]
            mass = np.exp(np.minimum(logs - cap, 0)).cumsum()
            marks = (np.arange(walkers) + self._rng.random()) / walkers * mass[-1]
            rows.append(chain * walkers + np.searchsorted(mass[:-1], marks))
        chosen = np.concatenate(rows)
        self._target.warmth = warmth
        self._z, self._log_prob = self._z[chosen], (log_prior + warmth * log_likelihood)[chosen]
