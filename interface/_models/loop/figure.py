"""The ring-down with its residuals, beside what it says about the ground."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rhofit._base.checks import Array
from rhofit._models.loop.review import AS_WELL
from rhofit._plots import style
from rhofit._plots.diagnostics import residual_label
from rhofit._plots.view import TermView
from rhofit.inverse._problem.context import interval_of

_COLOURS = (style.FIT, style.SECOND, "#2e8b57", "#8e44ad", "#b03a48")


def ringdown_figure(view: TermView) -> Figure:
    figure = style.new_figure(11, 6, view.title)
    grid = figure.add_gridspec(4, 2, width_ratios=[5, 3])
    trace = figure.add_subplot(grid[:3, 0])
    residuals = figure.add_subplot(grid[3, 0], sharex=trace)
    _draw_traces(trace, residuals, view)
    layers = view.options.get("layers", 1)
    if layers > 1:
        _draw_layers(figure.add_subplot(grid[:, 1]), view, layers)
        return figure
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
        label = f"best fit, {_trace_name(view, rows, int(number))}"
        band = "95 % of new readings" * bool(first)
        style.band(axes, time[rows], predictive[:, rows], band, color=colour)
        style.points(axes, time[rows], view.observed[rows], "measured" * bool(first), color=dots)
        style.line(axes, time[rows], view.best[rows], label, color=colour, linewidth=1)
        style.points(below, time[rows], view.residuals[rows], color=dots)
    style.residual_guides(below)
    style.dress(axes, "", f"{view.name} ({view.unit})" if view.unit else "signal (A or V)")
    style.dress(below, "time (µs)", residual_label(view))
    if stretched := "capacitor" in view.geometry and several:
        # Each capacitor has its own time scale.
        shortest = min(np.ptp(time[trace == number]) for number in np.unique(trace))
        axes.set_xscale("symlog", linthresh=float(f"{shortest / 5:.0e}"), linscale=0.6)
    axes.tick_params(labelbottom=False)
    axes.legend(fontsize="small", loc="lower left" if stretched else "upper right")


def _trace_name(view: TermView, rows: Array, number: int) -> str:
    signals = view.options.get("signal") or ["current"]
    signal, position = signals[(number - 1) % len(signals)], view.geometry["position"][rows][0]
    name = {"current": "", "rogowski": "dI/dt at "}.get(signal)
    name = "voltage" if name is None else f"{name}position {position:g}"
    farads = view.geometry["capacitor"][rows][0] if "capacitor" in view.geometry else 0
    return f"{name}, {1e9 * farads:g} nF" if farads else name


def _spread_name(view: TermView) -> str:
    return "posterior" if view.result.method == "mcmc" else "models that fit (95 %)"


def _draw_layers(axes: Axes, view: TermView, layers: int) -> None:
    rho = np.array([view.draws(f"rho{i}") for i in range(1, layers + 1)])
    bases = np.cumsum([view.draws(f"h{i}") for i in range(1, layers)], axis=0)
    depth = np.linspace(0, 2 * np.quantile(bases[-1], 0.9), 200)
    profiles = np.take_along_axis(rho, (bases < depth[:, None, None]).sum(axis=1), axis=0)
    sampled = view.result.method == "mcmc"
    lower, middle, upper = interval_of(profiles.T, sampled)
    axes.fill_betweenx(depth, lower, upper, color=style.FIT, alpha=0.25, label=_spread_name(view))
    axes.plot(middle, depth, label="median" if sampled else "best fit", color=style.FIT)
    axes.set_ylim(depth[-1], 0)
    axes.legend(fontsize="small")
    style.dress(axes, "resistivity (Ω·m)", "depth (m)", log="x")


def _draw_rho(axes: Axes, view: TermView) -> None:
    rho, record = view.draws("rho"), view.result.to_dict()
    if view.result.method == "mcmc":
        edges = np.geomspace(rho.min() / 1.02, rho.max() * 1.02, 60).tolist()
        axes.hist(rho, edges, color=style.FIT, alpha=0.6, label=_spread_name(view))
    else:  # The acceptable models mark the ends, so their density means nothing.
        axes.axvspan(rho.min(), rho.max(), color=style.FIT, alpha=0.25, label=_spread_name(view))
        axes.axvline(rho[0], color=style.FIT, label="best fit")
    cases = [x for x in record.get("rho_under_other_models", []) if x["delta_chi2"] < AS_WELL]
    for case, dashes in zip(cases, ("--", ":"), strict=False):
        label = f"{case['coupling']}, α = {case['alpha']:.3g}"
        axes.axvline(case["rho"], color=style.SECOND, linestyle=dashes, label=label)
    axes.set_yticks([])
    axes.set_ylim(top=1.4 * axes.get_ylim()[1])
    axes.tick_params(labelbottom=False)
    axes.legend(fontsize="small")
    style.dress(axes, log="x")
