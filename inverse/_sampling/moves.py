"""emcee moves for several independent ensembles that are stacked into one batch.

Both accept in one vectorised step, because emcee's loop over walkers costs as much as a forward.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from emcee import State
from emcee.moves import DEMove, Move

from rhofit._base.checks import Array
from rhofit.inverse._sampling.mixture import DOF, Mixture

Target = Callable[[Array], Array]
_LOCAL_SHARE = 0.2


class MixtureMove(Move):  # type: ignore[misc]
    """Proposals that leave each ensemble's own frozen Student-t mixture invariant.

    Most are independent draws from it, which jump along ridges and between modes. The rest are
    Crank–Nicolson steps inside the walker's own component, which keep a walker moving where the
    mixture is too thin. Both have the acceptance ratio of an independence sampler.
    """

    def __init__(self, target: Target, mixtures: Sequence[Mixture]) -> None:
        self.target, self.mixtures = target, mixtures
        self._seen = self._density = np.empty(0)

    def propose(self, model: Any, state: State) -> tuple[State, Array]:
        x, random = state.coords, model.random
        if not np.array_equal(self._seen, x):
            self._density = self._densities(x)
        pairs = zip(self.mixtures, x.reshape(len(self.mixtures), -1, x.shape[1]), strict=True)
        proposal = np.vstack([_proposal(mixture, own, random) for mixture, own in pairs])
        density, rows = self._densities(proposal), np.arange(len(x))
        accepted = _accept(self.target, random, state, rows, proposal, self._density - density)
        self._seen, self._density = x.copy(), np.where(accepted, density, self._density)
        return state, accepted

    def _densities(self, x: Array) -> Array:
        pairs = zip(self.mixtures, x.reshape(len(self.mixtures), -1, x.shape[1]), strict=True)
        return np.concatenate([mixture.log_density(own) for mixture, own in pairs])


def _proposal(mixture: Mixture, x: Array, random: np.random.RandomState) -> Array:
    count, size = x.shape
    local = np.flatnonzero(random.rand(count) < _LOCAL_SHARE)
    component = np.searchsorted(mixture.weights.cumsum()[:-1], random.rand(count))
    distances = mixture.distances(x[local])
    chances = mixture.shares(distances)[1].cumsum(axis=0)[:-1]
    component[local] = (chances < random.rand(len(local))).sum(axis=0)
    # A Student-t is a Gaussian with a random precision, drawn here given the walker if local.
    precision = np.asarray(random.chisquare(DOF, count) / DOF)
    own = distances[component[local], np.arange(len(local))]
    precision[local] = random.chisquare(DOF + size, len(local)) / (DOF + own)
    novelty = np.ones(count)
    novelty[local] = 10 ** random.uniform(-0.6, 0, len(local))
    mean = mixture.means[component]
    kept = mean + np.sqrt(1 - novelty**2)[:, None] * (x - mean)
    return np.asarray(kept + mixture.scatter(component, novelty / np.sqrt(precision), random))


class StackedDEMove(DEMove):  # type: ignore[misc]
    """emcee's differential evolution, with each walker's partners from its own ensemble."""

    def __init__(self, target: Target, ensembles: int) -> None:
        super().__init__()
        self.target, self.ensembles = target, ensembles

    def propose(self, model: Any, state: State) -> tuple[State, Array]:
        x, random = state.coords, model.random
        self.setup(x)
        rows = np.arange(len(x)).reshape(self.ensembles, -1)
        halves = np.array_split(rows[:, random.permutation(rows.shape[1])], 2, axis=1)
        accepted = np.zeros(len(x), dtype=bool)
        for moving, partners in (halves, halves[::-1]):
            pairs = zip(moving, partners, strict=True)
            proposal = np.vstack([self.get_proposal(x[a], [x[b]], random)[0] for a, b in pairs])
            accepted[moving.ravel()] = _accept(
                self.target, random, state, moving.ravel(), proposal, 0.0
            )
        return state, accepted


def _accept(
    target: Target,
    random: Any,
    state: State,
    rows: Array,
    proposal: Array,
    log_ratio: Array | float,
) -> Array:
    log_prob = target(proposal)
    threshold = np.log(random.rand(len(rows)))
    accepted: Array = log_prob - state.log_prob[rows] + log_ratio > threshold
    state.coords[rows[accepted]] = proposal[accepted]
    state.log_prob[rows[accepted]] = log_prob[accepted]
    return accepted
