"""Priors of what belongs to the recording: its scale and clock, the switch and the capacitors."""

from typing import Any

import numpy as np
import xarray as xr

from rhofit._models.loop.layout import capacitors_of, periods_of
from rhofit._models.loop.records import Record, records_of
from rhofit._models.loop.site import within
from rhofit.forward._loop.circuit import ROGOWSKI_INDUCTANCE
from rhofit.forward._loop.loop import Loop
from rhofit.forward._loop.operators import EARLIEST
from rhofit.forward._loop.switch import SHAPE
from rhofit.priors._distributions import Prior, normal, uniform

_CAPACITOR_DOUBT = 1.1
_SHAPE = 0.6
# Standard deviations: of the leads' resistance (Ω), and of a film capacitor's loss tangent.
_LEADS, _LOSS = 0.05, 1e-3


def recording_priors(loop: Loop, data: xr.Dataset) -> dict[str, Any]:
    records = records_of(data)
    priors = _around_data(loop, data, records) if records else _planned(loop, data)
    if loop.coupling == "full":
        priors |= {p.name: normal(0, _SHAPE, p.lower, p.upper) for p in SHAPE}
    for k, (farads, period) in enumerate(
        zip(capacitors_of(data), periods_of(loop, data), strict=True), 1
    ):
        if farads:
            reactance = 2 * np.pi * loop.typical_inductance / period
            priors[f"capacitor{k}"] = within(_CAPACITOR_DOUBT, farads)
            priors[f"esr{k}"] = normal(0, _LEADS + _LOSS * reactance, 0)
    return priors


def _planned(loop: Loop, data: xr.Dataset) -> dict[str, Prior]:
    starts = [uniform(EARLIEST * period, -EARLIEST * period) for period in periods_of(loop, data)]
    gain, level = uniform(0.5, 1.5), uniform(-0.5, 0.5)
    # The full model's studies are of a switch that is fast enough, as the manual asks.
    ramp = uniform(0, loop.typical_period / (8 if loop.coupling == "full" else 1))
    priors = {"current": gain, "t0": starts[0], "ramp": ramp, "baseline": level}
    for k, start in enumerate(starts[1:], start=2):
        priors |= {f"gain{k}": gain, f"delay{k}": start, f"offset{k}": level}
    return priors


def _around_data(loop: Loop, data: xr.Dataset, records: list[Record]) -> dict[str, Prior]:
    """A flat prior far wider than the data allow, so that centring it on them adds no bias."""
    first, trace = records[0].turn_off, data["trace"].values
    spans = [float(np.ptp(data["current"].values[trace == k])) for k in np.unique(trace)]
    amperes = [
        span / _per_ampere(loop, signal, record.period)
        for span, signal, record in zip(spans, data.attrs["signals"], records, strict=True)
    ]
    # A record that is clipped, or opens late, shows only a part of the steady current.
    most, latest = 30 * amperes[0], first.half_time + 0.25 * records[0].period
    quickest = min(record.period for record in records)
    falls = [record.turn_off.fall for record in records if record.period == quickest]
    priors = {
        "current": uniform(-most, most),
        "t0": uniform(first.earliest, latest),
        "ramp": uniform(0, max(loop.typical_period, 6 * max(falls))),
        "baseline": uniform(first.final - 2 * spans[0], first.final + 2 * spans[0]),
    }
    for k, record in enumerate(records[1:], start=2):
        own, gain = record.turn_off, 30 * amperes[k - 1] / amperes[0]
        level, room = own.final - first.final, 2 * (spans[k - 1] + spans[0])
        last = own.half_time + record.period - first.earliest
        priors |= {
            f"gain{k}": uniform(-gain, gain),
            f"delay{k}": uniform(own.earliest - latest, last),
            f"offset{k}": uniform(level - room, level + room),
        }
    return priors


def _per_ampere(loop: Loop, signal: str, period: float) -> float:
    inductance = {"voltage": loop.typical_inductance, "rogowski": ROGOWSKI_INDUCTANCE}
    return 1.0 if signal == "current" else 2 * np.pi * inductance[signal] / period
