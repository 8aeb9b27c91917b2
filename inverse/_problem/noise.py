"""What the user states about the errors of a data set."""

import re
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from rhofit._base.checks import InputError, positive

_ERROR = re.compile(r"\s*([0-9.]+(?:e[-+]?[0-9]+)?)\s*(%|°|deg|mrad|rad|)\s*", re.IGNORECASE)
_RADIANS = {"°": 0.017453292519943295, "deg": 0.017453292519943295, "mrad": 1e-3, "rad": 1.0}


@dataclass(frozen=True, eq=False, kw_only=True)
class Noise:
    """The errors of one data set.

    error
        One standard deviation, for all readings or for each. None estimates one level, `noise`,
        with the other parameters.
    relative
        Errors apply to ln(data). For complex data they apply to ln(amplitude) and the phase;
        otherwise to the real and imaginary parts.
    second_error
        For complex data, the error of the phase (rad) or of the imaginary part. Default: `error`.
    rescale
        The errors only weigh the readings; their common factor, `noise`, is estimated.
    student_t
        Degrees of freedom of a Student-t distribution, which tolerates outliers. None: Gaussian.
    correlated
        Neighbouring readings follow an AR(1) process whose `noise_correlation` is estimated.
    gaps
        With `correlated`, the whole number of samples from the reading before, or 0 where an
        independent series starts. Default: one unbroken series.
    """

    error: ArrayLike | None = None
    relative: bool = False
    second_error: ArrayLike | None = None
    rescale: bool = False
    student_t: float | None = None
    correlated: bool = False
    gaps: ArrayLike | None = None

    def __post_init__(self) -> None:
        for name in ("error", "second_error", "student_t"):
            if (value := getattr(self, name)) is not None:
                checked = positive(name.replace("_", " "), value)
                object.__setattr__(self, name, checked if checked.ndim else float(checked))
        if self.error is None and self.second_error is not None:
            raise InputError("a phase or imaginary error needs an amplitude or real error too")


def parse_error(error: Any) -> Noise:
    """Noise from `2%`, an absolute value, or a pair such as `1%,1deg` or `0.5,0.2`."""
    if isinstance(error, Noise):
        return error
    if not isinstance(error, str):
        return Noise(error=error)
    try:
        matches = [_ERROR.fullmatch(part) for part in error.split(",")]
        parts = [(float(m[1]), m[2].lower()) if m else None for m in matches]
    except ValueError:
        parts = []
    match parts:
        case [(size, "%")]:
            return Noise(error=size / 100, relative=True)
        case [(size, "")]:
            return Noise(error=size)
        case [(size, "%"), (phase, unit)] if unit in _RADIANS:
            return Noise(error=size / 100, second_error=phase * _RADIANS[unit], relative=True)
        case [(real, ""), (imaginary, "")]:
            return Noise(error=real, second_error=imaginary)
    raise InputError(
        f"cannot read the error {error!r}: write 2%, an absolute value such as 0.5, "
        "or for complex data a pair such as 1%,1deg"
    )
