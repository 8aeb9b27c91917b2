"""From traces as read to the readings that are fitted: window, clipping and block means."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError
from rhofit._models.base import Options, noted
from rhofit._models.loop.clipping import clipped
from rhofit._models.loop.layout import periods_of
from rhofit._models.loop.options import loop_of
from rhofit._models.loop.turn_off import (
    FEWEST_SAMPLES,
    TurnOff,
    find_turn_off,
    find_turn_off_of_rate,
    no_ringing,
)
from rhofit.forward._loop.circuit import SIGNALS

_MOST_SAMPLES = 2000
_BLOCKS = 1200
_MOST_UNEVEN = 10_000
# In typical periods. After the second, the slowest plausible ringing has decayed to a thousandth.
_KEPT_BEFORE, _KEPT_AFTER = 8, 48


@dataclass(frozen=True)
class Record:
    """One trace after preparation."""

    turn_off: TurnOff
    position: float
    period: float
    """The typical period, with the trace's capacitor."""
    block: int
    """The number of samples in each reading."""
    aperture: float
    clipped: bool


def records_of(data: xr.Dataset) -> list[Record]:
    """Empty for a bare geometry."""
    return list(data.attrs.get("records", []))


def prepared(data: xr.Dataset, options: Options) -> xr.Dataset:
    """The readings to fit, with the AR(1) `gap` before each, and a `Record` for each trace."""
    loop, trace = loop_of(options), data["trace"].values
    numbers, periods = np.unique(trace), periods_of(loop, data)
    whole = options["min_time"] is None, options["max_time"] is None
    parts: list[xr.Dataset] = []
    records = []
    for number, period, signal in zip(numbers, periods, data.attrs["signals"], strict=True):
        name = f"Trace {number}: " if len(numbers) > 1 else ""
        own = data.isel(reading=trace == number)
        try:
            part, record, notes = _one_trace(own, period, signal, whole)
        except InputError as error:
            raise InputError(f"{name.lower()}{error}") from None
        for note in notes:
            data = noted(data, note=name + note)
        parts.append(part.assign(trace=("reading", np.full(part.sizes["reading"], len(parts) + 1))))
        records.append(record)
    if not any(record.turn_off.rings for record in records):
        if loop.damping is None:
            raise InputError(no_ringing(periods.min(), max(records, key=_from_terminals).position))
        data = noted(
            data,
            warning="The damping resistor leaves no ringing, so rho rests on the shape of one "
            "fall and on the resistor's stated value. Record again without it.",
        )
    joined = xr.concat(parts, "reading")
    joined.attrs = {**data.attrs, "records": records}
    return joined


def _from_terminals(record: Record) -> float:
    return min(record.position, 1 - record.position)


def _one_trace(
    data: xr.Dataset, period: float, signal: str, open_ends: tuple[bool, bool]
) -> tuple[xr.Dataset, Record, list[str]]:
    time, current = data["time"].values, data["current"].values
    if len(time) < FEWEST_SAMPLES:
        raise InputError(f"a ring-down needs at least {FEWEST_SAMPLES} samples, not {len(time)}")
    # The voltage is the flux's rate of change, and the flux is much like the current half way.
    position = 0.5 if signal == "voltage" else float(data["position"][0])
    find = find_turn_off if signal == "current" else find_turn_off_of_rate
    turn_off = find(time, current, period, position)
    interval = float(np.median(np.diff(time)))
    lost = clipped(current, max(int(period / 8 / interval), 2))
    notes = [_clipping_note(current, lost, SIGNALS[signal])] if lost.any() else []
    wanted = np.ones(len(time), dtype=bool)
    if len(time) > _MOST_SAMPLES:
        wanted = _near_turn_off(time, turn_off, period, open_ends)
    if not wanted.all():
        notes.append(
            f"Only {time[wanted][0]:.4g} to {time[wanted][-1]:.4g} s, around the ringing, is "
            "used; --min-time and --max-time choose otherwise."
        )
    index = _sample_numbers(time, interval)
    block = _block_length(int(wanted.sum()), index is not None)
    index = np.arange(len(time)) if index is None else index
    kept = np.flatnonzero(wanted & ~lost)
    if block == 1:
        part = data.isel(reading=kept).assign(gap=("reading", _gaps(index[kept])))
    else:
        part = _block_means(data, kept, (index - index[wanted][0])[kept] // block, block)
        notes.append(
            f"{len(kept)} samples are averaged in whole blocks of {block}, and the model "
            "likewise. The noise and its correlation are those of the block means."
        )
    if part.sizes["reading"] < FEWEST_SAMPLES:
        raise InputError("nearly all of the trace is clipped; record it again at a lower gain")
    # The width of a boxcar with the same spread in time as the block's samples.
    aperture = float(np.ptp(time) / index[-1] * np.sqrt(block**2 - 1))
    return part, Record(turn_off, position, period, block, aperture, bool(lost.any())), notes


def _clipping_note(current: Array, lost: Array, unit: str) -> str:
    rails = [f"{x:.4g}" for x in (current.min(), current.max()) if (current[lost] == x).any()]
    return (
        f"The recorder clipped at {' and '.join(rails)} {unit}. {lost.sum()} samples on and beside "
        "the flat stretches are masked."
    )


def _near_turn_off(
    time: Array, turn_off: TurnOff, period: float, open_ends: tuple[bool, bool]
) -> Array:
    first = turn_off.earliest - _KEPT_BEFORE * period if open_ends[0] else -np.inf
    last = turn_off.half_time + 2 * turn_off.fall + _KEPT_AFTER * period
    return (time >= first) & (time <= (last if open_ends[1] else np.inf))


def _sample_numbers(time: Array, interval: float) -> Array | None:
    """Each sample's tick of an even clock, which may skip some; None if there is no such clock."""
    steps = np.diff(time) / interval
    ticks = np.rint(steps)
    if ticks.min() < 1 or np.abs(steps - ticks).max() > 0.3 or np.mean(ticks > 1) > 0.05:
        return None
    return np.append(0, ticks.cumsum()).astype(int)


def _block_length(samples: int, even: bool) -> int:
    if even:
        return 1 if samples <= _MOST_SAMPLES else -(-samples // _BLOCKS)
    if samples > _MOST_UNEVEN:
        raise InputError(
            f"{samples} samples are too many to fit one by one, and too unevenly spaced to "
            "average. Export the times with more digits, or narrow --min-time and --max-time"
        )
    return 1


def _block_means(data: xr.Dataset, kept: Array, blocks: Array, length: int) -> xr.Dataset:
    """Only whole blocks, so that all have the same noise."""
    numbers, first, counts = np.unique(blocks, return_index=True, return_counts=True)
    whole = counts == length
    part = data.isel(reading=kept[first[whole]])
    for name in ("time", "current"):
        means = np.add.reduceat(data[name].values[kept], first)[whole] / length
        part[name] = part[name].copy(data=means)
    return part.assign(gap=("reading", _gaps(numbers[whole])))


def _gaps(index: Array) -> Array:
    return np.diff(index, prepend=index[:1])
