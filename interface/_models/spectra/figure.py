"""Bode and Nyquist figures, and a soil's spectrum."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from rhofit._base.checks import Array
from rhofit._plots import style
from rhofit._plots.diagnostics import draw_residuals, residual_label
from rhofit._plots.view import TermView

_BAND = "95 % of new readings"


def spectrum_figure(view: TermView) -> Figure:
    has_phase, ground = np.iscomplexobj(view.observed), view.entry("ground")
    figure, axes = bode_figure(view, ["rho", "eps"] if ground else ["nyquist"] * has_phase)
    if ground:
        _ground(axes, ground)
    elif has_phase:
        _nyquist(axes["nyquist"], view, view.predictive)
    return figure


def bode_figure(view: TermView, beside: Sequence[str]) -> tuple[Figure, dict[str, Axes]]:
    """Amplitude, phase and residuals, and up to two empty panels `beside` them."""
    has_phase = np.iscomplexobj(view.observed)
    figure = style.new_figure(10.5, 7 if has_phase else 5.5, view.title)
    # Eight equal rows, which either column shares out in its own way.
    left = ["amplitude"] * 3 + ["phase" if has_phase else "amplitude"] * 3 + ["residuals"] * 2
    right = [[name] for name in beside for _ in range(len(left) // len(beside))] or [[]] * len(left)
    axes = figure.subplot_mosaic([[row, *rest] for row, rest in zip(left, right, strict=True)])
    frequency, predictive = view.geometry["frequency"], view.predictive
    _bode(axes["amplitude"], frequency, *map(np.abs, (view.observed, view.best, predictive)))
    style.dress(axes["amplitude"], "", style.with_unit("amplitude", view.unit), log="xy")
    axes["amplitude"].legend(fontsize="small")
    draw_residuals(axes["residuals"], view, frequency)
    style.dress(axes["residuals"], "frequency (Hz)", residual_label(view), log="x")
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


def _ground(panels: Mapping[str, Axes], ground: Mapping[str, Any]) -> None:
    frequency = np.array(ground["frequency"])
    labels = {"rho": "resistivity of the ground (Ω·m)", "eps": "its relative permittivity"}
    for name, label in labels.items():
        axes, curve, best = panels[name], ground[name], ground["best_known"][name]
        shade: dict[str, Any] = {"color": style.FIT, "alpha": 0.25, "linewidth": 0}
        axes.fill_between(frequency, curve["lower"], curve["upper"], label="95 %", **shade)
        style.line(axes, frequency, np.array(curve["median"]), "estimate")
        axes.axvline(best["frequency"], color=style.SECOND, linestyle=":", label="known best")
        style.dress(axes, "frequency (Hz)" * (name == "eps"), label, log="xy")
    panels["rho"].legend(fontsize="small")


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
