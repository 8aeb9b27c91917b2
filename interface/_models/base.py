"""What a model is handed, and small helpers for the data sets that it hands back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

import xarray as xr
from numpy.typing import ArrayLike

from rhofit._base.checks import Array
from rhofit.inverse._problem.context import Estimates
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results.findings import is_rejected, misfit_warnings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rhofit._plots.view import TermView

Options = Mapping[str, Any]


@dataclass(frozen=True)
class Fit:
    """A finished fit, as a model's checks receive it."""

    problem: Problem
    estimates: Estimates
    options: Options
    rebuild: Callable[..., Problem]
    """The same problem with other options, `fix=` or `start=`."""
    asked: Options
    """The user's values of options that the fit has since decided, such as `layers="auto"`."""

    @property
    def best(self) -> dict[str, float]:
        """The best value of each parameter by name, including those that were fixed."""
        return self.problem.space.fixed | self.estimates.best

    @property
    def point(self) -> Array:
        """The best fit in working coordinates, the scaled values in which the solvers move."""
        return self.problem.space.point(self.best)

    @property
    def rejected(self) -> bool:
        """Whether the misfit is larger than the errors allow."""
        return is_rejected(misfit_warnings(self.estimates.fits))


@dataclass(frozen=True)
class Saved:
    """What a saved result holds of one data set."""

    geometry: xr.Dataset
    """The coordinates that `Readings.observed` returned."""
    options: Options
    draws: Mapping[str, Array]
    """The draws of each parameter, fixed ones included."""
    complex: bool


def drawn_by(function: str) -> "Callable[[TermView], Figure]":
    """A built-in model's figure by its name, so that matplotlib is imported only to draw."""
    return partial(_draw, f"rhofit._models.{function}")


def _draw(function: str, view: "TermView") -> "Figure":
    figure: Figure = resolve_name(function)(view)
    return figure


def noted(data: xr.Dataset, *, note: str = "", warning: str = "") -> xr.Dataset:
    """A copy of `data` with one more note or warning."""
    added = {"notes": note, "warnings": warning}
    return data.assign_attrs(
        {key: [*data.attrs.get(key, []), text] for key, text in added.items() if text}
    )


def labelled(
    name: str, values: ArrayLike, unit: str, data: xr.Dataset, geometry: Sequence[str]
) -> xr.DataArray:
    """`values` with those of the `geometry` variables that `data` has, and the file's rows."""
    coordinates = {key: data[key].variable for key in (*geometry, "row") if key in data}
    return xr.DataArray(values, coordinates, "reading", name, {"units": unit})


def readings(**variables: tuple[ArrayLike, str]) -> xr.Dataset:
    """A data set from each variable's values and unit."""
    return xr.Dataset({k: ("reading", x, {"units": unit}) for k, (x, unit) in variables.items()})
