"""Hamiltonian Monte Carlo (Neal, 2011), for a smooth posterior in many dimensions.

All walkers take their leapfrog steps at once, and each is accepted or rejected by the exact
posterior. Between the paths, Metropolis steps move the noise parameters and any hierarchy's parts.
"""

from collections.abc import Callable

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._optimise.covariance import spread
from rhofit.inverse._optimise.descent import descend
from rhofit.inverse._optimise.gradient import Gradient
from rhofit.inverse._optimise.optimum import Optimum
from rhofit.inverse._optimise.smoothing import rescaled
from rhofit.inverse._problem.hierarchy import blocks
from rhofit.inverse._problem.posterior import LogPosterior
from rhofit.inverse._sampling.coordinates import Composed, Linear, Step, shears, straightened
from rhofit.inverse._sampling.exchange import Exchange, exchanges
from rhofit.inverse._sampling.noise_steps import NoiseSteps
from rhofit.inverse._sampling.protocol import CHAINS, Goal, Run, Sampler, Shortfall

_WARM_UP, _FIRST_STEPS = (5, 7, 10, 12, 16), 100
_ACCEPTANCE = 0.88
# A path's length, in standard deviations of the widest direction.
_PATH = 2.0
# Paths are limited to the first number of leapfrog steps, until a round fails.
_FEW_LEAPS, _MOST_LEAPS = 50, 150
# The mass matrix is the curvature at 0, and the inverse covariance at 0.5. A bent ridge, which is
# stiff in directions that are also wide, is crossed soonest in between.
_WIDENING = 0.25
_CURVATURE_POINTS, _DIFFERENCE = 64, 1e-6
_EXCHANGES_PER_LEAP = 0.7
_NEGLIGIBLE_MODE = 1e-4
# A walker is stranded if its ln posterior is this far below the best, plus one per dimension.
_STRANDED = 30.0


class HamiltonianChains(Sampler):
    """Each chain starts at a point of its own. Walkers seldom cross from one mode to another, so
    where there are several the chains start in different ones, and R-hat reports it."""

    description = "Hamiltonian Monte Carlo"
    independent_chains = False
    walkers = 16

    def __init__(self, optimum: Optimum, goal: Goal, rng: np.random.Generator) -> None:
        problem = optimum.problem
        self.goal, self._rng, self._problem = goal, rng, problem
        self._target, self._gradient = LogPosterior(problem), Gradient(problem)
        levels = optimum.objective.levels(problem.misfits(optimum.best[None]))[0]
        self._noise_steps = NoiseSteps(problem, levels, rng)
        self._u = _dispersed(optimum, rng).repeat(self.walkers, axis=0)
        self._w = np.tile(self._noise_steps.start, (len(self._u), 1))
        self._step, self._widest, self._states = 0.1, 1.0, list[Array]()
        self._most_leaps = _FEW_LEAPS
        self._exchanges: list[Exchange] = []
        self.steps = max(_FIRST_STEPS, 4 * goal.ess // len(self._u))

    @property
    def evaluations_per_step(self) -> int:
        return len(self._u) * (self._leaps + self._exchange_count * len(self._exchanges) + 2)

    def warm_up(self) -> None:
        self._states = [self._state()]
        for stage, steps in enumerate(_WARM_UP):
            if stage == 0 or self.evaluations < self.goal.budget:
                self._tune(steps, settled=stage > 1)

    def run(self, steps: int) -> Run:
        for _ in range(steps):
            self._advance()
        states = np.array(self._states)
        return Run(states[..., :-1], states[..., -1])

    def adapt(self, run: Run, shortfall: Shortfall) -> None:
        self.steps, self._most_leaps = len(run.z) // 4, min(2 * self._most_leaps, _MOST_LEAPS)
        if shortfall.slow_walkers:  # The warm-up may have been too short.
            del self._states[: len(run.z) // 8]

    @property
    def _leaps(self) -> int:
        return int(min(np.ceil(_PATH * self._widest / self._step), self._most_leaps))

    @property
    def _exchange_count(self) -> int:
        """The number of exchange steps after each path. A stiffer ridge gets more."""
        return round(_EXCHANGES_PER_LEAP * self._leaps)

    def _state(self) -> Array:
        z = np.hstack([self._u, self._w])
        return np.column_stack([z, self._target(z)])

    def _tune(self, steps: int, settled: bool) -> None:
        """New coordinates from the states so far, and then a step size that suits them."""
        states, free = np.array(self._states[len(self._states) // 3 :]), self._u.shape[1]
        if settled:
            heights = states[..., -1].mean(axis=0)
            lost = heights < heights.max() - _STRANDED - free
            states[:, lost] = states[:, self._rng.choice(np.flatnonzero(~lost), lost.sum())]
        self._u, self._w = states[-1, :, :free], states[-1, :, free:-1]
        z = self._rng.permutation(np.concatenate(states)[:, :-1])
        some, sheared = z[:_CURVATURE_POINTS], Composed(*shears(self._problem))
        straight = straightened(self._problem, z[:, :free], self._curvature(sheared, some))
        matrix = np.linalg.inv(np.linalg.cholesky(self._curvature(straight, some)))
        if settled:
            x = Composed(Linear(matrix), straight).inverse(z[:, :free])
            variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(x.T)))
            matrix = (axes * np.maximum(variances, 1) ** _WIDENING).T @ matrix
            self._widest = max(variances.max(), 1) ** (0.5 - _WIDENING)
            self._exchanges = exchanges(self._problem, some)
        self._coordinates = Composed(Linear(matrix), straight)
        self._x, self._states = self._coordinates.inverse(self._u), []
        for _ in range(steps):
            self._step *= np.exp(2 * (self._advance() - _ACCEPTANCE))

    def _force(self, coordinates: Step, w: Array) -> Callable[[Array], Array]:
        gradient = self._gradient.at(self._problem.noise_space.values(w))

        def force(x: Array) -> Array:
            u, _, pull_back = coordinates(x)
            return pull_back(gradient(u))

        return force

    def _curvature(self, coordinates: Step, z: Array) -> Array:
        """The mean Hessian of −ln posterior over the states `z`, made positive definite."""
        u, w = np.split(z, [self._u.shape[1]], axis=1)
        x, force = coordinates.inverse(u), self._force(coordinates, w)
        moved = np.array([force(x + shift) for shift in _DIFFERENCE * np.eye(u.shape[1])])
        self.spend(len(z) * (len(moved) + 1))
        hessian = np.nan_to_num(force(x) - moved, posinf=0, neginf=0).mean(axis=1) / _DIFFERENCE
        values, axes = np.linalg.eigh(hessian + hessian.T)
        floor = max(0.1, 1e-14 * np.abs(values).max())
        return np.asarray(axes * np.maximum(np.abs(values) / 2, floor) @ axes.T)

    def _advance(self) -> float:
        """One step of every kind. Returns the mean chance that a path was accepted."""
        rng, force = self._rng, self._force(self._coordinates, self._w)

        def log_density(x: Array, momentum: Array) -> Array:
            u, log_jacobian, _ = self._coordinates(x)
            kinetic = (momentum**2).sum(axis=1) / 2
            return np.asarray(self._target(np.hstack([u, self._w])) + log_jacobian - kinetic)

        # Varied step sizes free a walker from a stiff corner, and avoid periodic paths.
        x, step = self._x, self._step * rng.uniform(0.15, 1.3, (len(self._x), 1))
        first = rng.standard_normal(x.shape)
        momentum = first + step / 2 * force(x)
        for remaining in range(self._leaps, 0, -1):
            x = x + step * momentum
            momentum += (step if remaining > 1 else step / 2) * force(x)
        gain = log_density(x, momentum) - log_density(self._x, first)
        chance = np.nan_to_num(np.exp(np.minimum(gain, 0)))
        self._x = np.where((rng.random(len(x)) < chance)[:, None], x, self._x)
        self._u = self._coordinates(self._x)[0]
        for exchange in self._exchanges:
            self._u = exchange(np.hstack([self._u, self._w]), self._exchange_count, rng)[
                :, : x.shape[1]
            ]
            self._x = self._coordinates.inverse(self._u)
        if self._w.size:
            self._w = self._noise_steps(self._problem.misfits(self._u), self._w)
        self.spend(self.evaluations_per_step)
        self._states.append(self._state())
        return float(chance.mean())


def _dispersed(optimum: Optimum, rng: np.random.Generator) -> Array:
    """Overdispersed starts, one per chain, as R-hat needs.

    From one of the modes, each is pulled towards a draw of the prior as far as the data allow, at a
    scale of its own. Then it is displaced by twice the error of whatever the data determine well.
    """
    problem, space = optimum.problem, optimum.problem.space
    objective, weights = optimum.objective.held_at(optimum.best), optimum.laplace_weights()
    heaviest = np.argsort(-weights)[: (weights > _NEGLIGIBLE_MODE).sum()]
    u, anchors = optimum.modes.u[np.resize(heaviest, CHAINS)], problem.draw(CHAINS, rng)
    stiffness = np.ones(len(space))
    for block in blocks(problem):
        u = rescaled(space, block, u, np.exp(rng.permutation(np.linspace(-0.8, 0.8, CHAINS))))
        anchors[:, block.scale], stiffness[block.scale] = u[:, block.scale], 1e3

    def pull(points: Array, rows: Array) -> tuple[Array, Array]:
        return (points - anchors[rows]) * stiffness, np.tile(np.diag(stiffness), (len(rows), 1, 1))

    u = descend(objective, u, 30, 0.1, pull)[0]
    factors = spread(objective.linearise(u).jacobian, space, widest=0.02).factor
    thrown = u + 2 * (factors @ rng.standard_normal((*u.shape, 1)))[:, :, 0]
    u = np.where(np.isfinite(objective.cost(thrown))[:, None], thrown, u)
    # On a bound the logistic coordinate is infinite, so step in by about one error.
    margin = np.linalg.norm(factors, axis=2)
    inside = np.clip(u, space.lower + margin, space.upper - margin)
    return np.where(np.isfinite(objective.cost(inside))[:, None], inside, u)
