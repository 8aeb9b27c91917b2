"""What a user may tell, or ask of, the fit of a layered model."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from rhofit._base.checks import Array
from rhofit._base.options import (
    Option,
    comma_separated,
    count_or_auto,
    number_list,
    positive_number,
)
from rhofit._models.base import Options
from rhofit.inverse._problem.cells import Cells, Known

DIRECTIONS = ("above", "below")
_LAYER_LIMIT = 30
_DEPTH_LIMIT, _RESISTIVITY_LIMIT = 0.05, 0.2
# A borehole's boundary is one that a sounding could see: by a factor of 1.5 or more.
_LEAST_CONTRAST, _SOFTNESS = np.log(1.5), 0.1


def _layer_count(given: Any) -> int | str:
    if isinstance(count := count_or_auto(given), int) and count > _LAYER_LIMIT:
        raise ValueError(f"the limit is {_LAYER_LIMIT}, far more than a sounding resolves")
    return count


def _measured(text: str, usual: float) -> tuple[float, float]:
    """ln of a value such as `25`, `25+-1` or `25+-4%`, and the standard deviation of that."""
    first, sign, limit = text.replace("±", "+-").partition("+-")
    value, limit = positive_number(first), limit.strip()
    share = positive_number(limit.rstrip("%")) / (100 if "%" in limit else value) if sign else usual
    return float(np.log(value)), float(np.log1p(share) / 1.96)


def _interface(text: str) -> Known:
    place, error = _measured(text, _DEPTH_LIMIT)
    return Known(place, _LEAST_CONTRAST, error, _SOFTNESS)


def _resistivity(text: str) -> Known:
    depth, equals, value = text.partition("=")
    if not equals:
        raise ValueError("write it as DEPTH=RESISTIVITY, such as 10=150 or 10=150+-30")
    return Known(float(np.log(positive_number(depth))), *_measured(value, _RESISTIVITY_LIMIT))


def threshold(text: str) -> tuple[str, float]:
    """The direction, which may be empty, and the resistivity of `500` or `above:500`."""
    direction, _, value = text.strip().rpartition(":")
    if direction not in ("", *DIRECTIONS):
        raise ValueError("write it as 500, above:500 or below:5")
    return direction, positive_number(value)


def _texts(check: Callable[[str], Any], given: Any) -> list[str]:
    items = comma_separated(given).split(",")
    for item in items:
        check(item)
    return items


def depth_list(given: Any) -> list[float]:
    return [positive_number(depth) for depth in number_list(given)]


LAYERS = Option("layers", _layer_count, f"Number of layers, up to {_LAYER_LIMIT}, or auto.", "auto")
_fit_option = partial(Option, fit_only=True)
PROFILE_OPTIONS = (
    _fit_option(
        "known_interface",
        partial(_texts, _interface),
        "A borehole's depth (m) to a boundary: 25 or 25+-1.",
        adds_up=True,
    ),
    _fit_option(
        "known_resistivity",
        partial(_texts, _resistivity),
        "A borehole's resistivity (Ω·m) at a depth (m): 10=150 or 10=150+-30.",
    ),
    _fit_option(
        "depth_to",
        partial(_texts, threshold),
        "Report the depth to a resistivity (Ω·m): 500, above:500 or below:5.",
        adds_up=True,
    ),
    _fit_option(
        "conductance_to",
        depth_list,
        "Report the conductance (S) from the surface to this depth (m).",
        adds_up=True,
    ),
)


def known_of(options: Options) -> tuple[Known, ...]:
    interfaces = map(_interface, options["known_interface"] or [])
    return (*interfaces, *map(_resistivity, options["known_resistivity"] or []))


def side_residuals(known: tuple[Known, ...], layers: int, values: Array) -> Array:
    cells = Cells.of(values[:, :layers], values[:, layers : 2 * layers - 1])
    return np.column_stack([fact.residual(cells) for fact in known])
