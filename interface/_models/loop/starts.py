"""Starting models from a scan over the period, so that no fit locks onto a wrong one."""

from dataclasses import replace

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit._models.loop.options import CAPACITANCE_RANGE, ground_starts, ring_frequency
from rhofit._models.loop.records import Record, records_of
from rhofit.forward._loop.loop import Loop
from rhofit.forward._loop.operators import LoopRingdown

_SCANNED = 110
_SCAN_RHO = 300.0
_PERIODS_KEPT = 2
# A second period is worth a descent only if it leaves less than this times the best misfit.
_RIVAL = 2.0


def ringdown_operator(
    loop: Loop, data: xr.Dataset, bandwidth: float | None, harmonics: int = 384
) -> LoopRingdown:
    records = records_of(data)
    return LoopRingdown(
        loop,
        data["time"].values,
        position=data["position"].values,
        trace=data["trace"].values,
        bandwidth=bandwidth,
        aperture=[record.aperture for record in records] or 0.0,
        earliest=[record.turn_off.earliest for record in records] or None,
        harmonics=harmonics,
    )


def ringdown_starts(
    loop: Loop, data: xr.Dataset, bandwidth: float | None
) -> list[dict[str, Array]]:
    # The published model is the cheaper, and either finds the period.
    quick = replace(loop, coupling="published", earth_return=True)
    operator = ringdown_operator(quick, data, bandwidth, harmonics=128)
    capacitance = np.geomspace(*CAPACITANCE_RANGE, _SCANNED)
    frequency = ring_frequency(quick, _SCAN_RHO, capacitance, 1.0)
    scans = [
        _with_levels(operator, data, values)
        for values in _candidates(records_of(data), capacitance, 1 / frequency)
    ]
    models, misfits = (np.array(x) for x in zip(*scans, strict=True))
    names = [parameter.name for parameter in operator.parameters]
    starts = []
    for i in _best_minima(misfits.min(axis=0)):
        ground = ground_starts(loop, frequency[i])
        rest = dict(zip(names, models[misfits[:, i].argmin(), i], strict=True))
        starts.append({name: np.full(len(ground["rho"]), x) for name, x in rest.items()} | ground)
    return starts


def _candidates(records: list[Record], capacitance: Array, period: Array) -> list[Array]:
    """For a few ramps, the models whose first fall comes when the data's does."""
    earliest = np.array([record.turn_off.earliest for record in records])
    half_time = np.array([record.turn_off.half_time for record in records])
    travel = period[:, None] / 2 * [min(r.position, 1 - r.position) for r in records]
    fall = min(record.turn_off.fall for record in records)
    timings = [(ramp, half_time - travel - 0.4 * ramp) for ramp in (fall / 3, fall, 2 * fall)]
    if (earliest < 0).all():
        timings.append((fall / 3, np.zeros(travel.shape)))
    candidates = []
    for ramp, start in timings:
        start = np.maximum(start, earliest + 1e-3 * period[:, None])
        values = np.tile(
            [_SCAN_RHO, 0, 1, 1, 0, ramp, 0, *[1, 0, 0] * len(records[1:])], (_SCANNED, 1)
        )
        values[:, 1], values[:, 4] = capacitance, start[:, 0]
        values[:, 8::3] = start[:, 1:] - start[:, :1]
        candidates.append(values)
    return candidates


def _with_levels(operator: LoopRingdown, data: xr.Dataset, values: Array) -> tuple[Array, Array]:
    """The models with each trace's best amplitude and baseline, and their mean squared misfits."""
    shapes, trace = operator.predict(values), data["trace"].values
    scales, levels, misfit = [], [], np.zeros(len(values))
    for number in np.unique(trace):
        shape, observed = shapes[:, trace == number], data["current"].values[trace == number]
        varying = shape - shape.mean(axis=1, keepdims=True)
        overlap = varying @ (observed - observed.mean())
        scales.append(overlap / ((varying**2).sum(axis=1) + 1e-12))
        levels.append(observed.mean() - scales[-1] * shape.mean(axis=1))
        misfit += 1 - scales[-1] * overlap / (observed.var() * len(observed))
    scale, level = np.array(scales).T, np.array(levels).T
    values = values.copy()
    values[:, 3], values[:, 7::3] = scale[:, 0], scale[:, 1:] / (scale[:, :1] + 1e-300)
    values[:, 6], values[:, 9::3] = level[:, 0], level[:, 1:] - level[:, :1]
    return values, misfit


def _best_minima(misfit: Array) -> Array:
    padded = np.pad(misfit, 1, constant_values=np.inf)
    minima = np.flatnonzero((misfit <= padded[:-2]) & (misfit <= padded[2:]))
    minima = minima[np.argsort(misfit[minima])[:_PERIODS_KEPT]]
    return minima[misfit[minima] <= _RIVAL * max(misfit.min(), 1e-9)]
