"""The fit of a spectrum beside its distribution of relaxation times."""

import numpy as np
from matplotlib.figure import Figure

from rhofit._models.spectra.figure import bode_figure
from rhofit._plots import style
from rhofit._plots.view import TermView
from rhofit.forward._impedance.debye import Debye


def debye_figure(view: TermView, operator: Debye) -> Figure:
    figure, panels = bode_figure(view, ["distribution"])
    axes, draws = panels["distribution"], view.curve_draws()
    values = np.column_stack([draws[parameter.name] for parameter in operator.parameters])
    # The outermost cells stand for everything beyond, so they are no density.
    times, density = operator.times[1:-1], operator.density(values)[:, 1:-1]
    style.band(axes, times, density, "95 %")
    style.line(axes, times, np.median(density, axis=0), "median")
    first, last = 10 ** operator.edges[[operator.inside.start, operator.inside.stop - 1]]
    shade = {"color": style.FAINT, "alpha": 0.15, "linewidth": 0}
    axes.axvspan(times[0], first, label="outside the band", **shade)  # type: ignore[arg-type]
    axes.axvspan(last, times[-1], **shade)  # type: ignore[arg-type]
    what = "chargeability" if view.options["length"] is None else "capacitance (F/m)"
    style.dress(axes, "relaxation time τ (s)", f"{what} a decade", log="x")
    inside = density[:, (times > first) & (times < last)]
    axes.set(xlim=times[[0, -1]], ylim=(0, 1.3 * np.quantile(inside, 0.975, axis=0).max()))
    axes.legend(fontsize="small")
    return figure
