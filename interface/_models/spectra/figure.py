"""Bode and Nyquist figures."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from rhofit._base.checks import Array
from rhofit._plots import style
from rhofit._plots.diagnostics import draw_residuals
from rhofit._plots.view import TermView

_BAND = "95 % of new readings"


def spectrum_figure(view: TermView) -> Figure:
    has_phase = np.iscomplexobj(view.observed)
    figure, axes = bode_figure(view, beside=has_phase)
    if has_phase:
        _nyquist(axes["beside"], view, view.predictive)
    return figure


def bode_figure(view: TermView, *, beside: bool) -> tuple[Figure, dict[str, Axes]]:
    """Amplitude, phase and residuals, and perhaps an empty panel "beside" them."""
    has_phase = np.iscomplexobj(view.observed)
    figure = style.new_figure(10.5, 7 if has_phase else 5.5, view.title)
    rows = ["amplitude", *["phase"] * has_phase, "residuals"]
    axes = figure.subplot_mosaic(
        [[row, *["beside"] * beside] for row in rows],
        height_ratios=[3, 3, 2] if has_phase else [3, 1],
    )
    frequency, predictive = view.geometry["frequency"], view.predictive
    _bode(axes["amplitude"], frequency, *map(np.abs, (view.observed, view.best, predictive)))
    style.dress(axes["amplitude"], "", style.with_unit("amplitude", view.unit), log="xy")
    axes["amplitude"].legend(fontsize="small")
    draw_residuals(axes["residuals"], view, frequency)
    style.dress(axes["residuals"], "frequency (Hz)", "residual / error", log="x")
    if has_phase:
        small = np.abs(np.angle(view.observed)).max() < 0.3
        unit, factor = ("mrad", 1e3) if small else ("°", 180 / np.pi)
        phases = (factor * np.angle(x) for x in (view.observed, view.best, predictive))
        _bode(axes["phase"], frequency, *phases)
        style.dress(axes["phase"], "", f"phase ({unit})", log="x")
    return figure, axes


def _bode(axes: Axes, frequency: Array, observed: Array, best: Array, predictive: Array) -> None:
    style.band(axes, frequency, predictive, _BAND)
    style.line(axes, frequency, best, "best fit")
    style.points(axes, frequency, observed, "measured")


def _nyquist(axes: Axes, view: TermView, predictive: Array) -> None:
    """The band is a box a reading, since both coordinates are uncertain."""
    (left, right), (bottom, top) = (
        np.quantile(part, [0.025, 0.975], axis=0) for part in (predictive.real, -predictive.imag)
    )
    for i in range(len(left)):
        corner, width, height = (left[i], bottom[i]), right[i] - left[i], top[i] - bottom[i]
        box = Rectangle(corner, width, height, color=style.FIT, alpha=0.2, linewidth=0)
        box.set_label("" if i else _BAND)
        axes.add_patch(box)
    best = view.best[np.argsort(view.geometry["frequency"])]
    axes.plot(best.real, -best.imag, color=style.FIT)
    style.points(axes, view.observed.real, -view.observed.imag)
    labels = (style.with_unit(name, view.unit) for name in ("real part", "−imaginary part"))
    style.dress(axes, next(labels), next(labels))
    # Equal scales show an arc's true shape, unless they would flatten it into a line.
    if 0.2 < np.ptp(view.observed.imag) / (np.ptp(view.observed.real) or 1) < 5:
        axes.set_aspect("equal", adjustable="datalim")
    axes.legend(fontsize="small")
