"""The `wire-line` model."""

from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.options import Option, positive_number
from rhofit._models.base import Options
from rhofit._models.model import Model
from rhofit._models.parts import Report, Search
from rhofit._models.spectra.readings import SpectrumReadings, has_values, values_of
from rhofit._models.spectra.wire_review import EXTRAS, wire_findings
from rhofit._models.spectra.wording import WORDINGS
from rhofit.forward._impedance.wire_line import WireLine
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.context import Effort
from rhofit.priors._distributions import lognormal, loguniform, normal, uniform

# For studies without data. The medians are those of a wet wire, and any wire lies in their range.
_TYPICAL = {
    "capacitance": lognormal(8e-11, 1),
    "alpha": normal(1, 0.045, lower=0.3, upper=1),
    "earth_resistance": lognormal(30, 1.5),
    "shunt": lognormal(1e6, 2),
}
_EXTRA_PRIORS = {
    "stray_capacitance": loguniform(1e-12, 1e-8),
    "grounding_capacitance": loguniform(1e-9, 1e-1),
    "grounding_alpha": uniform(0.3, 1),
    "wire_resistance": loguniform(1e-3, 3),
    # The earth return gives about 2 µH/m, and depends on the ground only through a logarithm.
    "inductance": lognormal(2e-6, 0.7),
}


def _effort(data: xr.Dataset, options: Options) -> Effort:
    extras = sum(options[name] for name in EXTRAS)
    return Effort(screened=256 * (1 + extras), descents=16 * (1 + extras), walkers=128)


class WireLineModel(Model):
    name = "wire-line"
    options = (
        Option("length", positive_number, "The length (m) of the wire.", required=True),
        Option("height", positive_number, "The height (m) of the wire's axis, to derive rho."),
        Option("classical", bool, "The classical circuit: alpha = 1, no earth resistance.", False),
        *(Option(name, bool, f"Add {what}.", False) for name, what in EXTRAS.items()),
    )
    readings = SpectrumReadings(capacitive=True)
    search = Search(effort=_effort)
    report = Report(review=wire_findings, wording=WORDINGS[name])

    def operator(self, data: xr.Dataset, options: Options) -> Operator:
        extras = {name: options[name] for name in EXTRAS}
        return WireLine(
            data["frequency"].values, options["length"], height=options["height"], **extras
        )

    def priors(self, data: xr.Dataset, options: Options) -> dict[str, Any]:
        classical = {"alpha": 1.0, "earth_resistance": 0.0} if options["classical"] else {}
        if not has_values(data):
            return _TYPICAL | _EXTRA_PRIORS | classical
        size, capacitance = np.abs(values_of(data)), apparent_capacitance(data, options["length"])
        # A polarised electrode or a long line can hide a grounding far below the least |Z|.
        hidden = 1e3 if options["complex_grounding"] or options["distributed"] else 2
        return {
            "capacitance": loguniform(capacitance / 1e3, capacitance * 1e3),
            "alpha": uniform(0.3, 1),
            "earth_resistance": loguniform(size.min() / 1e5, size.max() * 10),
            "shunt": loguniform(size.min() / hidden, size.max() * 1e5),
            **_EXTRA_PRIORS,
            **classical,
        }


def apparent_capacitance(data: xr.Dataset, length: float) -> float:
    """In F/m. The shunt only adds admittance and the earth takes it away, so this is near."""
    omega = 2 * np.pi * data["frequency"].values
    return float(np.median(1 / (omega * np.abs(values_of(data)) * length)))


MODEL = WireLineModel()
