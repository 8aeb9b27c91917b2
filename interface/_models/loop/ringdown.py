"""The `loop` model: the current or the voltage in a loop after turn-off."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import InputError
from rhofit._models.base import Fit, Options, Saved, drawn_by
from rhofit._models.loop.advice import capacitor_findings
from rhofit._models.loop.base import LoopFamily, effort_for, latent_site, nominal_site
from rhofit._models.loop.depth import averaging_findings
from rhofit._models.loop.layout import (
    kept_traces,
    laid_out,
    operator_on,
    periods_of,
)
from rhofit._models.loop.misfit import misfit_findings
from rhofit._models.loop.noise import noise_priors
from rhofit._models.loop.options import LOOP_OPTIONS, loop_of
from rhofit._models.loop.readings import RingdownReadings
from rhofit._models.loop.recording import recording_priors
from rhofit._models.loop.records import records_of
from rhofit._models.loop.review import is_credible, likely_values, rho_findings
from rhofit._models.loop.site import site_defaults
from rhofit._models.loop.starts import ringdown_operator, ringdown_starts
from rhofit._models.loop.wording import WORDING
from rhofit._models.parts import Report, Roles, Search, Studies
from rhofit.forward._loop.operators import EARLIEST
from rhofit.forward._loop.switch import SHAPE
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.context import Effort, Findings

_NEUTRAL = {"current": 1.0, "t0": 0.0, "ramp": 1e-6, "baseline": 0.0}
_NEUTRAL |= {"gain": 1.0, "delay": 0.0, "offset": 0.0, "esr": 0.0} | {p.name: 0.0 for p in SHAPE}
_EFFORT = Effort(screened=32, descents=1, walkers=64, budget=300_000, sampler="ridge", probes=3)
_CANDIDATES = {
    "position": [0.1, 0.2, 0.3, 0.4, 0.5],
    "capacitor": [0.0, 1e-8, 3e-8, 1e-7, 3e-7, 1e-6, 3e-6],
}


def _nominal(operator: Operator, options: Options) -> dict[str, float]:
    values = nominal_site(operator, options)
    for name in (parameter.name for parameter in operator.parameters):
        stem = name if name in _NEUTRAL else name.rstrip("0123456789")
        if stem == "capacitor":
            stated = options["capacitor"]
            values[name] = stated[(int(name.removeprefix(stem)) - 1) % len(stated)]
        elif stem in _NEUTRAL:
            values[name] = _NEUTRAL[stem]
    return values


def _recording(operator: Operator, options: Options) -> list[str]:
    return [name for name in _nominal(operator, options) if name != "alpha"]


def _candidates(by: str, options: Options) -> Options:
    return {by: _CANDIDATES[by]} if by in _CANDIDATES and options[by] is None else {}


def _forecast(saved: Saved, geometry: xr.Dataset) -> tuple[xr.Dataset, Operator]:
    """New samples of the fitted traces, each on its own clock."""
    fitted, loop = saved.geometry, loop_of(saved.options)
    first = np.unique(fitted["trace"], return_index=True)[1]
    count = len(np.unique(geometry["trace"])) if "trace" in geometry else 1
    if count > len(first):
        raise InputError(f"the geometry has {count} traces, but the fit had only {len(first)}")
    position = None if "position" in geometry else fitted["position"].values[first[:count]]
    own = {name: (saved.options[name] or [])[:count] for name in ("capacitor", "signal")}
    layout = laid_out(geometry, {**saved.options, **own, "position": position})
    starts = [saved.draws["t0"] + saved.draws.get(f"delay{k + 1}", 0) for k in range(count)]
    earliest = np.min(starts, axis=1) + EARLIEST * periods_of(loop, layout)
    return layout, operator_on(loop, layout, saved.options, earliest=earliest)


def _review(fit: Fit) -> Findings:
    found = misfit_findings(fit) + rho_findings(fit)
    if not is_credible(fit, found):
        return found
    two_values = len(likely_values(found.entries["rho_modes"])) > 1
    return found + averaging_findings(fit) + capacitor_findings(fit, two_values)


class LoopModel(LoopFamily):
    name = "loop"
    readings = RingdownReadings()
    options = LOOP_OPTIONS
    search = Search(guesses=ringdown_starts, effort=partial(effort_for, _EFFORT))
    roles = Roles(nominal=_nominal, private=_recording, incidental=_recording, latent=latent_site)
    report = Report(review=_review, wording=WORDING, figure=drawn_by("loop.figure:ringdown_figure"))

    def operator(self, data: xr.Dataset, options: Options) -> Operator:
        return ringdown_operator(loop_of(options), data, options)

    def priors(self, data: xr.Dataset, options: Options) -> dict[str, Any]:
        loop = loop_of(options)
        noise = noise_priors(data, loop.coupling) if records_of(data) else {}
        return site_defaults(options) | recording_priors(loop, data) | noise

    @property
    def studies(self) -> Studies:  # type: ignore[override]
        return replace(
            super().studies, candidates=_candidates, subset=kept_traces, forecast=_forecast
        )


MODEL = LoopModel()
