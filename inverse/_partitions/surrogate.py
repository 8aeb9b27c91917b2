"""A problem in the form that the compiled chain can evaluate.

The chain's response is approximate, and gains and most settings enter its logarithm linearly.
Importance weights correct the remaining error.
"""

from dataclasses import replace

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._partitions.density import Target
from rhofit.inverse._partitions.kernel import COUNT, EDGES, LIKELIHOOD
from rhofit.inverse._partitions.moves import IMPOSSIBLE
from rhofit.inverse._partitions.response import Response
from rhofit.inverse._problem.cells import Cells
from rhofit.inverse._problem.problem import Problem
from rhofit.priors._distributions import Prior

_TABLE_POINTS = 257
_NOISE = ("noise", "phase_noise", "noise_correlation")


class Surrogate:
    def __init__(self, problem: Problem, *, fixed_count: bool) -> None:
        """With a `fixed_count`, the layers keep the problem's own log-uniform priors."""
        self.problem, layering = problem, problem.context.layering
        assert layering is not None
        (term,), most = problem.terms, layering.prior.most
        self.prior, self._known = layering.prior, layering.known
        self.response = Response(problem)
        self._likelihood = likelihood = term.likelihood
        self._others = problem.space.names[2 * most - 1 :]
        own_noise = (parameter.name for parameter in likelihood.parameters)
        noise = dict(zip(own_noise, problem.noise_space.names, strict=True))
        self._names = [*self._others, *(noise.get(name, "") for name in _NOISE)]
        self._tables = np.array(
            [self._table(name, i == len(self._names)) for i, name in enumerate(self._names, 1)]
        )
        sizes = 1 if likelihood.noise.relative else np.abs(likelihood.observed)
        weights = (
            np.resize(sizes * np.ones(likelihood.readings), likelihood.size) / likelihood.sigma
        )
        part = np.arange(likelihood.size) // likelihood.readings * ("phase_noise" in noise)
        rows = np.array([self.response.logs(likelihood.observed[None])[0], weights, part])
        self._readings = np.vstack([rows, *likelihood.correlation.series(likelihood.size)])
        own = [parameter.name for parameter in term.operator.parameters[2 * most - 1 :]]
        wanted = layering.response_parameter if self.response.compiled else None
        self._response_parameter = own.index(wanted) if wanted in own else -1
        boxed = problem.space.names[: 2 * most - 1] if fixed_count else []
        limits = [(problem.space.priors[x].lower, problem.space.priors[x].upper) for x in boxed]
        self._boxes = np.log(limits).reshape(-1, 2)
        if fixed_count:
            thinnest, thickest = np.reshape(limits[most:], (-1, 2)).T
            first, last = np.log([min(thinnest, default=1.0), thickest.sum() or 2.0])
            self.prior = self.prior._replace(first=first, last=last)

    def starts(self, size: int, rng: np.random.Generator) -> Cells:
        """Draws from the prior, with gentler contrasts, at which any response is finite."""
        cells, most, centre = self.prior.draw(size, rng), self.prior.most, self.prior.centre
        if not len(self._boxes):
            return replace(cells, values=centre + 0.3 * (cells.values - centre))
        logs = rng.uniform(self._boxes[:, 0], self._boxes[:, 1], (size, len(self._boxes)))
        values = np.clip(centre + 0.3 * (logs[:, :most] - centre), *self._boxes[:most].T)
        return Cells.of(np.exp(values), np.exp(logs[:, most:]))

    @property
    def target(self) -> Target:
        """With arrays of its own, since the response works in its constants."""
        readings, dof = self._readings.copy(), self._likelihood.noise.student_t or 0
        readings[0] -= self._offset
        gains = self._loadings.T * (self._is_gain & (self._tables[:, 2] > 0))[:, None]
        following = gains / np.maximum(gains.sum(axis=1, keepdims=True), 1)
        arrays = (
            readings,
            self.response.constants,
            self._loadings.T[: len(self._others)],
            following[: len(self._others)],
            self._tables,
            np.reshape(self._known, (-1, 4)),
            self._boxes,
        )
        most, *sizes = self.prior
        numbers = map(float, (*sizes, dof, 1 / np.median(readings[1])))
        copies = (np.array(x, float, order="C") for x in arrays)
        return Target._make([self._response_parameter, most, *numbers, *copies])

    def states(self, cells: Cells, rng: np.random.Generator) -> Array:
        """Initial states, with nuisance parameters at the middle of their priors; not evaluated."""
        lower, upper = self._tables[:, :2].T
        nuisance = lower + (upper - lower) * rng.uniform(0.45, 0.55, (len(cells.count), len(lower)))
        states = np.zeros((len(nuisance), EDGES))
        states[:, COUNT], states[:, LIKELIHOOD] = cells.count, IMPOSSIBLE
        unknown = np.zeros((len(states), self._likelihood.size))
        return np.hstack([states, cells.edges, cells.values, nuisance, unknown])

    def unpacked(self, states: Array) -> tuple[Cells, Array]:
        """The profiles, and the nuisance parameters as the chain has them."""
        most = self.prior.most
        cuts = EDGES + np.cumsum([0, most + 1, most, len(self._names)])
        _, edges, values, nuisance, _ = np.hsplit(states, cuts)
        return Cells(edges, values, states[:, COUNT].astype(int)), nuisance

    def physical(self, states: Array) -> tuple[Array, Array]:
        """The values of all the problem's parameters, and of its noise parameters."""
        cells, nuisance = self.unpacked(states)
        named = dict(zip(self._names, [*np.exp(nuisance.T[:-1]), nuisance[:, -1]], strict=True))
        noise = [named[name] for name in self.problem.noise_space.names]
        return self._values(cells, nuisance), np.reshape(noise, (-1, len(states))).T

    def log_weights(self, states: Array) -> Array:
        """ln of the true likelihood over the chain's, up to a constant."""
        values, levels = self.physical(states)
        misfit = self._likelihood.misfit(self.problem.terms[0].operator.predict(values))
        return np.asarray(
            np.nan_to_num(self._likelihood.total(misfit, levels), nan=-np.inf)
            - states[:, LIKELIHOOD]
        )

    def refit(self, states: Array) -> None:
        """Regress the error of the approximate response on the settings."""
        cells, nuisance = self.unpacked(states)
        self._loadings[:, self._linear] = 0
        left = self._excess(cells, nuisance) - nuisance @ self._loadings.T
        usable = np.isfinite(left.sum(axis=1))
        design = np.column_stack([np.ones(len(left)), nuisance[:, self._linear]])
        slopes = np.linalg.lstsq(design[usable], left[usable])[0].T
        self._offset, self._loadings[:, self._linear] = slopes[:, 0], slopes[:, 1:]

    def calibrate(self, example: Cells) -> None:
        """Make the response exact for the first profile of `example`."""
        middle = self._tables[:, :2].mean(axis=1)
        nuisance = middle + np.vstack([0 * middle, 1e-3 * np.eye(len(middle))])
        excess = self._excess(example.take(np.zeros(len(nuisance), dtype=int)), nuisance)
        slopes = (
            (excess[1:] - excess[0]).T / 1e-3 * (np.arange(len(middle)) != self._response_parameter)
        )
        self._is_gain = (np.abs(slopes * (slopes - 1)) < 1e-6).all(axis=0)
        self._linear = np.flatnonzero(~self._is_gain & (self._tables[:, 2] > 0))
        self._loadings = np.where(self._is_gain, slopes.round(), slopes)
        self._offset = excess[0] - self._loadings @ middle

    def _values(self, cells: Cells, nuisance: Array) -> Array:
        return np.hstack([cells.padded(), np.exp(nuisance[:, : len(self._others)])])

    def _excess(self, cells: Cells, nuisance: Array) -> Array:
        """The true prediction less the response."""
        values = self._values(cells, nuisance)
        constants, most = self.response.constants.copy(), self.prior.most
        response = np.empty((len(values), self._likelihood.size))
        for row, count, own, out in zip(values, cells.count, nuisance, response, strict=True):
            self.response.function(
                row[:most], row[most:], count, own[self._response_parameter], constants, out
            )
        predicted = self._likelihood.comparable(self.problem.terms[0].operator.predict(values))
        return np.asarray(self.response.logs(predicted) - response)

    def _table(self, name: str, linear: bool) -> Array:
        problem = self.problem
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
