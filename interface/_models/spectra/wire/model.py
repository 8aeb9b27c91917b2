"""The `wire-line` model."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit._models.base import Fit, Options
from rhofit._models.model import Model
from rhofit._models.parts import Choice, Report, Roles, Search, Studies
from rhofit._models.soil import (
    MEAN_PERMITTIVITY,
    SOIL_DOUBT,
    SOIL_EFFORT,
    is_soil,
    latent_soil,
    nominal_soil,
    soil_unless_stated,
)
from rhofit._models.spectra.readings import SpectrumReadings
from rhofit._models.spectra.wire.options import (
    OPTIONS,
    allows_for_layout,
    extras,
    has_permittivity,
    stated_factor,
    terminal,
)
from rhofit._models.spectra.wire.priors import (
    NO_INDUCTANCE,
    PLAIN_LINE,
    band_shows_layout,
    wire_priors,
)
from rhofit._models.spectra.wire.review import wire_findings
from rhofit._models.spectra.wording import WIRE_WORDING, wire_wording
from rhofit.forward._impedance.wire_line import WireLine
from rhofit.forward._impedance.wire_on_ground import WireOnGround
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.context import Effort
from rhofit.priors._distributions import Prior


def _effort(data: xr.Dataset, options: Options) -> Effort:
    parts = 1 + sum(bool(options[name]) for name in extras(options))
    priors = wire_priors(data, options)
    fitted = any(isinstance(priors[name], Prior) for name in ("eps", "inductance"))
    effort = SOIL_EFFORT if fitted and allows_for_layout(options) else Effort(walkers=128)
    return replace(effort, screened=256 * parts, descents=16 * parts)


def _nominal(operator: Operator, options: Options) -> dict[str, float]:
    """Of the parameters that nobody asked for by name."""
    if not has_permittivity(options):
        return {}
    values = stated_factor(options) | nominal_soil(options)
    values |= {"stray_capacitance": 0.0} if options["stray"] is None else {}
    values |= PLAIN_LINE if options["distributed"] else NO_INDUCTANCE
    if terminal(options) == "unknown":
        values |= {"eps": MEAN_PERMITTIVITY if is_soil(options) else 0.0}
    return {p.name: values[p.name] for p in operator.parameters if p.name in values}


def _incidental(operator: Operator, options: Options) -> list[str]:
    # A wire's band shows a soil's permittivity, but seldom its limit at high frequency.
    limit = ["eps"] * (is_soil(options) and has_permittivity(options))
    return list(dict.fromkeys([*_nominal(operator, options), *limit]))


class _WireReadings(SpectrumReadings):
    def _resonances(self, fit: Fit) -> Array | float:
        """Behind a stake a line's are a ripple, which the check would take for bad readings."""
        if "inductance" not in fit.problem.space.free:
            return 1.0
        return np.asarray(fit.problem.predict(fit.point[None])[0][0])


def _rivals(data: xr.Dataset, options: Options) -> dict[str, Options]:
    """A bench circuit has neither inductance nor soil, and lies in a far corner of their priors."""
    variants = soil_unless_stated(data, options)
    if not variants or terminal(options) != "unknown" or options["classical"]:
        return variants
    differ = band_shows_layout(MODEL.readings.prepare(data, options), options)
    return variants | {"plain circuit": {"ground": "constant"}} if differ else variants


class WireLineModel(Model):
    name = "wire-line"
    options = OPTIONS
    readings = _WireReadings(capacitive=True)
    search = Search(effort=_effort)
    choice = Choice(rivals=_rivals)
    roles = Roles(nominal=_nominal, incidental=_incidental, latent=latent_soil)
    report = Report(review=wire_findings, wording=wire_wording)
    studies = Studies(
        settings={"length": [10, 25, 50, 100, 200]},
        wording=WIRE_WORDING,
        doubts=SOIL_DOUBT
        | {
            "stake_factor": "the stake's contact",
            "wire_factor": "how evenly the wires lie",
            "inductance|wire_resistance|.*_share": "the wire's own inductance and resistance",
        },
    )

    def operator(self, data: xr.Dataset, options: Options) -> Operator:
        line = data["frequency"].values, options["length"]
        if not has_permittivity(options):
            return WireLine(*line, height=options["height"], **extras(options))
        return WireOnGround(
            *line,
            ground=options["ground"] or "constant",
            terminal=terminal(options),
            height=options["height"],
            **extras(options),
        )

    def priors(self, data: xr.Dataset, options: Options) -> dict[str, Any]:
        return wire_priors(data, options)


MODEL: WireLineModel = WireLineModel()
