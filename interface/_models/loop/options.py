"""The options that describe a loop, and which of its models they select."""

from dataclasses import fields
from typing import Any

import xarray as xr

from rhofit._base.options import Option, number, positive_number, whole_number
from rhofit._models.base import Options, noted
from rhofit._models.loop.size import (
    SHAPE_OPTIONS,
    SIZE_OPTIONS,
    default_tolerance,
    fitted_to_wire,
    size_tolerance,
)
from rhofit._models.soil import GROUND, is_soil
from rhofit.forward._loop.layout import COUPLINGS
from rhofit.forward._loop.loop import Loop

LOOP_OPTIONS = (
    *SHAPE_OPTIONS,
    Option(
        "terminals",
        number,
        "The terminals' distance (m) from a corner along side A, in the full model. Default: 0.",
    ),
    *SIZE_OPTIONS,
    Option("wire_radius", positive_number, "The conductor's radius (m)."),
    Option("wire_resistance", positive_number, "The wire's DC resistance (Ω/m)."),
    Option("height", positive_number, "The mean height (m) of the wire's axis above the ground."),
    Option("damping", positive_number, "The resistor (Ω) across the terminals, if there is one."),
    Option(
        "coupling",
        str,
        "The physical model of the loop. By default a fit averages full and published by how "
        "well they explain the data, and other commands use published.",
        choices=COUPLINGS,
    ),
    Option(
        "layers",
        whole_number,
        "Number of layers, 1 to 3. More than one implies --coupling full.",
        1,
    ),
    GROUND,
    Option(
        "uneven",
        bool,
        "Let the capacitance vary along the wire, in the full model. Default: on in a fit, and "
        "off in a simulation.",
    ),
    Option("permittivity", positive_number, "The ground's relative permittivity.", 10.0),
    Option("earth_return", bool, "Let the return current flow in resistive ground.", True),
    Option("skin_effect", bool, "Include the wire's skin effect.", True),
    Option(
        "mutual_coupling", bool, "Couple the two halves of the loop, in the published model.", True
    ),
)
IDEAL_LOOP = {"ground": "constant", "uneven": False, "size_tolerance": "0%"}
"""The options of an even wire of exactly the stated size, on constant ground."""
_TYPICAL_WIRE = {"wire_radius": 0.0014, "wire_resistance": 0.0031, "height": 0.02}
_NOT_A_RING = (
    "The modal model takes the loop as a circle of the same perimeter. A square rings up to 9 % "
    "longer, which shifts alpha by up to 0.005 or, if alpha cannot move, rho. --coupling full "
    "takes its true shape."
)
_FALLBACK = (
    "No --coupling was given, so the published model is used. It overstates the ground's loss; "
    "--coupling full is the one that agrees with independent solutions."
)


def couplings(options: Options) -> list[str]:
    """The couplings that the options allow. A fit averages them; other verbs take the last."""
    if options["coupling"] is not None:
        return [options["coupling"]]
    as_it_lies = is_soil(options) or options["uneven"] or size_tolerance(options)
    if as_it_lies or options["layers"] > 1 or any(options.get("capacitor") or []):
        return ["full"]
    whole = options["earth_return"] and options["mutual_coupling"]
    return ["full", "published"] if whole else ["published"]


def rival_couplings(data: xr.Dataset, options: Options) -> dict[str, Options]:
    """In a fit, the full model allows for a real loop's irregularities by default."""
    as_it_lies = {"ground": "soil", "uneven": True}
    changes = {name: x for name, x in as_it_lies.items() if options[name] is None}
    changes |= default_tolerance(options)
    open_choice = options["coupling"] is None
    names = ["full"] if "tolerance" in changes and open_choice else couplings(options)
    variants = {x: {"coupling": x} if open_choice else {} for x in names}
    return {
        x: own | changes if x == "full" else own
        for x, own in variants.items()
        if own or x == "full"
    }


def loop_of(options: Options) -> Loop:
    names = (field.name for field in fields(Loop))
    given = {name: options[name] for name in names if options.get(name) is not None}
    chosen = {"coupling": couplings(options)[-1], "uncertain_size": size_tolerance(options) > 0}
    settings: dict[str, Any] = _TYPICAL_WIRE | given | chosen
    return fitted_to_wire(Loop(**settings), options["wire_length"])


def quickest_loop(options: Options) -> Loop:
    """The published model is the cheapest, and any finds the period."""
    published = {"coupling": "published", "earth_return": True, "layers": 1}
    return loop_of({**options, **IDEAL_LOOP, **published})


def announce_assumptions(data: xr.Dataset, options: Options) -> xr.Dataset:
    if len(couplings(options)) > 1:
        data = noted(data, note=_FALLBACK)
    if options["radius"] is None:
        if options["coupling"] == "modal":
            data = noted(data, warning=_NOT_A_RING)
        elif couplings(options) == ["full"] and options["terminals"] is None:
            data = noted(data, note="The terminals are taken to be at a corner (see --terminals).")
    assumed = [
        f"--{name.replace('_', '-')} {value:g}"
        for name, value in _TYPICAL_WIRE.items()
        if options[name] is None
    ]
    if not assumed:
        return data
    warning = f"The wire is assumed to have {' '.join(assumed)}. rho depends on it: give your own."
    return noted(data, warning=warning)
