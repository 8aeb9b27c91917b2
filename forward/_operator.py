"""The protocol that every forward operator follows."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from rhofit._base.checks import Array, InputError, numbers, require, require_known


@dataclass(frozen=True)
class Parameter:
    """A model parameter: its name, its unit and the range that is physically possible."""

    name: str
    unit: str = ""
    lower: float = -math.inf
    upper: float = math.inf

    def __post_init__(self) -> None:
        if not self.name.isidentifier() or self.name in ("chain", "draw"):
            raise InputError(
                f"{self.name!r} cannot name a parameter: use letters, digits and underscores, "
                "and neither 'chain' nor 'draw'"
            )
        if not self.lower < self.upper:
            raise InputError(f"the range of {self.name} is empty: {self.lower} to {self.upper}")

    def check(self, value: ArrayLike) -> Array:
        """`value` as an array, if it lies in the physical range."""
        array = numbers(self.name, value)
        require(
            (array >= self.lower) & (array <= self.upper),
            array,
            f"{self.name} must lie between {self.lower:g} and {self.upper:g}",
        )
        return array


class Structure(NamedTuple):
    """Names of parameters whose effect a sampler can exploit. A wrong entry only slows it."""

    pinned: tuple[str, ...] = ()
    """Given all the others, the data fix these tightly, and depend on them almost linearly."""
    scale: tuple[str, ...] = ()
    scaled: tuple[str, ...] = ()
    """The data depend on these only through their products with the one `scale`."""
    mirrored: tuple[str, ...] = ()
    """The data may hardly change if all of these change sign together."""
    proportional: tuple[str, ...] = ()
    """Their effect grows with their value, though their priors may span decades."""


class Operator(ABC):
    """A forward model: it predicts data from parameters.

    A subclass sets `parameters`, and computes whatever depends on the geometry in `__init__`.
    Nothing can be reassigned after that. Methods take a batch `values` of shape (n_models,
    n_parameters), in physical units and in the order of `parameters`.
    """

    parameters: tuple[Parameter, ...]
    derived: tuple[Parameter, ...] = ()
    _structure = Structure()

    @abstractmethod
    def predict(self, values: Array) -> Array:
        """Real or complex data, shaped (n_models, n_data). `values` is not checked."""

    def jacobian(self, values: Array) -> Array | None:
        """Derivatives shaped (n_models, n_data, n_parameters), or None for finite differences."""
        return None

    def derive(self, values: Array) -> Array:
        """The `derived` quantities, shaped (n_models, n_derived)."""
        return np.empty((len(values), 0))

    def margins(self, values: Array) -> Array:
        """Constraints between parameters, as smooth functions that a fit keeps at or above zero.

        Shaped (n_models, n_constraints). Scale them to be of the order of one.
        """
        return np.empty((len(values), 0))

    def __call__(self, **values: ArrayLike) -> Array:
        """Predict from named, checked values. Arrays broadcast; the data are the last axis."""
        names = [parameter.name for parameter in self.parameters]
        require_known("parameter", values, names)
        if missing := [name for name in names if name not in values]:
            raise InputError(f"no value for {', '.join(missing)}")
        columns = np.broadcast_arrays(*(p.check(values[p.name]) for p in self.parameters))
        batch = np.stack([column.ravel() for column in columns], axis=1)
        with np.errstate(all="ignore"):
            predicted = self.predict(batch)
        if not np.isfinite(predicted).all():
            raise InputError("the model is not finite at these values; is one zero or infinite?")
        return predicted.reshape(*columns[0].shape, -1)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self.__dict__:
            raise AttributeError(f"operators are immutable: build a new one to change {name}")
        super().__setattr__(name, value)


class Hierarchy(NamedTuple):
    """The roles of a `Hierarchical` operator's parameters, as positions in `parameters`."""

    size: int
    """The overall amplitude of the response. The data determine only a part of it."""
    scale: int
    coefficients: range
    """Standard normal in the prior. The data depend only on their products with the scale."""
    latent: range
    """Parameters without a meaning of their own. They are stored, but not checked or printed."""


@runtime_checkable
class Hierarchical(Protocol):
    """An operator whose many parameters describe one smooth function of unknown roughness."""

    hierarchy: Hierarchy

    def field(self, values: Array) -> Array:
        """The function on its grid, (n_models, n_cells). MCMC must converge in every cell."""

    def parts(self, values: Array) -> Array:
        """Positive amounts that sum to the size, and in which the response is nearly linear."""

    def with_parts(self, values: Array, parts: Array) -> Array:
        """`values` with the size and coefficients that give `parts`.

        The coefficients must be linear in the logarithms of the ratios between the parts.
        """

    def seen_share(self, values: Array) -> tuple[Array, Array]:
        """ln of the share of the size that the data fix, and its gradient in `values`.

        It must not depend on the size. Any such function is valid; a good one speeds sampling.
        """

    def differentiate(self, values: Array) -> tuple[Array, Callable[[Array], Array]]:
        """The prediction, and the map from weights w to the gradient of Re Σ w · prediction."""
