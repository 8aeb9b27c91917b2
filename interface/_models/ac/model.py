"""The `ac-sounding` model."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError
from rhofit._base.options import Option, number_list, whole_number
from rhofit._models.ac import options as ac_options
from rhofit._models.base import Fit, Options, Saved, labelled, noted, readings
from rhofit._models.sounding import layered
from rhofit._models.sounding.base import LayeredModel, without_excluded
from rhofit._models.sounding.model import MODEL as DC
from rhofit.forward._ac.half_space import HalfSpace
from rhofit.forward._ac.operator import AcSounding
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.context import Effort, Findings
from rhofit.inverse._problem.noise import Noise
from rhofit.priors._distributions import loguniform, uniform

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rhofit._plots.view import TermView

_GEOMETRY = (*layered.GEOMETRY, "frequency")
_OFFSET_PRIOR = (0.1, 100.0)
_GUESSED_OFFSET = 3.0
_SURVEY_FREQUENCY = 625.0
_CLEAR_PHASE = 0.1
_NOTABLE_CHANGE = 0.01


def _layer_list(given: Any) -> list[int] | str:
    return "all" if given == "all" else [whole_number(x) for x in number_list(given)]


class AcSoundingModel(LayeredModel):
    name = "ac-sounding"
    options: tuple[Option, ...] = (
        layered.LAYERS,
        layered.SHIFTS,
        *ac_options.COUPLING,
        ac_options.FREQUENCY,
        Option("phase", bool, "Use the phase as well; a leading voltage is positive.", False),
        Option("polarizable", _layer_list, "Layers with Cole–Cole dispersion: 2, or 1,3, or all."),
    )

    def prepare(self, data: xr.Dataset, options: Options) -> xr.Dataset:
        data = ac_options.prepared(without_excluded(data, options), options)
        if _fits_offset(options):
            note = "No cable offset is given, so it is the parameter cable_offset."
            data = noted(data, note=note)
        if "rhoa" in data:
            data = _with_phase_checked(data, options)
        frequencies = len(np.unique(data["frequency"]))
        if options["polarizable"] and frequencies * (1 + options["phase"]) < 4:
            warning = (
                "There are too few frequencies to determine a layer's rho, m, tau and alpha; "
                "their priors will shape the result."
            )
            data = noted(data, warning=warning)
        # Without MN, a repeat at another frequency would pass for a new segment, whose shift
        # would then swallow the frequency effect.
        segmented = options["shifts"] and ("mn2" in data or frequencies == 1)
        return layered.with_segments(data, options["field_errors"]) if segmented else data

    def operator(self, data: xr.Dataset, options: Options) -> Operator:
        return AcSounding(
            layered.electrodes_of(data),
            options["layers"],
            frequency=data["frequency"].values,
            polarizable=_polarizable(options),
            segments=data["segment"].values if "segment" in data else None,
            modulus=not options["phase"],
            **ac_options.coupling_of(options),
        )

    def compiled(self, operator: Any, thinnest: float) -> tuple[Any, Array]:
        from rhofit.forward._ac.compiled import respond, table_of

        return respond, table_of(operator, thinnest)

    def defaults(self, data: xr.Dataset, options: Options) -> dict[str, Any]:
        rhoa = _dc_estimate(data, options) if "rhoa" in data else None
        if rhoa is not None and ac_options.chosen(options) == "cable":
            rhoa = np.append(rhoa, data["rhoa"].values)
        defaults = layered.layer_defaults(data, options["layers"], rhoa)
        periods = 1 / (2 * np.pi * data["frequency"].values)
        for layer in _polarizable(options):
            defaults[f"m{layer}"] = uniform(0, 0.95)
            defaults[f"tau{layer}"] = loguniform(periods.min() / 100, periods.max() * 100)
            defaults[f"alpha{layer}"] = uniform(0.1, 1)
        if _fits_offset(options):
            defaults["cable_offset"] = loguniform(*_OFFSET_PRIOR)
        return defaults | self.noise_priors(options)

    def observed(self, data: xr.Dataset) -> xr.DataArray:
        rhoa = data["rhoa"].values
        if "phase" in data:
            rhoa = rhoa * np.exp(1j * data["phase"].values)
        return labelled("rhoa", rhoa, "Ω·m", data, (*_GEOMETRY, "segment"))

    def noise(self, data: xr.Dataset, stated: Noise | None, options: Options) -> Noise:
        noise = super().noise(data, stated, options)
        lacks_phase = noise.relative and noise.error is not None and noise.second_error is None
        if lacks_phase and "phase_error" in data:
            return replace(noise, second_error=data["phase_error"].values)
        return noise

    def guesses(self, data: xr.Dataset, options: Options) -> list[dict[str, Array]]:
        (guess,) = layered.layer_guesses(data, options["layers"], _dc_estimate(data, options))
        ones = np.ones(len(guess["rho1"]))
        tau = 1 / (2 * np.pi * np.exp(np.log(data["frequency"].values).mean()))
        for layer in _polarizable(options):
            start = {f"m{layer}": 0.1, f"tau{layer}": tau, f"alpha{layer}": 0.5}
            guess |= {name: value * ones for name, value in start.items()}
        return [guess | ({"cable_offset": _GUESSED_OFFSET * ones} if _fits_offset(options) else {})]

    def effort(self, data: xr.Dataset, options: Options) -> Effort:
        cost = len(np.unique(data["frequency"]))
        return replace(super().effort(data, options), budget=max(1_000_000, 4_000_000 // cost))

    def survey(self, options: Options) -> xr.Dataset:
        spacings = DC.survey(options)
        if options["frequency"] is not None:
            return spacings
        frequency = np.full(spacings.sizes["reading"], _SURVEY_FREQUENCY)
        return spacings.assign(readings(frequency=(frequency, "Hz")))

    def tabulate(self, geometry: xr.Dataset, predicted: Array) -> xr.Dataset:
        table = geometry[[name for name in _GEOMETRY if name in geometry]]
        if not np.iscomplexobj(predicted):
            return table.assign(readings(rhoa=(predicted, "Ω·m")))
        modulus, phase = np.abs(predicted), np.angle(predicted)
        return table.assign(readings(rhoa=(modulus, "Ω·m"), phase=(phase, "rad")))

    def review(self, fit: Fit) -> Findings:
        return self._offset_findings(fit) + super().review(fit)

    def _offset_findings(self, fit: Fit) -> Findings:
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

    def forecast(self, saved: Saved, geometry: xr.Dataset) -> tuple[xr.Dataset, Operator]:
        fitted = np.unique(saved.geometry["frequency"])
        if "frequency" not in geometry and saved.options["frequency"] is None and len(fitted) == 1:
            geometry = geometry.assign(
                frequency=("reading", np.repeat(fitted, geometry.sizes["reading"]))
            )
        options = {**saved.options, **({"frequency": None} if "frequency" in geometry else {})}
        layout = layered.with_fitted_segments(self.prepare(geometry, options), saved.geometry)
        return layout, self.operator(layout, saved.options)

    def figure(self, view: "TermView") -> "Figure":
        from rhofit._models.ac.figure import ac_sounding_figure

        return ac_sounding_figure(view)


def _fits_offset(options: Options) -> bool:
    placed = options["cable_offset"] is not None or options["cable_route"] is not None
    return ac_options.chosen(options) == "cable" and not placed


def _polarizable(options: Options) -> list[int]:
    named = options["polarizable"] or []
    return list(range(1, options["layers"] + 1)) if named == "all" else named


def _dc_estimate(data: xr.Dataset, options: Options) -> Array:
    """The readings corrected as over uniform ground: good enough for priors and starts."""
    coupling = ac_options.coupling_of(options)
    if _fits_offset(options):
        coupling["cable_offset"] = _GUESSED_OFFSET
    rhoa = data["rhoa"].values
    ground = HalfSpace(layered.electrodes_of(data), **coupling)
    solutions = ground.solutions(rhoa, data["frequency"].values)
    return np.array([x[-1] if len(x) else read for x, read in zip(solutions, rhoa, strict=True)])


def _with_phase_checked(data: xr.Dataset, options: Options) -> xr.Dataset:
    """`data` with a phase only if it is to be fitted."""
    if not options["phase"]:
        note = "The phase is not used; --phase fits it too." if "phase" in data else ""
        return noted(data.drop_vars(["phase", "phase_error"], errors="ignore"), note=note)
    if "phase" not in data:
        raise InputError("--phase needs a phase column, beside a frequency column")
    if "phase_error" not in data:
        note = (
            "The phase has no error column. Unless --error is a pair such as 2%,5mrad, a known "
            "error of 1 % in the modulus also stands for 10 mrad in the phase."
        )
        data = noted(data, note=note)
    elif "relative_error" not in data:
        note = "The phase errors count only if the modulus has errors too, such as --error 2%."
        data = noted(data, note=note)
    phase = data["phase"].values
    leads = "ab2" in data and ac_options.chosen(options) == "cable" and not options["polarizable"]
    if leads and phase.min() < -max(_CLEAR_PHASE, phase.max()):
        warning = (
            "The largest phases are negative, but induction from a cable beside MN makes them "
            "positive. If the instrument reports a lag as positive, reverse the column's sign."
        )
        return noted(data, warning=warning)
    return data


MODEL = AcSoundingModel()
