"""The even times behind a column that was printed with too few digits."""

import re
from collections.abc import Iterable
from decimal import Decimal

import numpy as np

from rhofit._base.checks import Array

_NEGLIGIBLE = 1e-3
"""Of a step."""
_SINGLE_PRECISION, _SLACK = 1.2e-7, 1.001
_FEWEST_ODD_STEPS, _FEWEST_SAMPLES = 3, 12
_BISECTIONS, _MOST_DIGITS = 60, 12
_NUMBER = re.compile(r"\d*[.,]?\d+([eE][-+]?\d+)?")


def half_digits(times: Array, typed: Iterable[str]) -> Array:
    """How far each time may be off, going by a sample of them as they were `typed`."""
    numbers = (match[0].replace(",", ".") for match in map(_NUMBER.search, typed) if match)
    forms = [Decimal(number).as_tuple() for number in numbers]
    # A column has either a fixed number of decimals or one of significant digits.
    finest = min((int(form.exponent) for form in forms), default=-_MOST_DIGITS)
    digits = max((len(form.digits) for form in forms), default=_MOST_DIGITS)
    with np.errstate(divide="ignore"):
        last = np.maximum(finest, np.floor(np.log10(np.abs(times)) + 1e-12) + 1 - digits)
    return np.asarray(0.5 * _SLACK * 10.0**last + _SINGLE_PRECISION * np.abs(times))


def is_even(times: Array, samples: Array, step: float | None) -> bool:
    """Whether the `times` of these sample numbers have that step, or any, for all that matters."""
    step = step or _mean_step(times, samples)
    return bool(np.ptp(times - step * samples) < _NEGLIGIBLE * step)


def even_start(times: Array, samples: Array, slack: Array, step: float | None) -> float | None:
    """The time of sample 0, if steps of this size give all `times` to within their `slack`."""
    if step is None or not step > 0:
        return None
    drift = times - step * samples
    low, high = (drift - slack).max(), (drift + slack).min()
    middle = (low + high) / 2
    # A recorder most likely starts on the printed time, or a whole number of steps from zero.
    likely = (drift[0], step * round(middle / step), middle)
    return next((float(start) for start in likely if low <= start <= high), None)


def fitted_step(times: Array, samples: Array, slack: Array) -> float | None:
    """The roundest step, or that of the roundest rate, that explains the times."""
    steps = np.diff(times) / np.diff(samples)
    odd = np.abs(steps - np.median(steps)) > _NEGLIGIBLE * abs(_mean_step(times, samples))
    # A gap or two among whole numbers is more likely a lost sample.
    if odd.sum() < _FEWEST_ODD_STEPS or len(times) < _FEWEST_SAMPLES:
        return None
    if even_start(times, samples, slack, best := _best_step(times, samples, slack)) is None:
        return None
    rounded = (
        step
        for digits in range(1, _MOST_DIGITS)
        for step in (float(f"{best:.{digits}e}"), 1 / float(f"{1 / best:.{max(digits - 1, 0)}e}"))
    )
    return next((x for x in rounded if even_start(times, samples, slack, x) is not None), best)


def _mean_step(times: Array, samples: Array) -> float:
    return float((times[-1] - times[0]) / (samples[-1] - samples[0]))


def _best_step(times: Array, samples: Array, slack: Array) -> float:
    """The step that leaves the start most room. The room is concave in the step."""
    step, reach = _mean_step(times, samples), (slack[0] + slack[-1]) / (samples[-1] - samples[0])
    low, high = step - reach, step + reach
    for _ in range(_BISECTIONS):
        drift = times - (step := (low + high) / 2) * samples
        too_short = (drift - slack).argmax() > (drift + slack).argmin()
        low, high = (step, high) if too_short else (low, step)
    return step
