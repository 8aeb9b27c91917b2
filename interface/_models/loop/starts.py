"""Starting models from scans over the period, so that no fit locks onto a wrong one."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit._models.base import Options
from rhofit._models.loop.layout import capacitors_of, operator_on
from rhofit._models.loop.options import IDEAL_LOOP, loop_of, quickest_loop
from rhofit._models.loop.records import Record, records_of
from rhofit._models.loop.site import CAPACITANCE_RANGE, ring_frequency, site_starts
from rhofit.forward._loop.circuit import typical_period
from rhofit.forward._loop.impedance import LoopImpedance
from rhofit.forward._loop.loop import Loop
from rhofit.forward._loop.operators import LoopRingdown

_SCANNED = 110
_SCAN = {"rho": 300.0, "capacitance": 5e-11, "alpha": 1.0}
_CAPACITOR_FACTORS = np.geomspace(0.5, 2, 60)
_RAMP = 0.1
_PERIODS_KEPT = 2
# A second period is worth a descent only if it leaves less than this times the best misfit.
_RIVAL = 2.0

Values = dict[str, Array]


def ringdown_operator(
    loop: Loop, data: xr.Dataset, options: Options, harmonics: int = 384
) -> LoopRingdown:
    records = records_of(data)
    aperture = [record.aperture for record in records] or 0.0
    earliest = [record.turn_off.earliest for record in records] or None
    return operator_on(
        loop, data, options, aperture=aperture, earliest=earliest, harmonics=harmonics
    )


def ringdown_starts(data: xr.Dataset, options: Options) -> list[Values]:
    loop, capacitors, starts = loop_of(options), capacitors_of(data), []
    bare = [i for i, farads in enumerate(capacitors) if not farads]
    others = (i for i in range(len(capacitors)) if i not in bare)
    loaded = {i: _scan_capacitor(_only(data, [i]), options) for i in others}
    scans = (
        _scan_open(_only(data, bare), options)
        if bare
        else [(None, _RAMP * loop.typical_period, [])]
    )
    for frequency, ramp, found in scans:
        start, traces = site_starts(loop, frequency), dict(zip(bare, found, strict=True))
        for i, (own, rings) in loaded.items():
            traces[i] = own
            start |= {f"capacitor{i + 1}": _tuned(loop, start, rings), f"esr{i + 1}": np.zeros(1)}
        rest = _relative([traces[i] for i in sorted(traces)]) | {"ramp": ramp}
        rest |= {"ramp_bend": 0.0, "ramp_ease": 0.0, "ramp_tail": 0.2}
        count = len(start["alpha"])
        starts.append({name: np.resize(x, count) for name, x in (start | rest).items()})
    return starts


def _only(data: xr.Dataset, traces: list[int]) -> xr.Dataset:
    part = data.isel(reading=np.isin(data["trace"].values - 1, traces))
    numbers = 1 + np.unique(part["trace"].values, return_inverse=True)[1]
    kept = {key: [data.attrs[key][i] for i in traces] for key in ("records", "signals")}
    return part.assign(trace=("reading", numbers)).assign_attrs(kept)


def _scan_open(data: xr.Dataset, options: Options) -> list[tuple[float | None, float, list[Array]]]:
    """For each likely period: the frequency, the ramp, and each trace's scale, start and level."""
    quick = quickest_loop(options)
    operator = ringdown_operator(quick, data, options, harmonics=128)
    site = _SCAN | {"capacitance": np.geomspace(*CAPACITANCE_RANGE, _SCANNED)}
    frequency = ring_frequency(quick, site)
    timings = _timings(records_of(data), 1 / frequency)
    scans = [_matched(operator, data, site | {"ramp": ramp}, start) for ramp, start in timings]
    found, misfits = (np.array(x) for x in zip(*scans, strict=True))
    best = misfits.argmin(axis=0)
    return [
        (frequency[i], timings[best[i]][0], list(found[best[i], :, :, i]))
        for i in _best_minima(misfits.min(axis=0))
    ]


def _timings(records: list[Record], period: Array) -> list[tuple[float, Array]]:
    """For a few ramps, the starts (model, trace) that time the first fall as in the data."""
    earliest = np.array([record.turn_off.earliest for record in records])
    half_time = np.array([record.turn_off.half_time for record in records])
    travel = period[:, None] / 2 * [min(r.position, 1 - r.position) for r in records]
    fall = min(record.turn_off.fall for record in records)
    timings = [(ramp, half_time - travel - 0.4 * ramp) for ramp in (fall / 3, fall, 2 * fall)]
    if (earliest < 0).all():
        timings.append((fall / 3, np.zeros(travel.shape)))
    return [(ramp, np.maximum(start, earliest + 1e-3 * period[:, None])) for ramp, start in timings]


def _scan_capacitor(data: xr.Dataset, options: Options) -> tuple[Array, float]:
    """One trace's scale, start and level, and the frequency at which it rings."""
    loop, turn_off = (
        loop_of({**options, **IDEAL_LOOP, "coupling": "full", "layers": 1}),
        records_of(data)[0].turn_off,
    )
    operator = ringdown_operator(loop, data, options, harmonics=128)
    farads = capacitors_of(data) * _CAPACITOR_FACTORS
    periods = np.array([typical_period(loop, x) for x in farads])
    # A cosine is half gone after a sixth of its period.
    falls = np.maximum(turn_off.half_time - periods / 6, turn_off.earliest)
    values = _SCAN | {"capacitor1": np.tile(farads, 2), "ramp": _RAMP * loop.typical_period}
    starts = np.append(falls, np.full(len(falls), max(turn_off.earliest, 0)))
    found, misfit = _matched(operator, data, values, starts[:, None])
    best = misfit.argmin()
    frequency = np.geomspace(0.5, 2, 400) / periods[best % len(farads)]
    admittance = 1 / LoopImpedance(loop, frequency)(**_SCAN)
    admittance += 2j * np.pi * frequency * farads[best % len(farads)]
    return found[0, :, best], float(frequency[np.abs(admittance).argmin()])


def _tuned(loop: Loop, site: Values, frequency: float) -> Array:
    """The capacitor with which each site rings at `frequency`."""
    operator = LoopImpedance(loop, frequency)
    impedance = operator(**{p.name: site[p.name] for p in operator.parameters})[:, 0]
    return np.asarray(np.abs((1 / impedance).imag) / (2 * np.pi * frequency))


def _matched(
    operator: LoopRingdown, data: xr.Dataset, values: Mapping[str, Any], starts: Array
) -> tuple[Array, Array]:
    """Each trace's best scale, its start and its best level (trace, 3, model); and the misfits."""
    units = [np.array([1 + 0 * start, start, 0 * start]) for start in starts.T]
    shapes, trace = operator(**values, **_relative(units)), data["trace"].values
    found, misfit = np.array(units), np.zeros(len(starts))
    for own, number in zip(found, np.unique(trace), strict=True):
        shape, observed = shapes[:, trace == number], data["current"].values[trace == number]
        varying = shape - shape.mean(axis=1, keepdims=True)
        overlap = varying @ (observed - observed.mean())
        own[0] = overlap / ((varying**2).sum(axis=1) + 1e-12)
        own[2] = observed.mean() - own[0] * shape.mean(axis=1)
        misfit += 1 - own[0] * overlap / (observed.var() * len(observed))
    return found, misfit


def _relative(traces: list[Array]) -> Values:
    """The parameters for each trace's scale, start and level."""
    current, t0, baseline = traces[0]
    values = {"current": current, "t0": t0, "baseline": baseline}
    for k, (scale, start, level) in enumerate(traces[1:], start=2):
        own = {"gain": scale / (current + 1e-300), "delay": start - t0, "offset": level - baseline}
        values |= {f"{name}{k}": value for name, value in own.items()}
    return values


def _best_minima(misfit: Array) -> Array:
    padded = np.pad(misfit, 1, constant_values=np.inf)
    minima = np.flatnonzero((misfit <= padded[:-2]) & (misfit <= padded[2:]))
    minima = minima[np.argsort(misfit[minima])[:_PERIODS_KEPT]]
    return minima[misfit[minima] <= _RIVAL * max(misfit.min(), 1e-9)]
