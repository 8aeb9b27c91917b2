"""The `wire-line` model."""

from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.options import Option, positive_number
from rhofit._models.base import Fit, Options
from rhofit._models.spectra.base import WINDOW, SpectralModel, has_values, values_of
from rhofit.forward._impedance.wire_line import WireLine
from rhofit.forward._operator import Operator
from rhofit.inverse._choice.criteria import quick_criteria
from rhofit.inverse._problem.context import Effort, Estimates, Findings
from rhofit.inverse._results.resolution import UPPER_LIMIT
from rhofit.priors._distributions import loguniform, uniform

# Below this ωτ the earth resistance shifts the phase by a few degrees, as an instrument may too.
_BARELY_SEEN = 0.1
_DECISIVE = 10.0


class WireLineModel(SpectralModel):
    name = "wire-line"
    options = (
        Option("length", positive_number, "The length (m) of the wire.", required=True),
        Option("height", positive_number, "The height (m) of the wire's axis, to derive rho."),
        Option("classical", bool, "The classical circuit: alpha = 1, no earth resistance.", False),
        *WINDOW,
    )

    def operator(self, data: xr.Dataset, options: Options) -> Operator:
        return WireLine(data["frequency"].values, options["length"], height=options["height"])

    def defaults(self, data: xr.Dataset, options: Options) -> dict[str, Any]:
        capacitance, least, most = 1e-10, 1e3, 1e6
        if has_values(data):
            size = np.abs(values_of(data))
            least, most = size.min(), size.max()
            # The shunt only adds admittance and the earth takes it away, so this is near.
            apparent = 1 / (2 * np.pi * data["frequency"].values * size * options["length"])
            capacitance = float(np.median(apparent))
        classical = {"alpha": 1.0, "earth_resistance": 0.0} if options["classical"] else {}
        return {
            "capacitance": loguniform(capacitance / 1e3, capacitance * 1e3),
            "alpha": uniform(0.3, 1),
            "earth_resistance": loguniform(least / 1e5, most * 10),
            "shunt": loguniform(least / 2, most * 1e5),
        } | classical

    def effort(self, data: xr.Dataset, options: Options) -> Effort:
        return Effort(screened=256, descents=16, walkers=128)

    def review(self, fit: Fit) -> Findings:
        problem, seed = fit.problem, fit.estimates.seed
        if "earth_resistance" not in problem.space.free:
            return Findings()
        highest = 2 * np.pi * float(problem.terms[0].data["frequency"].max())
        limit = _limit_tau(fit.estimates, highest)
        if not {"alpha", "capacitance"} <= set(problem.space.free):
            return limit
        classical = fit.rebuild(fix={"alpha": 1.0, "earth_resistance": 0.0})
        excess = quick_criteria(classical, seed)["bic"] - quick_criteria(problem, seed)["bic"]
        verdict = "is rejected" if excess > _DECISIVE else "is not rejected"
        note = f"The classical circuit {verdict}: its BIC is {excess:+.1f} against this model's."
        return limit + Findings(notes=[note])


def _limit_tau(estimates: Estimates, highest: float) -> Findings:
    """τ lies outside a band that ends below 1/τ, so only its upper limit rests on the data."""
    reach = highest * estimates["tau"]["median"]
    if reach >= 1:
        return Findings()
    names = ["tau", "earth_resistance", "rho"] if reach < _BARELY_SEEN else ["tau"]
    statuses, tau = dict.fromkeys(names, UPPER_LIMIT), estimates["tau"]
    warning = (
        f"The band does not reach 1/τ (ωτ is at most {highest * tau['upper']:.2g}), "
        f"so take tau as an upper limit: tau < {tau['upper']:.3g} s."
    )
    if tau["status"] == UPPER_LIMIT:
        return Findings(notes=[warning], statuses=statuses)
    return Findings([warning], statuses=statuses)


MODEL = WireLineModel()
