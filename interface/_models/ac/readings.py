"""A sounding's readings on alternating current, with their frequency and perhaps their phase."""

from dataclasses import replace

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError
from rhofit._models.ac import options as ac_options
from rhofit._models.base import Options, labelled, noted, readings
from rhofit._models.sounding.base import FieldReadings
from rhofit._models.sounding.geometry import GEOMETRY, with_segments
from rhofit.inverse._problem.noise import Noise

_GEOMETRY = (*GEOMETRY, "frequency")
_SURVEY_FREQUENCY = 625.0
_CLEAR_PHASE = 0.1


class AlternatingCurrentReadings(FieldReadings):
    def prepare(self, data: xr.Dataset, options: Options) -> xr.Dataset:
        data = ac_options.prepared(super().prepare(data, options), options)
        if ac_options.fits_offset(options):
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
        return with_segments(data, options["field_errors"]) if segmented else data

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

    def survey(self, options: Options) -> xr.Dataset:
        spacings = super().survey(options)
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
