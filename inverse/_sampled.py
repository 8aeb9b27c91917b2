"""What sampling gives for one independent part of a problem."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from rhofit._base.checks import Array
from rhofit.inverse._optimise.search import Ends
from rhofit.inverse._sampling.driver import Draws


@dataclass(frozen=True)
class Exact:
    """Values that are known already, or that cannot be recomputed from draws that are summaries."""

    misfits: Mapping[str, Array] = field(default_factory=dict)
    """By term, (chain, draw, ·)."""
    derived: Mapping[str, Array] = field(default_factory=dict)
    """By name, (chain, draw)."""
    best: Mapping[str, Array] = field(default_factory=dict)
    """Of the best model: each of those terms' predictions, and each of those quantities."""
    statuses: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Sampled:
    sampler: str
    draws: Draws
    log_prob: Array
    modes: Ends
    weights: Array
    evidence: tuple[float, float]
    evaluations: int
    budget: int
    walkers: int
    warnings: Sequence[str]
    """Warnings that it has not converged."""
    exact: Exact = field(default_factory=Exact)
