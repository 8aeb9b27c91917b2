"""The interface of a sampler. The driver decides how long it runs, and checks convergence."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from rhofit._base.checks import Array
from rhofit._base.progress import advance
from rhofit.inverse._optimise.optimum import Optimum, find_optimum
from rhofit.inverse._optimise.search import Ends
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._sampling.evidence import log_evidence
from rhofit.inverse._sampling.mixture import Density, crossed_mixtures
from rhofit.inverse._sampling.modes import weigh_modes

CHAINS = 4
USUAL_ESS, RHAT_LIMIT = 1000, 1.01


@dataclass(frozen=True)
class Goal:
    """When a run is good enough, and when to give up."""

    ess: int
    budget: int
    """In forward runs."""
    stored: int
    """How many draws to keep, of all chains together."""
    rhat_limit: float = RHAT_LIMIT
    tails: bool = True
    """Whether the tail ESS must reach `ess` too."""


class Run(NamedTuple):
    """States that may serve as draws. Each chain's walkers lie side by side."""

    z: Array
    """Shaped (kept step, walker, coordinate): the model's coordinates, then the noise's."""
    log_prob: Array | None = None
    """`LogPosterior` at each state, if the sampler has it."""
    faults: Sequence[str] = ()
    """Reasons to distrust the run that more steps would not cure."""
    failed_checks: Sequence[str] = ()
    """The sampler's own reasons to take another round."""


class Shortfall(NamedTuple):
    """How a round failed."""

    slow_walkers: bool
    chains_disagree: bool
    earlier_failures: int


class Summary(NamedTuple):
    modes: Ends
    """Best first."""
    weights: Array
    evidence: tuple[float, float]
    """Its logarithm, and the standard error of that."""


class Sampler(ABC):
    """Four Markov chains, each of one or more walkers.

    A sampler of a problem is built as `Kind(optimum, goal, rng)`. The driver then calls `warm_up`,
    and `run` and `adapt` in turn until a run passes.
    """

    description: ClassVar[str]
    """What runs, in a few words for the user."""
    budget_factor: ClassVar[int] = 1
    """Its default budget over the problem's own."""
    independent_chains: ClassVar[bool] = True
    """Whether the chains adapt independently, so that their scatter tests convergence."""

    goal: Goal
    walkers: int
    """In each chain."""
    steps: int
    """How long the next run should be."""
    evaluations: int = 0
    on_spend: Callable[[], None] = staticmethod(advance)

    @classmethod
    def obstacle(cls, problem: Problem) -> str:
        """Why it cannot sample `problem`, as a clause that follows "since", or else nothing."""
        return ""

    @classmethod
    def search(cls, problem: Problem, rng: np.random.Generator) -> Optimum:
        """The `optimum` that it is built from."""
        return find_optimum(problem, rng)

    @property
    def evaluations_per_step(self) -> int:
        return CHAINS * self.walkers

    @abstractmethod
    def warm_up(self) -> None:
        """Bring the walkers to the posterior, and tune the moves."""

    @abstractmethod
    def run(self, steps: int) -> Run:
        """Take `steps` more steps. The run may include earlier ones, made with the same moves."""

    @abstractmethod
    def adapt(self, run: Run, shortfall: Shortfall) -> None:
        """Prepare the next run, and set its `steps`."""

    def proposals(self, z: Array) -> Sequence[Density]:
        """For each chain of the draws `z`, a density that was not fitted to that chain's draws."""
        return crossed_mixtures(z)

    def summary(
        self, optimum: Optimum, z: Array, log_prob: Array, rng: np.random.Generator
    ) -> Summary:
        """Of the draws `z` of its last run, shaped (chain, draw, ·)."""
        proposals = self.proposals(z)
        modes = weigh_modes(optimum, proposals, z, rng)
        return Summary(*modes, log_evidence(optimum.problem, proposals, z, log_prob, rng))

    def misfits_of(self, z: Array) -> Mapping[str, Array]:
        """By term, those of the draws `z` if it has kept them, which saves their forward runs."""
        return {}

    def spend(self, evaluations: int) -> None:
        """Count forward runs against the budget."""
        self.evaluations += evaluations
        self.on_spend()
