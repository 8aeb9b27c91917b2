"""The `loop` model: the current in a loop after turn-off."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError
from rhofit._base.options import Option, number, number_list, positive_number
from rhofit._models.base import Fit, Model, Options, Saved, labelled, readings
from rhofit._models.loop.noise import noise_priors, trace_noise
from rhofit._models.loop.options import (
    LOOP_OPTIONS,
    announce_assumptions,
    ground_defaults,
    loop_of,
)
from rhofit._models.loop.records import Record, laid_out, prepared, records_of
from rhofit._models.loop.review import rho_findings, trace_warnings
from rhofit._models.loop.starts import ringdown_operator, ringdown_starts
from rhofit.forward._loop.operators import EARLIEST, LoopRingdown
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.context import Effort, Findings
from rhofit.inverse._problem.noise import Noise
from rhofit.inverse._results.forecast import Axis
from rhofit.priors._distributions import uniform

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rhofit._plots.view import TermView


class LoopModel(Model):
    name = "loop"
    kind = "trace"
    options = (
        *LOOP_OPTIONS,
        Option(
            "position",
            number_list,
            "Where the current was recorded: distance along the wire over the perimeter, 0.5 "
            "opposite the terminals. One value, or one a trace with commas.",
        ),
        Option("bandwidth", positive_number, "The recorder's −3 dB frequency (Hz)."),
        Option("min_time", number, "Leave out samples before this (s)."),
        Option("max_time", number, "Leave out samples after this (s)."),
    )
    measured = ("current",)

    def prepare(self, data: xr.Dataset, options: Options) -> xr.Dataset:
        data = announce_assumptions(laid_out(data, options), options)
        return prepared(data, options) if "current" in data else data

    def operator(self, data: xr.Dataset, options: Options) -> Operator:
        return ringdown_operator(loop_of(options), data, options["bandwidth"])

    def defaults(self, data: xr.Dataset, options: Options) -> dict[str, Any]:
        period = loop_of(options).typical_period
        if records := records_of(data):
            recording = _recording_priors(data, records, period)
            return ground_defaults(options) | recording | noise_priors(data)
        start, level = uniform(EARLIEST * period, -EARLIEST * period), uniform(-0.5, 0.5)
        gain = uniform(0.5, 1.5)
        priors = {"current": gain, "t0": start, "ramp": uniform(0, period), "baseline": level}
        for k in range(2, int(data["trace"].max()) + 1):
            priors |= {f"gain{k}": gain, f"delay{k}": start, f"offset{k}": level}
        return ground_defaults(options) | priors

    def observed(self, data: xr.Dataset) -> xr.DataArray:
        return labelled("current", data["current"].values, "A", data, ("time", "trace", "position"))

    def noise(self, data: xr.Dataset, stated: Noise | None, options: Options) -> Noise:
        return trace_noise(data, stated)

    def planned_noise(self, stated: Noise, predicted: Array, data: xr.Dataset) -> Noise:
        """A percentage is of the current before the switch, as in a fit."""
        if not stated.relative or stated.error is None:
            return stated
        steady = abs(predicted[0] - predicted[len(predicted) // 2 :].mean())
        return replace(stated, error=np.multiply(stated.error, steady), relative=False)

    def guesses(self, data: xr.Dataset, options: Options) -> list[dict[str, Array]]:
        return ringdown_starts(loop_of(options), data, options["bandwidth"])

    def effort(self, data: xr.Dataset, options: Options) -> Effort:
        budget = 300_000 if options["coupling"] == "modal" else 600_000
        return Effort(screened=32, descents=1, walkers=48, budget=budget)

    def nominal(self, operator: Operator, options: Options) -> dict[str, float]:
        neutral = {"gain": 1.0, "delay": 0.0, "offset": 0.0}
        later = {p.name: neutral[p.name.rstrip("0123456789")] for p in operator.parameters[7:]}
        return {"alpha": 1.0, "current": 1.0, "t0": 0.0, "ramp": 1e-6, "baseline": 0.0} | later

    def private(self, operator: Operator, options: Options) -> list[str]:
        return [name for name in self.nominal(operator, options) if name != "alpha"]

    def survey(self, options: Options) -> xr.Dataset:
        interval = float(f"{loop_of(options).typical_period / 160:.1g}")
        time, traces = np.arange(-100, 900) * interval, len(options["position"] or [0.5])
        numbers = np.repeat(np.arange(1, traces + 1), len(time))
        return readings(time=(np.tile(time, traces), "s"), trace=(numbers, ""))

    def tabulate(self, geometry: xr.Dataset, predicted: Array) -> xr.Dataset:
        table = geometry[["time"]].assign(readings(current=(predicted, "A")))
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
        layout = laid_out(geometry, {**saved.options, "position": position})
        starts = [saved.draws["t0"] + saved.draws.get(f"delay{k + 1}", 0) for k in range(count)]
        return layout, LoopRingdown(
            loop,
            layout["time"].values,
            position=layout["position"].values,
            trace=layout["trace"].values,
            bandwidth=saved.options["bandwidth"],
            earliest=np.min(starts, axis=1) + EARLIEST * loop.typical_period,
        )

    def review(self, fit: Fit) -> Findings:
        return Findings(trace_warnings(fit.estimates, fit.problem)) + rho_findings(fit)

    def figure(self, view: "TermView") -> "Figure":
        from rhofit._models.loop.figure import ringdown_figure

        return ringdown_figure(view)


def _recording_priors(data: xr.Dataset, records: list[Record], period: float) -> dict[str, Any]:
    """Flat, and far wider than the data allow, so that drawing them from the data costs nothing."""
    first, trace = records[0].turn_off, data["trace"].values
    spans = [float(np.ptp(data["current"].values[trace == k])) for k in np.unique(trace)]
    # A record that is clipped, or opens late, shows only a part of the steady current.
    most, latest = 30 * spans[0], first.half_time + 0.25 * period
    priors = {
        "current": uniform(-most, most),
        "t0": uniform(first.earliest, latest),
        "ramp": uniform(0, max(period, *(6 * record.turn_off.fall for record in records))),
        "baseline": uniform(first.final - 2 * spans[0], first.final + 2 * spans[0]),
    }
    for k, (record, span) in enumerate(zip(records[1:], spans[1:], strict=True), start=2):
        own, gain, room = record.turn_off, 30 * span / spans[0], 2 * (span + spans[0])
        priors |= {
            f"gain{k}": uniform(-gain, gain),
            f"delay{k}": uniform(own.earliest - latest, own.half_time + period - first.earliest),
            f"offset{k}": uniform(own.final - first.final - room, own.final - first.final + room),
        }
    return priors


MODEL = LoopModel()
