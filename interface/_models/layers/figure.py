"""Resistivity against depth, beside the readings of any layered model."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rhofit._base.checks import Array
from rhofit._models.layers.model import LayeredModel, probed_at
from rhofit._models.layers.profile import band, depth_grid
from rhofit._plots import style
from rhofit._plots.diagnostics import abscissa
from rhofit._plots.view import TermView
from rhofit.inverse._problem.cells import Cells


def layered_figure(view: TermView, model: LayeredModel) -> Figure:
    """Apparent resistivity and any phase on the left, and the profile on the right."""
    has_phase = np.iscomplexobj(view.observed)
    figure = style.new_figure(10.5, 6.4 if has_phase else 4.8, view.title)
    rows = [["curve", "layers"]] * 2 + [["phase", "layers"]] * has_phase
    axes = figure.subplot_mosaic(rows, width_ratios=[5, 4])  # type: ignore[arg-type]
    x, label, log = abscissa(view.geometry, len(view.observed))
    curves = next(view.sources())[1].curves

    def draw(panel: str, part: Callable[[Array], Array]) -> None:
        style.band(axes[panel], x, np.array([part(curve) for curve in curves]), "95 % of the curve")
        best = part(view.best)
        style.line(axes[panel], x, best, "best fit", color=style.SECOND, linewidth=1)
        style.points(axes[panel], x, part(view.observed), "measured")

    draw("curve", lambda values: model.apparent(view.geometry, values)[1])
    style.dress(axes["curve"], label, "apparent resistivity (Ω·m)", log=log + "y")
    axes["curve"].legend(fontsize="small")
    if has_phase:
        draw("phase", lambda values: np.angle(values, deg=True))
        style.dress(axes["phase"], label, "phase (°)", log=log)
    draw_layers(axes["layers"], view, model)
    return figure


def draw_layers(axes: Axes, view: TermView, model: LayeredModel) -> None:
    """The band that the data allow, and a typical model of the table."""
    cells, sampled = _cells(view), view.result.method == "mcmc"
    own = view.entry("profile") or band(
        cells, depth_grid(probed_at(model, view.geometry, view.observed)), sampled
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
        # A result that 0.2 saved with linear intervals has no band.
        label=label if (profile["lower"] < profile["upper"]).any() else None,
    )
    if sampled:
        axes.plot(profile["median"], depth, color=style.FIT, label="median")
    values, edges, label = _model(view, cells)
    rho, edges = np.exp(values), np.clip(np.exp(edges), *depth[[0, -1]])
    axes.plot(np.repeat(rho, 2), np.repeat(edges, 2)[1:-1], "--", color=style.SECOND, label=label)
    seen = depth <= (deepest or np.inf)
    inside = np.concatenate([rho, profile["lower"][seen], profile["upper"][seen]])
    axes.set(ylim=depth[[-1, 0]], xlim=(inside.min() / 1.3, inside.max() * 1.3))
    style.dress(axes, "resistivity (Ω·m)", "depth (m)", log="xy")
    if deepest:
        _fade_below(axes, deepest, depth[-1])
        _draw_interfaces(axes, depth, profile["interface"])
        # Down there, it hides no boundary that is resolved.
        axes.legend(fontsize="x-small", loc="lower center", ncols=2, columnspacing=1)
    else:
        axes.legend(fontsize="small")


def _model(view: TermView, cells: Cells) -> tuple[Array, Array, str]:
    """ln of the values and edges of the layers to draw, and their label."""
    count, logs = cells.values.shape[1], np.hstack([cells.values, cells.edges])
    typical, label = np.median(logs, axis=0), f"typical {count}-layer model"
    if view.entry("depth_of_investigation"):
        return typical[:count], typical[count:], f"{label}, as in the table"
    # A best fit may have a very thin layer of extreme contrast, which would mislead in a figure.
    if view.result.method == "mcmc":
        row = np.abs(logs - typical).sum(axis=1).argmin()
    elif view.result.settings.get("intervals") == "linear":
        # The misfit of the other models was never computed.
        row, label = 0, "best fit"
    else:
        row, label = np.abs(np.diff(cells.values)).sum(axis=1).argmin(), "smoothest model that fits"
    return cells.values[row], cells.edges[row], label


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
