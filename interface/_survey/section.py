"""A survey at a glance: a stitched section of layered fits, or each parameter by station."""

import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from rhofit._base.checks import InputError
from rhofit._plots import style
from rhofit._plots.diagnostics import panels

_MOST_LABELS = 40


def survey_figure(survey: xr.Dataset) -> Figure:
    fitted = survey.isel(station=survey["failure"].values == "")
    if not fitted.sizes["station"]:
        raise InputError("no station was fitted, so there is nothing to draw")
    placed = fitted.isel(station=np.isfinite(fitted["position"].values))
    if placed.sizes["station"] > 1 and "rho1" in survey["parameter"]:
        return _section(placed.sortby("position"), survey.sizes["station"])
    return _by_station(fitted)


def _section(survey: xr.Dataset, stations: int) -> Figure:
    """Each station's best model as a column. What the data do not resolve is marked."""
    names = survey["parameter"].values.tolist()
    layers = [f"rho{i}" for i in range(1, 100) if f"rho{i}" in names]
    depths = survey.reindex(parameter=[f"depth{i}" for i in range(1, len(layers) + 1)])
    rho, bases = survey["best"].sel(parameter=layers).values, depths["best"].values
    known = survey["resolved"].sel(parameter=layers).values
    x = survey["position"].values
    bottom = 1.4 * np.nanpercentile(np.nanmax(np.nan_to_num(bases), axis=1), 90) or 1.0
    width = 0.9 * np.median(np.diff(np.unique(x))) if np.ptp(x) else 1.0
    shown = rho[known] if known.sum() > 1 else rho[np.isfinite(rho)]
    colours = ScalarMappable(LogNorm(shown.min() / 1.1, shown.max() * 1.1), "viridis")
    title = "Best-fit layers. Hatched: resistivity not resolved. Bars: 95 % range of each depth."
    figure = style.new_figure(
        11, 5, f"{len(x)} of {stations} stations" if len(x) < stations else ""
    )
    axes = figure.subplots()
    floors = np.nan_to_num(bases, nan=bottom)
    tops = np.hstack([np.zeros((len(x), 1)), floors[:, :-1]])
    across = np.broadcast_to(x[:, None], rho.shape)
    for hatch, cells in (("", known), ("//", ~known & np.isfinite(rho))):
        heights, fill = np.maximum(floors - tops, 0)[cells], colours.to_rgba(rho[cells])
        axes.bar(
            across[cells],
            heights,
            width,
            tops[cells],
            color=fill,
            hatch=hatch,
            edgecolor="w",
            linewidth=0,
        )
    if len(x) <= _MOST_LABELS:
        beside = across + width * np.linspace(-0.2, 0.2, len(layers))
        shallow, deep = (depths[key].values.ravel() for key in ("lower", "upper"))
        axes.vlines(beside.ravel(), shallow, deep, color="#e03030", linewidth=1.2)
        axes.secondary_xaxis("top").set_xticks(
            x, survey["station"].values, rotation=30, ha="left", size="small", parse_math=False
        )
    axes.set(ylim=(bottom, 0), xlabel="position (m)", ylabel="depth (m)")
    figure.supxlabel(title, size="small")
    figure.colorbar(colours, ax=axes, label="resistivity (Ω·m)")
    return figure


def _by_station(survey: xr.Dataset) -> Figure:
    free = survey["parameter"].values[survey["role"].values == "free"]
    figure = style.new_figure(11, 2.2 * -(-len(free) // 3) + 0.5)
    placed = np.isfinite(survey["position"].values).all()
    x = survey["position"].values if placed else np.arange(survey.sizes["station"]) + 1
    for axes, name in zip(panels(figure, len(free), 3), free, strict=True):
        one = survey.sel(parameter=name)
        axes.vlines(x, one["lower"], one["upper"], color=style.FIT, alpha=0.5)
        style.points(axes, x, one["median"].where(one["resolved"]).values, color=style.FIT)
        log = "y" if 0 < 10 * one["lower"].min() < one["upper"].max() else ""
        label = "position (m)" if placed else "station number"
        style.dress(axes, label, style.with_unit(name, str(one["unit"].item())), log)
    return figure
