"""Named options that read the same from Python and from the command line."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rhofit._base.checks import InputError, require_known

LARGEST_COUNT = 10**12


@dataclass(frozen=True)
class Option:
    """A setting of a model: `name=` in Python, and `--name` with dashes on the command line."""

    name: str
    convert: Callable[[Any], Any]
    """Turns text or a value into one that JSON can hold, or raises ValueError. `bool`: a flag."""
    help: str
    default: Any = None
    choices: Sequence[str] = ()
    required: bool = False
    adds_up: bool = False
    """Whether repeating the flag adds to a list. Otherwise the last value is used."""
    fit_only: bool = False
    """Whether it concerns only a fit, so that a simulation or a prediction ignores it."""

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    def read(self, given: Any) -> Any:
        if given is None:
            if self.required:
                raise InputError(f"{self.flag} is needed: {self.help[0].lower()}{self.help[1:]}")
            return self.default
        if self.choices:
            require_known(self.flag, [given], self.choices)
        if self.convert is bool and given not in (True, False):
            raise InputError(f"{self.name} must be true or false, not {given!r}")
        try:
            return self.convert(given)
        except (TypeError, ValueError) as error:
            raise InputError(f"{self.flag} cannot be {given!r}: {error}") from None


def settle(options: Iterable[Option], given: Mapping[str, Any]) -> dict[str, Any]:
    """Every option's value. Names in `given` that belong to other options are passed over."""
    return {option.name: option.read(given.get(option.name)) for option in options}


def number(given: Any) -> float:
    try:
        value = float(given)
    except (ValueError, OverflowError):
        value = math.nan
    if not math.isfinite(value):
        raise ValueError("it must be a number")
    return value


def positive_number(given: Any) -> float:
    if (value := number(given)) <= 0:
        raise ValueError("it must be positive")
    return value


def whole_number(given: Any) -> int:
    if (value := number(given)) < 1 or value % 1:
        raise ValueError("it must be a whole number from 1")
    if value > LARGEST_COUNT:
        raise ValueError(f"the limit is {LARGEST_COUNT:,}")
    return int(value)


def count_or_auto(given: Any) -> int | str:
    return "auto" if given == "auto" else whole_number(given)


def number_list(given: Any) -> list[float]:
    """One number, a sequence, or text such as `1,2.5`."""
    items = given.split(",") if isinstance(given, str) else given
    return [number(item) for item in items] if isinstance(items, Iterable) else [number(items)]


def pairs(given: Any) -> dict[str, str]:
    """A mapping, or text such as `time=us,current=mA`."""
    if isinstance(given, Mapping):
        return {str(name): str(value) for name, value in given.items()}
    entries = [entry.partition("=") for entry in str(given).split(",")]
    if not all(equals for _, equals, _ in entries):
        raise ValueError("write it as NAME=VALUE,NAME=VALUE")
    return {name.strip(): value.strip() for name, _, value in entries}


def comma_separated(given: Any) -> str:
    """Text as it is; a sequence or a mapping as the text that the command line takes."""
    if isinstance(given, Mapping):
        return ",".join(f"{name}={value}" for name, value in given.items())
    return ",".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
