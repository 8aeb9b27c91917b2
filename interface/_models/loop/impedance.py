"""The `loop-impedance` model: a loop's impedance at its terminals, against frequency."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit._models.base import Fit, Options, readings
from rhofit._models.loop.base import LoopFamily, effort_for
from rhofit._models.loop.depth import averaging_findings
from rhofit._models.loop.options import LOOP_OPTIONS, announce_assumptions, loop_of, quickest_loop
from rhofit._models.loop.review import is_credible, rho_findings
from rhofit._models.loop.site import CAPACITANCE_RANGE, ring_frequency, site_defaults, site_starts
from rhofit._models.loop.wording import WORDING
from rhofit._models.parts import Report, Search
from rhofit._models.spectra.readings import SpectrumReadings, values_of
from rhofit.forward._loop.impedance import LoopImpedance
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.context import Effort, Findings

_EFFORT = Effort(screened=128, descents=4, walkers=64, budget=600_000, sampler="ridge", probes=12)
_SCANNED = 200
_SCAN_RHO = 300.0


class ImpedanceReadings(SpectrumReadings):
    def prepare(self, data: xr.Dataset, options: Options) -> xr.Dataset:
        return announce_assumptions(super().prepare(data, options), options)

    def survey(self, options: Options) -> xr.Dataset:
        frequency = np.geomspace(0.02, 8, 60) / loop_of(options).typical_period
        return readings(frequency=([float(f"{f:.4g}") for f in frequency], "Hz"))


def _guesses(data: xr.Dataset, options: Options) -> list[dict[str, Array]]:
    """A scan over the capacitance puts the resonances where the data have them."""
    loop = loop_of(options)
    quick = quickest_loop(options)
    capacitance = np.geomspace(*CAPACITANCE_RANGE, _SCANNED)
    operator = LoopImpedance(quick, data["frequency"].values)
    ratio = operator(rho=_SCAN_RHO, capacitance=capacitance, alpha=1) / values_of(data)
    best = capacitance[(np.log(np.abs(ratio)) ** 2).sum(axis=1).argmin()]
    frequency = ring_frequency(quick, {"rho": _SCAN_RHO, "capacitance": best, "alpha": 1})[0]
    return [site_starts(loop, frequency)]


def _review(fit: Fit) -> Findings:
    found = rho_findings(fit)
    return found + averaging_findings(fit) if is_credible(fit, found) else found


class LoopImpedanceModel(LoopFamily):
    name = "loop-impedance"
    readings = ImpedanceReadings()
    options = LOOP_OPTIONS
    search = Search(guesses=_guesses, effort=partial(effort_for, _EFFORT))
    report = Report(review=_review, wording=WORDING)

    def operator(self, data: xr.Dataset, options: Options) -> Operator:
        return LoopImpedance(loop_of(options), data["frequency"].values)

    def priors(self, data: xr.Dataset, options: Options) -> dict[str, Any]:
        return site_defaults(options)


MODEL = LoopImpedanceModel()
