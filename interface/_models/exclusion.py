"""Readings that the user leaves out, by their rows in the file."""

from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import InputError
from rhofit._base.options import Option, comma_separated, whole_number
from rhofit._models.base import Options, noted


def _rows(given: Any) -> list[int]:
    """Numbers, or text such as `7,12-14`."""
    rows: list[int] = []
    for item in comma_separated(given).split(","):
        first, dash, last = item.partition("-")
        rows += range(whole_number(first), min(whole_number(last if dash else first), 10**6) + 1)
    if not rows:
        raise ValueError("write it as 7,12-14")
    return rows


EXCLUDE = Option(
    "exclude", _rows, "Rows of the file to leave out, such as 7,12-14.", adds_up=True, fit_only=True
)


def without_excluded(data: xr.Dataset, options: Options) -> xr.Dataset:
    if not (wanted := options.get("exclude")):
        return data
    if "row" not in data:
        data = data.assign_coords(row=("reading", np.arange(data.sizes["reading"]) + 1))
    rows = data["row"].values
    if missing := sorted(set(wanted) - set(rows.tolist())):
        raise InputError(
            f"--exclude: row {missing[0]} holds no reading; "
            f"they are in rows {rows.min()} to {rows.max()}"
        )
    if (left_out := np.isin(rows, wanted)).all():
        raise InputError("--exclude leaves no reading")
    listed = f"row{'s' * (len(wanted) > 1)} {', '.join(map(str, wanted))}"
    return noted(data.isel(reading=~left_out), note=f"Left out on request: {listed}.")
