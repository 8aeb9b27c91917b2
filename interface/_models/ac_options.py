"""What fitting and correcting an AC sounding share: the coupling options and the frequency."""

from typing import Any

import numpy as np
import xarray as xr

from rhofit._models import layered
from rhofit._models.base import Options, noted, readings
from rhofit.datasets._options import Option, number, number_list, positive_number
from rhofit.forward._ac_layout import COUPLINGS, chosen_coupling
from rhofit.forward._checks import InputError


def _corners(given: Any) -> list[list[float]]:
    """Pairs of numbers, or text such as `-20,5;20,5`."""
    corners = [number_list(x) for x in (given.split(";") if isinstance(given, str) else given)]
    if not corners or any(len(corner) != 2 for corner in corners):
        raise ValueError("write its corners as X,Y;X,Y")
    return corners


COUPLING = (
    Option("coupling", str, "The model of AC coupling. There is no default.", None, COUPLINGS),
    Option("cable_offset", positive_number, "Distance (m) of the straight cable from MN."),
    Option("cable_route", _corners, "Corners (m) of the cable between A and B: X,Y;X,Y"),
    Option("ab_offset", number, "Distance (m) of A and B from the line of M and N.", 0.0),
)
FREQUENCY = Option("frequency", positive_number, "The frequency (Hz), if no column gives it.")


def coupling_of(options: Options) -> dict[str, Any]:
    return {option.name: options[option.name] for option in COUPLING}


def chosen(options: Options) -> str:
    return chosen_coupling(*coupling_of(options).values())


def prepared(data: xr.Dataset, options: Options) -> xr.Dataset:
    """`data` with a frequency on each reading, and notes on what the coupling model assumes."""
    coupling = chosen(options)
    data = layered.announce_ideal_array(_with_frequency(data, options["frequency"]))
    if coupling == "published":
        warning = (
            "The published model leaves out induction from the cable, which usually moves a "
            "reading the other way. Compare with --cable-offset."
        )
        return noted(data, warning=warning)
    if np.isinf(layered.electrodes_of(data).b).any():
        start = "the middle of MN" if options["cable_route"] is None else "its last corner"
        note = f"The cable to the remote B is taken to leave {start} at right angles to the line."
        return noted(data, note=note)
    return data


def _with_frequency(data: xr.Dataset, frequency: float | None) -> xr.Dataset:
    if "frequency" not in data:
        if frequency is None:
            raise InputError("the data have no frequency column; give it in Hz with --frequency")
        return data.assign(readings(frequency=(np.full(data.sizes["reading"], frequency), "Hz")))
    if frequency is not None and (data["frequency"].values != frequency).any():
        raise InputError(f"--frequency {frequency:g} contradicts the data's frequency column")
    return data
