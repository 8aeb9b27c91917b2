"""From traces as read to the readings that are fitted: window, clipping and block means."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError
from rhofit._models.base import Options, noted
from rhofit._models.loop.clipping import clipped
from rhofit._models.loop.options import loop_of
from rhofit._models.loop.turn_off import FEWEST_SAMPLES, TurnOff, find_turn_off, no_ringing
from rhofit.forward._loop.loop import Loop
from rhofit.forward._loop.operators import checked_positions

_MOST_SAMPLES = 2000
_BLOCKS = 1200
_MOST_UNEVEN = 10_000
# In typical periods. The slowest ringing to be expected is down to a thousandth after the second.
_KEPT_BEFORE, _KEPT_AFTER = 8, 48


@dataclass(frozen=True)
class Record:
    """One trace after preparation."""

    turn_off: TurnOff
    position: float
    block: int
    """The number of samples in each reading."""
    aperture: float
    clipped: bool


def records_of(data: xr.Dataset) -> list[Record]:
    """Empty for a bare geometry."""
    return list(data.attrs.get("records", []))


def laid_out(data: xr.Dataset, options: Options) -> xr.Dataset:
    """`data` inside the time window, with a `trace` and a `position` on every reading."""
    if "trace" not in data:
        data = data.assign(trace=("reading", np.ones(data.sizes["reading"], dtype=int)))
    data = _with_positions(data, options["position"])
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


def prepared(data: xr.Dataset, options: Options) -> xr.Dataset:
    """The readings to fit, with the AR(1) `gap` before each, and a `Record` for each trace."""
    loop, trace = loop_of(options), data["trace"].values
    numbers = np.unique(trace)
    whole = options["min_time"] is None, options["max_time"] is None
    parts: list[xr.Dataset] = []
    records = []
    for number in numbers:
        name = f"Trace {number}: " if len(numbers) > 1 else ""
        try:
            part, record, notes = _one_trace(data.isel(reading=trace == number), loop, whole)
        except InputError as error:
            raise InputError(f"{name.lower()}{error}") from None
        for note in notes:
            data = noted(data, note=name + note)
        parts.append(part.assign(trace=("reading", np.full(part.sizes["reading"], len(parts) + 1))))
        records.append(record)
    if not any(record.turn_off.rings for record in records):
        if loop.damping is None:
            raise InputError(no_ringing(loop, max(records, key=_from_terminals).position))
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


def _with_positions(data: xr.Dataset, given: list[float] | None) -> xr.Dataset:
    numbers, index = np.unique(data["trace"].values, return_inverse=True)
    if given is None:
        if "position" in data:
            checked_positions(data["position"].values)
            return data
        given = [0.5]
        data = noted(data, note="The current is taken at the middle of the wire (--position 0.5).")
    if len(given) not in (1, len(numbers)):
        raise InputError(f"--position has {len(given)} values for {len(numbers)} trace(s)")
    positions = np.resize(checked_positions(given), len(numbers))[index]
    if "position" in data and not np.allclose(data["position"].values, positions):
        raise InputError("--position contradicts the file's position column; leave one out")
    return data.assign(position=("reading", positions))


def _one_trace(
    data: xr.Dataset, loop: Loop, open_ends: tuple[bool, bool]
) -> tuple[xr.Dataset, Record, list[str]]:
    time, current = data["time"].values, data["current"].values
    if len(time) < FEWEST_SAMPLES:
        raise InputError(f"a ring-down needs at least {FEWEST_SAMPLES} samples, not {len(time)}")
    position = float(data["position"][0])
    turn_off = find_turn_off(time, current, loop, position)
    interval = float(np.median(np.diff(time)))
    lost = clipped(current, max(int(loop.typical_period / 8 / interval), 2))
    notes = [_clipping_note(current, lost)] if lost.any() else []
    wanted = np.ones(len(time), dtype=bool)
    if len(time) > _MOST_SAMPLES:
        wanted = _near_turn_off(time, turn_off, loop.typical_period, open_ends)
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
    # The width of an even mean that has the spread of the block's own times.
    aperture = float(np.ptp(time) / index[-1] * np.sqrt(block**2 - 1))
    return part, Record(turn_off, position, block, aperture, bool(lost.any())), notes


def _clipping_note(current: Array, lost: Array) -> str:
    rails = [f"{x:.4g}" for x in (current.min(), current.max()) if (current[lost] == x).any()]
    return (
        f"The recorder clipped at {' and '.join(rails)} A. {lost.sum()} samples on and beside "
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
