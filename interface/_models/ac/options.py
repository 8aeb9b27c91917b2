"""What fitting and correcting an AC sounding share: the coupling options and the frequency."""

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import InputError
from rhofit._base.options import Option, number, number_list, positive_number
from rhofit._base.speech import for_user
from rhofit._models.base import Options, noted, readings
from rhofit._models.sounding import geometry
from rhofit.forward._ac.layout import COUPLINGS, chosen_ab_offset, chosen_coupling
from rhofit.forward._sounding.arrays import Electrodes

# Beyond this share of the smallest spacing, the two layouts give different shallow layers.
_NOTABLE_OFFSET = 0.1


def _corners(given: Any) -> list[list[float]]:
    """Pairs of numbers, or text such as `-20,5;20,5`."""
    corners = [number_list(x) for x in (given.split(";") if isinstance(given, str) else given)]
    if not corners or any(len(corner) != 2 for corner in corners):
        raise ValueError("write its corners as X,Y;X,Y")
    return corners


def _frequencies(given: Any) -> float | list[float]:
    values = list(dict.fromkeys(map(positive_number, number_list(given))))
    return values[0] if len(values) == 1 else values


COUPLING = (
    Option("coupling", str, "The model of AC coupling. There is no default.", None, COUPLINGS),
    Option("cable_offset", positive_number, "Distance (m) of the cable from MN."),
    Option("cable_route", _corners, "Corners (m) of the cable between A and B: X,Y;X,Y"),
    Option(
        "ab_offset",
        number,
        "Distance (m) of A and B from the line of M and N; 0 keeps the four in line. "
        "By default a stated --cable-offset (one straight cable), or else 0.",
    ),
)
FREQUENCY = Option("frequency", positive_number, "The frequency (Hz), if no column gives it.")
FREQUENCIES = Option(
    "frequency",
    _frequencies,
    f"{FREQUENCY.help} A simulation or a study takes several, with commas, for each spacing.",
)


def coupling_of(options: Options) -> dict[str, Any]:
    """The operator's settings, with A and B placed, so that a changed offset leaves them there."""
    coupling = {option.name: options[option.name] for option in COUPLING}
    return coupling | {"ab_offset": chosen_ab_offset(options["cable_offset"], options["ab_offset"])}


def chosen(options: Options) -> str:
    return chosen_coupling(*coupling_of(options).values())


def fits_offset(options: Options) -> bool:
    placed = options["cable_offset"] is not None or options["cable_route"] is not None
    return chosen(options) == "cable" and not placed


def assumed_layout(electrodes: Electrodes, options: Options) -> dict[str, str]:
    """A `note` or a `warning` on where A and B stand, unless the options say so."""
    if options["ab_offset"] is not None or chosen(options) == "published":
        return {}
    offset = options["cable_offset"]
    if offset is None:
        case = "a fitted offset" if options["cable_route"] is None else "a cable route"
        return {
            "note": "Assumed layout: the four electrodes in line, since --ab-offset defaults to 0 "
            f"with {case}."
        }
    straight = (
        f"Assumed layout: one straight cable from A to B, with MN {offset:g} m beside it and K "
        "of the true distances."
    )
    middle = (electrodes.m + electrodes.n) / 2
    with np.errstate(invalid="ignore"):
        least = np.abs([electrodes.a - middle, electrodes.b - middle]).min()
    if offset > _NOTABLE_OFFSET * least:
        return {
            "warning": f"{straight} The offset exceeds a tenth of the smallest spacing, "
            f"{least:g} m. If the four electrodes are in line, give --ab-offset 0, or the "
            f"shallow layers come out wrong. --ab-offset {offset:g} confirms the straight cable."
        }
    return {"note": f"{straight} --ab-offset 0 keeps the four electrodes in line."}


def announce(layout: Mapping[str, str]) -> None:
    """Print an `assumed_layout` to standard error, where the result cannot carry it."""
    for label, text in layout.items():
        print(f"{label}: {for_user(text)}", file=sys.stderr)


def prepared(data: xr.Dataset, options: Options) -> xr.Dataset:
    """`data` with a frequency on each reading, and notes on what the coupling model assumes."""
    coupling = chosen(options)
    data = geometry.announce_ideal_array(_with_frequency(data, options["frequency"]))
    if coupling == "published":
        warning = (
            "The published model leaves out induction from the cable, which usually moves a "
            "reading the other way. Compare with --cable-offset."
        )
        return noted(data, warning=warning)
    electrodes = geometry.electrodes_of(data)
    data = noted(data, **assumed_layout(electrodes, options))
    if np.isinf(electrodes.b).any():
        start = "the middle of MN" if options["cable_route"] is None else "its last corner"
        note = f"The cable to the remote B is taken to leave {start} at right angles to the line."
        return noted(data, note=note)
    return data


def _with_frequency(data: xr.Dataset, given: float | list[float] | None) -> xr.Dataset:
    stated, count = np.ravel(given or []), data.sizes["reading"]
    if "frequency" in data:
        known = np.isclose(data["frequency"].values[:, None], stated, 1e-9, 0).any(axis=1)
        if given is not None and not known.all():
            listed = ",".join(f"{x:g}" for x in stated)
            raise InputError(f"--frequency {listed} contradicts the data's frequency column")
        return data
    if given is None:
        raise InputError("the data have no frequency column; give it in Hz with --frequency")
    if len(stated) > 1 and "rhoa" in data:
        raise InputError("readings at several frequencies need a frequency column in the file")
    repeated = data.isel(reading=np.tile(np.arange(count), len(stated)))
    return repeated.assign(readings(frequency=(np.repeat(stated, count), "Hz")))
