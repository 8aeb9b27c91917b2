"""The sounding curve beside resistivity against depth."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rhofit._base.checks import Array
from rhofit._models.layers.figure import draw_layers
from rhofit._models.sounding.geometry import drawn_spacing, spacing_of
from rhofit._models.sounding.model import MODEL
from rhofit._plots import style
from rhofit._plots.view import TermView

_NOTE: dict[str, Any] = {"color": style.ALERT, "size": "small"}


def sounding_figure(view: TermView) -> Figure:
    # The chance of a boundary is drawn to the right of the model.
    right = 0.9 if view.entry("depth_of_investigation") else 0.97
    margins = {"left": 0.085, "bottom": 0.125, "right": right, "top": 0.92, "wspace": 0.2}
    figure = style.new_figure(10.5, 4.8, view.title, **margins)
    curve, model = figure.subplots(1, 2, width_ratios=[5, 4])
    spacing, factor, label = abscissa(view)
    # The bands are those of the average over all counts, where there is one.
    source = next(view.sources())[1]
    for number, rows in enumerate(_branches(view, spacing)):
        labels = ("95 % of the curve", "best fit") if not number else ("", "")
        style.band(curve, spacing[rows], source.curves[:, rows], labels[0], alpha=0.3)
        style.line(
            curve, spacing[rows], view.best[rows], labels[1], color=style.SECOND, linewidth=1
        )
    style.points(curve, spacing, view.observed, "measured")
    draw_marks(curve, view, factor)
    style.dress(curve, label, "apparent resistivity (Ω·m)", log="xy")
    curve.legend(fontsize="small")
    draw_layers(model, view, MODEL)
    return figure


def abscissa(view: TermView) -> tuple[Array, float, str]:
    """The spacings as they are drawn, their ratio to `spacing_of`, and their label."""
    factor, name = drawn_spacing(view.geometry)
    return factor * spacing_of(view.geometry), factor, f"{name} (m)"


def draw_marks(axes: Axes, view: TermView, factor: float) -> None:
    """The readings that were left out or are suspect, and the large jumps between segments."""
    if left_out := view.entry("excluded"):
        x, y = factor * np.array(left_out["spacing"]), np.array(left_out["rhoa"])
        style.points(axes, x, y, "left out", color=style.FAINT, marker="x", markersize=7)
    if suspect := view.entry("suspect"):
        x, y = factor * np.array(suspect["spacing"]), np.array(suspect["rhoa"])
        style.points(
            axes, x, y, "suspect reading", color=style.ALERT, markersize=11, fillstyle="none"
        )
        for row, *place in zip(suspect["row"], x, y, strict=True):
            axes.annotate(f"row {row}", tuple(place), (8, 4), textcoords="offset points", **_NOTE)
    for number, jump in enumerate(view.entry("jumps") or []):
        start, label = (
            factor * jump["spacing"],
            None if number else "large jump between MN segments",
        )
        axes.axvline(start, color=style.ALERT, linestyle=":", linewidth=1, label=label)
        change = f" {100 * (jump['factor'] - 1):+.0f} %"
        axes.text(start, 0.01, change, transform=axes.get_xaxis_transform(), va="bottom", **_NOTE)


def _branches(view: TermView, spacing: Array) -> list[Array]:
    """The rows of each MN, whose curves differ, unless MN changes on every row."""
    keys = view.geometry.get("mn2", view.geometry.get("segment", np.zeros(len(spacing))))
    if np.unique(keys, return_counts=True)[1].min() < 2:
        keys = view.geometry.get("segment", np.zeros(len(spacing)))
    return [np.flatnonzero(keys == key) for key in np.unique(keys)]
