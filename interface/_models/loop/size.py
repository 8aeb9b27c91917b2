"""A loop's outline as the crew gives it, and how well its size is known."""

from dataclasses import replace
from typing import Any

import numpy as np

from rhofit._base.checks import InputError
from rhofit._base.options import Option, number, number_list, positive_number
from rhofit._models.base import Options
from rhofit._models.tolerance import share_of
from rhofit.forward._loop.loop import Loop

_PACED, _MEASURED = "3%", "0.5%"
_LARGEST_TOLERANCE, _MOST_SLACK = 30, 1.15


def _per_cent(given: Any) -> str:
    size = number(str(given).removesuffix("%"))
    if (size and not str(given).endswith("%")) or not 0 <= size <= _LARGEST_TOLERANCE:
        raise ValueError(f"write it as {_PACED}, from 0 to {_LARGEST_TOLERANCE}%")
    return f"{size:g}%"


def _corners(given: Any) -> list[float]:
    if isinstance(given, str):
        return number_list(given.replace(";", " ").replace(",", " ").split())
    return number_list(np.ravel(given))


SHAPE_OPTIONS = (
    Option("side", number_list, "The side (m) of a square loop, or A,B for a rectangle."),
    Option("radius", positive_number, "The radius (m) of a circular loop."),
    Option(
        "corners",
        _corners,
        "Surveyed corners (m) in the order of the wire: X1,Y1,X2,Y2,… Side A is the first.",
    ),
)
SIZE_OPTIONS = (
    Option(
        "wire_length",
        positive_number,
        "The measured length (m) of the wire in the loop. The outline is scaled to it.",
    ),
    Option(
        "size_tolerance",
        _per_cent,
        "95 % limit of the error in the loop's size, in the full model. A fit assumes "
        f"{_PACED}, or {_MEASURED} with --wire-length.",
    ),
)


def size_tolerance(options: Options) -> float:
    return float((options["size_tolerance"] or "0").removesuffix("%")) / 100


def default_tolerance(options: Options) -> dict[str, Any]:
    """The changes to a fit's options that settle the size's tolerance, which `side=` may state."""
    others = dict(options.get("tolerance") or {})
    if "side" in others and options["side"] and options["size_tolerance"] is None:
        share = share_of("side", others.pop("side"), float(np.mean(options["side"])))
        return {"size_tolerance": _per_cent(f"{100 * share:g}%"), "tolerance": others or None}
    if options["size_tolerance"] is not None or {"radius", "wire_length"} & set(others):
        return {}
    return {"size_tolerance": _MEASURED if options["wire_length"] else _PACED}


def fitted_to_wire(loop: Loop, length: float | None) -> Loop:
    if length is None:
        return loop
    factor = length / loop.perimeter
    if not 1 / _MOST_SLACK < factor < _MOST_SLACK:
        raise InputError(
            f"the wire is {length:g} m long (--wire-length), but the loop is {loop.perimeter:.4g} "
            "m round. Give only the wire that lies in the loop, and leave none of it on a reel"
        )
    stated = {name: getattr(loop, name) for name in ("side", "radius", "corners", "terminals")}
    scaled: dict[str, Any] = {n: np.multiply(x, factor) for n, x in stated.items() if x is not None}
    return replace(loop, **scaled)
