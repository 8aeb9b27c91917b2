"""What one trace shows before any fit: when it is switched off, and whether it rings."""

from dataclasses import dataclass, replace
from math import comb

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import uniform_filter1d

from rhofit._base.checks import Array, InputError
from rhofit.forward._loop.operators import EARLIEST

FEWEST_SAMPLES = 16
_SIGNIFICANT = 5.0
# Of the central 80 % of a unit normal distribution.
_TRIMMED_RMS = 0.662
_LEAST_SWING = 0.02
_MOST_THRESHOLD = 0.25
_SMOOTHED_PER_PERIOD = 16
# A wrong unit is off by a factor of 1000. Real periods are within this factor of the typical one.
_IMPLAUSIBLE = 20.0
_UNITS = {"ms": 1e-3, "us": 1e-6, "ns": 1e-9}


@dataclass(frozen=True)
class TurnOff:
    """Rough figures, good for the range of the priors and for starting models."""

    half_time: float
    """When half of the current has gone."""
    fall: float
    """How long the whole fall would take at the slope of its first half."""
    earliest: float
    """The least t0 worth considering."""
    step: float
    """The steady current; of another signal, its peak."""
    final: float
    rings: bool


def roughness(values: Array, order: int = 4) -> float:
    """The standard deviation of white noise, from differences that a smooth signal leaves alone."""
    differences = np.abs(np.diff(values, order))
    typical = differences[differences <= np.quantile(differences, 0.8)]
    return float(np.sqrt(np.mean(typical**2) / comb(2 * order, order)) / _TRIMMED_RMS)


def find_turn_off(time: Array, current: Array, period: float, position: float) -> TurnOff:
    interval = float(np.median(np.diff(time)))
    _check_sampling(time, interval, period)
    width = int(np.clip(period / _SMOOTHED_PER_PERIOD / interval, 1, 1 + len(time) // 40))
    final = float(current[len(current) // 2 :].mean())
    swing = uniform_filter1d(current - final, width, mode="mirror")
    threshold = _threshold(swing, swing[width // 2 :: width])
    lobes = _lobes(swing, threshold)
    start, stop = lobes[0]
    step = float(np.median(swing[start:stop]))
    share = swing / step
    half_time = _last_above(time, share[:stop], 0.5)
    fall = max((half_time - _last_above(time, share[:stop], 0.85)) / 0.35, period / 100)
    rebound = np.max(share[stop - 1 :] - np.minimum.accumulate(share[stop - 1 :]))
    rings = bool(rebound > 1.5 * threshold / abs(step))
    seen = _seen_period(time, lobes, period) if rings else 3 * period
    travel = min(position, 1 - position) * np.clip(seen, period, 5 * period)
    earliest = float(half_time - 1.5 * fall - 0.75 * travel - 0.1 * period)
    # A record that opens after time zero may have missed the turn-off: its first lobe is a swing.
    late = 0 < time[0] < 16 * period and half_time - time[0] < seen
    if late or half_time - fall < 1.5 * period:
        earliest = min(earliest, EARLIEST * period)
    return TurnOff(half_time, fall, earliest, step, final, rings)


def find_turn_off_of_rate(time: Array, rate: Array, period: float, position: float) -> TurnOff:
    """For a voltage or dI/dt, whose integral falls and rings as a current does."""
    late = rate[len(rate) // 2 :]
    level = float(np.average(late, weights=np.hanning(len(late))))
    # Noise alone integrates to a wandering curve that could pass for a signal.
    _threshold(rate - level, rate)
    found = find_turn_off(
        time, cumulative_trapezoid(rate - level, time, initial=0), period, position
    )
    return replace(found, step=float(np.abs(rate - level).max()), final=level)


def no_ringing(period: float, position: float) -> str:
    """The error message for a trace that falls and never swings back."""
    if min(position, 1 - position) < 0.02:
        return (
            "the trace does not ring. At the terminals (--position 0) the current only follows "
            "the switch; record it at the middle of the wire, opposite them"
        )
    return (
        "the trace does not ring. Most likely a damping resistor is connected: remove it, or "
        "state it with --damping. Otherwise the switch or the recorder is too slow, the current "
        "was recorded at the terminals, or the record ends too soon; this loop should ring "
        f"with a period near {1e6 * period:.2g} µs"
    )


def _threshold(swing: Array, independent: Array) -> float:
    peak = float(np.abs(swing).max())
    # Coarse samples of the ringing look rough too, but less so towards the end.
    late = independent[-max(len(independent) // 3, 12) :]
    noise = min(roughness(independent), 1.5 * roughness(late))
    if peak <= _SIGNIFICANT * noise or not np.ptp(swing):
        raise InputError(
            "the trace shows neither a turn-off nor ringing above its noise. Check the channel, "
            "the trigger, --min-time and --max-time"
        )
    return float(np.clip(_SIGNIFICANT * noise, _LEAST_SWING * peak, _MOST_THRESHOLD * peak))


def _lobes(swing: Array, threshold: float) -> list[tuple[int, int]]:
    """Index ranges of the swings to alternate sides, from the first that is large."""
    marked = np.flatnonzero(np.abs(swing) > threshold)
    groups = np.split(marked, np.flatnonzero(np.diff(swing[marked] > 0)) + 1)
    large = 0.25 * np.abs(swing).max()
    first = next(i for i, rows in enumerate(groups) if np.abs(swing[rows]).max() > large)
    return [(int(rows[0]), int(rows[-1]) + 1) for rows in groups[first:]]


def _last_above(time: Array, share: Array, level: float) -> float:
    last = int(np.flatnonzero(share >= level)[-1])
    return float(time[last : last + 2].mean())


def _check_sampling(time: Array, interval: float, period: float) -> None:
    expected = f"this loop should ring with a period near {1e6 * period:.2g} µs"
    if interval > 2 * period:
        advice = _unit_advice(np.ptp(time) / (8 * period))
        raise InputError(
            f"the samples are {interval:.3g} s apart, but {expected}. The times are probably "
            f"in the wrong unit ({advice}); if not, sample faster"
        )
    if np.ptp(time) < period / 4:
        raise InputError(
            f"the record lasts {np.ptp(time):.3g} s, but {expected}. The times are probably in "
            "the wrong unit (--units time=…); if not, check the loop's size or record for longer"
        )


def _seen_period(time: Array, lobes: list[tuple[int, int]], period: float) -> float:
    """From the swings, if there are enough of them; if not, a long guess."""
    if len(lobes) < 4:
        return 3 * period
    seen = float(time[lobes[3][0]] - time[lobes[1][0]])
    if not 1 / _IMPLAUSIBLE < seen / period < _IMPLAUSIBLE:
        advice = _unit_advice(seen / period) if seen > period else "--units time=…"
        raise InputError(
            f"the trace swings with a period near {seen:.2g} s, but this loop should ring with "
            f"one near {period:.2g} s. The times are probably in the wrong unit ({advice}); if "
            "not, check the loop's size, or pick out one turn-off with --min-time and --max-time"
        )
    return seen


def _unit_advice(excess: float) -> str:
    unit = min(_UNITS, key=lambda name: abs(np.log(_UNITS[name] * excess)))
    return f"try --units time={unit}"
