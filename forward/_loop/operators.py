"""The loop's operators: current after turn-off, and impedance at the terminals."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rhofit._base.checks import Array, InputError, finite, non_negative, positive, require
from rhofit.forward._loop import series
from rhofit.forward._loop.loop import GROUND, Loop, make_line, pole
from rhofit.forward._loop.modal import ModalLine
from rhofit.forward._loop.published import Ground, PublishedLine
from rhofit.forward._operator import Operator, Parameter

EARLIEST = -0.5
"""The default lower limit of t0, in typical periods."""
_FIRST_SPAN = 2.0
# Keeps the work arrays in the processor's cache.
_MODELS_PER_BLOCK = 32
_RINGING = (Parameter("ring_frequency", "Hz", 0), Parameter("decay_time", "s", 0))
# A shorter ramp, as a share of the window, is lost to rounding and is a step to the series anyway.
_SHORTEST_RAMP = 1e-6


class _Part(NamedTuple):
    """The readings of one trace in one window."""

    trace: int
    position: int
    rows: Array | slice
    sampler: Any
    filter: Array


class _LoopOperator(Operator):
    loop: Loop
    derived = _RINGING

    def derive(self, values: Array) -> Array:
        s = pole(self.loop, Ground.of(values))
        return np.hstack([np.abs(s.imag) / (2 * np.pi), 1 / np.abs(s.real)])


class LoopRingdown(_LoopOperator):
    """The current (A) in `loop` at each `time` (s), as its source is switched off.

    The parameters are rho, capacitance and alpha (see `Loop`); `current`, the steady current in
    the wire; `t0` and `ramp`, the start and length of the source's linear fall; and `baseline`,
    which the recorder adds. The derived ring_frequency and decay_time are those of `Loop.ringing`.

    position
        Distance from a terminal along the wire over the perimeter, for all readings or for each.
    trace
        Numbers each reading's recording from 1. Recording k > 1 adds gain<k>, a factor on the
        current, delay<k>, added to t0, and offset<k>, added to the baseline.
    bandwidth
        The recorder's −3 dB frequency (Hz), as a first-order low-pass filter.
    aperture
        Each reading is the mean over this many seconds about its time; one value, or one a trace.
    earliest
        The least t0 (s), one value or one a trace. Detail is finest just after it, so keep it
        within a period or two of the turn-off. Default: half of `loop.typical_period` before 0.
    harmonics
        The length of each Fourier series, a multiple of 32. More resolve sharper corners.
    """

    def __init__(
        self,
        loop: Loop,
        time: ArrayLike,
        *,
        position: ArrayLike = 0.5,
        trace: ArrayLike = 1,
        bandwidth: float | None = None,
        aperture: ArrayLike = 0.0,
        earliest: ArrayLike | None = None,
        harmonics: int = 384,
    ) -> None:
        self.loop = loop
        times = _vector("time", finite("the time", time))
        positions = _each("position", checked_positions(position), len(times), "readings")
        self._trace = _trace_indices(trace, len(times))
        count = int(self._trace.max()) + 1
        earliest = EARLIEST * loop.typical_period if earliest is None else earliest
        self._earliest = _each("earliest", finite("earliest", earliest), count, "traces")
        apertures = _each("aperture", non_negative("the aperture", aperture), count, "traces")
        if harmonics < 128 or harmonics % series.HARMONIC_STEP:
            raise InputError(f"harmonics must be a multiple of 32 from 128, not {harmonics}")
        lag = 0.0 if bandwidth is None else 1 / (2 * np.pi * positive("the bandwidth", bandwidth))
        self.parameters = _ringdown_parameters(float(self._earliest[0]), count)
        since = times - self._earliest[self._trace]
        first_span = _FIRST_SPAN * loop.typical_period
        numbers = series.window_numbers(since + apertures[self._trace] / 2, first_span)
        self._windows = []
        for number in np.unique(numbers[numbers >= 0]):
            window = series.Series(series.window_span(number, first_span), harmonics)
            s, inside = window.frequencies.s, np.flatnonzero(numbers == number)
            places, place = np.unique(positions[inside], return_inverse=True)
            keys = self._trace[inside] * len(places) + place
            parts = []
            for key in np.unique(keys):
                index, rows = int(key) // len(places), inside[keys == key]
                mean = np.sinc(0.5j * s * apertures[index] / np.pi)
                shaping = window.taper * mean / (1 + s * lag) / s**2
                sampler = window.sampler(since[rows])
                parts.append(_Part(index, int(key) % len(places), _run(rows), sampler, shaping))
            self._windows.append((window, make_line(loop, window.frequencies, places), parts))

    def predict(self, values: Array) -> Array:
        remaining = np.ones((len(values), len(self._trace)))
        for first in range(0, len(values), _MODELS_PER_BLOCK):
            block = slice(first, first + _MODELS_PER_BLOCK)
            for window, line, parts in self._windows:
                shape = self._transfer(line, values[block, :3])
                for part, fallen in self._fallen(window, parts, shape, values[block]):
                    remaining[block, part.rows] = (1 + series.REPEATS) - fallen
        current, baseline = values[:, 3:4], values[:, 6:7]
        if len(self._earliest) > 1:
            current = (current * _with_first(1, values[:, 7::3]))[:, self._trace]
            baseline = (baseline + _with_first(0, values[:, 9::3]))[:, self._trace]
        remaining *= current
        remaining += baseline
        return remaining

    def margins(self, values: Array) -> Array:
        """No later trace may turn off before its earliest; t0's own range sees to the first."""
        return self._starts(values)[:, 1:] / self.loop.typical_period

    def _transfer(self, line: PublishedLine | ModalLine, ground: Array) -> Array:
        """The current at each position over the source's, scaled to 1 at DC."""
        # Differences in the recording's parameters repeat one ground, which is worked out once.
        fresh = np.append(True, (ground[1:] != ground[:-1]).any(axis=1))
        shape, impedance = line.respond(Ground.of(ground[fresh]))
        if (damping := self.loop.damping) is not None:
            steady = self.loop.wire_resistance * self.loop.perimeter
            shape *= (damping + steady) / (damping + impedance)
        return shape if fresh.all() else shape[:, fresh.cumsum() - 1]

    def _starts(self, values: Array) -> Array:
        """Each trace's turn-off, counted from its earliest."""
        return np.asarray(values[:, 4:5] + _with_first(0, values[:, 8::3]) - self._earliest)

    def _fallen(
        self, window: series.Series, parts: list[_Part], shape: Array, values: Array
    ) -> list[tuple[_Part, Array]]:
        """The share of the steady current that has gone, for each part."""
        ramp = np.maximum(values[:, 5], _SHORTEST_RAMP * window.period)
        starts = np.maximum(self._starts(values), 0)
        sources = {i: window.pulses(starts[:, i], ramp) for i in {part.trace for part in parts}}
        return [
            (p, window.invert(sources[p.trace] * p.filter * shape[p.position], p.sampler))
            for p in parts
        ]


class LoopImpedance(_LoopOperator):
    """The complex impedance (Ω) between the terminals of `loop` at each `frequency` (Hz).

    It is 2√(z/y)·tanh(P√(zy)/2) in the published model, in parallel with the damping resistor if
    there is one. An inductive phase is positive. The parameters are rho, capacitance and alpha.
    """

    parameters = GROUND

    def __init__(self, loop: Loop, frequency: ArrayLike) -> None:
        self.loop = loop
        s = 2j * np.pi * _vector("frequency", positive("the frequency", frequency))
        self._line = make_line(loop, series.Frequencies.exactly(s), np.empty(0))

    def predict(self, values: Array) -> Array:
        blocks = np.split(values, range(_MODELS_PER_BLOCK, len(values), _MODELS_PER_BLOCK))
        impedance = np.vstack([self._line.respond(Ground.of(b)).impedance for b in blocks])
        damping = self.loop.damping
        return impedance if damping is None else impedance * damping / (impedance + damping)


def checked_positions(position: ArrayLike) -> Array:
    positions = finite("the position", position)
    complaint = "the position is a share of the perimeter and must lie between 0 and 1"
    require((positions >= 0) & (positions <= 1), positions, complaint)
    return positions


def _ringdown_parameters(earliest: float, traces: int) -> tuple[Parameter, ...]:
    switch = (Parameter("current", "A"), Parameter("t0", "s", earliest), Parameter("ramp", "s", 0))
    later = (
        Parameter(f"{name}{number}", unit)
        for number in range(2, traces + 1)
        for name, unit in (("gain", ""), ("delay", "s"), ("offset", "A"))
    )
    return (*GROUND, *switch, Parameter("baseline", "A"), *later)


def _run(rows: Array) -> Array | slice:
    """A slice where it can be one, which is much quicker to assign to."""
    return slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] + 1 == len(rows) else rows


def _with_first(value: float, columns: Array) -> Array:
    return np.hstack([np.full((len(columns), 1), value), columns])


def _vector(name: str, values: Array) -> Array:
    if values.ndim > 1 or not values.size:
        raise InputError(f"the {name} must be a list of numbers, not of shape {values.shape}")
    return np.atleast_1d(values)


def _each(name: str, values: Array, count: int, what: str) -> Array:
    if values.shape not in ((), (1,), (count,)):
        raise InputError(f"there are {values.size} values of {name} for {count} {what}")
    return np.broadcast_to(values, count)


def _trace_indices(trace: ArrayLike, readings: int) -> Array:
    numbers = _each("trace", finite("the trace number", trace), readings, "readings")
    if not np.array_equal(used := np.unique(numbers), np.arange(1, len(used) + 1)):
        raise InputError("traces must be numbered 1, 2, 3… with none left out")
    return np.asarray(numbers.astype(int) - 1)
