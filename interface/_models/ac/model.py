"""The `ac-sounding` model."""

import json
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit._base.options import Option, number_list, whole_number
from rhofit._models.ac import options as ac_options
from rhofit._models.ac.readings import AlternatingCurrentReadings
from rhofit._models.base import Fit, Options, Saved, drawn_by
from rhofit._models.layers.typical import TYPICAL_LAYERS
from rhofit._models.parts import Report, Search, Studies
from rhofit._models.sounding import geometry
from rhofit._models.sounding.base import SHIFT_DOUBT, SHIFTS, ArrayModel
from rhofit.forward._ac.half_space import HalfSpace
from rhofit.forward._ac.operator import AcSounding
from rhofit.forward._operator import Operator
from rhofit.forward._sounding.arrays import Electrodes
from rhofit.inverse._problem.context import Effort, Findings
from rhofit.priors._distributions import loguniform, uniform

_OFFSET_PRIOR = (0.1, 100.0)
_GUESSED_OFFSET = 3.0
_NOTABLE_CHANGE = 0.01
_CANDIDATE_FREQUENCIES = [4.88, 19.5, 78.0, 312.0, 1250.0, 5000.0]


def _layer_list(given: Any) -> list[int] | str:
    return "all" if given == "all" else [whole_number(x) for x in number_list(given)]


def _candidates(by: str, options: Options) -> Options:
    return {by: _CANDIDATE_FREQUENCIES} if by == "frequency" and options[by] is None else {}


def _forecast(saved: Saved, new: xr.Dataset) -> tuple[xr.Dataset, Operator]:
    fitted = np.unique(saved.geometry["frequency"])
    if "frequency" not in new and saved.options["frequency"] is None and len(fitted) == 1:
        new = new.assign(frequency=("reading", np.repeat(fitted, new.sizes["reading"])))
    options = {**saved.options, **({"frequency": None} if "frequency" in new else {})}
    layout = geometry.with_fitted_segments(MODEL.readings.prepare(new, options), saved.geometry)
    return layout, MODEL.operator(layout, saved.options)


def _offset_findings(fit: Fit) -> Findings:
    """Say so if the result leans on a cable offset that was taken as exact."""
    (term,), options, best = fit.problem.terms, fit.options, fit.best
    offset, ab_offset = options["cable_offset"], ac_options.coupling_of(options)["ab_offset"]
    if offset is None or "cable_offset" in fit.estimates.parameters:
        return Findings()
    values = np.array([[best[parameter.name] for parameter in term.operator.parameters]])

    def change(ab_offset: float) -> float:
        moved = fit.rebuild(cable_offset=1.1 * offset, ab_offset=ab_offset).terms[0].operator
        return float(np.abs(moved.predict(values) / term.operator.predict(values) - 1).max())

    notes = []
    # A fitted offset moves the cable alone, so the advice must hold A and B where they are.
    if (alone := change(ab_offset)) >= _NOTABLE_CHANGE:
        notes.append(
            "The intervals take the cable offset as exact, but 10 % more, with A and B in "
            f"place, would change a reading by {100 * alone:.1f} %. To allow for that, replace "
            f"--cable-offset with --coupling cable --ab-offset {ab_offset:g} "
            f"--prior 'cable_offset=lognormal({offset:g},0.1)'."
        )
    if ab_offset == offset and (whole := change(1.1 * offset)) >= _NOTABLE_CHANGE:
        notes.append(
            "Moving A and B with the cable, 10 % farther from MN, would change a reading by "
            f"{100 * whole:.1f} %. To allow for that, add --tolerance cable_offset=10%."
        )
    return Findings(notes=notes)


# Each number of layers that `auto` tries asks twice for the same readings.
@lru_cache(maxsize=2)
def _corrected(columns: bytes, coupling: str) -> Array:
    *positions, rhoa, frequency = np.frombuffer(columns).reshape(6, -1)
    ground = HalfSpace(Electrodes(*positions), **json.loads(coupling))
    pairs = zip(ground.solutions(rhoa, frequency), rhoa, strict=True)
    return np.array([found[-1] if len(found) else read for found, read in pairs])


class AcSoundingModel(ArrayModel):
    name = "ac-sounding"
    readings = AlternatingCurrentReadings()
    options = (
        SHIFTS,
        *ac_options.COUPLING,
        ac_options.FREQUENCIES,
        Option("phase", bool, "Use the phase as well; a leading voltage is positive.", False),
        Option("polarizable", _layer_list, "Layers with Cole–Cole dispersion: 2, or 1,3, or all."),
    )
    report = Report(review=_offset_findings, figure=drawn_by("ac.figure:ac_sounding_figure"))
    studies = Studies(
        candidates=_candidates, forecast=_forecast, typical=TYPICAL_LAYERS, doubts=SHIFT_DOUBT
    )
    kernel_parameter = "cable_offset"

    def operator(self, data: xr.Dataset, options: Options) -> Operator:
        return AcSounding(
            geometry.electrodes_of(data),
            options["layers"],
            frequency=data["frequency"].values,
            polarizable=_polarizable(options),
            segments=data["segment"].values if "segment" in data else None,
            modulus=not options["phase"],
            **ac_options.coupling_of(options),
        )

    def kernel(self, operator: Any, thinnest: float) -> tuple[Callable[..., None], Array]:
        from rhofit.forward._ac.compiled import respond, table_of

        return respond, table_of(operator, thinnest)

    def direct_current(self, data: xr.Dataset, options: Options) -> Array:
        """The readings corrected as over uniform ground: good enough for priors and starts."""
        coupling = ac_options.coupling_of(options)
        if ac_options.fits_offset(options):
            coupling["cable_offset"] = _GUESSED_OFFSET
        electrodes = geometry.electrodes_of(data)
        columns = *(getattr(electrodes, name) for name in "abmn"), data["rhoa"], data["frequency"]
        return _corrected(np.array(columns, float).tobytes(), json.dumps(coupling)).copy()

    def resistivity_range(self, data: xr.Dataset, options: Options) -> Array:
        rhoa = self.direct_current(data, options)
        return np.append(rhoa, data["rhoa"]) if ac_options.chosen(options) == "cable" else rhoa

    def priors(self, data: xr.Dataset, options: Options) -> dict[str, Any]:
        priors = super().priors(data, options)
        periods = 1 / (2 * np.pi * data["frequency"].values)
        for layer in _polarizable(options):
            priors[f"m{layer}"] = uniform(0, 0.95)
            priors[f"tau{layer}"] = loguniform(periods.min() / 100, periods.max() * 100)
            priors[f"alpha{layer}"] = uniform(0.1, 1)
        if ac_options.fits_offset(options):
            priors["cable_offset"] = loguniform(*_OFFSET_PRIOR)
        return priors

    def guesses(self, data: xr.Dataset, options: Options) -> list[dict[str, Array]]:
        (guess,) = super().guesses(data, options)
        ones = np.ones(len(guess["rho1"]))
        tau = 1 / (2 * np.pi * np.exp(np.log(data["frequency"].values).mean()))
        for layer in _polarizable(options):
            start = {f"m{layer}": 0.1, f"tau{layer}": tau, f"alpha{layer}": 0.5}
            guess |= {name: value * ones for name, value in start.items()}
        return [
            guess
            | ({"cable_offset": _GUESSED_OFFSET * ones} if ac_options.fits_offset(options) else {})
        ]

    @property
    def search(self) -> Search:  # type: ignore[override]
        return Search(guesses=self.guesses, effort=_effort)


def _polarizable(options: Options) -> list[int]:
    named = options["polarizable"] or []
    return list(range(1, options["layers"] + 1)) if named == "all" else named


def _effort(data: xr.Dataset, options: Options) -> Effort:
    budget = max(1_000_000, 4_000_000 // len(np.unique(data["frequency"])))
    return Effort(screened=256, descents=4 * options["layers"], budget=budget)


MODEL: AcSoundingModel = AcSoundingModel()
