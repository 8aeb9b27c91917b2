"""What all figures share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from rhofit._base.checks import Array
from rhofit._plots.canvas import blank_figure

DATA, FIT, SECOND, FAINT = "#222222", "#1f6fb2", "#d9730d", "#8a8a8a"
ALERT = "#b42318"


def new_figure(width: float, height: float, title: str = "", **margins: float) -> Figure:
    """`margins` are those of `subplots_adjust`. Without, they are fitted, which is slow."""
    figure = blank_figure(width, height, margins)
    if title:
        figure.suptitle(title[:120], parse_math=False)
    return figure


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def dress(axes: Axes, x: str = "", y: str = "", log: str = "") -> None:
    """Label the axes, and make those named in `log` ("x", "y" or "xy") logarithmic."""
    axes.set_xlabel(x, parse_math=False)
    axes.set_ylabel(y, parse_math=False)
    for name, axis, set_scale in (
        ("x", axes.xaxis, axes.set_xscale),
        ("y", axes.yaxis, axes.set_yscale),
    ):
        if name in log:
            set_scale("log")
            low, high = sorted(axis.get_view_interval())
            if low > 0 and high < 100 * low:
                steps = (1, 2, 5) if high > 4 * low else (1, 1.5, *range(2, 10))
                axis.set_major_locator(LogLocator(subs=steps))
            if low > 1e-4 and high < 1e6:
                axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_formatter(NullFormatter())
    axes.grid(True, color="#e6e6e6", linewidth=0.6)
    axes.set_axisbelow(True)


def band(axes: Axes, x: Array, draws: Array, label: str = "", **style: Any) -> None:
    """The central 95 % of `draws`, one a row."""
    order = np.argsort(x, kind="stable")
    low, high = np.quantile(draws[:: 1 + len(draws) // 2000], [0.025, 0.975], axis=0)
    style = {"color": FIT, "alpha": 0.25, "linewidth": 0, **style}
    axes.fill_between(x[order], low[order], high[order], label=label or None, **style)


def line(axes: Axes, x: Array, y: Array, label: str = "", **style: Any) -> None:
    order = np.argsort(x, kind="stable")
    axes.plot(x[order], y[order], label=label or None, **{"color": FIT, **style})


def points(axes: Axes, x: Array, y: Array, label: str = "", **style: Any) -> None:
    style = {"color": DATA, "markersize": 4 if len(x) < 200 else 1.5, "marker": "o", **style}
    axes.plot(x, y, linestyle="none", label=label or None, **style)


def residual_guides(axes: Axes) -> None:
    axes.axhspan(-2, 2, color=FAINT, alpha=0.15, linewidth=0)
    axes.axhline(0, color=FAINT, linewidth=0.8)
