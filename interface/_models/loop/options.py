"""The options that describe a loop, and the priors that both kinds of loop data share."""

from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit._base.options import Option, number_list, positive_number
from rhofit._models.base import Options, noted
from rhofit.forward._loop.layout import COUPLINGS
from rhofit.forward._loop.loop import Loop, pole
from rhofit.priors._distributions import loguniform, uniform

LOOP_OPTIONS = (
    Option("side", number_list, "The side (m) of a square loop, or A,B for a rectangle."),
    Option("radius", positive_number, "The radius (m) of a circular loop."),
    Option("wire_radius", positive_number, "The conductor's radius (m)."),
    Option("wire_resistance", positive_number, "The wire's DC resistance (Ω/m)."),
    Option("height", positive_number, "The mean height (m) of the wire's axis above the ground."),
    Option("damping", positive_number, "The resistor (Ω) across the terminals, if there is one."),
    Option("coupling", str, "The model of the loop.", "published", COUPLINGS),
    Option("permittivity", positive_number, "The ground's relative permittivity (modal).", 10.0),
    Option("earth_return", bool, "Let the return current flow in resistive ground.", True),
    Option("skin_effect", bool, "Include the wire's skin effect.", True),
    Option("mutual_coupling", bool, "Couple the two halves of the loop (published).", True),
)
CAPACITANCE_RANGE = (5e-12, 1e-9)
_TYPICAL_WIRE = {"wire_radius": 0.0014, "wire_resistance": 0.0031, "height": 0.02}
_STARTING_RHO = np.array([2.0, 12, 70, 400, 2000, 10000])
_NOT_A_RING = (
    "The modal model takes the loop as a circle of the same perimeter. A square rings up to 9 % "
    "longer, which shifts alpha by up to 0.005 or, where alpha is pinned, rho."
)


def loop_of(options: Options) -> Loop:
    given = {o.name: options[o.name] for o in LOOP_OPTIONS if options[o.name] is not None}
    settings: dict[str, Any] = _TYPICAL_WIRE | given
    return Loop(**settings)


def announce_assumptions(data: xr.Dataset, options: Options) -> xr.Dataset:
    if options["coupling"] == "modal" and options["side"] is not None:
        data = noted(data, warning=_NOT_A_RING)
    assumed = [
        f"--{name.replace('_', '-')} {value:g}"
        for name, value in _TYPICAL_WIRE.items()
        if options[name] is None
    ]
    if not assumed:
        return data
    warning = f"The wire is assumed to have {' '.join(assumed)}. rho depends on it: give your own."
    return noted(data, warning=warning)


def ground_defaults(options: Options) -> dict[str, Any]:
    modal = options["coupling"] == "modal"
    felt = options["earth_return"] or (options["mutual_coupling"] and not modal)
    return {
        # Where no term depends on rho, any value will do.
        "rho": loguniform(1, 3e4) if felt else 1.0,
        "capacitance": loguniform(*CAPACITANCE_RANGE),
        "alpha": uniform(0.85, 1) if modal else 1.0,
    }


def ground_starts(loop: Loop, frequency: float) -> dict[str, Array]:
    """Models across the range of rho that all ring at `frequency`."""
    alphas = (0.999, 0.97) if loop.coupling == "modal" else (1.0,)
    rho, alpha = (x.ravel() for x in np.meshgrid(_STARTING_RHO, alphas))
    capacitance = np.full(len(rho), 5e-11)
    for _ in range(3):
        capacitance *= (ring_frequency(loop, rho, capacitance, alpha) / frequency) ** 2
        capacitance = np.clip(capacitance, *CAPACITANCE_RANGE)
    return {"rho": rho, "capacitance": capacitance, "alpha": alpha}


def ring_frequency(loop: Loop, rho: Any, capacitance: Any, alpha: Any) -> Array:
    values = np.column_stack(np.broadcast_arrays(rho, capacitance, alpha))
    return np.asarray(np.abs(pole(loop, values)[:, 0].imag) / (2 * np.pi))
