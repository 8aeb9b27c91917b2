"""The error raised for bad input, and the checks that every layer shares."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rhofit._base.speech import for_user

Array = NDArray[Any]


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and, where there is one, a remedy."""

    def __str__(self) -> str:
        return for_user(super().__str__())


def require(holds: ArrayLike, values: ArrayLike, complaint: str) -> None:
    """Raise `complaint` for the first of `values` at which `holds` is false."""
    holds, values = np.broadcast_arrays(holds, values)
    if holds.all():
        return
    first = int(np.argmin(holds))
    place = f" in reading {first + 1}" if values.ndim == 1 and values.size > 1 else ""
    raise InputError(f"{complaint}, but is {values.flat[first]:g}{place}")


def numbers(name: str, values: ArrayLike) -> Array:
    """A private copy of `values` as floats."""
    try:
        return np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numeric, not {values!r}") from None


def finite(name: str, values: ArrayLike) -> Array:
    array = numbers(name, values)
    require(np.isfinite(array), array, f"{name} must be a finite number")
    return array


def positive(name: str, values: ArrayLike) -> Array:
    array = finite(name, values)
    require(array > 0, array, f"{name} must be positive")
    return array


def non_negative(name: str, values: ArrayLike) -> Array:
    array = finite(name, values)
    require(array >= 0, array, f"{name} must not be negative")
    return array


def require_known(what: str, names: Iterable[str], known: Iterable[str]) -> None:
    """Refuse the first of `names` that is not `known`, and suggest the nearest."""
    known = list(known)
    for name in names:
        if name not in known:
            nearest = get_close_matches(str(name), known, n=1)
            hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
            raise InputError(
                f"unknown {what} {name!r}.{hint} Choose from: {', '.join(known) or 'none'}"
            )
