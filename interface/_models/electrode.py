"""The `electrode` model."""

import warnings
from collections.abc import Callable
from typing import Any

import xarray as xr

from rhofit._models.base import Options
from rhofit._models.spectral import WINDOW, SpectralModel
from rhofit.datasets._options import Option, positive_number
from rhofit.forward import _contact
from rhofit.forward._checks import Array, InputError
from rhofit.forward._electrode import SHAPES, CapacitiveElectrode
from rhofit.forward._impedance import capacitive_impedance
from rhofit.forward._operator import Operator
from rhofit.inverse._problem import Effort, Problem
from rhofit.inverse._result import Result
from rhofit.priors._distributions import loguniform


class ElectrodeModel(SpectralModel):
    name = "electrode"
    options = (
        Option("shape", str, "The electrode's shape.", "disc", SHAPES),
        Option("radius", positive_number, "The radius (m) of the electrode.", required=True),
        Option("length", positive_number, "The length (m) of a wire."),
        Option("coat_eps", positive_number, "Relative permittivity of the insulation."),
        Option("formula", str, "Which impedance for a disc.", "exact", ("exact", "published")),
        *WINDOW,
    )
    band = (1e2, 1e8)

    def operator(self, data: xr.Dataset, options: Options) -> Operator:
        try:
            return CapacitiveElectrode(
                data["frequency"].values,
                options["shape"],
                options["radius"],
                length=options["length"],
                coat_eps=options["coat_eps"],
                exact=options["formula"] == "exact",
            )
        except InputError as error:
            named = str(error).replace("coat_eps", "--coat-eps").replace(" length", " --length")
            raise InputError(named) from None

    def defaults(self, data: xr.Dataset, options: Options) -> dict[str, Any]:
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
        }

    def effort(self, data: xr.Dataset, options: Options) -> Effort:
        return Effort(screened=512, descents=32, walkers=64, budget=1_000_000)

    def review(
        self, result: Result, problem: Problem, data: xr.Dataset, rebuild: Callable[..., Problem]
    ) -> Result:
        term = problem.terms[0]
        options = result.settings["terms"][term.name]["options"]
        if options["shape"] == "disc" and options["formula"] == "exact":
            return result
        best = {name: entry["best"] for name, entry in result.parameters.items()}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", _contact.RangeWarning)
            _through_the_formulas(
                term.data["frequency"].values, options, problem.space.fixed | best
            )
        texts = (f"The best fit is out of range: {warning.message}." for warning in caught)
        return result._amended(warnings=dict.fromkeys(texts))


def _through_the_formulas(frequency: Array, options: Options, best: dict[str, float]) -> None:
    """The public formulas know their own ranges, and warn."""
    radius, length, height = options["radius"], options["length"], best["height"]
    if options["shape"] == "disc":
        _contact.disc_capacitance(radius, height)
    elif options["shape"] == "wire":
        _contact.raised_wire_factor(length, height)
    elif options["shape"] == "buried-wire":
        _contact.wire_factor(length, radius + height)
    else:
        _contact.hemisphere_capacitance(radius, height, options["coat_eps"])
    capacitive_impedance(frequency, 1, 1, best["rho"], best["eps"])


MODEL = ElectrodeModel()
