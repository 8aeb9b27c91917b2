"""What the user states about the meter: its accuracy, and a floor under its errors."""

from dataclasses import replace
from typing import Any

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit._base.options import Option, comma_separated
from rhofit.inverse._problem.noise import Noise, parse_error

# The offset and the tilt of a bias each hold about half of its variance, and either alone may
# reach the stated 95 % limit.
_SD_PER_LIMIT = np.sqrt(2) / 1.96


def gain_and_phase(given: Any) -> str:
    """Text such as `1%,1deg`, checked."""
    text = comma_separated(given)
    try:
        relative = parse_error(text).relative
    except InputError:
        relative = False
    if not relative:
        raise ValueError("write it as 1%,1deg or 0.1%,0.5mrad, with both above zero")
    return text


INSTRUMENT = (
    Option(
        "accuracy",
        gain_and_phase,
        "The meter's accuracy in amplitude and phase (95 % limits), like 1%,1deg.",
    ),
    Option(
        "error_floor", gain_and_phase, "Raise any smaller stated errors to this, like 0.1%,0.5mrad."
    ),
)


def sizes(text: str) -> tuple[float, float]:
    """Of ln amplitude and of the phase (rad)."""
    noise = parse_error(text)
    return float(np.asarray(noise.error)), float(np.asarray(noise.second_error or noise.error))


def with_floor(noise: Noise, values: Array, floor: str) -> Noise:
    if not noise.stated:
        raise InputError(
            "--error-floor raises stated errors, and there are none here. Leave it out to have "
            "their size estimated, or give --error"
        )
    noise = _relative(noise, values, "--error-floor")
    errors = np.maximum(polar_errors(noise, values), np.array(sizes(floor))[:, None])
    return replace(
        noise, error=errors[0], second_error=errors[1] if np.iscomplexobj(values) else None
    )


def with_bias(noise: Noise, frequency: Array, values: Array, accuracy: str) -> Noise:
    if noise.bias is not None:
        raise InputError("give --accuracy or a noise with its own `bias`, not both")
    gain, phase = (_SD_PER_LIMIT * size for size in sizes(accuracy))
    noise = _relative(noise, values, "--accuracy")
    return replace(noise, bias=gain, second_bias=phase, along=np.log(frequency))


def is_plain(noise: Noise) -> bool:
    """Whether the errors can be told as those of amplitude and phase."""
    return noise.covariance is None and noise.log_likelihood is None and noise.gaps is None


def polar_errors(noise: Noise, values: Array) -> Array:
    """Two rows, for ln amplitude and the phase. If the size is estimated, they are weights."""
    first = np.broadcast_to(1.0 if noise.error is None else noise.error, values.shape)
    second = (
        first if noise.second_error is None else np.broadcast_to(noise.second_error, first.shape)
    )
    if noise.relative:
        return np.array([first, second])
    along = np.hypot(values.real * first, values.imag * second)
    across = np.hypot(values.imag * first, values.real * second)
    return np.asarray(np.array([along, across]) / np.abs(values) ** 2)


def _relative(noise: Noise, values: Array, flag: str) -> Noise:
    """Relative errors, since those of real and imaginary parts cannot separate gain from phase."""
    if not is_plain(noise):
        raise InputError(f"{flag} cannot be added to a covariance, gaps or a log-likelihood")
    if noise.relative:
        return noise
    amplitude, phase = polar_errors(noise, values)
    return replace(
        noise,
        relative=True,
        error=amplitude,
        second_error=phase if np.iscomplexobj(values) else None,
        rescale=noise.rescale or not noise.stated,
    )
