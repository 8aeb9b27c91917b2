"""The sounding curve beside the layer model."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rhofit._base.checks import Array
from rhofit._models.sounding.layered import spacing_of
from rhofit._plots import style
from rhofit._plots.view import TermView


def sounding_figure(view: TermView) -> Figure:
    figure = style.new_figure(10.5, 4.8, view.title)
    curve, model = figure.subplots(1, 2, width_ratios=[3, 2])
    spacing = spacing_of(view.geometry)
    for number, rows in enumerate(_branches(view, spacing)):
        labels = (
            ("95 % of new readings", "95 % of the curve", "best fit") if not number else [""] * 3
        )
        style.band(curve, spacing[rows], view.predictive[:, rows], labels[0], alpha=0.12)
        style.band(curve, spacing[rows], view.curves[:, rows], labels[1], alpha=0.3)
        style.line(curve, spacing[rows], view.best[rows], labels[2])
    style.points(curve, spacing, view.observed, "measured")
    _staircase_on_curve(curve, view, spacing)
    style.dress(curve, spacing_label(view), "apparent resistivity (Ω·m)", log="xy")
    curve.legend(fontsize="small")
    draw_layers(model, view)
    return figure


def spacing_label(view: TermView) -> str:
    names = {"ab2": "AB/2", "ao": "AO", "a": "mean electrode distance"}
    return next(f"{label} (m)" for name, label in names.items() if name in view.geometry)


def draw_layers(axes: Axes, view: TermView) -> None:
    """Resistivity against depth: the best model, and the band that the data allow."""
    layers, spacing = view.options["layers"], spacing_of(view.geometry)
    rho = np.column_stack([view.draws(f"rho{i + 1}") for i in range(layers)])
    thicknesses = [view.draws(f"h{i}") for i in range(1, layers)]
    bases = np.cumsum(thicknesses, axis=0).T if thicknesses else np.empty((len(rho), 0))
    every = 1 + len(rho) // 3000
    rho, bases = rho[::every], bases[::every]
    best_rho, best_bases = _best_layers(view)
    top = min([spacing.min() / 5, *(best_bases / 2)])
    depth = np.geomspace(top, max([spacing.max(), *(best_bases * 1.5)]), 400)
    profiles = np.take_along_axis(rho, (depth[:, None] > bases[:, None, :]).sum(axis=2), axis=1)
    sampled = view.result.method == "mcmc"
    low, middle, high = np.quantile(
        profiles, [0.025, 0.5, 0.975] if sampled else [0, 0.5, 1], axis=0
    )
    label = "95 % at each depth" if sampled else "models that fit (95 %)"
    axes.fill_betweenx(depth, low, high, color=style.FIT, alpha=0.25, linewidth=0, label=label)
    if sampled:
        axes.plot(middle, depth, color=style.FIT, label="median")
    steps = _steps(best_rho, best_bases, depth[0], depth[-1])
    axes.plot(*steps[::-1], color=style.SECOND, linestyle="--", label="best fit")
    axes.set_ylim(depth[-1], depth[0])
    style.dress(axes, "resistivity (Ω·m)", "depth (m)", log="xy")
    axes.legend(fontsize="small")


def _branches(view: TermView, spacing: Array) -> list[Array]:
    """The rows of each MN, whose curves differ, unless MN changes on every row."""
    keys = view.geometry.get("mn2", view.geometry.get("segment", np.zeros(len(spacing))))
    if np.unique(keys, return_counts=True)[1].min() < 2:
        keys = view.geometry.get("segment", np.zeros(len(spacing)))
    return [np.flatnonzero(keys == key) for key in np.unique(keys)]


def _best_layers(view: TermView) -> tuple[Array, Array]:
    layers = view.options["layers"]
    rho = np.array([view.best_value(f"rho{i + 1}") for i in range(layers)])
    return rho, np.cumsum([view.best_value(f"h{i}") for i in range(1, layers)])


def _steps(rho: Array, bases: Array, top: float, bottom: float) -> tuple[Array, Array]:
    return np.concatenate([[top], np.repeat(bases, 2), [bottom]]), np.repeat(rho, 2)


def _staircase_on_curve(axes: Axes, view: TermView, spacing: Array) -> None:
    """The customary overlay, with depth on the spacing axis. It may leave the frame."""
    rho, bases = _best_layers(view)
    left = min([spacing.min(), *np.maximum(bases / 1.5, spacing.min() / 5)]) / 1.2
    right = spacing.max() * 1.2
    steps = _steps(rho, bases, min([left, *bases]), max([right, *bases]))
    axes.plot(*steps, color=style.SECOND, linestyle="--", linewidth=1, label="layers (by depth)")
    low, high = view.observed.min(), view.observed.max()
    axes.set_xlim(left, right)
    axes.set_ylim(np.clip(rho.min(), low / 3, low) / 1.4, np.clip(rho.max(), high, high * 3) * 1.4)
