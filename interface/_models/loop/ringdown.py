"""The `loop` model: the current or the voltage in a loop after turn-off."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError
from rhofit._models.base import Fit, Options, Saved, labelled, readings
from rhofit._models.loop.base import LoopFamily
from rhofit._models.loop.layout import (
    TRACE_OPTIONS,
    laid_out,
    operator_on,
    periods_of,
    typical_survey,
)
from rhofit._models.loop.misfit import misfit_findings
from rhofit._models.loop.noise import noise_priors, planned_errors, trace_noise
from rhofit._models.loop.options import LOOP_OPTIONS, announce_assumptions, loop_of
from rhofit._models.loop.recording import recording_priors
from rhofit._models.loop.records import prepared, records_of
from rhofit._models.loop.review import rho_findings
from rhofit._models.loop.site import site_defaults
from rhofit._models.loop.starts import ringdown_operator, ringdown_starts
from rhofit.forward._loop.circuit import SIGNALS
from rhofit.forward._loop.operators import EARLIEST
from rhofit.forward._loop.switch import SHAPE
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.context import Effort, Findings
from rhofit.inverse._problem.noise import Noise
from rhofit.inverse._results.forecast import Axis

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rhofit._plots.view import TermView

_NEUTRAL = {"current": 1.0, "t0": 0.0, "ramp": 1e-6, "baseline": 0.0}
_NEUTRAL |= {"gain": 1.0, "delay": 0.0, "offset": 0.0, "esr": 0.0} | {p.name: 0.0 for p in SHAPE}
_CANDIDATES = {
    "position": [0.1, 0.2, 0.3, 0.4, 0.5],
    "capacitor": [0.0, 1e-8, 3e-8, 1e-7, 3e-7, 1e-6, 3e-6],
}


class LoopModel(LoopFamily):
    name = "loop"
    kind = "trace"
    options = (*LOOP_OPTIONS, *TRACE_OPTIONS)
    measured = ("current", "voltage")

    def prepare(self, data: xr.Dataset, options: Options) -> xr.Dataset:
        """Whatever the signal, the readings are `current` from here on, as the reader has them."""
        data = data.rename(voltage="current") if "voltage" in data else data
        data = announce_assumptions(laid_out(data, options), options)
        if "current" not in data.attrs["signals"]:
            notes = data.attrs.get("notes", [])
            data = data.assign_attrs(notes=[x for x in notes if not x.startswith("No --shunt")])
        return prepared(data, options) if "current" in data else data

    def operator(self, data: xr.Dataset, options: Options) -> Operator:
        return ringdown_operator(loop_of(options), data, options)

    def defaults(self, data: xr.Dataset, options: Options) -> dict[str, Any]:
        loop = loop_of(options)
        noise = noise_priors(data, loop.coupling) if records_of(data) else {}
        return site_defaults(options) | recording_priors(loop, data) | noise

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

    def guesses(self, data: xr.Dataset, options: Options) -> list[dict[str, Array]]:
        return ringdown_starts(data, options)

    def effort(self, data: xr.Dataset, options: Options) -> Effort:
        return Effort(screened=32, descents=1, walkers=64, budget=300_000, sampler="ridge")

    def nominal(self, operator: Operator, options: Options) -> dict[str, float]:
        values = super().nominal(operator, options)
        for name in (parameter.name for parameter in operator.parameters):
            stem = name if name in _NEUTRAL else name.rstrip("0123456789")
            if stem == "capacitor":
                stated = options["capacitor"]
                values[name] = stated[(int(name.removeprefix(stem)) - 1) % len(stated)]
            elif stem in _NEUTRAL:
                values[name] = _NEUTRAL[stem]
        return values

    def private(self, operator: Operator, options: Options) -> list[str]:
        return self.incidental(operator, options)

    def candidates(self, by: str, options: Options) -> Options:
        return {by: _CANDIDATES[by]} if by in _CANDIDATES and options[by] is None else {}

    def survey(self, options: Options) -> xr.Dataset:
        return typical_survey(options)

    def tabulate(self, geometry: xr.Dataset, predicted: Array) -> xr.Dataset:
        name, unit = _quantity(geometry)
        table = geometry[["time"]].assign(readings(**{name: (predicted, unit)}))
        several = geometry["trace"].values.max() > 1
        return table.assign(geometry[["trace", "position"]]) if several else table

    def axis(self, data: xr.Dataset) -> Axis:
        return Axis(data["time"].values, data["trace"].values)

    def forecast(self, saved: Saved, geometry: xr.Dataset) -> tuple[xr.Dataset, Operator]:
        """New samples of the fitted traces, each on its own clock."""
        fitted, loop = saved.geometry, loop_of(saved.options)
        first = np.unique(fitted["trace"], return_index=True)[1]
        count = len(np.unique(geometry["trace"])) if "trace" in geometry else 1
        if count > len(first):
            raise InputError(f"the geometry has {count} traces, but the fit had only {len(first)}")
        position = None if "position" in geometry else fitted["position"].values[first[:count]]
        own = {name: (saved.options[name] or [])[:count] for name in ("capacitor", "signal")}
        layout = laid_out(geometry, {**saved.options, **own, "position": position})
        starts = [saved.draws["t0"] + saved.draws.get(f"delay{k + 1}", 0) for k in range(count)]
        earliest = np.min(starts, axis=1) + EARLIEST * periods_of(loop, layout)
        return layout, operator_on(loop, layout, saved.options, earliest=earliest)

    def review(self, fit: Fit) -> Findings:
        return misfit_findings(fit) + rho_findings(fit)

    def figure(self, view: "TermView") -> "Figure":
        from rhofit._models.loop.figure import ringdown_figure

        return ringdown_figure(view)


def _quantity(data: xr.Dataset) -> tuple[str, str]:
    """The readings' name and unit. Traces of both kinds have no one unit."""
    units = {SIGNALS[signal] for signal in data.attrs["signals"]}
    return "voltage" if units == {"V"} else "current", units.pop() if len(units) == 1 else ""


MODEL = LoopModel()
