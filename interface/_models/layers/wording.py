"""A sounding in words, and as one row a layer."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from rhofit._base.checks import Array
from rhofit._models.wording import Wording
from rhofit._plots.quantities import Entry, asked, best_guess, interval, is_within, stated
from rhofit._plots.view import TermView
from rhofit.inverse._results.text import rounded

_BEDROCK, _MUCH = np.log(2), np.log(5)


def _entry(view: TermView, name: str, unit: str) -> Entry:
    """A value that was held fixed has an interval of no width."""
    if row := view.row(name):
        return row
    return dict.fromkeys(("lower", "median", "upper"), view.best_value(name)) | {
        "unit": unit,
        "status": "resolved",
    }


def _words(view: TermView, entry: Entry, *, brief: bool = True) -> str:
    """Where least squares does not resolve a layer, its best fit is a sliver and no estimate."""
    if view.result.method == "mcmc" or entry["status"] == "resolved":
        return best_guess(entry, brief=brief)
    return f"{interval(entry)} (not resolved)" if brief and interval(entry) else stated(entry)


def layer_stack(view: TermView) -> str:
    layers = view.options["layers"]
    rho = [_entry(view, f"rho{i}", "Ω·m") for i in range(1, layers + 1)]
    depths = [_entry(view, f"depth{i}", "m") for i in range(1, layers)]
    pairs = zip(rho, depths, strict=False)
    stack = [f"{_words(view, own)} down to {_words(view, base)}" for own, base in pairs]
    contrasts = np.diff(np.log([entry["median"] for entry in rho]))
    text = ", over ".join([*stack, _last_layer(rho[-1], contrasts).format(_words(view, rho[-1]))])
    text = f"About {text}" if text[0].isdigit() else text[0].upper() + text[1:]
    if deepest := view.entry("depth_of_investigation"):
        other = " else" * any(depth["median"] > deepest for depth in depths)
        text += f"; nothing{other} is resolved below {rounded(deepest, 9 * deepest)} m"
    for i in _conductors(contrasts):
        conductance = _entry(view, f"conductance{i}", "S")
        if deepest or conductance["status"] == "resolved":
            text += f". The conductance of layer {i} is {_words(view, conductance)}"
    return " ".join([f"{text}.", *(_depths_asked(view, deepest) if deepest else ())])


def _depths_asked(view: TermView, deepest: float) -> Iterator[str]:
    for name, entry in view.result.parameters.items():
        direction, rho = asked(view.own_name(name))
        if direction:
            reached = f"begins at {_words(view, entry)}"
            missed = f"is probably not reached within {rounded(deepest, 9 * deepest)} m"
            outcome = reached if is_within(entry, deepest) else missed
            yield f"Ground {direction} {rho} Ω·m {outcome}."


def _last_layer(rho: Entry, contrasts: Array) -> str:
    """With {} for its resistivity."""
    if not len(contrasts):
        return "{}, the same at all depths"
    if contrasts[-1] > _MUCH and rho["status"] == "lower limit":
        return "much more resistive ground, {}"
    if contrasts[-1] < -_MUCH and rho["status"] == "upper limit":
        return "much more conductive ground, {}"
    return "{}"


def _conductors(contrasts: Array) -> list[int]:
    """The layer over a resistive basement, and any that lies between two more resistive ones."""
    return [
        i + 1
        for i, contrast in enumerate(contrasts)
        if contrast > _BEDROCK and (i == len(contrasts) - 1 or (i > 0 and contrasts[i - 1] < 0))
    ]


def _table(view: TermView) -> tuple[list[list[str]], list[str]]:
    layers, surface = view.options["layers"], view.description.get("altitude")
    cell = partial(_words, view, brief=False)
    heading = ["Layer", "Resistivity", "Thickness", "Depth to its base"]
    rows, shown = [heading + ["Altitude of its base"] * (surface is not None)], []
    for i in range(1, layers + 1):
        shown += [f"rho{i}", f"h{i}", f"depth{i}"]
        rows.append([str(i), cell(_entry(view, f"rho{i}", "Ω·m"))])
        if i < layers:
            depth = _entry(view, f"depth{i}", "m")
            rows[-1] += [cell(_entry(view, f"h{i}", "m")), cell(depth)]
            rows[-1] += [] if surface is None else [cell(_altitude(depth, surface))]
        rows[-1] += ["—"] * (len(rows[0]) - len(rows[-1]))
    return rows, shown


def _altitude(depth: Entry, surface: float) -> Entry:
    mirrored = {"upper limit": "lower limit", "lower limit": "upper limit"}
    ends = {"lower": "upper", "median": "median", "upper": "lower"}
    status = mirrored.get(depth["status"], depth["status"])
    return {key: surface - depth[end] for key, end in ends.items()} | {
        "unit": "m",
        "status": status,
    }


WORDING = Wording(
    {
        "depth_to_above_#": "Depth to ground above # Ω·m",
        "depth_to_below_#": "Depth to ground below # Ω·m",
        "conductance_to_#": "Conductance down to # m",
        "m#": "Chargeability of layer #",
        "tau#": "Relaxation time of layer #",
        "alpha#": "Cole–Cole exponent of layer #",
    },
    {
        "rho#": "Resistivity of layer #",
        "h#": "Thickness of layer #",
        "depth#": "Depth to the base of layer #",
        "conductance#": "Conductance of layer #",
        "transverse_resistance#": "Transverse resistance of layer #",
        "shift#": "Factor on MN segment #",
        "cable_offset": "Distance of the cable from MN",
    },
    layer_stack,
    _table,
)
STUDY_WORDING = Wording(
    {**WORDING.main, **{name: WORDING.other[name] for name in ("rho#", "h#", "conductance#")}},
    WORDING.other,
)
