"""The current or the voltage in a loop after turn-off."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from rhofit._base.checks import (
    Array,
    InputError,
    finite,
    non_negative,
    positive,
    require,
    require_known,
)
from rhofit._base.threads import by_blocks
from rhofit.forward._loop import series
from rhofit.forward._loop.circuit import SIGNALS, Circuit, typical_period
from rhofit.forward._loop.impedance import MODELS_PER_BLOCK, LoopOperator, vector
from rhofit.forward._loop.loop import Loop, SeriesLines
from rhofit.forward._loop.site import nominal_values, site_parameters
from rhofit.forward._loop.switch import SHAPE, fall_rate
from rhofit.forward._loop.windows import Recording, windows_for
from rhofit.forward._operator import Parameter

EARLIEST = -0.5
"""The default lower limit of t0, in typical periods."""
_FEWEST_HARMONICS = 128
# A capacitor that lengthens the period this much leaves next to no overtones.
_SMOOTHING = 3.0


class LoopRingdown(LoopOperator):
    """The current (A) in `loop` at each `time` (s), as its source is switched off.

    The parameters are rho, capacitance and alpha (see `Loop`); `current`, the steady current in
    the wire; `t0` and `ramp`, the start and length of the source's linear fall; and `baseline`,
    which the recorder adds. The derived ring_frequency and decay_time are those of `Loop.ringing`.
    The full model adds those named in `Loop`, and ramp_bend, ramp_ease and ramp_tail for a fall
    that is not linear; a call may leave these out.

    position
        Distance from a terminal along the wire over the perimeter, for all readings or for each.
    trace
        Numbers each reading's recording from 1. Recording k > 1 adds gain<k>, a factor on the
        current, delay<k>, added to t0, and offset<k>, added to the baseline.
    bandwidth
        The recorder's −3 dB frequency (Hz), as a first-order low-pass filter.
    aperture
        Each reading is the mean over this many seconds about its time; one value, or one per trace.
    earliest
        The least t0 (s), one value or one per trace. Detail is finest just after it, so keep it
        within a period or two of the turn-off. Default: half of `loop.typical_period` before 0.
    harmonics
        The length of each Fourier series, a multiple of 32. More resolve sharper corners.
    signal
        "current", "voltage" (V, across the terminals) or "rogowski" (V, 1 µH times dI/dt); one
        value, or one per trace.
    capacitor
        Across the terminals (F) in the full model, 0 for none; one value, or one per trace. Each
        adds its true value capacitor<k> and its series resistance esr<k> to the parameters.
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
        signal: str | Sequence[str] = "current",
        capacitor: ArrayLike = 0.0,
    ) -> None:
        super().__init__(loop)
        times = vector("time", finite("the time", time))
        positions = _each("position", checked_positions(position), len(times), "readings")
        self._trace = _trace_indices(trace, len(times))
        count = int(self._trace.max()) + 1
        self._recordings = _recordings(
            loop, count, signal, capacitor, earliest, aperture, harmonics
        )
        lag = 0.0 if bandwidth is None else 1 / (2 * np.pi * positive("the bandwidth", bandwidth))
        self.parameters, self.nominal = _parameters(loop, self._recordings)
        self._column = {parameter.name: i for i, parameter in enumerate(self.parameters)}
        # The terminal capacitance, which comes last, does not act on the wire itself.
        self._site = len(site_parameters(loop)) - (loop.coupling == "full")
        full = loop.coupling == "full"
        places, place = np.unique(positions, return_inverse=True)
        self._windows = windows_for(self._recordings, self._trace, times, place, float(lag), full)
        frequencies = [window.series.frequencies for window in self._windows]
        self._lines = SeriesLines(loop, frequencies, places)

    def predict(self, values: Array) -> Array:
        signals = by_blocks(self._per_ampere, values, MODELS_PER_BLOCK)
        current, baseline = self._named(values, "current"), self._named(values, "baseline")
        if len(self._recordings) > 1:
            current = (current * self._later(values, "gain", 1))[:, self._trace]
            baseline = (baseline + self._later(values, "offset", 0))[:, self._trace]
        signals *= current
        signals += baseline
        return signals

    def margins(self, values: Array) -> Array:
        """No later trace may turn off before its earliest; t0's own range sees to the first."""
        return np.asarray(self._starts(values) / [r.period for r in self._recordings])[:, 1:]

    def _per_ampere(self, values: Array) -> Array:
        signals = np.empty((len(values), len(self._trace)))
        if not len(values):
            return signals
        circuits, starts = self._circuits(values), np.maximum(self._starts(values), 0)
        steady = [c.steady(r.signal) for c, r in zip(circuits, self._recordings, strict=True)]
        for index, level in enumerate(steady):
            signals[:, self._trace == index] = level
        ramp = self._named(values, "ramp")[:, 0]
        fall = self._named(values, *(p.name for p in SHAPE if p.name in self._column))
        # Differences in the recording's parameters repeat one site, which is worked out once.
        site = values[:, : self._site]
        fresh = np.append(True, (site[1:] != site[:-1]).any(axis=1))
        each = slice(None) if fresh.all() else fresh.cumsum() - 1
        responses = self._lines.respond(values[fresh])
        for (window, parts), (shape, impedance) in zip(self._windows, responses, strict=True):
            rates = {
                i: fall_rate(window, starts[:, i], ramp, fall) for i in {p.trace for p in parts}
            }
            for part in parts:
                i, s = part.trace, window.frequencies.s
                response = shape[part.position][each], impedance[each]
                transfer = circuits[i].transfer(self._recordings[i].signal, s, *response)
                fallen = window.invert(rates[i] * part.filter * transfer, part.sampler)
                signals[:, part.rows] = steady[i] * (1 + series.REPEATS) - fallen
        return signals

    def _circuits(self, values: Array) -> list[Circuit]:
        circuits = [self._circuit(values)] * len(self._recordings)
        for i in (i for i, recording in enumerate(self._recordings) if recording.capacitor):
            own = {name: self._named(values, f"{name}{i + 1}") for name in ("capacitor", "esr")}
            circuits[i] = replace(circuits[i], capacitor=own["capacitor"], esr=own["esr"])
        return circuits

    def _starts(self, values: Array) -> Array:
        """Each trace's turn-off, counted from its earliest."""
        starts = self._named(values, "t0") + self._later(values, "delay", 0)
        return np.asarray(starts - [recording.earliest for recording in self._recordings])

    def _named(self, values: Array, *names: str) -> Array:
        return values[:, [self._column[name] for name in names]]

    def _later(self, values: Array, name: str, first: float) -> Array:
        names = (f"{name}{k}" for k in range(2, len(self._recordings) + 1))
        return np.hstack([np.full((len(values), 1), first), self._named(values, *names)])


def checked_positions(position: ArrayLike) -> Array:
    positions = finite("the position", position)
    complaint = "the position is a share of the perimeter and must lie between 0 and 1"
    require((positions >= 0) & (positions <= 1), positions, complaint)
    return positions


def _recordings(
    loop: Loop,
    count: int,
    signal: str | Sequence[str],
    capacitor: ArrayLike,
    earliest: ArrayLike | None,
    aperture: ArrayLike,
    harmonics: int,
) -> list[Recording]:
    if harmonics < _FEWEST_HARMONICS or harmonics % series.HARMONIC_STEP:
        raise InputError(f"harmonics must be a multiple of 32 from 128, not {harmonics}")
    signals = _each("signal", np.array(signal), count, "traces").tolist()
    require_known("signal", signals, SIGNALS)
    capacitors = _each("capacitor", non_negative("a capacitor", capacitor), count, "traces")
    if capacitors.any() and loop.coupling != "full":
        raise InputError(f"the {loop.coupling} model takes no capacitor; use --coupling full")
    periods = np.array([typical_period(loop, value) for value in capacitors])
    earliest = EARLIEST * periods if earliest is None else finite("earliest", earliest)
    earliest = _each("earliest", earliest, count, "traces")
    apertures = _each("aperture", non_negative("the aperture", aperture), count, "traces")
    fewer = max(harmonics // (3 * series.HARMONIC_STEP) * series.HARMONIC_STEP, _FEWEST_HARMONICS)
    lengths = np.where(periods > _SMOOTHING * loop.typical_period, fewer, harmonics)
    numbers = (x.tolist() for x in (capacitors, earliest, apertures, periods, lengths))
    return list(map(Recording, signals, *numbers))


def _parameters(
    loop: Loop, recordings: list[Recording]
) -> tuple[tuple[Parameter, ...], dict[str, float]]:
    """All of them, and the values of those that a call may leave out."""
    parameters, nominal = [*site_parameters(loop), Parameter("current", "A")], nominal_values(loop)
    parameters += [Parameter("t0", "s", recordings[0].earliest), Parameter("ramp", "s", 0)]
    parameters += [Parameter("baseline", SIGNALS[recordings[0].signal])]
    for k, recording in enumerate(recordings[1:], start=2):
        units = {"gain": "", "delay": "s", "offset": SIGNALS[recording.signal]}
        parameters += [Parameter(f"{name}{k}", unit) for name, unit in units.items()]
    if loop.coupling == "full":
        parameters += SHAPE
        nominal |= {parameter.name: 0.0 for parameter in SHAPE}
    for k, recording in enumerate(recordings, start=1):
        if recording.capacitor:
            parameters += [Parameter(f"capacitor{k}", "F", 0), Parameter(f"esr{k}", "Ω", 0)]
            nominal |= {f"capacitor{k}": recording.capacitor, f"esr{k}": 0.0}
    return tuple(parameters), nominal


def _each(name: str, values: Array, count: int, what: str) -> Array:
    if values.shape not in ((), (1,), (count,)):
        raise InputError(f"there are {values.size} values of {name} for {count} {what}")
    return np.broadcast_to(values, count)


def _trace_indices(trace: ArrayLike, readings: int) -> Array:
    numbers = _each("trace", finite("the trace number", trace), readings, "readings")
    if not np.array_equal(used := np.unique(numbers), np.arange(1, len(used) + 1)):
        raise InputError("traces must be numbered 1, 2, 3… with none left out")
    return np.asarray(numbers.astype(int) - 1)
