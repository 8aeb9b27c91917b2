"""A problem in the form that the compiled chain can work out.

The chain's response is approximate, and gains and most settings enter its logarithm linearly.
Importance weights correct what that leaves.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._partitions.cells import CellPrior, Cells, Known
from rhofit.inverse._partitions.density import Target
from rhofit.inverse._partitions.kernel import COUNT, EDGES, LIKELIHOOD
from rhofit.inverse._partitions.moves import IMPOSSIBLE
from rhofit.inverse._problem.problem import Problem
from rhofit.priors._distributions import Prior

_TABLE_POINTS = 257


@dataclass(frozen=True)
class Partition:
    problem: Problem
    """Of one term. Its parameters are `prior.most` values, then the widths, then any others."""
    prior: CellPrior
    respond: Any
    constants: Array
    """`respond(values, widths, count, setting, constants, out)` is compiled. It gives ln of the
    readings and then any phases, with every gain at 1."""
    felt: str = ""
    """The parameter whose logarithm is that `setting`, if the problem has it."""
    known: tuple[Known, ...] = ()
    fixed: bool = False
    """Whether to keep the problem's own count, with its log-uniform priors."""

    def starts(self, size: int, rng: np.random.Generator) -> Cells:
        """Draws from the prior, with gentler contrasts, at which any response is finite."""
        cells, most = self.prior.draw(size, rng), self.prior.most
        if self.fixed:
            space = self.problem.space
            values = space.values(space.from_unit_cube(rng.random((size, len(space)))))
            cells = Cells.of(values[:, :most], values[:, most : 2 * most - 1])
        return replace(cells, values=self.prior.centre + 0.3 * (cells.values - self.prior.centre))


class Surrogate:
    def __init__(self, partition: Partition, example: Cells) -> None:
        """It starts out exact for `example`, one profile that fits."""
        self.partition, problem = partition, partition.problem
        self._likelihood = likelihood = problem.terms[0].likelihood
        order, linked = likelihood.correlation.series(likelihood.size)
        self._others = problem.space.names[2 * partition.prior.most - 1 :]
        second = "phase_noise" if "phase_noise" in problem.noise_parameters else ""
        self._names = [*self._others, "noise", second, "noise_correlation"]
        self._tables = np.array([self._table(name) for name in self._names])
        weights = (1 if likelihood.noise.relative else np.abs(likelihood.observed)) * np.ones(
            likelihood.readings
        )
        weights = np.resize(weights, likelihood.size) / likelihood.sigma
        part = np.arange(likelihood.size) // likelihood.readings * bool(second)
        rows = np.array([self._logs(likelihood.observed[None])[0], weights, part])
        self._readings = np.vstack([rows, order, linked])
        self._felt = self._others.index(partition.felt) if partition.felt in self._others else -1
        boxed = problem.space.names[: (2 * partition.prior.most - 1) * partition.fixed]
        priors = [problem.space.priors[name] for name in boxed]
        self._boxes = np.log([[prior.lower, prior.upper] for prior in priors]).reshape(-1, 2)
        self._calibrate(example)

    @property
    def target(self) -> Target:
        """With arrays of its own, since the response works in its constants."""
        readings, dof = self._readings.copy(), self._likelihood.noise.student_t or 0
        readings[0] -= self._offset
        gains = self._loadings.T * (self._is_gain & (self._tables[:, 2] > 0))[:, None]
        following = gains / np.maximum(gains.sum(axis=1, keepdims=True), 1)
        arrays = (
            readings,
            self.partition.constants,
            self._loadings.T[: len(self._others)],
            following[: len(self._others)],
            self._tables,
            np.reshape(self.partition.known, (-1, 4)),
            self._boxes,
        )
        most, *sizes = self.partition.prior
        numbers = map(float, (*sizes, dof, 1 / np.median(readings[1])))
        return Target(self._felt, most, *numbers, *(np.array(x, float, order="C") for x in arrays))  # type: ignore[arg-type]

    def states(self, cells: Cells, rng: np.random.Generator) -> Array:
        """With nuisance parameters from the middle of their priors, and nothing worked out yet."""
        lower, upper = self._tables[:, :2].T
        nuisance = lower + (upper - lower) * rng.uniform(0.45, 0.55, (len(cells.count), len(lower)))
        states = np.zeros((len(nuisance), EDGES))
        states[:, COUNT], states[:, LIKELIHOOD] = cells.count, IMPOSSIBLE
        unknown = np.zeros((len(states), self._likelihood.size))
        return np.hstack([states, cells.edges, cells.values, nuisance, unknown])

    def unpacked(self, states: Array) -> tuple[Cells, Array]:
        """The profiles, and the nuisance parameters as the chain has them."""
        most = self.partition.prior.most
        cuts = EDGES + np.cumsum([0, most + 1, most, len(self._names)])
        _, edges, values, nuisance, _ = np.hsplit(states, cuts)
        return Cells(edges, values, states[:, COUNT].astype(int)), nuisance

    def physical(self, states: Array) -> tuple[Array, Array]:
        """The values of all the problem's parameters, and of its noise parameters."""
        cells, nuisance = self.unpacked(states)
        named = dict(zip(self._names, [*np.exp(nuisance.T[:-1]), nuisance[:, -1]], strict=True))
        noise = [named[name] for name in self.partition.problem.noise_space.names]
        return self._values(cells, nuisance), np.reshape(noise, (-1, len(states))).T

    def log_weights(self, states: Array) -> Array:
        """ln of the true likelihood over the chain's, up to a constant."""
        values, levels = self.physical(states)
        misfit = self._likelihood.misfit(self.partition.problem.terms[0].operator.predict(values))
        return np.asarray(
            np.nan_to_num(self._likelihood.total(misfit, levels), nan=-np.inf)
            - states[:, LIKELIHOOD]
        )

    def refit(self, states: Array) -> None:
        """Regress what the response leaves of the true prediction on the settings."""
        cells, nuisance = self.unpacked(states)
        self._loadings[:, self._linear] = 0
        left = self._excess(cells, nuisance) - nuisance @ self._loadings.T
        usable = np.isfinite(left.sum(axis=1))
        design = np.column_stack([np.ones(len(left)), nuisance[:, self._linear]])
        slopes = np.linalg.lstsq(design[usable], left[usable])[0].T
        self._offset, self._loadings[:, self._linear] = slopes[:, 0], slopes[:, 1:]

    def _calibrate(self, example: Cells) -> None:
        middle = self._tables[:, :2].mean(axis=1)
        nuisance = middle + np.vstack([0 * middle, 1e-3 * np.eye(len(middle))])
        excess = self._excess(example.take(np.zeros(len(nuisance), dtype=int)), nuisance)
        slopes = (excess[1:] - excess[0]).T / 1e-3 * (np.arange(len(middle)) != self._felt)
        self._is_gain = (np.abs(slopes * (slopes - 1)) < 1e-6).all(axis=0)
        self._linear = np.flatnonzero(~self._is_gain & (self._tables[:, 2] > 0))
        self._loadings = np.where(self._is_gain, slopes.round(), slopes)
        self._offset = excess[0] - self._loadings @ middle

    def _values(self, cells: Cells, nuisance: Array) -> Array:
        return np.hstack([cells.padded(), np.exp(nuisance[:, : len(self._others)])])

    def _excess(self, cells: Cells, nuisance: Array) -> Array:
        """The true prediction less the response."""
        partition, values = self.partition, self._values(cells, nuisance)
        constants, most = partition.constants.copy(), partition.prior.most
        response = np.empty((len(values), self._likelihood.size))
        for row, count, own, out in zip(values, cells.count, nuisance, response, strict=True):
            partition.respond(row[:most], row[most:], count, own[self._felt], constants, out)
        predicted = self._likelihood.comparable(partition.problem.terms[0].operator.predict(values))
        return np.asarray(self._logs(predicted) - response)

    def _logs(self, data: Array) -> Array:
        logs = np.log(np.abs(data))
        return np.hstack([logs, np.angle(data)]) if self._likelihood.complex else logs

    def _table(self, name: str) -> Array:
        problem, linear = self.partition.problem, name == "noise_correlation"
        prior: Prior | None = (problem.space.priors | problem.noise_space.priors).get(name)
        if prior is None:
            held = (problem.space.fixed | problem.noise_space.fixed).get(name, float(not linear))
            return np.append([held if linear else np.log(held)] * 2, np.zeros(_TABLE_POINTS + 1))
        low, below, above, high = prior.quantile(np.array([1e-12, 0.16, 0.84, 1 - 1e-12]))
        if linear:
            places = np.linspace(low, high, _TABLE_POINTS)
            return np.append([low, high, above - below], prior.log_density(places))
        places = np.linspace(np.log(max(low, 1e-6 * below)), np.log(high), _TABLE_POINTS)
        density = prior.log_density(np.exp(places)) + places
        return np.append([places[0], places[-1], min(np.log(above / below) / 2, 1)], density)
