"""Trains the surrogate, on exact forward runs at the places where it sends the walkers."""

from collections.abc import Callable

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._optimise.optimum import Optimum
from rhofit.inverse._surrogate.approximation import Approximation
from rhofit.inverse._surrogate.frame import Frame
from rhofit.inverse._surrogate.moves import Moves, Tuning
from rhofit.inverse._surrogate.training import TrainingSet, Whitening, first_models, inside_bounds

_FIRST_MODELS, _SWEEPS_PER_ROUND = 600, 4
# Training at a higher temperature reaches beyond the posterior, and so covers its tails.
_INVERSE_TEMPERATURES = (0.35, 0.45, 0.55, 0.65)
# The acceptance rate that ends the training, at first and after the most rounds.
_MOST_ROUNDS, _GOOD_ENOUGH = 16, (0.65, 0.45)
_TERMS, _MORE_TERMS, _MOST_TERMS = 400, 40, 900
# In standard deviations. Beyond the first, a pinned parameter's effect is no longer linear.
_FAR_OFF, _NEEDS_REPAIR = 15.0, 0.5
# A walker is stranded if its ln posterior is this far below that of the better ones.
_STRANDED = 25.0
_MOST_SHORTFALL = 4.0
# The distance explored around a stuck walker, in the posterior's own widths.
_AROUND = 0.25


class Learner:
    """Trains the surrogate, `copy`, with `count` walkers. `misfits` makes the exact runs."""

    def __init__(
        self,
        optimum: Optimum,
        misfits: Callable[[Array], list[Array]],
        count: int,
        rng: np.random.Generator,
    ) -> None:
        self._misfits, self._count, self._rng = misfits, count, rng
        self._frame = frame = Frame(optimum.problem, optimum.best)
        self._training, self._rounds, self._terms = TrainingSet(frame.problem), 0, _TERMS
        self._tuning = Tuning(np.full(len(optimum.best), 0.2))
        whitening = Whitening(frame, optimum.best)
        self._add_first(first_models(frame, optimum.ends, _FIRST_MODELS, rng), whitening)
        self.copy = Approximation(frame, whitening, self._training, None, _TERMS, rng)
        states = frame.centred(rng.permutation(self._training.u))
        states[:, frame.pinned] = rng.standard_normal((len(states), len(frame.pinned)))
        better = np.sort(np.argsort(self.copy(states).value)[: len(states) // 2 + 1])
        self.known = np.resize(states[better], (3 * count, states.shape[1]))
        """States spread over the surrogate. The last of them are the walkers'."""
        self.needs_repair = False
        """Whether the surrogate predicts the pinned parameters' best values too poorly."""

    def learn(self, affordable: Callable[[], bool]) -> None:
        """Trains in rounds until the surrogate is good enough."""
        for wanted in np.linspace(*_GOOD_ENOUGH, _MOST_ROUNDS):
            beyond = self._rounds + 1 - len(_INVERSE_TEMPERATURES)
            acceptance = self._training_round(
                _INVERSE_TEMPERATURES[self._rounds if beyond < 0 else -1]
            )
            self._rounds += 1
            self._refit(Whitening(self._frame, self.copy.best), _MORE_TERMS * (beyond > 0))
            if (beyond >= 0 and acceptance > wanted) or not affordable():
                break

    def explore(self, inverse_temperature: float, sweeps: int) -> Moves:
        """Moves shaped by the `known` states, which their sweeps then replace."""
        self.copy.soften_bounds(self.copy.centred(self.known))
        moves = Moves(self.copy, inverse_temperature, self.known, self._tuning, self._rng)
        visited = [self.known[-self._count :]]
        for _ in range(sweeps):
            visited.append(moves.tuning_sweep(visited[-1]))
        self.known = np.vstack(visited[1:])
        return moves

    def retrain_near(self, holes: Array) -> None:
        """Retrains the surrogate around states at which it is far too low."""
        rng, known, count = self._rng, self.known, 2 * self._count
        states = np.resize(holes, (count, holes.shape[1]))
        outwards = rng.uniform(-_AROUND, _AROUND, (count, 1)) * (states - known.mean(axis=0))
        sideways = rng.choice(known, count) - rng.choice(known, count)
        states += outwards + rng.uniform(0, _AROUND, (count, 1)) * sideways
        u = inside_bounds(self._frame, self.copy.at_best_pinned(states))
        self._training.add(u, self._misfits(u))
        self._refit(self.copy.whitening, _MORE_TERMS // 2)

    def _refit(self, whitening: Whitening, more_terms: int) -> None:
        self._terms, terms = min(self._terms + more_terms, _MOST_TERMS), self.copy.polynomial.terms
        self.copy = Approximation(
            self._frame, whitening, self._training, terms, self._terms, self._rng
        )

    def _add_first(self, u: Array, whitening: Whitening) -> None:
        off = whitening.residuals(u, misfits := self._misfits(u)) @ whitening.directions
        near = np.linalg.norm(off, axis=1) < _FAR_OFF
        self._training.add(u[near], [misfit[near] for misfit in misfits])
        u = self._frame.shifted(u, -off @ whitening.widths.T)[~near]
        self._training.add(u, self._misfits(u))

    def _training_round(self, inverse_temperature: float) -> float:
        """Adds to the training set. Returns the acceptance rate that exact runs would give."""
        self.explore(inverse_temperature, _SWEEPS_PER_ROUND)
        copy, states = self.copy, self.known
        u = inside_bounds(self._frame, copy.at_best_pinned(states))
        self._training.add(u, misfits := self._misfits(u))
        residuals, energy = copy.whitening.residuals(u, misfits), copy(states, inverse_temperature)
        off = np.linalg.norm(residuals @ copy.whitening.directions, axis=1)
        self.needs_repair = bool(np.median(off) > _NEEDS_REPAIR)
        errors = ((residuals**2).sum(axis=1) - off**2) / 2 - energy.misfit
        errors = np.nan_to_num(errors, nan=1e100, posinf=1e100)
        self._regroup(energy.value + inverse_temperature * errors, np.median(errors) - errors)
        chances = np.exp(np.minimum(errors[:, None] - errors, 0)).mean(axis=1)
        occupied = np.exp(np.minimum(np.quantile(errors, 0.02, method="lower") - errors, 0))
        return float(np.average(chances, weights=occupied))

    def _regroup(self, heights: Array, shortfalls: Array) -> None:
        """Replaces stranded states, and moves the walkers to where the surrogate is too low."""
        states, rng = self.known, self._rng
        found = heights <= np.quantile(heights, 0.2, method="lower") + _STRANDED
        if found.any():
            states[~found] = rng.choice(states[found], (~found).sum())
            weights = np.exp(np.clip(shortfalls, -_STRANDED, _MOST_SHORTFALL)) * found
            walkers = rng.choice(states, self._count, p=weights / weights.sum())
            self.known = np.vstack([states, walkers])
