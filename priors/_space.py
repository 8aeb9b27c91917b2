"""A named set of free, fixed and tied parameters, and the coordinates in which fits move."""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np

from rhofit._base.checks import Array, InputError, require_known
from rhofit.priors._distributions import Flat, Gaussian, LogUniform, Prior, Uniform
from rhofit.priors._ties import Tie

Setting = Prior | float | Tie
_ONE_SIGMA = np.array([0.158655, 0.841345])
_SLOPE_STEP = 1e-6
_NEAR_MEDIAN = np.array([[0.4999], [0.5], [0.5001]])


class ParameterSpace:
    """Maps working coordinates u, one per free parameter, to the values of all parameters.

    u is x or ln x over the prior's width, so that every prior is about one unit wide. Bounds stay
    hard limits. Mapping them to infinity would bend the straight ridges of equivalent models.
    """

    def __init__(self, settings: Mapping[str, Setting]) -> None:
        self.names = list(settings)
        self.priors = {name: s for name, s in settings.items() if isinstance(s, Prior)}
        self.ties = _in_order({n: s for n, s in settings.items() if isinstance(s, Tie)}, self.names)
        self.fixed = {name: s for name, s in settings.items() if isinstance(s, float)}
        self.free = list(self.priors)
        priors = list(self.priors.values())
        self.columns = np.array([self.names.index(name) for name in self.free], dtype=int)
        self.logarithmic = np.array([prior.logarithmic for prior in priors], dtype=bool)
        self.proper = np.array([not isinstance(prior, Flat) for prior in priors], dtype=bool)
        self.scale = np.array([_width(prior) for prior in priors])
        with np.errstate(divide="ignore"):
            self.lower = self.to_working(np.array([prior.lower for prior in priors]))
            self.upper = self.to_working(np.array([prior.upper for prior in priors]))
        self._template = np.array([self.fixed.get(name, np.nan) for name in self.names])
        self._sloping = [(i, p) for i, p in enumerate(priors) if not _is_level(p)]
        self._others = [(i, p) for i, p in self._sloping if not isinstance(p, Gaussian)]
        # In working coordinates a log-normal prior is normal too, so all these are summed at once.
        normal = [(i, p) for i, p in self._sloping if isinstance(p, Gaussian)]
        self._normal = np.array([i for i, _ in normal], dtype=int)
        self._means = np.array([np.log(p.centre) if p.logarithmic else p.centre for _, p in normal])
        self._widths = np.array([p.width for _, p in normal])
        self._penalised = [
            (i, p) for i, p in self._sloping if p.penalty(p.quantile(_ONE_SIGMA)) is not None
        ]

    @property
    def unpenalised(self) -> list[str]:
        """The free parameters that least squares must find from the data alone."""
        held = {i for i, _ in self._penalised}
        return [name for i, name in enumerate(self.free) if i not in held]

    def __len__(self) -> int:
        return len(self.free)

    def to_physical(self, u: Array) -> Array:
        x = u * self.scale
        return np.asarray(np.exp(x, out=x, where=self.logarithmic))

    def to_working(self, x: Array) -> Array:
        return np.asarray(np.log(x, out=x.astype(float), where=self.logarithmic) / self.scale)

    def point(self, values: Mapping[str, float]) -> Array:
        """The working coordinates of one model, from its values by name."""
        return self.to_working(np.array([values[name] for name in self.free]))

    def slopes(self, u: Array) -> Array:
        """dx/du of each free parameter."""
        return np.asarray(np.where(self.logarithmic, self.to_physical(u), 1) * self.scale)

    def values(self, u: Array) -> Array:
        """All parameters in physical units, shaped (n_models, len(names))."""
        values = np.empty((len(u), len(self.names)))
        values[:] = self._template
        values[:, self.columns] = self.to_physical(u)
        if self.ties:
            named = dict(zip(self.names, values.T, strict=True))
            for name, tie in self.ties.items():
                named[name][:] = tie(named)
        return values

    def contains(self, u: Array) -> Array:
        return np.asarray(((u >= self.lower) & (u <= self.upper)).all(axis=1))

    def log_prior(self, u: Array) -> Array:
        """The density of u inside the bounds, up to a constant, with the transform's Jacobian."""
        scores = ((u * self.scale)[:, self._normal] - self._means) / self._widths
        total: Array = -0.5 * np.einsum("ij,ij->i", scores, scores)
        for i, prior in self._others:
            scaled = u[:, i] * self.scale[i]
            if self.logarithmic[i]:
                total += prior.log_density(np.exp(scaled)) + scaled
            else:
                total += prior.log_density(scaled)
        return total

    def log_prior_mass(self) -> float:
        """ln ∫ exp(`log_prior`) du. The normalised density comes from the quantiles' slope."""
        below, middle, above = self.from_unit_cube(np.tile(_NEAR_MEDIAN, len(self)))
        slopes = (above - below) / np.ptp(_NEAR_MEDIAN)
        return float(self.log_prior(middle[None])[0] + np.log(slopes).sum())

    def penalties(self, u: Array) -> tuple[Array, Array]:
        """The informative priors as residuals (n, k), and their derivatives (n, k, len(free))."""
        residuals = np.empty((len(u), len(self._penalised)))
        derivatives = np.zeros((*residuals.shape, len(self)))
        for row, (i, prior) in enumerate(self._penalised):
            step = np.where(u[:, i] + _SLOPE_STEP > self.upper[i], -_SLOPE_STEP, _SLOPE_STEP)
            pair = np.array([u[:, i], u[:, i] + step]) * self.scale[i]
            penalty = prior.penalty(np.exp(pair) if self.logarithmic[i] else pair)
            assert penalty is not None
            residuals[:, row] = penalty[0]
            derivatives[:, row, i] = (penalty[1] - penalty[0]) / step
        return residuals, derivatives

    def from_unit_cube(self, q: Array) -> Array:
        """The working coordinates at quantiles `q` of the priors."""
        self.require_proper()
        x = np.empty_like(q)
        for i, prior in enumerate(self.priors.values()):
            x[:, i] = prior.quantile(np.clip(q[:, i], 1e-12, 1 - 1e-12))
        return np.asarray(np.clip(self.to_working(x), self.lower, self.upper))

    def require_proper(self) -> None:
        if not self.proper.all():
            names = [name for name, ok in zip(self.free, self.proper, strict=True) if not ok]
            raise InputError(
                f"no prior for {', '.join(names)}: give each a prior or a finite range "
                "(least squares can use a starting value instead)"
            )


def _is_level(prior: Prior) -> bool:
    """Whether the prior's density is constant in the working coordinate."""
    linear = isinstance(prior, Uniform | Flat) and not prior.logarithmic
    return linear or isinstance(prior, LogUniform)


def _width(prior: Prior) -> float:
    if isinstance(prior, Flat):
        return prior.size
    if isinstance(prior, Uniform) and prior.logarithmic:
        prior = LogUniform(prior.lower, prior.upper)
    low, high = prior.quantile(_ONE_SIGMA)
    return float(np.log(high / low) if prior.logarithmic else high - low) / 2


def _in_order(ties: Mapping[str, Tie], names: Sequence[str]) -> dict[str, Tie]:
    for tie in ties.values():
        require_known("parameter", tie.names, names)
    try:
        order = list(TopologicalSorter({n: tie.names for n, tie in ties.items()}).static_order())
    except CycleError as error:
        raise InputError(f"the ties form a circle: {' → '.join(error.args[1])}") from None
    return {name: ties[name] for name in order if name in ties}
