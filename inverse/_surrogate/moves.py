"""Moves that leave an `Approximation` invariant. They cost no forward runs."""

from dataclasses import dataclass

import numpy as np

from rhofit._base.checks import Array
from rhofit._base.lanes import rows_of, scratch, singles
from rhofit._base.threads import side_by_side
from rhofit.inverse._surrogate.approximation import Approximation
from rhofit.inverse._surrogate.energy import SCALARS, room
from rhofit.inverse._surrogate.jumps import shaped_by
from rhofit.inverse._surrogate.walk import MIRROR, PATH, RESCALE, SPARE_ROWS, STRETCH, Leaps, walk

_ACCEPTANCE = 0.8
# A path's length, in standard deviations of the widest direction.
_PATH_LENGTH, _FEWEST_LEAPS, _MOST_LEAPS = 1.2, 5, 25
_REDRAWS = 12


@dataclass
class Tuning:
    """Statistics of the paths so far, by which the next are tuned."""

    mobility: Array
    """How much of each coordinate's variance a path renews."""
    step: float = 0.1


class Moves:
    """Hamiltonian paths, and jumps where no path leads. They are shaped by the `known` states."""

    def __init__(
        self,
        energy: Approximation,
        inverse_temperature: float,
        known: Array,
        tuning: Tuning,
        rng: np.random.Generator,
    ) -> None:
        self._energy, self._power, self._tuning = energy, inverse_temperature, tuning
        # Each half of the walkers has its own generator, so threads do not change the draws.
        self._rng, self._halves = rng, rng.spawn(2)
        frame, self._variances = energy.frame, known.var(axis=0) + 1e-24
        gradients = np.nan_to_num(energy.gradient(known, inverse_temperature), posinf=0, neginf=0)
        axes, self._widest = _axes(known, gradients)
        self._axes = np.array([axes, axes.T], np.float32, order="C")
        self._shapes = shaped_by(frame, energy.origin, known, gradients)
        self._symmetries = [RESCALE, STRETCH, STRETCH] * bool(frame.blocks)
        self._symmetries += [MIRROR] * bool(frame.mirrored)
        served = [block.scale for block in frame.blocks]
        self._redrawn = np.setdiff1d(frame.others, np.concatenate([served, *frame.mirrored]))

    def __call__(self, states: Array, sweeps: int) -> Array:
        """Any order of a sweep's jumps is as likely as the reverse, so it is reversible."""
        kinds = [kind for _ in range(sweeps) for kind in (PATH, *self._jumps(), PATH)]
        return self._walk(states, kinds)[0]

    def tuning_sweep(self, states: Array) -> Array:
        return self._tuning_path(self._walk(self._tuning_path(states), self._jumps())[0])

    def _jumps(self) -> list[int]:
        """The slower the paths are along a coordinate, the more often it is redrawn."""
        kinds = self._symmetries * 2
        if len(need := (self._tuning.mobility[self._redrawn] + 0.01) ** -4):
            kinds += self._rng.choice(self._redrawn, _REDRAWS, p=need / need.sum()).tolist()
        self._rng.shuffle(kinds)
        return kinds

    def _tuning_path(self, states: Array) -> Array:
        (moved, chances), tuning = self._walk(states, [PATH]), self._tuning
        tuning.step *= np.exp(1.5 * (chances.mean() - _ACCEPTANCE))
        renewed = np.mean((moved - states) ** 2, axis=0) / (2 * self._variances)
        tuning.mobility += (renewed - tuning.mobility) / 6
        return moved

    def _walk(self, states: Array, kinds: list[int]) -> tuple[Array, Array]:
        """The states after steps of those kinds, and the chances that the last step had."""
        tables, origin, step = self._energy.tables, self._energy.origin, self._tuning.step
        number = int(np.clip(_PATH_LENGTH * self._widest / step, _FEWEST_LEAPS, _MOST_LEAPS))
        plan = tables, self._shapes, Leaps(number, step, self._axes), self._power
        lanes, chances = singles(states - origin), singles(np.zeros((len(states), 1)))

        def move_half(half: int) -> None:
            own = slice(half * len(lanes) // 2, (half + 1) * len(lanes) // 2)
            work = room(tables), scratch(SPARE_ROWS, states.shape[1] + SCALARS, single=True)
            order = np.array(kinds, np.int64)
            walk(self._halves[half], *plan, order, *work, lanes[own], chances[own])

        side_by_side(move_half, range(2))
        return origin + rows_of(lanes, len(states)), rows_of(chances, len(states))


def _axes(known: Array, gradients: Array) -> tuple[Array, float]:
    """A root of the inverse mass matrix, and the longest axis of the posterior in those units.

    It is the geometric mean of the covariance and the inverse curvature, which crosses a bent ridge
    soonest. The gradients' covariance stands for the curvature.
    """
    spreads = known.std(axis=0) + 1e-12
    standard = (known - known.mean(axis=0)) / spreads
    correlations = standard.T @ standard / len(known) + 1e-6 * np.eye(len(spreads))
    scatter = spreads[:, None] * np.linalg.cholesky(correlations)
    forces = gradients @ scatter
    sizes = np.linalg.norm(forces, axis=1, keepdims=True) + 1e-12
    forces *= np.minimum(1, 2 * np.median(sizes) / sizes)
    stiffness, axes = np.linalg.eigh(np.atleast_2d(np.cov(forces.T)))
    stiffness = np.maximum(stiffness, 0.5)
    return scatter @ axes * stiffness**-0.25, stiffness.max() ** 0.25
