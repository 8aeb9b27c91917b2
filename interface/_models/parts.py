"""The optional parts of a model. Each field has a default that does nothing."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import xarray as xr
from numpy.typing import ArrayLike

from rhofit._base.checks import Array
from rhofit._models.base import Fit, Options, Saved
from rhofit._models.wording import Wording
from rhofit._plots.view import TermView
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.context import Effort, Findings
from rhofit.inverse._problem.problem import Problem

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _no_entries(*_: object) -> dict[str, Any]:
    return {}


def _no_items(*_: object) -> list[Any]:
    return []


def _kept_readings(data: xr.Dataset, options: Options, kept: Array) -> tuple[xr.Dataset, Options]:
    return data.isel(reading=kept), {}


@dataclass(frozen=True, kw_only=True)
class Search:
    """Help for the global search and the sampler."""

    guesses: Callable[[xr.Dataset, Options], Sequence[Mapping[str, ArrayLike]]] = _no_items
    """Blocks of starting models read off the data: equally long arrays for some parameters."""
    effort: Effort | Callable[[xr.Dataset, Options], Effort] = field(default_factory=Effort)


@dataclass(frozen=True, kw_only=True)
class Roles:
    """Which of an operator's parameters describe the recording, and not the ground."""

    nominal: Callable[[Operator, Options], Mapping[str, float]] = _no_entries
    """Neutral values, such as a gain of 1, for those that a simulation may leave out."""
    private: Callable[[Operator, Options], Sequence[str]] | None = None
    """Those that a join does not share between data sets. Default: those in `nominal`."""
    incidental: Callable[[Operator, Options], Sequence[str]] = _no_items
    """Those that are no one's aim. They get no warning, and a global study holds them."""
    latent: Callable[[Operator, Options], Sequence[str]] = _no_items
    """Those that mean nothing one by one, and mostly keep their priors. They are not printed."""


@dataclass(frozen=True, kw_only=True)
class Choice:
    """Variants of the model that the data decide between."""

    count: str = ""
    """The option, such as "terms", whose value may be "auto"."""
    most: int = 1
    """The largest count that "auto" tries."""
    options_if_count_is_auto: Options = field(default_factory=dict)
    additions: Callable[[Options], Sequence[str]] = _no_items
    """Flags that "auto" tries beside each count. Each adds a parameter."""
    rivals: Callable[[xr.Dataset, Options], Mapping[str, Options]] = _no_entries
    """Variants to average by their evidence: by name, the options that select each alone.

    The data are as they were read. A single variant is simply what a fit takes by default."""


@dataclass(frozen=True, kw_only=True)
class Report:
    """How a finished fit is checked and shown."""

    review: Callable[[Fit], Findings] | None = None
    """The model's own checks, which run however it is solved, and in a join too."""
    wording: Wording | Callable[[TermView], Wording] | None = None
    """A function, where the words depend on the result."""
    figure: "Callable[[TermView], Figure] | None" = None
    """It sees only the result, so a saved one can be drawn again. Default: that of the readings."""


@dataclass(frozen=True, kw_only=True)
class Studies:
    """Help for questions about readings that have not been taken."""

    candidates: Callable[[str, Options], Options] = _no_entries
    """For `design --by NAME`: the options that give a typical survey several values of it."""
    subset: Callable[[xr.Dataset, Options, Array], tuple[xr.Dataset, Options]] = _kept_readings
    """The geometry of the readings in a mask, and the options that must change with it."""
    settings: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """By option, the values that `design --by` tries. Default: some around the stated one."""
    typical: Mapping[str, float] = field(default_factory=dict)
    """Values for a study to assume, where the middle of the prior is not a usual one."""
    wording: Wording | None = None
    """Its `main` quantities are those that a study reports on. Default: the report's."""
    doubts: Mapping[str, str] = field(default_factory=dict)
    """In an error budget, incidental parameters that match a regular expression share its name."""
    depth_reached: Callable[[xr.Dataset, Options, Problem, Options], Sequence[str]] = _no_items
    """In words, how deep the data see, given their problem and the values of a model."""
    forecast: Callable[[Saved, xr.Dataset], tuple[xr.Dataset, Operator]] | None = None
    """For `predict`: the prepared geometry and the operator of new readings, where these depend
    on the fitted ones. A parameter that the fit lacks is drawn from its prior."""
