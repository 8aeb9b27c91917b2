"""What a crew can do when an open trace does not settle rho."""

import numpy as np

from rhofit._models.base import Fit
from rhofit._models.loop.options import loop_of
from rhofit.inverse._problem.context import Findings

_WIDE = 3.0
_CAPACITORS = np.outer(10.0 ** np.arange(-9, -5), [1, 3]).ravel()


def capacitor_findings(fit: Fit, two_values: bool) -> Findings:
    """Suggests a capacitor about as large as the whole wire's capacitance.

    Most of the charge is then in the capacitor, and the loop still rings fast enough to be
    sensitive to resistive ground.
    """
    rho = fit.estimates["rho"]
    settled = rho["resolved"] and rho["upper"] < _WIDE * rho["lower"] and not two_values
    if settled or any(fit.options["capacitor"] or []):
        return Findings()
    whole = fit.best["capacitance"] * loop_of(fit.options).perimeter
    nearest = _CAPACITORS[np.abs(np.log(_CAPACITORS / whole)).argmin()]
    return Findings(entries={"suggested_capacitor": float(f"{nearest:.0e}")})
