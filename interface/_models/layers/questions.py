"""What people ask of a sounding: the depth to a resistivity, and the conductance to a depth."""

from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit._models.base import Fit
from rhofit._models.layers.options import threshold
from rhofit.inverse._problem.cells import Cells
from rhofit.inverse._problem.context import Findings, interval_of
from rhofit.inverse._results.arviz import diagnostics
from rhofit.inverse._results.resolution import LOWER_LIMIT, RESOLVED, UNRESOLVED, WIDEST_RATIO

# A body counts only if its base is 1.5 times as deep as its top; a sounding misses thinner ones.
_LEAST_EXTENT = np.log(1.5)


def answers(
    fit: Fit, cells: Cells, sampled: bool, deepest: float, rhoa: Array, zones: Cells | None = None
) -> Findings:
    """Rows of the summary. Nothing is known below `deepest`. `zones` summarise `cells`."""
    rows, draws, notes = {}, {}, []
    for direction, rho in map(threshold, fit.options["depth_to"] or []):
        direction = direction or ("above" if np.log(rho) > np.log(rhoa).mean() else "below")
        depths = depth_to(cells, rho, direction, _tabled(zones, rho, direction) if zones else 0.0)
        name = _name(f"depth_to_{direction}", rho)
        draws[name] = np.minimum(depths, deepest)
        rows[name] = _row(draws[name], "m", sampled)
        if rows[name]["upper"] >= deepest:
            rows[name] |= {"upper": np.inf, "status": LOWER_LIMIT}
        notes.append(
            f"Ground {direction} {rho:g} Ω·m is reached within {deepest:.3g} m in "
            f"{100 * np.mean(depths < deepest):.0f} % of the models that fit."
        )
    for depth in fit.options["conductance_to"] or []:
        name = _name("conductance_to", depth)
        draws[name] = cells.integral(-1, 0, depth)
        rows[name] = _row(draws[name], "S", sampled)
        rows[name] |= {"status": UNRESOLVED} if depth > deepest else {}
    return Findings(
        notes=notes,
        rows=rows,
        statuses=dict.fromkeys(rows, UNRESOLVED) if rows and fit.rejected else {},
        draws={
            name: xr.DataArray(x, dims="draw", attrs={"units": rows[name]["unit"]})
            for name, x in draws.items()
            if sampled
        },
    )


def depth_to(cells: Cells, rho: float, direction: str, tabled: Array | float = 0.0) -> Array:
    """The depth to the first thick body above or below `rho`; ∞ if there is none.

    A body at the surface, such as dry topsoil, counts only if it is all the ground. A body that
    ends above the `tabled` depth is a lens inside another layer, and is skipped.
    """
    beyond = ((cells.values > np.log(rho)) == (direction == "above")) & cells.used
    depths, base = np.full(len(beyond), np.inf), np.full(len(beyond), np.inf)
    for i in reversed(range(1, beyond.shape[1])):
        top = cells.edges[:, i]
        starts = beyond[:, i] & ~beyond[:, i - 1] & (base - top > _LEAST_EXTENT)
        starts &= np.exp(base) > tabled
        depths = np.where(starts, np.exp(top), depths)
        base = np.where(beyond[:, i] | ~cells.used[:, i], base, top)
    return np.where((beyond == cells.used).all(axis=1), 0, depths)


def _tabled(zones: Cells, rho: float, direction: str) -> Array:
    """The depth that the zones give, and at least one just below a surface zone beyond `rho`."""
    at_surface = (zones.values[:, 0] > np.log(rho)) == (direction == "above")
    cover = np.where(at_surface & (zones.count > 1), 1.01 * np.exp(zones.edges[:, 1]), 0)
    return np.asarray(np.maximum(np.nan_to_num(depth_to(zones, rho, direction), posinf=0), cover))


def _name(stem: str, number: float) -> str:
    return f"{stem}_{number:g}".replace(".", "_").replace("+", "").replace("-", "m")


def _row(draws: Array, unit: str, sampled: bool) -> dict[str, Any]:
    lower, median, upper = map(float, interval_of(draws, sampled))
    status = RESOLVED if upper <= WIDEST_RATIO * lower else UNRESOLVED
    row = {
        "unit": unit,
        "role": "derived",
        "best": median,
        "sd": float(draws.std()),
        "status": status,
    }
    if sampled:
        figures = diagnostics(draws[: len(draws) // 4 * 4].reshape(1, 4, -1))
        row |= {
            key: float(x[0]) for key, x in zip(("rhat", "ess", "ess_tail"), figures, strict=True)
        }
    return row | {"lower": lower, "median": median, "upper": upper}
