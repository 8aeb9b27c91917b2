"""Readings as the curves that the page draws."""

from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit._models.sounding.geometry import drawn_spacing, spacing_of
from rhofit._plots.quantities import amount
from rhofit._plots.style import with_unit

_MOST_POINTS = 3000


def series_of(kind: str, data: xr.DataArray) -> dict[str, Any]:
    """`data` has its geometry as coordinates. Complex readings get a second panel."""
    geometry = {str(name): x.values for name, x in data.coords.items()}
    if kind == "sounding":
        ratio, name = drawn_spacing(geometry)
        x, x_label = ratio * spacing_of(geometry), f"{name} (m)"
    else:
        name, unit = ("time", "s") if kind == "trace" else ("frequency", "Hz")
        x, x_label = geometry[name], f"{name} ({unit})"
    logarithmic, values = kind != "trace", data.values
    curves = []
    for title, rows in _groups(kind, geometry, len(x)).items():
        rows = rows[np.argsort(x[rows], kind="stable")][:: -(-len(rows) // _MOST_POINTS)]
        curve = {"x": x, "y": np.abs(values) if logarithmic else values, "row": geometry.get("row")}
        curve["segment"] = geometry.get("segment")
        curve["phase"] = np.angle(values, deg=True) if np.iscomplexobj(values) else None
        curves.append(
            {"name": title} | {k: v[rows].tolist() for k, v in curve.items() if v is not None}
        )
    quantity = "apparent resistivity" if data.name == "rhoa" else str(data.name)
    y_label = with_unit(quantity, data.attrs.get("units", ""))
    return {"x": x_label, "y": y_label, "logarithmic": logarithmic, "curves": curves}


def as_read(data: xr.Dataset) -> xr.DataArray | None:
    """The readings of a file before any model has prepared them."""
    if "real" in data:
        values = (data["real"] + 1j * data["imag"]).rename("amplitude")
        values.attrs = data["real"].attrs
    elif names := [x for x in ("rhoa", "amplitude", "current", "voltage") if x in data]:
        values = data[names[0]]
    else:
        return None
    return values.assign_coords({name: x for name, x in data.items() if name != values.name})


def _groups(kind: str, geometry: dict[str, Array], size: int) -> dict[str, Array]:
    key = {"trace": "trace", "sounding": "frequency"}.get(kind, "")
    if key not in geometry or len(values := np.unique(geometry[key])) == 1:
        return {"measured": np.arange(size)}
    titles = (f"trace {x}" if kind == "trace" else amount(x, "Hz") for x in values)
    return {t: np.flatnonzero(geometry[key] == x) for t, x in zip(titles, values, strict=True)}
