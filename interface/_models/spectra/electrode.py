"""The `electrode` model."""

import warnings
from typing import Any

import xarray as xr

from rhofit._base.checks import Array, InputError
from rhofit._base.options import Option, positive_number
from rhofit._models.base import Fit, Options
from rhofit._models.model import Model
from rhofit._models.parts import Choice, Report, Roles, Search, Studies
from rhofit._models.soil import (
    GROUND,
    SOIL_DOUBT,
    SOIL_EFFORT,
    SOIL_PRIORS,
    is_soil,
    latent_soil,
    nominal_soil,
    soil_unless_stated,
)
from rhofit._models.spectra.ground import ground_findings
from rhofit._models.spectra.leads import LEADS, leads_prior
from rhofit._models.spectra.readings import SpectrumReadings
from rhofit._models.spectra.wording import ELECTRODE_WORDING
from rhofit.forward._impedance import contact
from rhofit.forward._impedance.electrode import SHAPES, CapacitiveElectrode
from rhofit.forward._impedance.formulas import capacitive_impedance
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.context import Effort, Findings
from rhofit.priors._distributions import loguniform


def _review(fit: Fit) -> Findings:
    return _range_findings(fit) + ground_findings(fit)


def _range_findings(fit: Fit) -> Findings:
    term, options = fit.problem.terms[0], fit.options
    if options["shape"] == "disc" and options["formula"] == "exact":
        return Findings()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", contact.RangeWarning)
        _through_the_formulas(term.data["frequency"].values, options, fit.best)
    texts = (f"The best fit is out of range: {warning.message}." for warning in caught)
    return Findings(list(dict.fromkeys(texts)))


def _nominal(operator: Operator, options: Options) -> dict[str, float]:
    short_leads = is_soil(options) and options["stray"] is None
    return nominal_soil(options) | ({"stray_capacitance": 0.0} if short_leads else {})


def _incidental(operator: Operator, options: Options) -> list[str]:
    return list(_nominal(operator, options))


def _effort(data: xr.Dataset, options: Options) -> Effort:
    if is_soil(options):
        return SOIL_EFFORT
    return Effort(screened=512, descents=32, walkers=64, budget=1_000_000)


class ElectrodeModel(Model):
    name = "electrode"
    options = (
        Option("shape", str, "The electrode's shape.", "disc", SHAPES),
        Option("radius", positive_number, "The radius (m) of the electrode.", required=True),
        Option("length", positive_number, "The length (m) of a wire."),
        Option("coat_eps", positive_number, "Relative permittivity of the insulation."),
        Option("formula", str, "Which impedance for a disc.", "exact", ("exact", "published")),
        GROUND,
        LEADS,
    )
    readings = SpectrumReadings(band=(1e2, 1e8), capacitive=True)
    search = Search(effort=_effort)
    choice = Choice(rivals=soil_unless_stated)
    roles = Roles(nominal=_nominal, incidental=_incidental, latent=latent_soil)
    report = Report(review=_review, wording=ELECTRODE_WORDING)
    studies = Studies(doubts=SOIL_DOUBT)

    def operator(self, data: xr.Dataset, options: Options) -> Operator:
        try:
            return CapacitiveElectrode(
                data["frequency"].values,
                options["shape"],
                options["radius"],
                length=options["length"],
                coat_eps=options["coat_eps"],
                exact=options["formula"] == "exact",
                ground=options["ground"] or "constant",
                stray=is_soil(options) if options["stray"] is None else options["stray"],
            )
        except InputError as error:
            named = str(error).replace("coat_eps", "--coat-eps").replace(" length", " --length")
            raise InputError(named) from None

    def priors(self, data: xr.Dataset, options: Options) -> dict[str, Any]:
        radius = options["radius"]
        heights = {
            "disc": (1e-4 * radius, 2 * radius),
            "wire": (1.001 * radius, max((options["length"] or 0) / 4, 1.002 * radius)),
            "buried-wire": (1e-3 * radius, 30 * radius),
            "hemisphere": (1e-6 * radius, radius),
        }
        return {
            "rho": loguniform(0.1, 1e8),
            "eps": loguniform(1, 1000),
            "height": loguniform(*heights[options["shape"]]),
            **leads_prior(options),
            **(SOIL_PRIORS if is_soil(options) else {}),
        }


def _through_the_formulas(frequency: Array, options: Options, best: dict[str, float]) -> None:
    """The public formulas know their own ranges, and warn."""
    radius, length, height = options["radius"], options["length"], best["height"]
    if options["shape"] == "disc":
        contact.disc_capacitance(radius, height)
    elif options["shape"] == "wire":
        contact.raised_wire_factor(length, height)
    elif options["shape"] == "buried-wire":
        contact.wire_factor(length, radius + height)
    else:
        contact.hemisphere_capacitance(radius, height, options["coat_eps"])
    capacitive_impedance(frequency, 1, 1, best["rho"], best["eps"])


MODEL = ElectrodeModel()
