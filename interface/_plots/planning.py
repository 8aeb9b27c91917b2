"""Figures of an error budget, of candidate surveys, and of where a target is resolved."""

import textwrap

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from rhofit._base.checks import Array
from rhofit._plots import style
from rhofit._plots.diagnostics import panels
from rhofit._plots.quantities import margin, target_label
from rhofit.inverse._studies.budget import SCATTER
from rhofit.inverse._studies.linearised import Z95

_SMALLEST_SHARE, _MOST_SOURCES = 0.03, 8
_MOST_ACROSS, _MOST_MARKS = 4, 5
_ERROR = "expected error (95 %)"
_MARKS = np.outer(10.0 ** np.arange(-15, 10), [1, 2, 5]).ravel()
_RELATIVE_MARKS = np.append(_MARKS[_MARKS < 0.3], np.log([1.5, 2, 5, 10, 100]))


def budget_figure(study: xr.Dataset) -> Figure:
    rehearsed, count = "trial" in study.dims, study.sizes["target"]
    figure = style.new_figure(11 if rehearsed else 9, 2 + 0.55 * count)
    axes = np.ravel(figure.subplots(1, 1 + rehearsed, sharey=True))
    shares = study["share"].transpose("source", "target")
    largest = shares.max("target").to_series().nlargest(_MOST_SOURCES)
    left, rows = np.zeros(count), np.arange(count)
    # The scatter comes first, so that it has one colour in every figure.
    sources = dict.fromkeys([SCATTER, *largest.index[largest >= _SMALLEST_SHARE]])
    for i, source in enumerate(sources):
        share = 100 * shares.sel(source=source).values
        axes[0].barh(rows, share, 0.6, left, color=f"C{i}", label=source.removeprefix("the "))
        left += share
    if left.min() < 99:
        axes[0].barh(rows, 100 - left, 0.6, left, color="#cccccc", label="all else")
    targets = [study.isel(target=i) for i in rows]
    axes[0].set_yticks(rows, [f"{_name(x, 40)}\n{_expected(x)}" for x in targets], size="small")
    axes[0].set(xlim=(0, 100), ylim=(count - 0.5, -0.5))
    style.dress(axes[0], "share of the variance (%)")
    if rehearsed:
        _draw_rehearsal(axes[1], targets)
    figure.legend(loc="outside lower center", ncols=3, fontsize="small", frameon=False)
    return figure


def _name(target: xr.Dataset, width: int) -> str:
    return textwrap.fill(target_label(target["subject"].item()), width)


def _expected(target: xr.Dataset) -> str:
    half_width = Z95 * float(target["expected_error"])
    words = margin(half_width, bool(target["logarithmic"]), target["unit"].item())
    return words if target["resolved"] else "not resolved"


def _draw_rehearsal(axes: Axes, targets: list[xr.Dataset]) -> None:
    axes.axvspan(-1, 1, color=style.FAINT, alpha=0.25, linewidth=0, label="expected interval")
    axes.axvline(0, color=style.FAINT, linewidth=0.8)
    for row, target in enumerate(targets):
        ends = np.array([target[f"rehearsed_{key}"] for key in ("lower", "upper", "truth")])
        ends = np.log(np.maximum(ends, 1e-300)) if target["logarithmic"] else ends
        lower, upper = (ends[:2] - ends[2]) / (Z95 * float(target["expected_error"]))
        places = row + np.linspace(-0.35, 0.35, len(lower) + 2)[1:-1]
        axes.hlines(places, lower, upper, style.DATA, label="rehearsed fits" if row == 0 else "")
    reach = min(max(np.abs(axes.get_xlim()).max(), 2), 10)
    axes.set_xlim(-reach, reach)
    style.dress(axes, "distance from the truth, in expected half-widths")


def _mark_errors(axis: Axis, target: xr.Dataset, low: float, high: float) -> None:
    """Round half-widths from `low` to `high`, in the words of the tables."""
    logarithmic = bool(target["logarithmic"])
    marks = _RELATIVE_MARKS if logarithmic else _MARKS
    marks = marks[(marks >= low) & (marks <= high)]
    marks = marks[:: -(-len(marks) // _MOST_MARKS)] if len(marks) else np.sqrt([low * high])
    words = (margin(x, logarithmic, target["unit"].item()) for x in marks)
    axis.set_ticks(marks, [text.replace("within a factor of ", "×") for text in words])
    axis.set_ticks([], minor=True)


def candidates_figure(study: xr.Dataset) -> Figure:
    count, labels = study.sizes["target"], study["candidate"].values
    across, rows = min(count, _MOST_ACROSS), np.arange(len(labels))
    width = 1.5 + 0.075 * max(map(len, labels)) + 2.4 * max(across, 2)
    figure = style.new_figure(width, 0.4 + (1.2 + 0.27 * len(labels)) * -(-count // across))
    for i, axes in enumerate(panels(figure, count, across)):
        target = study.isel(target=i)
        widths = Z95 * target["candidate_error"].values
        resolved, best = target["candidate_resolved"].values, study["best"].values
        rough, dot = target["candidate_rough"].values, {"color": style.FIT, "markersize": 7}
        kinds = {
            "resolved": (resolved & ~rough, dot),
            "a rough estimate": (rough, dot | {"markerfacecolor": "white"}),
            "not resolved": (~resolved, {"color": style.FAINT, "marker": "x", "markersize": 7}),
        }
        for name, (shown, look) in kinds.items():
            style.points(axes, widths[shown], rows[shown], name * (i == 0), **look)
        place = rows[best][0]
        name = "the best survey" * (i == 0)
        axes.axhspan(place - 0.5, place + 0.5, label=name, color=style.SECOND, alpha=0.2, lw=0)
        axes.set_yticks(rows, labels if i % across == 0 else [""] * len(rows), size="small")
        axes.set(ylim=(len(rows) - 0.5, -0.5), xlim=(widths.min() / 1.6, widths.max() * 1.6))
        axes.set_title(_name(target, 28), size="medium")
        style.dress(axes, _ERROR, log="x")
        _mark_errors(axes.xaxis, target, *axes.get_xlim())
    figure.legend(loc="outside lower center", ncols=4, fontsize="small", frameon=False)
    return figure


def map_figure(study: xr.Dataset) -> Figure:
    count = study.sizes["target"]
    across = min(count, _MOST_ACROSS - 1)
    figure = style.new_figure(0.8 + 4 * across, 0.3 + 3.5 * -(-count // across))
    x, y = study["x"], study["y"]
    log = "".join(str(axis.name) for axis in (x, y) if 0 < 3 * axis.min() <= axis.max())
    colors = colormaps["viridis_r"].with_extremes(bad="#dddddd")
    for i, axes in enumerate(panels(figure, count, across)):
        target = study.isel(target=i)
        widths = Z95 * target["expected_error"].values.T
        shown = np.ma.masked_array(widths, ~target["resolved"].values.T)
        low, high = (shown.min(), 1.01 * shown.max()) if shown.count() else (1.0, 100.0)
        edges = _edges(x.values, "x" in log), _edges(y.values, "y" in log)
        mesh = axes.pcolormesh(*edges, shown, cmap=colors, norm=LogNorm(low, high))
        if shown.count():
            bar = figure.colorbar(mesh, ax=axes, label=_ERROR)
            _mark_errors(bar.ax.yaxis, target, low, high)
        names = [style.with_unit(axis.attrs["long_name"], axis.attrs["units"]) for axis in (x, y)]
        style.dress(axes, names[0], names[1], log)
        axes.set_title(_name(target, 40), size="medium")
    figure.supxlabel("Grey: not resolved", size="small")
    return figure


def _edges(centres: Array, logarithmic: bool) -> Array:
    even = np.log(centres) if logarithmic else centres
    padded = np.pad(even, 1, "reflect", reflect_type="odd")
    middles = (padded[1:] + padded[:-1]) / 2
    return np.asarray(np.exp(middles) if logarithmic else middles)
