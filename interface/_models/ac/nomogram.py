"""The nomogram: ρω/ρ over uniform ground against spacing, one curve for each f/ρ."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from rhofit._base.checks import require_known
from rhofit._base.options import settle
from rhofit._models.ac import options as ac_options
from rhofit._plots import style
from rhofit.forward._ac.half_space import HalfSpace
from rhofit.forward._sounding.arrays import Electrodes

_SPACINGS = np.geomspace(10, 1000, 121)
_FREQUENCY_OVER_RHO = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100)
_SHOWN = (0.01, 100)


def nomogram(**options: Any) -> Figure:
    """A figure of ρω/ρ against spacing for values of f/ρ, for the ideal array on uniform ground.

    One panel has the symmetric array and one the three-pole array. The options choose the
    coupling model, as in `correct`. Without `ab_offset`, the layout that is assumed is printed to
    standard error.
    """
    require_known("option", options, [option.name for option in ac_options.COUPLING])
    coupling = settle(ac_options.COUPLING, options)
    figure = style.new_figure(10.5, 4.8, _title(coupling))
    shades = colormaps["viridis"](np.linspace(0, 0.9, len(_FREQUENCY_OVER_RHO)))
    arrays = {
        ("symmetric array", "AB/2 (m)"): Electrodes.schlumberger(_SPACINGS),
        ("three-pole array", "AO (m)"): Electrodes.three_pole(_SPACINGS),
    }
    for axes, ((title, label), array) in zip(figure.subplots(1, 2), arrays.items(), strict=True):
        ground = HalfSpace(array, **coupling)
        for value, shade in zip(_FREQUENCY_OVER_RHO, shades, strict=True):
            ratio = np.abs(ground.ratio(np.full(len(_SPACINGS), value)))
            style.line(axes, _SPACINGS, ratio, f"{value:g}", color=shade)
        low, high = axes.dataLim.intervaly
        axes.set_xlim(_SPACINGS[0], _SPACINGS[-1])
        axes.set_ylim(max(low / 1.2, _SHOWN[0]), min(high * 1.2, _SHOWN[1]))
        axes.set_title(title)
        style.dress(axes, label, "ρω/ρ", log="xy")
        axes.grid(True, which="minor", color="#f2f2f2", linewidth=0.5)
    figure.legend(handles=axes.lines, title="f/ρ, Hz/(Ω·m)", loc="outside right center")
    ac_options.announce(ac_options.assumed_layout(Electrodes.schlumberger(_SPACINGS), coupling))
    return figure


def _title(coupling: dict[str, Any]) -> str:
    if ac_options.chosen(coupling) == "published":
        return "The published model, without the cable"
    offset, ab_offset = coupling["cable_offset"], ac_options.coupling_of(coupling)["ab_offset"]
    if ab_offset == offset:
        return f"With one straight cable from A to B, {offset:g} m from MN"
    cable = "along its route" if offset is None else f"{offset:g} m from MN"
    ends = f"A and B {ab_offset:g} m off the line" if ab_offset else "the electrodes in line"
    return f"With the cable {cable}, and {ends}"
