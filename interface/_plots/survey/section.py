"""Soundings along a line, each as a column: the section, and the pseudosection."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from rhofit._base.checks import Array
from rhofit._plots import style
from rhofit._plots.survey import profiles


def section_figure(survey: xr.Dataset, total: int) -> Figure:
    """On a linear axis, the columns hang from their altitudes if every station has one."""
    z = survey["z"].values if "z" in survey else np.full(survey.sizes["station"], np.nan)
    levelled = bool(np.isfinite(z).all())
    linear = (survey.attrs.get("depth_axis") or ("linear" if levelled else "log")) == "linear"
    surface, down = (z, -1) if linear and levelled else (np.zeros(len(z)), 1)
    rho, opacity = survey["profile_median"].values, profiles.opacity(survey)
    colours, edges = profiles.colour_scale(rho, opacity), _edges(survey["depth"].values)
    if linear:
        # Each profile's first value holds up to the surface.
        above = np.isfinite(rho).cumsum(axis=1) == 0
        first = np.arange(len(rho)), above.sum(axis=1)
        rho, opacity = (np.where(above, x[first][:, None], x) for x in (rho, opacity))
        edges[0] = 0
    pixels = colours.to_rgba(np.ma.masked_invalid(rho))
    pixels[:, :, 3] *= opacity
    figure, axes, sides = _frame(survey, total, z)
    for ends, top, column in zip(sides, surface, pixels, strict=True):
        axes.pcolormesh(ends, top + down * edges, column[:, None], rasterized=True)
    deepest = surface + down * survey["depth_of_investigation"].values
    axes.hlines(deepest, sides[:, 0], sides[:, 1], style.DATA, ":")
    _draw_boundaries(axes, survey, sides, surface, down)
    reach = 1.15 * profiles.deepest_seen(survey).max()
    if down < 0:
        axes.plot(sides.mean(axis=1), z, color=style.DATA, linewidth=1)
        axes.set_ylim(z.min() - reach, z.max() + 0.03 * reach)
    else:
        axes.set_ylim(reach if linear else edges[-1], edges[0])
    caption = (
        "Median resistivity. It fades where the 95 % band spans more than a factor of ten, and "
        "below the depth of investigation (dotted).\nBars are the layer boundaries, with their "
        "95 % intervals."
    )
    label = "altitude (m)" if down < 0 else "depth (m)"
    _finish(axes, survey, colours, (label, "resistivity (Ω·m)", caption), "y" * (not linear))
    return figure


def pseudosection_figure(survey: xr.Dataset, total: int) -> Figure:
    figure, axes, sides = _frame(survey, total, np.full(survey.sizes["station"], np.nan))
    spacings, values = survey["spacing"].values, survey["apparent_resistivity"].values
    colours = profiles.colour_scale(values)
    for ends, spacing, rhoa in zip(sides, spacings, values, strict=True):
        edges, column = _edges(spacing[np.isfinite(spacing)]), rhoa[np.isfinite(spacing), None]
        axes.pcolormesh(ends, edges, colours.to_rgba(column), rasterized=True)
    axes.set_ylim(1.2 * np.nanmax(spacings), np.nanmin(spacings) / 1.2)
    caption = "The readings as measured, with repeats at one spacing averaged. This is not depth."
    label = style.with_unit(survey["spacing"].attrs.get("long_name", "spacing"), "m")
    _finish(axes, survey, colours, (label, "apparent resistivity (Ω·m)", caption), "y")
    return figure


def _edges(centres: Array) -> Array:
    if len(centres) == 1:
        return np.asarray(centres * [0.9, 1.1])
    logs = np.pad(np.log(centres), 1, mode="reflect", reflect_type="odd")
    return np.asarray(np.exp((logs[1:] + logs[:-1]) / 2))


def _frame(survey: xr.Dataset, total: int, z: Array) -> tuple[Figure, Axes, Array]:
    """With the stations and the line's ends named. The last holds each column's two sides."""
    figure = style.new_figure(11, 5.6, profiles.station_count(survey, total))
    axes, x = figure.subplots(), survey["position"].values
    placed = np.isfinite(x).all()
    sides = _sides(x if placed else np.arange(len(x)) + 1.0)
    names = profiles.short_names(survey["station"].values.tolist())
    if len(x) <= profiles.MOST_LABELS:
        labels = [n + f" ({a:g} m)" * bool(np.isfinite(a)) for n, a in zip(names, z, strict=True)]
        axes.secondary_xaxis("top").set_xticks(
            sides.mean(axis=1), labels, rotation=30, ha="left", size="small", parse_math=False
        )
    for end, letter, side in ((0, "A", "left"), (-1, "A′", "right")) if placed else ():
        place = [float(survey[axis][end]) for axis in "xy" if axis in survey]
        known = len(place) == 2 and np.isfinite(place).all()
        words = f"{letter}: {names[end]}" + (
            " (X {:.0f}, Y {:.0f})".format(*place) if known else ""
        )
        axes.annotate(
            words, (-end, 0), (0, -30), "axes fraction", "offset points", ha=side, parse_math=False
        )
    if not placed:
        axes.set_xticks([])
    return figure, axes, sides


def _sides(x: Array) -> Array:
    """No column covers another. Stations at one place share its column. `x` is in order."""
    places, first, counts = np.unique(x, return_index=True, return_counts=True)
    gaps = np.diff(places) if len(places) > 1 else np.ones(1)
    usual = np.median(gaps)
    room = 0.45 * np.minimum(np.concatenate([[usual], gaps[: len(places) - 1], [usual]]), usual)
    left, width = places - room[:-1], (room[:-1] + room[1:]) / counts
    left, width, first = (np.repeat(each, counts) for each in (left, width, first))
    start = left + width * (np.arange(len(x)) - first)
    return np.column_stack([start, start + width])


def _draw_boundaries(
    axes: Axes, survey: xr.Dataset, sides: Array, surface: Array, down: int
) -> None:
    if len(sides) > profiles.MOST_LABELS:
        return
    names = [n for n in survey["parameter"].values if n.removeprefix("depth").isdigit()]
    middle, width = sides.mean(axis=1), np.ptp(sides, axis=1)
    for number, name in enumerate(names):
        lower, median, upper = (
            surface + down * survey[key].sel(parameter=name).values.clip(1e-6, 1e6)
            for key in ("lower", "median", "upper")
        )
        # Neighbouring intervals often overlap.
        x = middle + 0.06 * width * (-1) ** number
        axes.vlines(x, lower, upper, style.ALERT, linewidth=0.9)
        axes.hlines(median, middle - 0.2 * width, middle + 0.2 * width, style.ALERT, linewidth=1.6)


def _finish(
    axes: Axes, survey: xr.Dataset, colours: ScalarMappable, words: tuple[str, str, str], log: str
) -> None:
    """`words` are the labels of the vertical axis and of the colours, and the caption."""
    placed = np.isfinite(survey["position"].values).all()
    along = "position (m)" if placed else "stations in the order given, without positions"
    style.dress(axes, along, words[0], log)
    axes.grid(False)
    furthest = np.nan_to_num(survey["offset"].values).max() if "offset" in survey else 0
    aside = f" Stations lie up to {furthest:.0f} m off the line." * bool(furthest >= 1)
    axes.figure.supxlabel(words[2] + aside, size="small")
    profiles.plain_ticks(axes.figure.colorbar(colours, ax=axes, label=words[1]))
