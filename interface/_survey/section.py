"""A survey at a glance: a stitched section of profiles, or each parameter by station."""

import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from rhofit._base.checks import InputError
from rhofit._plots import style
from rhofit._plots.diagnostics import panels

_MOST_LABELS = 40
_FAINTEST = 0.15


def survey_figure(survey: xr.Dataset) -> Figure:
    fitted = survey.isel(station=survey["failure"].values == "")
    if not fitted.sizes["station"]:
        raise InputError("no station was fitted, so there is nothing to draw")
    placed = fitted.isel(station=np.isfinite(fitted["position"].values))
    if placed.sizes["station"] > 1 and "rho1" in survey["parameter"]:
        return _section(placed.sortby("position"), survey.sizes["station"])
    return _by_station(fitted)


def _section(survey: xr.Dataset, stations: int) -> Figure:
    """Each station's profile as a column, which fades where its band is wide."""
    x, survey = survey["position"].values, _with_profiles(survey)
    depth, rho = survey["depth"].values, survey["profile_median"].values
    spread = np.log10(survey["profile_upper"].values / survey["profile_lower"].values)
    unseen = depth > survey["depth_of_investigation"].values[:, None]
    opacity = np.where(
        unseen, _FAINTEST, np.clip(1.5 - np.nan_to_num(spread, nan=9) / 2, _FAINTEST, 1)
    )
    shown = rho[opacity > 0.6] if (opacity > 0.6).sum() > 1 else rho[np.isfinite(rho)]
    colours = ScalarMappable(LogNorm(shown.min() / 1.1, shown.max() * 1.1), "viridis")
    pixels = colours.to_rgba(np.ma.masked_invalid(rho))
    pixels[:, :, 3] *= opacity
    figure = style.new_figure(
        11, 5, f"{len(x)} of {stations} stations" if len(x) < stations else ""
    )
    axes, half = figure.subplots(), 0.45 * np.median(np.diff(np.unique(x))) if np.ptp(x) else 0.5
    edges = np.sqrt(np.append(depth[0], depth) * np.append(depth, depth[-1]))
    for place, column in zip(x, pixels, strict=True):
        axes.pcolormesh([place - half, place + half], edges, column[:, None], rasterized=True)
    axes.hlines(survey["depth_of_investigation"], x - half, x + half, style.DATA, ":")
    if len(x) <= _MOST_LABELS:
        axes.secondary_xaxis("top").set_xticks(
            x, survey["station"].values, rotation=30, ha="left", size="small", parse_math=False
        )
    axes.set_ylim(edges[-1], edges[0])
    style.dress(axes, "position (m)", "depth (m)", log="y")
    axes.grid(False)
    caption = (
        "Median resistivity. It fades where the 95 % band spans more than a factor of ten, "
        "and below the depth of investigation (dotted)."
    )
    figure.supxlabel(caption, size="small")
    figure.colorbar(colours, ax=axes, label="resistivity (Ω·m)")
    return figure


def _with_profiles(survey: xr.Dataset) -> xr.Dataset:
    """A survey that was saved without profiles gets those of its tables of layers."""
    if "depth" in survey.dims:
        return survey
    numbers = [i for i in range(1, 100) if f"rho{i}" in survey["parameter"]]
    rho = survey.sel(parameter=[f"rho{i}" for i in numbers])
    bases = survey["median"].reindex(parameter=[f"depth{i}" for i in numbers]).values
    known = bases[np.isfinite(bases)] if np.isfinite(bases).any() else np.ones(1)
    depth = np.geomspace(known.min() / 3, known.max() * 3, 200)
    layer = (depth[:, None] > bases[:, None, :]).sum(axis=2)
    bands = {
        f"profile_{key}": (("station", "depth"), np.take_along_axis(rho[key].values, layer, axis=1))
        for key in ("lower", "median", "upper")
    }
    return survey.assign(
        bands | {"depth": depth, "depth_of_investigation": survey["position"] * np.nan}
    )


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
