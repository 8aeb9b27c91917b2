"""The sounding curve beside resistivity against depth."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rhofit._base.checks import Array
from rhofit._models.sounding.layered import spacing_of
from rhofit._models.sounding.profile import band
from rhofit._models.sounding.table import typical
from rhofit._plots import style
from rhofit._plots.view import TermView
from rhofit.inverse._problem.cells import Cells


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
        labels = ("95 % of the curve", "best fit of the layers") if not number else ("", "")
        style.band(curve, spacing[rows], source.curves[:, rows], labels[0], alpha=0.3)
        style.line(
            curve, spacing[rows], view.best[rows], labels[1], color=style.SECOND, linewidth=1
        )
    style.points(curve, spacing, view.observed, "measured")
    draw_excluded(curve, view, factor)
    style.dress(curve, label, "apparent resistivity (Ω·m)", log="xy")
    curve.legend(fontsize="small")
    draw_layers(model, view)
    return figure


def abscissa(view: TermView) -> tuple[Array, float, str]:
    """The spacings as they are drawn, their ratio to `spacing_of`, and their label."""
    geometry, spacing = view.geometry, spacing_of(view.geometry)
    if "ab2" in geometry and np.allclose(3 * geometry.get("mn2", 0), spacing, rtol=0.01):
        return spacing / 1.5, 1 / 1.5, "Wenner spacing a (m)"
    names = {"ab2": "AB/2", "ao": "AO", "a": "mean electrode distance"}
    return spacing, 1.0, next(f"{label} (m)" for name, label in names.items() if name in geometry)


def draw_excluded(axes: Axes, view: TermView, factor: float) -> None:
    if left_out := view.entry("excluded"):
        x, y = factor * np.array(left_out["spacing"]), np.array(left_out["rhoa"])
        style.points(axes, x, y, "left out", color=style.FAINT, marker="x", markersize=7)


def draw_layers(axes: Axes, view: TermView) -> None:
    """The band that the data allow, and a typical model of the table."""
    cells, sampled = _cells(view), view.result.method == "mcmc"
    spacing = spacing_of(view.geometry)
    own = view.entry("profile") or band(
        cells, np.geomspace(spacing.min() / 6, spacing.max() * 1.5, 100), sampled
    )
    profile = {key: np.array(column) for key, column in own.items()}
    depth, deepest = profile["depth"], view.entry("depth_of_investigation")
    label = "95 % at each depth" if sampled else "models that fit (95 %)"
    axes.fill_betweenx(
        depth,
        profile["lower"],
        profile["upper"],
        color=style.FIT,
        alpha=0.25,
        linewidth=0,
        label=label,
    )
    if sampled:
        axes.plot(profile["median"], depth, color=style.FIT, label="median")
    # A best fit may be a sliver of extreme contrast, which no one should take for the ground.
    shown = typical(cells) if sampled else np.abs(np.diff(cells.values)).sum(axis=1).argmin()
    rho, edges = np.exp(cells.values[shown]), np.clip(np.exp(cells.edges[shown]), *depth[[0, -1]])
    label = f"typical {len(rho)}-layer model" if sampled else "smoothest model that fits"
    axes.plot(np.repeat(rho, 2), np.repeat(edges, 2)[1:-1], "--", color=style.SECOND, label=label)
    seen = depth <= (deepest or np.inf)
    inside = np.concatenate([rho, profile["lower"][seen], profile["upper"][seen]])
    axes.set(ylim=depth[[-1, 0]], xlim=(inside.min() / 1.3, inside.max() * 1.3))
    style.dress(axes, "resistivity (Ω·m)", "depth (m)", log="xy")
    if deepest:
        _fade_below(axes, deepest, depth[-1])
        _draw_interfaces(axes, depth, profile["interface"])
    axes.legend(fontsize="small")


def _fade_below(axes: Axes, deepest: float, bottom: float) -> None:
    axes.axhspan(deepest, bottom, color="white", alpha=0.7, linewidth=0, zorder=3)
    axes.axhline(
        deepest, color=style.FAINT, linestyle=":", zorder=4, label="depth of investigation"
    )


def _draw_interfaces(beside: Axes, depth: Array, chance: Array) -> None:
    axes = beside.inset_axes((1.06, 0, 0.18, 1), sharey=beside)
    axes.fill_betweenx(depth, chance, step="mid", color=style.FAINT, linewidth=0)
    axes.set_xlim(left=0)
    axes.set_xticks([round(0.8 * chance.max(), 2)])
    axes.set_xlabel("chance of\na boundary", size="small")
    axes.tick_params(labelleft=False, labelsize="x-small")


def _cells(view: TermView) -> Cells:
    layers = view.options["layers"]
    names = [f"rho{i + 1}" for i in range(layers)] + [f"h{i}" for i in range(1, layers)]
    values = np.column_stack([view.draws(name) for name in names])
    return Cells.of(*np.hsplit(values[:: 1 + len(values) // 3000], [layers]))


def _branches(view: TermView, spacing: Array) -> list[Array]:
    """The rows of each MN, whose curves differ, unless MN changes on every row."""
    keys = view.geometry.get("mn2", view.geometry.get("segment", np.zeros(len(spacing))))
    if np.unique(keys, return_counts=True)[1].min() < 2:
        keys = view.geometry.get("segment", np.zeros(len(spacing)))
    return [np.flatnonzero(keys == key) for key in np.unique(keys)]
