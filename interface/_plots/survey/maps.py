"""Soundings over an area, each as a dot: resistivity at some depths, and what was asked of them."""

from collections import defaultdict

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from rhofit._base.checks import Array
from rhofit._plots import style
from rhofit._plots.diagnostics import panels
from rhofit._plots.quantities import question, terse
from rhofit._plots.survey import profiles

_ROUND_DEPTHS = np.outer(10.0 ** np.arange(-2, 5), [1, 2, 5]).ravel()


def map_figure(survey: xr.Dataset, total: int) -> Figure:
    depths = np.atleast_1d(survey.attrs.get("map_depths", _usual_depths(survey)))
    asked = [name for name in survey["parameter"].values if question(name)]
    count = len(depths) + len(asked)
    across = min(count, 2 if count == 4 else 3)
    figure = style.new_figure(11, 4.2 * -(-count // across), profiles.station_count(survey, total))
    every = panels(figure, count, across)
    # The profiles have sixteen depths a decade, so the nearest is within 8 %.
    distance = np.abs(np.log(survey["depth"].values / depths[:, None]))
    nearest, beyond = distance.argmin(axis=1), distance.min(axis=1) > 0.1
    rho = np.where(beyond, np.nan, survey["profile_median"].values[:, nearest])
    clear = profiles.opacity(survey)[:, nearest] >= 1
    colours = profiles.colour_scale(rho, clear)
    for axes, depth, values, known in zip(every, depths, rho.T, clear.T, strict=False):
        statuses = np.where(known, "resolved", "unresolved")
        words = [terse({"median": x, "status": s}) for x, s in zip(values, statuses, strict=True)]
        _draw_dots(axes, survey, values, known, words, colours)
        axes.set_title(f"Resistivity at {depth:g} m (Ω·m)", size="medium")
    for axes, name in zip(every[len(depths) :], asked, strict=True):
        one = survey[["lower", "median", "upper", "status", "resolved"]].sel(parameter=name)
        rows = zip(*(x.values for x in one.values()), strict=True)
        entries = (dict(zip(map(str, one), row, strict=True)) for row in rows)
        words = list(map(terse, entries, survey["depth_of_investigation"].values))
        values, known = one["median"].values, one["resolved"].values
        colours = ScalarMappable(profiles.colour_scale(values, known).norm, "cividis_r")
        _draw_dots(axes, survey, values, known, words, colours)
        axes.set_title(question(name), size="medium")
    caption = (
        "Medians. A small, pale dot and ? mark what is not resolved: its 95 % interval spans more "
        "than a factor of ten, or it lies below the depth of investigation."
    )
    figure.supxlabel(caption, size="small")
    return figure


def _usual_depths(survey: xr.Dataset) -> Array:
    """Three round depths, down to what most stations see."""
    seen = _ROUND_DEPTHS[np.median(profiles.deepest_seen(survey)) >= _ROUND_DEPTHS]
    return seen[[-5, -3, -2]] if len(seen) > 4 else _ROUND_DEPTHS[:3]


def _draw_dots(
    axes: Axes,
    survey: xr.Dataset,
    values: Array,
    known: Array,
    words: list[str],
    colours: ScalarMappable,
) -> None:
    x, y = survey["x"].values, survey["y"].values
    faces = colours.to_rgba(np.ma.masked_invalid(values))
    faces[:, 3] *= np.where(known, 1, 0.35)
    size = np.clip(3000 / len(x), 12, 160) * np.where(known, 1, 0.45)
    axes.scatter(x, y, size, faces, edgecolors=style.DATA, linewidths=0.5, zorder=3)
    labels = defaultdict(list)
    names = profiles.short_names(survey["station"].values.tolist())
    for east, north, name, value in zip(x, y, names, words, strict=True):
        labels[east, north].append(f"{name}: {value}")
    for place, lines in labels.items() if len(x) <= profiles.MOST_LABELS else ():
        settings = {"textcoords": "offset points", "ha": "center", "size": 7, "parse_math": False}
        axes.annotate("\n".join(lines), place, (0, 9), **settings)  # type: ignore[arg-type]
    axes.margins(0.18)
    axes.set_aspect("equal", adjustable="datalim")
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=4)
    axes.tick_params(labelsize="small")
    style.dress(axes, "X (m)", "Y (m)")
    profiles.plain_ticks(axes.figure.colorbar(colours, ax=axes, shrink=0.8))
