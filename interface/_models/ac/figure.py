"""The AC sounding curves, one a frequency, beside the layer model."""

from collections.abc import Callable

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rhofit._base.checks import Array
from rhofit._models.ac.model import MODEL
from rhofit._models.ac.options import coupling_of
from rhofit._models.layers.figure import draw_layers
from rhofit._models.sounding.figure import abscissa, draw_marks
from rhofit._models.sounding.geometry import spacing_of
from rhofit._plots import style
from rhofit._plots.view import TermView
from rhofit.forward._ac.operator import AcSounding
from rhofit.forward._operator import Operator
from rhofit.forward._sounding.arrays import Electrodes
from rhofit.forward._sounding.operator import Sounding

_MOST_LABELS = 8
_NEARLY_DC = 1e-9


def ac_sounding_figure(view: TermView) -> Figure:
    has_phase = np.iscomplexobj(view.observed)
    figure = style.new_figure(10.5, 6.4 if has_phase else 4.8, view.title)
    rows = [["modulus", "layers"]] * 2 + [["phase", "layers"]] * has_phase
    axes = figure.subplot_mosaic(rows, width_ratios=[5, 4])  # type: ignore[arg-type]
    _, factor, label = abscissa(view)
    _draw_curves(axes["modulus"], view, np.abs)
    draw_marks(axes["modulus"], view, factor)
    _draw_direct_current(axes["modulus"], view)
    style.dress(axes["modulus"], label, "apparent resistivity (Ω·m)", log="xy")
    axes["modulus"].legend(fontsize="small", title="measured, best fit and 95 % of the curve")
    axes["modulus"].get_legend().get_title().set_fontsize("small")  # type: ignore[union-attr]
    if has_phase:
        _draw_curves(axes["phase"], view, lambda rhoa: np.angle(rhoa, deg=True))
        style.dress(axes["phase"], label, "phase (°)", log="x")
    draw_layers(axes["layers"], view, MODEL)
    return figure


def _draw_curves(axes: Axes, view: TermView, part: Callable[[Array], Array]) -> None:
    spacing, frequency = abscissa(view)[0], view.geometry["frequency"]
    distinct = np.unique(frequency)
    shades = colormaps["viridis"](np.linspace(0, 0.8, len(distinct)))
    for i, each in enumerate(distinct):
        color, here = shades[i] if len(distinct) > 1 else style.FIT, frequency == each
        for rows in _branches(view, here):
            style.band(axes, spacing[rows], part(view.curves[:, rows]), color=color)
            style.line(axes, spacing[rows], part(view.best[rows]), color=color, linewidth=1)
        label = "" if i % (1 + (len(distinct) - 1) // _MOST_LABELS) else f"{each:g} Hz"
        style.points(axes, spacing[here], part(view.observed[here]), label, color=color)


def _draw_direct_current(axes: Axes, view: TermView) -> None:
    """What the best layers would read at DC, so that the AC effect can be seen."""
    geometry, layers = view.geometry, view.options["layers"]
    if "a" in geometry:
        electrodes = Electrodes(*(geometry[name] for name in "abmn"))
    else:
        array = Electrodes.three_pole if "ao" in geometry else Electrodes.schlumberger
        electrodes = array(spacing_of(geometry), geometry.get("mn2", 0.0))
    segments = geometry["segment"].astype(int) if "segment" in geometry else None
    operator: Operator
    if ab_offset := coupling_of(view.options)["ab_offset"]:
        # `Sounding` has its electrodes in line. At this frequency the cable's place is immaterial.
        operator = AcSounding(
            electrodes,
            layers,
            frequency=_NEARLY_DC,
            cable_offset=1.0,
            ab_offset=ab_offset,
            segments=segments,
            modulus=True,
        )
    else:
        operator = Sounding(electrodes, layers, segments=segments)
    rhoa = operator(**{p.name: view.best_value(p.name) for p in operator.parameters})
    spacing = abscissa(view)[0]
    for i, rows in enumerate(_branches(view, np.ones(len(spacing), dtype=bool))):
        label = "" if i else "the same layers at DC"
        style.line(axes, spacing[rows], rhoa[rows], label, color=style.SECOND, linestyle="--")


def _branches(view: TermView, among: Array) -> list[Array]:
    """The rows `among` the readings that share a shift, and so lie on one curve."""
    segment = view.geometry.get("segment", np.zeros(len(among)))
    return [np.flatnonzero(among & (segment == key)) for key in np.unique(segment[among])]
