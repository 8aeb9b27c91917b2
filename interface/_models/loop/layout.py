"""How each trace was taken: where, of what and with which capacitor; and the operator for that."""

from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError, non_negative, require_known
from rhofit._base.options import Option, comma_separated, number, number_list, positive_number
from rhofit._models.base import Options, noted, readings
from rhofit._models.loop.options import loop_of
from rhofit.forward._loop.circuit import SIGNALS, typical_period
from rhofit.forward._loop.loop import Loop
from rhofit.forward._loop.operators import LoopRingdown, checked_positions

_LARGEST_CAPACITOR = 0.01


def _signals(given: Any) -> list[str]:
    names = [name.strip() for name in comma_separated(given).split(",")]
    require_known("signal", names, SIGNALS)
    return names


def _capacitors(given: Any) -> list[float]:
    values = non_negative("a capacitor", number_list(given))
    if values.max() > _LARGEST_CAPACITOR:
        raise ValueError("give it in farads, such as 3e-7 for 300 nF")
    return list(values.tolist())


TRACE_OPTIONS = (
    Option(
        "position",
        number_list,
        "Where the current was recorded: distance along the wire over the perimeter, 0.5 "
        "opposite the terminals. One value, or one a trace with commas.",
    ),
    Option(
        "capacitor",
        _capacitors,
        "The capacitor (F) across the terminals, 0 for none: one value a trace, with commas. "
        "Implies --coupling full.",
        adds_up=True,
    ),
    Option(
        "signal",
        _signals,
        "What was recorded: current (the default), voltage (across the terminals) or rogowski "
        "(dI/dt). One value, or one a trace with commas.",
        adds_up=True,
    ),
    Option("bandwidth", positive_number, "The recorder's −3 dB frequency (Hz)."),
    Option("min_time", number, "Leave out samples before this (s)."),
    Option("max_time", number, "Leave out samples after this (s)."),
)


def laid_out(data: xr.Dataset, options: Options) -> xr.Dataset:
    """`data` inside the time window, with a `trace` and a `position` on every reading.

    The attribute `signals` has one name a trace. A `capacitor` is added if there is any.
    """
    if "trace" not in data:
        data = data.assign(trace=("reading", np.ones(data.sizes["reading"], dtype=int)))
    numbers, index = np.unique(data["trace"].values, return_inverse=True)
    signals = _each("signal", options["signal"] or ["current"], len(numbers)).tolist()
    data = _with_positions(data.assign_attrs(signals=signals), options["position"], index)
    if (capacitors := _each("capacitor", options["capacitor"] or [0], len(numbers))).any():
        data = data.assign(readings(capacitor=(capacitors[index], "F")))
    return _windowed(data, options)


def capacitors_of(data: xr.Dataset) -> Array:
    """One a trace, and 0 for none."""
    first = np.unique(data["trace"].values, return_index=True)[1]
    return data["capacitor"].values[first] if "capacitor" in data else np.zeros(len(first))


def periods_of(loop: Loop, data: xr.Dataset) -> Array:
    """Each trace's typical period."""
    return np.array([typical_period(loop, capacitor) for capacitor in capacitors_of(data)])


def operator_on(loop: Loop, data: xr.Dataset, options: Options, **more: Any) -> LoopRingdown:
    return LoopRingdown(
        loop,
        data["time"].values,
        position=data["position"].values,
        trace=data["trace"].values,
        bandwidth=options["bandwidth"],
        signal=data.attrs["signals"],
        capacitor=capacitors_of(data),
        **more,
    )


def typical_survey(options: Options) -> xr.Dataset:
    """A thousand samples a trace, over about six periods."""
    count = max(len(options[name] or [0]) for name in ("position", "capacitor", "signal"))
    loop, capacitors = loop_of(options), _each("capacitor", options["capacitor"] or [0], count)
    intervals = [float(f"{typical_period(loop, x) / 160:.1g}") for x in capacitors]
    time = np.outer(intervals, np.arange(-100, 900))
    numbers = np.repeat(np.arange(1, count + 1), time.shape[1])
    return readings(time=(time.ravel(), "s"), trace=(numbers, ""))


def kept_traces(data: xr.Dataset, options: Options, kept: Array) -> tuple[xr.Dataset, Options]:
    """The `kept` samples of a laid-out survey, with the options of the traces that remain."""
    left, index = np.unique(data["trace"].values[kept], return_inverse=True)
    remain = np.isin(np.unique(data["trace"].values), left)
    geometry = data[["time", "position"]].isel(reading=kept).assign(trace=("reading", index + 1))
    signals = np.array(data.attrs["signals"])[remain].tolist()
    capacitors = capacitors_of(data)[remain].tolist()
    return geometry, {"position": None, "signal": signals, "capacitor": capacitors}


def _each(name: str, given: Any, traces: int) -> Array:
    if len(given) not in (1, traces):
        raise InputError(f"--{name} has {len(given)} values for {traces} trace(s)")
    return np.resize(given, traces)


def _with_positions(data: xr.Dataset, given: list[float] | None, index: Array) -> xr.Dataset:
    if given is None:
        if "position" in data:
            checked_positions(data["position"].values)
            return data
        given, note = [0.5], "The current is taken at the middle of the wire (--position 0.5)."
        data = noted(data, note=note * (set(data.attrs["signals"]) != {"voltage"}))
    positions = _each("position", checked_positions(given), index.max() + 1)[index]
    if "position" in data and not np.allclose(data["position"].values, positions):
        raise InputError("--position contradicts the file's position column; leave one out")
    return data.assign(position=("reading", positions))


def _windowed(data: xr.Dataset, options: Options) -> xr.Dataset:
    low = -np.inf if options["min_time"] is None else options["min_time"]
    high = np.inf if options["max_time"] is None else options["max_time"]
    time, trace = data["time"].values, data["trace"].values
    if (inside := (time >= low) & (time <= high)).all():
        return data
    if len(np.unique(trace[inside])) < len(np.unique(trace)):
        raise InputError(
            f"a trace has no sample between {low:g} and {high:g} s; "
            f"the data run from {time.min():g} to {time.max():g} s"
        )
    note = f"{(~inside).sum()} samples outside {low:g} to {high:g} s are left out."
    return noted(data.isel(reading=inside), note=note)
