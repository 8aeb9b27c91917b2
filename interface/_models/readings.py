"""What a model's data are: how they are read, what their errors mean, and how they are written."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from rhofit._base.checks import Array, finite
from rhofit._base.options import Option
from rhofit._models.base import Fit, Options, labelled, readings
from rhofit._plots.view import TermView
from rhofit.inverse._problem.context import Findings
from rhofit.inverse._problem.noise import Noise
from rhofit.inverse._results.forecast import Axis

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TYPICAL_TIMES = tuple(np.geomspace(1e-5, 1e-2, 31).tolist())


class Readings(ABC):
    """One kind of data. Use one of its three subclasses, and override what differs."""

    kind: str
    """Which reader: "sounding", "spectrum" or "trace"."""
    measured: tuple[str, ...]
    """The variables of a data set that are not geometry."""
    options: tuple[Option, ...] = ()

    def prepare(self, data: xr.Dataset, options: Options) -> xr.Dataset:
        """Check, window or reduce the data as they were read. They may hold only the geometry.

        Sentences added to the attributes `notes` and `warnings` reach the user.
        """
        return data

    @abstractmethod
    def observed(self, data: xr.Dataset) -> xr.DataArray:
        """What the operator must predict: named, with `units`, and the geometry as coordinates."""

    @abstractmethod
    def tabulate(self, geometry: xr.Dataset, predicted: Array) -> xr.Dataset:
        """The geometry and the predicted data, as a data set like those that `read` returns."""

    @abstractmethod
    def survey(self, options: Options) -> xr.Dataset:
        """A typical geometry, for a simulation or a study without a file."""

    @abstractmethod
    def axis(self, data: xr.Dataset) -> Axis:
        """The coordinate along which the readings' errors may be correlated."""

    def noise(self, data: xr.Dataset, stated: Noise | None, options: Options) -> Noise:
        """The errors for a fit: those `stated` by the user, else the file's, else estimated."""
        return stated or Noise()

    def planned_noise(self, stated: Noise, predicted: Array, data: xr.Dataset) -> Noise:
        """The errors of a simulation or a planned survey, which has only `predicted` data."""
        return stated

    def instrument_noise(
        self, noise: Noise, data: xr.Dataset, values: Array, options: Options
    ) -> Noise:
        """`noise` plus the instrument's errors in `options`, for measured or predicted `values`."""
        return noise

    def review(self, fit: Fit) -> Findings:
        """Checks of the readings and their errors, whatever the model."""
        return Findings()

    def figure(self, view: TermView) -> "Figure":
        """The readings and the fit, for a model that has no figure of its own."""
        from rhofit._plots.diagnostics import data_figure

        return data_figure(view)


class TraceReadings(Readings):
    """A signal against `time` (s), with errors of one absolute size unless they are stated.

    The reader calls the signal `current`. `times` are those of a typical record.
    """

    kind = "trace"
    measured: tuple[str, ...] = ("current",)

    def __init__(self, times: ArrayLike = _TYPICAL_TIMES) -> None:
        self._times = finite("a time", times)

    def observed(self, data: xr.Dataset) -> xr.DataArray:
        signal = data["current"]
        return labelled("current", signal.values, signal.attrs.get("units", ""), data, ["time"])

    def tabulate(self, geometry: xr.Dataset, predicted: Array) -> xr.Dataset:
        return geometry[["time"]].assign(readings(current=(predicted, "A")))

    def survey(self, options: Options) -> xr.Dataset:
        return readings(time=(self._times, "s"))

    def axis(self, data: xr.Dataset) -> Axis:
        return Axis(data["time"].values, data["trace"].values if "trace" in data else 0)
