"""The ring-down with its residuals, beside what it says about rho and the capacitance."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rhofit._plots import style
from rhofit._plots.view import TermView

_COLOURS = (style.FIT, style.SECOND, "#2e8b57", "#8e44ad", "#b03a48")


def ringdown_figure(view: TermView) -> Figure:
    figure = style.new_figure(11, 6, view.title)
    grid = figure.add_gridspec(4, 2, width_ratios=[5, 3])
    trace = figure.add_subplot(grid[:3, 0])
    residuals = figure.add_subplot(grid[3, 0], sharex=trace)
    _draw_traces(trace, residuals, view)
    density = figure.add_subplot(grid[:2, 1])
    _draw_rho(density, view)
    trade_off = figure.add_subplot(grid[2:, 1], sharex=density)
    every = 1 + len(view.draws("rho")) // 3000
    draws = view.draws("rho")[::every], 1e12 * view.draws("capacitance")[::every]
    style.points(trade_off, *draws, color=style.FIT, alpha=0.3, markersize=2)
    style.dress(trade_off, "resistivity (Ω·m)", "capacitance (pF/m)", log="x")
    return figure


def _draw_traces(axes: Axes, below: Axes, view: TermView) -> None:
    time, trace = 1e6 * view.geometry["time"], view.geometry["trace"]
    predictive, several = view.predictive, trace.max() > 1
    for number in np.unique(trace):
        rows, colour = trace == number, _COLOURS[(int(number) - 1) % len(_COLOURS)]
        first, dots = number == 1, colour if several else style.DATA
        label = f"best fit at x/P = {view.geometry['position'][rows][0]:g}"
        band = "95 % of new readings" * bool(first)
        style.band(axes, time[rows], predictive[:, rows], band, color=colour)
        style.points(axes, time[rows], view.observed[rows], "measured" * bool(first), color=dots)
        style.line(axes, time[rows], view.best[rows], label, color=colour, linewidth=1)
        style.points(below, time[rows], view.residuals[rows], color=dots)
    style.residual_guides(below)
    style.dress(axes, "", "current (A)")
    style.dress(below, "time (µs)", "residual / error")
    axes.tick_params(labelbottom=False)
    axes.legend(fontsize="small", loc="upper right")


def _draw_rho(axes: Axes, view: TermView) -> None:
    rho, record = view.draws("rho"), view.result.to_dict()
    edges = np.geomspace(rho.min() / 1.02, rho.max() * 1.02, 60).tolist()
    label = "posterior" if view.result.method == "mcmc" else "models that fit (95 %)"
    axes.hist(rho, edges, color=style.FIT, alpha=0.6, label=label)
    for case, dashes in zip(record.get("rho_under_other_models", []), ("--", ":"), strict=False):
        label = f"{case['coupling']}, α = {case['alpha']:.3g}"
        axes.axvline(case["rho"], color=style.SECOND, linestyle=dashes, label=label)
    axes.set_yticks([])
    axes.set_ylim(top=1.4 * axes.get_ylim()[1])
    axes.tick_params(labelbottom=False)
    axes.legend(fontsize="small")
    style.dress(axes, log="x")
