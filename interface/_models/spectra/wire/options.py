"""What the user says of a wire's layout, and which parts of the circuit follow from that."""

import warnings
from typing import Any

from rhofit._base.checks import InputError
from rhofit._base.options import Option, number_list, positive_number
from rhofit._models.base import Options
from rhofit._models.soil import GROUND, is_soil
from rhofit._models.spectra.leads import LEADS
from rhofit.forward._impedance.contact import RangeWarning, rod_factor
from rhofit.forward._impedance.wire_on_ground import dipole_factor

_STAKE_TOLERANCE = "30%"


def _stake(given: Any) -> list[float]:
    sizes = number_list(given)
    if len(sizes) != 2 or min(sizes) <= 0:
        raise ValueError("give its length in the ground and its radius, in m, as in 0.4,0.004")
    with warnings.catch_warnings():
        warnings.simplefilter("error", RangeWarning)
        try:
            rod_factor(*sizes)
        except RangeWarning as beyond:
            raise ValueError(f"{beyond}; both are in m, and the length comes first") from None
    return sizes


def _per_cent(given: Any) -> str:
    if not str(given).endswith("%"):
        raise ValueError(f"write it as {_STAKE_TOLERANCE}")
    positive_number(given.removesuffix("%"))
    return str(given)


OPTIONS = (
    Option("length", positive_number, "The length (m) of the wire.", required=True),
    Option(
        "height",
        positive_number,
        "The height (m) of the wire's axis above the ground. Needed for rho and eps.",
    ),
    Option("stake", _stake, "LENGTH,RADIUS (m) of the rod at the meter's other terminal."),
    Option(
        "stake_tolerance",
        _per_cent,
        "95 % limit of the error in that rod's resistance.",
        _STAKE_TOLERANCE,
    ),
    Option(
        "dipole",
        bool,
        "The meter's other terminal goes to an equal wire, laid the other way.",
        False,
    ),
    GROUND,
    Option("classical", bool, "Fit the classical circuit: alpha = 1, no earth resistance.", False),
    LEADS,
    Option("complex_grounding", bool, "Add a grounding electrode that polarises.", False),
    Option(
        "distributed",
        bool,
        "Add the wire's own resistance and inductance, or leave them out. Otherwise a fit has them "
        "where the band needs them.",
    ),
)


def terminal(options: Options) -> str:
    """What the meter's other terminal goes to."""
    stated = [name for name in ("stake", "dipole") if options[name]]
    if len(stated) > 1:
        raise InputError("give --stake or --dipole, not both: the meter has one other terminal")
    if stated and options["classical"]:
        raise InputError(f"the classical circuit has no ground, so --{stated[0]} cannot be used")
    if stated and options["height"] is None:
        raise InputError(
            f"--{stated[0]} needs --height too: that of the wire's axis above the ground, in m"
        )
    return stated[0] if stated else "unknown"


def stated_factor(options: Options) -> dict[str, float]:
    """The parameter that turns ρ into a resistance, as the stated geometry has it."""
    if terminal(options) == "dipole":
        return {"wire_factor": dipole_factor(options["length"], options["height"])}
    return {"stake_factor": float(rod_factor(*options["stake"])) if options["stake"] else 0.0}


def allows_for_layout(options: Options) -> bool:
    """Whether the leads and the inductance are fitted without the user asking for them."""
    return terminal(options) != "unknown" or (is_soil(options) and not options["classical"])


def has_permittivity(options: Options) -> bool:
    constant = options["ground"] and options["height"] and not options["classical"]
    return allows_for_layout(options) or bool(constant)


def extras(options: Options) -> dict[str, bool]:
    """The optional parts of the circuit, as the operators take them."""
    stated = {name: options[name] for name in ("stray", "complex_grounding", "distributed")}
    return {name: allows_for_layout(options) if x is None else x for name, x in stated.items()}
