"""Which figures a survey has: sections along a line, maps of an area, or parameters by station."""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from rhofit._base.checks import InputError, require_known
from rhofit._plots import style
from rhofit._plots.diagnostics import panels
from rhofit._plots.survey.maps import map_figure
from rhofit._plots.survey.profiles import MOST_LABELS, with_profiles
from rhofit._plots.survey.section import pseudosection_figure, section_figure

_NEEDS = {
    "section": "stations along a line; state their --station-position to have one of an area",
    "pseudosection": "soundings along a line, from this version of rhofit",
    "map": "soundings with X and Y, at two places or more",
}


def survey_figure(survey: xr.Dataset, kind: str = "fit") -> Figure:
    """The `kind` "fit" is the first that the survey has."""
    require_known("figure of a survey", [kind], ["fit", *_NEEDS])
    if not (figures := survey_figures(survey)):
        raise InputError("no station was fitted, so there is nothing to draw")
    if kind not in ("fit", *figures):
        raise InputError(f"a {kind} needs {_NEEDS[kind]}")
    return figures.get(kind, next(iter(figures.values())))()


def survey_figures(survey: xr.Dataset) -> dict[str, Callable[[], Figure]]:
    """By kind, what draws it."""
    total, fitted = survey.sizes["station"], survey.isel(station=survey["failure"].values == "")
    if not fitted.sizes["station"]:
        return {}
    # Columns that have neither positions nor names would say nothing.
    anonymous = fitted.sizes["station"] > MOST_LABELS and fitted["position"].count() < 2
    if "rho1" not in survey["parameter"] or anonymous:
        return {"section": partial(_by_station, fitted)}
    fitted, figures = with_profiles(fitted), dict[str, Callable[[], Figure]]()
    if survey.attrs.get("layout") != "area":
        figures["section"] = partial(section_figure, _along_the_line(fitted), total)
        if "apparent_resistivity" in survey:
            figures["pseudosection"] = partial(pseudosection_figure, _along_the_line(fitted), total)
    if "x" in survey and "y" in survey:
        mapped = fitted.isel(station=(fitted["x"] + fitted["y"]).notnull().values)
        if mapped.sizes["station"] > (survey.attrs.get("layout") != "area"):
            figures["map"] = partial(map_figure, mapped, total)
    return figures


def _along_the_line(survey: xr.Dataset) -> xr.Dataset:
    """The stations that have a position, in order; if hardly any has, all of them without one."""
    placed = survey.isel(station=np.isfinite(survey["position"].values))
    if placed.sizes["station"] > 1:
        return placed.sortby("position")
    return survey.assign(position=survey["position"] * np.nan)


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
