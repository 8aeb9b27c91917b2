"""What the user states about the errors of a data set."""

import re
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

from numpy.typing import ArrayLike

from rhofit._base.checks import Array, InputError, finite, non_negative, positive

_ERROR = re.compile(r"\s*([0-9.]+(?:e[-+]?[0-9]+)?)\s*(%|°|deg|mrad|rad|)\s*", re.IGNORECASE)
_RADIANS = {"°": 0.017453292519943295, "deg": 0.017453292519943295, "mrad": 1e-3, "rad": 1.0}
_CHECKS = {
    **dict.fromkeys(("error", "second_error", "student_t", "bias_length"), positive),
    **dict.fromkeys(("bias", "second_bias"), non_negative),
    **dict.fromkeys(("along", "covariance"), finite),
}
_NEEDS = {
    "along": ("correlated", "bias"),
    "white": ("correlated",),
    "second_bias": ("bias",),
    "bias_length": ("bias",),
}
_EXCLUDES = {"covariance": ("error", "correlated"), "along": ("gaps",)}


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
        The errors only weight the readings; their common factor, `noise`, is estimated.
    student_t
        Degrees of freedom of a Student-t distribution, which tolerates outliers. None: Gaussian.
        The error is then its scale; the standard deviation is √(ν/(ν − 2)) times that.
    correlated
        Neighbouring readings have correlated errors: a first-order autoregressive process, AR(1),
        whose `noise_correlation` is estimated.
    gaps
        With `correlated`, the whole number of samples from the reading before, or 0 where an
        independent series starts. Default: one unbroken series.
    along
        Each reading's coordinate, in any order, for `correlated` or `bias`. The correlation then
        falls exponentially with distance, and `noise_correlation` is that at the median spacing.
    white
        With `correlated`, an estimated `noise_white_share` of the variance is independent.
    bias, second_bias
        One standard deviation of an error that is smooth in `along`, on top of the scatter that
        `error` describes. It is relative or absolute as that is, and is integrated out.
    bias_length
        The distance in `along` over which the bias changes. Default: half its range.
    covariance
        The full matrix, in place of `error`. For complex data, all first parts come first.
    log_likelihood
        Your own `f(observed, predicted)` for real data, in place of all the above. `predicted` has
        one row a model, and `f` returns the log-density of each reading in the same shape.
    """

    error: ArrayLike | None = None
    relative: bool = False
    second_error: ArrayLike | None = None
    rescale: bool = False
    student_t: float | None = None
    correlated: bool = False
    gaps: ArrayLike | None = None
    along: ArrayLike | None = None
    white: bool = False
    bias: ArrayLike | None = None
    second_bias: ArrayLike | None = None
    bias_length: float | None = None
    covariance: ArrayLike | None = None
    log_likelihood: Callable[[Array, Array], ArrayLike] | None = None

    def __post_init__(self) -> None:
        for name, check in _CHECKS.items():
            if (value := getattr(self, name)) is not None:
                checked = check(name.replace("_", " "), value)
                object.__setattr__(self, name, checked if checked.ndim else float(checked))
        if self.error is None and self.second_error is not None:
            raise InputError("a phase or imaginary error needs an amplitude or real error too")
        given = {f.name for f in fields(self) if getattr(self, f.name) is not f.default}
        for name, needed in _NEEDS.items():
            if name in given and not given & set(needed):
                raise InputError(f"a noise's `{name}` needs `{'` or `'.join(needed)}`")
        excluded = {**_EXCLUDES, "log_likelihood": given - {"log_likelihood"}}
        for name, others in excluded.items():
            if name in given and (both := given & set(others)):
                raise InputError(f"a noise takes `{name}` or `{min(both)}`, not both")

    @property
    def stated(self) -> bool:
        """Whether the size of the scatter is given, though it may still be rescaled."""
        return any(x is not None for x in (self.error, self.covariance, self.log_likelihood))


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
