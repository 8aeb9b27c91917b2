"""What a built-in model adds to its operator: options, defaults, figure and checks."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import xarray as xr
from numpy.typing import ArrayLike

from rhofit._base.checks import Array
from rhofit._base.numerics import numerics
from rhofit._base.options import Option
from rhofit._models.wording import Wording
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.context import Effort, Estimates, Findings
from rhofit.inverse._problem.noise import Noise
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results.findings import is_rejected, misfit_warnings, term_fits
from rhofit.inverse._results.forecast import Axis

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rhofit._plots.view import TermView

Options = Mapping[str, Any]


@dataclass(frozen=True)
class Fit:
    """A finished fit, as a model reviews it."""

    problem: Problem
    estimates: Estimates
    options: Options
    rebuild: Callable[..., Problem]
    """The same problem with other options, `fix=` or `start=`."""
    asked: Options
    """What the user gave for those options that have since been decided for them."""

    @property
    def best(self) -> dict[str, float]:
        """The best fit, with the values that were held fixed."""
        return self.problem.space.fixed | self.estimates.best

    @property
    def point(self) -> Array:
        """The best fit in working coordinates."""
        return self.problem.space.point(self.best)

    @property
    def rejected(self) -> bool:
        """Whether the misfit is more than the errors allow."""
        with numerics():
            return is_rejected(misfit_warnings(term_fits(self.problem, self.point)))


@dataclass(frozen=True)
class Saved:
    """What a saved result holds of one data set."""

    geometry: xr.Dataset
    """The coordinates that `Model.observed` gave."""
    options: Options
    draws: Mapping[str, Array]
    """Of each parameter, fixed ones included."""
    complex: bool


class Model(ABC):
    """`data` is a data set as `rhofit.read` gives it; `options` holds a value for each option.

    For simulations, sensitivity studies and survey design, `data` holds the geometry alone and
    goes only to `prepare`, `operator`, `defaults` and `tabulate`.
    """

    name: str
    kind: str
    """Which reader: "sounding", "spectrum" or "trace"."""
    options: tuple[Option, ...] = ()
    fit_options: tuple[Option, ...] = ()
    """Those that concern only a fit, and not a simulation."""
    when_open: Options = MappingProxyType({})
    """Options that are set where the count is left to "auto"."""
    count: tuple[str, int] | None = None
    """The option that may be "auto", and the most that it tries."""
    measured: tuple[str, ...]
    """The variables of `data` that are not geometry."""

    def wording(self) -> Wording:
        return Wording()

    def rivals(self, options: Options) -> Mapping[str, Options]:
        """Models to average, by name, each as the changes of `options` that select it alone.

        A join, a study or a check of the options sees only the first.
        """
        return {}

    def prepare(self, data: xr.Dataset, options: Options) -> xr.Dataset:
        """Check, window or reduce the data, and tell the user through `noted`."""
        return data

    @abstractmethod
    def operator(self, data: xr.Dataset, options: Options) -> Operator: ...

    @abstractmethod
    def defaults(self, data: xr.Dataset, options: Options) -> dict[str, Any]:
        """A prior, or a number to hold it at, for every parameter; optionally for `noise` too."""

    @abstractmethod
    def observed(self, data: xr.Dataset) -> xr.DataArray:
        """What the operator predicts, named, with `units` and its geometry as coordinates."""

    @abstractmethod
    def noise(self, data: xr.Dataset, stated: Noise | None, options: Options) -> Noise:
        """From the user's `--error` if `stated`, else from the file, else to be estimated."""

    def planned_noise(self, stated: Noise, predicted: Array, data: xr.Dataset) -> Noise:
        """What a stated error means where there are no data yet, only a prediction."""
        return stated

    def instrument_noise(
        self, noise: Noise, data: xr.Dataset, values: Array, options: Options
    ) -> Noise:
        """`noise` with what `options` say of the instrument, for measured or predicted `values`."""
        return noise

    def guesses(self, data: xr.Dataset, options: Options) -> Sequence[Mapping[str, ArrayLike]]:
        """Blocks of starting models read off the data, which join the global search."""
        return ()

    def known(self, options: Options) -> Callable[[Array], Array] | None:
        """Residuals of side information, from a batch of the operator's values."""
        return None

    def layered(self, problem: Problem, setup: Any, raw: xr.Dataset) -> Any:
        """The problem's context, with its layering."""
        return problem.context

    def effort(self, data: xr.Dataset, options: Options) -> Effort:
        return Effort()

    def nominal(self, operator: Operator, options: Options) -> dict[str, float]:
        """Neutral values of the parameters that a simulation may leave out."""
        return {}

    def private(self, operator: Operator, options: Options) -> list[str]:
        """The parameters that belong to one data set, and that a join does not share."""
        return list(self.nominal(operator, options))

    def incidental(self, operator: Operator, options: Options) -> list[str]:
        """See `Context.incidental`."""
        return []

    def candidates(self, by: str, options: Options) -> Options:
        """Changes of `options` that give a typical survey several values of `by` to choose from."""
        return {}

    def reach(self, data: xr.Dataset, options: Options, problem: Problem, at: Options) -> list[str]:
        """In words, how deep the prepared `data` see at the model `at`."""
        return []

    @abstractmethod
    def survey(self, options: Options) -> xr.Dataset:
        """A typical geometry, for when no file lends one."""

    @abstractmethod
    def tabulate(self, geometry: xr.Dataset, predicted: Array) -> xr.Dataset:
        """Geometry and predicted data as the reader would give them."""

    @abstractmethod
    def axis(self, data: xr.Dataset) -> Axis:
        """Where readings lie for the correlation of their errors; `data` may be a bare geometry."""

    def forecast(self, saved: Saved, geometry: xr.Dataset) -> tuple[xr.Dataset, Operator]:
        """The layout and operator for new readings of a saved fit.

        A parameter of this operator that the fit lacks is drawn from `defaults`.
        """
        layout = self.prepare(geometry, saved.options)
        return layout, self.operator(layout, saved.options)

    def review(self, fit: Fit) -> Findings:
        """The model's own checks of a finished fit, alone or in a join."""
        return Findings()

    def review_data(self, fit: Fit) -> Findings:
        """Checks of the readings and their errors, which a family of models shares."""
        return Findings()

    @abstractmethod
    def figure(self, view: "TermView") -> "Figure":
        """The main figure. It sees only the result, so that a saved one can be drawn again."""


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
