"""The seam between a model and the solvers: what it tells them, and checks after."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from rhofit._base.checks import Array
from rhofit.inverse._problem.cells import Layering

Owner = TypeVar("Owner")
"""`Problem`, which holds a context and so cannot be imported here."""


@dataclass(frozen=True)
class Effort:
    """How much work a problem gets by default. Counts, not seconds, so that a seed repeats."""

    screened: int = 1024
    """Prior draws whose misfit the global search looks at."""
    descents: int = 64
    """How many of them are followed downhill, beside the model's own guesses."""
    walkers: int = 256
    """Walkers in each ensemble of the sampler "mixture"."""
    budget: int = 3_000_000
    """Forward runs after which sampling gives up."""
    sampler: str = "mixture"
    """The name of the sampler that suits the shape of the posterior."""
    probes: int = 128
    """Descents tethered to prior draws, in each of the four searches of the sampler "ridge"."""
    components: int = 40
    """How many bent components "ridge" lays along the valleys before it tunes them."""
    reach: float = 0.45
    """Over how many e-folds of a parameter that spans decades each of those reaches."""


@dataclass(frozen=True)
class Part(Generic[Owner]):
    """A problem that has become one term of a join."""

    label: str
    problem: Owner
    names: Mapping[str, str]
    """From its own names to the joint ones."""


@dataclass(frozen=True)
class Estimates:
    """What a check sees of a finished fit, under the names of the problem that it checks."""

    parameters: Mapping[str, Mapping[str, Any]]
    modes: Sequence[Mapping[str, Any]]
    """Both as in `Result`."""
    seed: int
    rivals: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Where several models were averaged, what the JSON record says of each."""
    run: Mapping[str, Any] = field(default_factory=dict)
    """The `method` and its settings."""
    draws: Mapping[str, Array] = field(default_factory=dict)
    """Of the posterior or, after least squares, the acceptable models."""
    averages: Mapping[str, Any] = field(default_factory=dict)
    """By term, the `Average` over its number of layers, where one was sampled."""
    linear_draws: Mapping[str, Array] = field(default_factory=dict)
    """After least squares on a hierarchy, of the Gaussian approximation to the posterior."""
    fits: Sequence[Any] = ()
    """The `TermFit` of each term."""
    joined: bool = False
    """Whether other data sets were fitted with the problem that is checked."""

    def __getitem__(self, name: str) -> Mapping[str, Any]:
        return self.parameters[name]

    @property
    def best(self) -> dict[str, float]:
        return {name: entry["best"] for name, entry in self.parameters.items()}


@dataclass(frozen=True)
class Findings:
    """What a check adds to the result."""

    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    statuses: Mapping[str, str] = field(default_factory=dict)
    """Replace those of the named parameters."""
    entries: Mapping[str, Any] = field(default_factory=dict)
    """Further keys of the JSON record."""
    rows: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Cells of the summary by parameter and column. A new parameter needs every column."""
    groups: Mapping[str, Any] = field(default_factory=dict)
    """Further data sets to save."""
    draws: Mapping[str, Any] = field(default_factory=dict)
    """Further variables of the posterior, as DataArrays whose first axis is `Estimates.draws`'."""

    def __add__(self, other: "Findings") -> "Findings":
        return Findings(
            [*self.warnings, *other.warnings],
            [*self.notes, *other.notes],
            {**self.statuses, **other.statuses},
            {**self.entries, **other.entries},
            {**self.rows, **other.rows},
            {**self.groups, **other.groups},
            {**self.draws, **other.draws},
        )


@dataclass(frozen=True)
class Context(Generic[Owner]):
    """What a model knows beyond the mathematics."""

    defaults: Mapping[str, Any] = field(default_factory=dict)
    """A prior, or a number to hold fixed, for parameters that the user leaves alone."""
    guesses: Iterable[Mapping[str, ArrayLike]] = ()
    """Blocks of starting models read off the data: equally long arrays for some parameters."""
    effort: Effort = Effort()
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    """Recorded in the result, as JSON."""
    nuisance: Sequence[str] = ()
    """Parameters that belong to this one data set, and that a join does not share."""
    incidental: Sequence[str] = ()
    """Parameters that are no one's aim, such as a recorder's offset. Being unresolved earns them
    no warning; a local study counts their priors, and a global one holds them."""
    latent: Sequence[str] = ()
    """Parameters that mean nothing one by one, such as the terms of a smooth curve. They are stored
    but not printed, and use up degrees of freedom only as far as the data determine them."""
    variations: Mapping[str, tuple[float, Callable[[float], Owner]]] = field(default_factory=dict)
    """Measured settings, such as a length: the value, and the problem for another value."""
    known: Sequence[tuple[int, Callable[[Array], Array]]] = ()
    """Side information: a term's index, and residuals from the values of its operator."""
    layering: Layering | None = None
    """For a problem of one term whose parameters begin with a stack of layers."""
    averaged: Mapping[str, Callable[[], Owner]] = field(default_factory=dict)
    """By term, where its number of layers is unknown: its own problem with the most layers."""
    with_count: Callable[[int], Owner] | None = None
    """The same problem with another number of layers, if the average is free to choose it."""
    parts: Sequence[Part[Owner]] = ()
    """Of a join, one for each term."""
    planned: bool = False
    """Whether the data are only placeholders."""
    checks: Sequence[Callable[[Owner, Estimates], Findings]] = ()
    """Both methods run these on every fit of the problem, alone or in a join."""
    name: str = ""
    rivals: Mapping[str, Callable[[], Owner]] = field(default_factory=dict)
    """Other models of the same data, which both methods average with this one, called `name`."""


def interval_of(values: Array, sampled: bool) -> Array:
    """The lower end, estimate and upper end of a quantity with a row for each of `Estimates.draws`.

    Unless `sampled`, those are the best fit and then models at the ends, so all of them count.
    """
    if sampled:
        return np.asarray(np.quantile(values, [0.025, 0.5, 0.975], axis=0))
    return np.array([values.min(axis=0), values[0], values.max(axis=0)])
