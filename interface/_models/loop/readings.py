"""A loop's traces as the readings of a model."""

from dataclasses import replace

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit._models.base import Options, labelled, readings
from rhofit._models.loop.layout import TRACE_OPTIONS, laid_out, typical_survey
from rhofit._models.loop.noise import planned_errors, trace_noise
from rhofit._models.loop.options import announce_assumptions
from rhofit._models.loop.records import prepared
from rhofit._models.readings import TraceReadings
from rhofit.forward._loop.circuit import SIGNALS
from rhofit.inverse._problem.noise import Noise


class RingdownReadings(TraceReadings):
    measured = ("current", "voltage")
    options = TRACE_OPTIONS

    def prepare(self, data: xr.Dataset, options: Options) -> xr.Dataset:
        """Whatever the signal, the readings are `current` from here on, as the reader has them."""
        data = data.rename(voltage="current") if "voltage" in data else data
        data = announce_assumptions(laid_out(data, options), options)
        if "current" not in data.attrs["signals"]:
            notes = data.attrs.get("notes", [])
            data = data.assign_attrs(notes=[x for x in notes if not x.startswith("No --shunt")])
        return prepared(data, options) if "current" in data else data

    def observed(self, data: xr.Dataset) -> xr.DataArray:
        name, unit = _quantity(data)
        values = data["current" if "current" in data else name].values
        return labelled(name, values, unit, data, ("time", "trace", "position", "capacitor"))

    def noise(self, data: xr.Dataset, stated: Noise | None, options: Options) -> Noise:
        return trace_noise(data, stated)

    def planned_noise(self, stated: Noise, predicted: Array, data: xr.Dataset) -> Noise:
        if not stated.relative or stated.error is None:
            return stated
        errors = planned_errors(np.asarray(stated.error), predicted, data)
        return replace(stated, error=errors, relative=False)

    def survey(self, options: Options) -> xr.Dataset:
        return typical_survey(options)

    def tabulate(self, geometry: xr.Dataset, predicted: Array) -> xr.Dataset:
        name, unit = _quantity(geometry)
        table = geometry[["time"]].assign(readings(**{name: (predicted, unit)}))
        several = geometry["trace"].values.max() > 1
        return table.assign(geometry[["trace", "position"]]) if several else table


def _quantity(data: xr.Dataset) -> tuple[str, str]:
    """The readings' name and unit. Traces of both kinds have no one unit."""
    units = {SIGNALS[signal] for signal in data.attrs["signals"]}
    return "voltage" if units == {"V"} else "current", units.pop() if len(units) == 1 else ""
