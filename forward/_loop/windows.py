"""Which Fourier series gives each reading of a set of traces."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rhofit._base.checks import Array
from rhofit.forward._loop import series

_FIRST_SPAN = 2.0
_STRETCH = 1.5


class Recording(NamedTuple):
    """How one trace was taken."""

    signal: str
    capacitor: float
    earliest: float
    aperture: float
    period: float
    harmonics: int


class Part(NamedTuple):
    """The readings of one trace at one position, in one window."""

    trace: int
    position: int
    rows: Array | slice
    sampler: Any
    filter: Array


class Window(NamedTuple):
    series: series.Series
    parts: list[Part]


def windows_for(
    recordings: Sequence[Recording],
    trace: Array,
    time: Array,
    position: Array,
    lag: float,
    thrifty: bool,
) -> list[Window]:
    """Traces that ring alike share their windows. `trace` and `position` are indices.

    If `thrifty`, the last window is stretched a little where that saves another.
    """
    windows: dict[tuple[float, int], Window] = {}
    for index, recording in enumerate(recordings):
        own, first_span = np.flatnonzero(trace == index), _FIRST_SPAN * recording.period
        since = time[own] - recording.earliest
        numbers, spans = _spans(since + recording.aperture / 2, first_span, thrifty)
        for number in np.unique(numbers[numbers >= 0]):
            key = spans[number], recording.harmonics
            if key not in windows:
                windows[key] = Window(series.Series(*key), [])
            window, parts = windows[key]
            s = window.frequencies.s
            mean = np.sinc(0.5j * s * recording.aperture / np.pi)
            shaping = window.taper * mean / (1 + s * lag) / s**2
            for place in np.unique(position[own][numbers == number]):
                inside = (numbers == number) & (position[own] == place)
                sampler = window.sampler(since[inside])
                parts.append(Part(index, int(place), _as_slice(own[inside]), sampler, shaping))
    return sorted(windows.values(), key=lambda window: len(window.series.taper))


def _spans(time: Array, first_span: float, thrifty: bool) -> tuple[Array, list[float]]:
    """Each time's window, and each window's span."""
    numbers = series.window_numbers(time, first_span)
    spans = [series.window_span(number, first_span) for number in range(numbers.max() + 1)]
    if thrifty and len(spans) > 2 and time.max() <= _STRETCH * spans[-2]:
        spans[-2:] = [_STRETCH * spans[-2]]
    return np.minimum(numbers, len(spans) - 1), spans


def _as_slice(rows: Array) -> Array | slice:
    """The indices as a slice if they are consecutive, since a slice is quicker to assign to."""
    return slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] + 1 == len(rows) else rows
