"""A survey's answers as one short row a station, for a terminal or a report."""

import re
from collections.abc import Mapping

import numpy as np
import xarray as xr

from rhofit._plots.quantities import Entry, question, terse
from rhofit.inverse._results.text import rounded

LEGEND = "? marks what is not resolved, and < or > a limit at 95 %."
_MOST_PARAMETERS = 4
_KEYS = ("lower", "median", "upper", "status")


def short_table(survey: xr.Dataset, *, ranges: bool) -> list[list[str]]:
    """Rows under a heading. With `ranges`, all but the resistivities have their intervals."""
    names, columns = survey["parameter"].values.tolist(), _columns(survey)
    arrays = [survey[key].values for key in _KEYS]
    reach = survey.get("depth_of_investigation", 0 * survey["rms_percent"]).values
    rows = [["Station", *columns, "Misfit"]]
    states = (survey[key].values for key in ("station", "failure", "converged", "rms_percent"))
    for i, (station, failure, converged, misfit) in enumerate(zip(*states, strict=True)):
        entries = {
            name: dict(zip(_KEYS, values, strict=True))
            for name, *values in zip(names, *(x[i] for x in arrays), strict=True)
        }
        cells = [
            _cell(entries, own, False, 0)
            if "rho1" in own
            else _cell(entries, own, ranges, reach[i])
            for own in columns.values()
        ]
        state = "failed" if failure else f"{misfit:.2g} %" if converged else "not converged"
        rows.append([str(station), *cells, state])
    return rows


def _columns(survey: xr.Dataset) -> dict[str, list[str]]:
    """By heading, the parameters that share a cell."""
    names = survey["parameter"].values.tolist()
    rho, depths = ([n for n in names if re.fullmatch(rf"{x}\d+", n)] for x in ("rho", "depth"))
    if "depth" in survey.dims and rho:
        stack = {"Layers (Ω·m)": rho} | ({"Bases (m)": depths} if depths else {})
        return stack | {question(name): [name] for name in names if question(name)}
    free = np.flatnonzero(survey["role"].values == "free")[:_MOST_PARAMETERS]
    units = survey["unit"].values
    return {names[i] + f" ({units[i]})" * bool(units[i]): [names[i]] for i in free}


def _cell(entries: Mapping[str, Entry], names: list[str], ranges: bool, reach: float) -> str:
    parts = []
    for entry in (entries[name] for name in names if entries[name]["status"]):
        spread = 5 * float(entry["upper"] - entry["lower"])
        lower, median, upper = (rounded(entry[key], spread) for key in _KEYS[:3])
        estimate = median if entry["status"] == "resolved" else terse(entry, reach)
        bounded = ranges and not entry["status"].endswith("limit")
        parts.append(estimate + f" ({lower}\u00a0to\u00a0{upper})" * bounded)
    return " / ".join(parts) or "—"
