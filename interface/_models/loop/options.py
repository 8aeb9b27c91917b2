"""The options that describe a loop, and which of its models they select."""

from typing import Any

import xarray as xr

from rhofit._base.options import Option, number, number_list, positive_number, whole_number
from rhofit._models.base import Options, noted
from rhofit.forward._loop.layout import COUPLINGS
from rhofit.forward._loop.loop import Loop

LOOP_OPTIONS = (
    Option("side", number_list, "The side (m) of a square loop, or A,B for a rectangle."),
    Option("radius", positive_number, "The radius (m) of a circular loop."),
    Option("terminals", number, "Their distance (m) from a corner along side A (full). Default 0."),
    Option("wire_radius", positive_number, "The conductor's radius (m)."),
    Option("wire_resistance", positive_number, "The wire's DC resistance (Ω/m)."),
    Option("height", positive_number, "The mean height (m) of the wire's axis above the ground."),
    Option("damping", positive_number, "The resistor (Ω) across the terminals, if there is one."),
    Option(
        "coupling",
        str,
        "The model of the loop. Without it, a fit weighs full and published by their evidence; "
        "other commands take published.",
        choices=COUPLINGS,
    ),
    Option("layers", whole_number, "1 to 3. More than one implies --coupling full.", 1),
    Option("permittivity", positive_number, "The ground's relative permittivity.", 10.0),
    Option("earth_return", bool, "Let the return current flow in resistive ground.", True),
    Option("skin_effect", bool, "Include the wire's skin effect.", True),
    Option("mutual_coupling", bool, "Couple the two halves of the loop (published).", True),
)
_TYPICAL_WIRE = {"wire_radius": 0.0014, "wire_resistance": 0.0031, "height": 0.02}
_NOT_A_RING = (
    "The modal model takes the loop as a circle of the same perimeter. A square rings up to 9 % "
    "longer, which shifts alpha by up to 0.005 or, where alpha is pinned, rho. --coupling full "
    "takes its true shape."
)
_FALLBACK = (
    "No --coupling was given, so the published model is used. It overstates the ground's loss; "
    "--coupling full is the one that agrees with independent solutions."
)


def couplings(options: Options) -> list[str]:
    """Those that the options leave open. A fit weighs them; all else takes the last."""
    if options["coupling"] is not None:
        return [options["coupling"]]
    if options["layers"] > 1 or any(options.get("capacitor") or []):
        return ["full"]
    whole = options["earth_return"] and options["mutual_coupling"]
    return ["full", "published"] if whole else ["published"]


def rival_couplings(data: xr.Dataset, options: Options) -> dict[str, Options]:
    return {} if options["coupling"] else {name: {"coupling": name} for name in couplings(options)}


def loop_of(options: Options) -> Loop:
    given = {o.name: options[o.name] for o in LOOP_OPTIONS if options[o.name] is not None}
    settings: dict[str, Any] = _TYPICAL_WIRE | given | {"coupling": couplings(options)[-1]}
    return Loop(**settings)


def announce_assumptions(data: xr.Dataset, options: Options) -> xr.Dataset:
    if len(couplings(options)) > 1:
        data = noted(data, note=_FALLBACK)
    if options["side"] is not None:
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
