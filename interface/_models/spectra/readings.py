"""What all models of a spectrum share: the window, the errors, the table and the figure."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError
from rhofit._base.options import Option, positive_number
from rhofit._models.base import Fit, Options, labelled, noted, readings
from rhofit._models.exclusion import EXCLUDE, without_excluded
from rhofit._models.readings import Readings
from rhofit._models.spectra.calibration import calibration_findings, floor_findings
from rhofit._models.spectra.consistency import consistency_findings
from rhofit._models.spectra.instrument import INSTRUMENT, with_bias, with_floor
from rhofit.inverse._problem.context import Findings
from rhofit.inverse._problem.noise import Noise
from rhofit.inverse._results.forecast import Axis

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rhofit._plots.view import TermView

_OPTIONS = (
    Option("min_frequency", positive_number, "Leave out readings below this (Hz)."),
    Option("max_frequency", positive_number, "Leave out readings above this (Hz)."),
    Option("amplitude_only", bool, "Fit the amplitude and ignore the phase.", False),
    EXCLUDE,
    *INSTRUMENT,
)
_MOSTLY = 0.75


class SpectrumReadings(Readings):
    """Complex readings against `frequency` (Hz), with a window, a meter's accuracy and checks.

    `quantity` names the readings. A file in another `unit` is refused; None takes the file's.
    `band` (Hz) is that of a typical survey. If the model is `capacitive`, with a phase between −90°
    and 0, data whose phase looks wrong in sign or unit are refused.
    """

    kind = "spectrum"
    measured = (
        *("real", "imag", "amplitude"),
        *("relative_error", "phase_error", "real_error", "imag_error"),
    )
    options = _OPTIONS

    def __init__(
        self,
        quantity: str = "impedance",
        *,
        unit: str | None = "Ω",
        band: tuple[float, float] = (1e2, 1e6),
        capacitive: bool = False,
    ) -> None:
        self._quantity, self._unit, self._band, self._capacitive = quantity, unit, band, capacitive

    def prepare(self, data: xr.Dataset, options: Options) -> xr.Dataset:
        data = _windowed(without_excluded(data, options), options)
        if "real" in data and options["amplitude_only"]:
            return _without_phase(data)
        if "real" in data and self._capacitive:
            _check_phase(np.angle(values_of(data)))
        return data

    def observed(self, data: xr.Dataset) -> xr.DataArray:
        return labelled(
            self._quantity, values_of(data), unit_of(data, self._unit), data, ["frequency"]
        )

    def noise(self, data: xr.Dataset, stated: Noise | None, options: Options) -> Noise:
        if stated is not None:
            return stated
        if "real_error" in data:
            return Noise(error=data["real_error"].values, second_error=data["imag_error"].values)
        first, second = (
            data[name].values if name in data else None
            for name in ("relative_error", "phase_error")
        )
        return Noise(error=first, second_error=second, relative=True)

    def instrument_noise(
        self, noise: Noise, data: xr.Dataset, values: Array, options: Options
    ) -> Noise:
        if options["error_floor"]:
            noise = with_floor(noise, values, options["error_floor"])
        if options["accuracy"]:
            noise = with_bias(noise, data["frequency"].values, values, options["accuracy"])
        return noise

    def review(self, fit: Fit) -> Findings:
        term = fit.problem.terms[0]
        found = consistency_findings(
            term.data["frequency"].values, term.data.values, term.noise, self._resonances(fit)
        )
        return found + floor_findings(fit) + calibration_findings(fit)

    def _resonances(self, fit: Fit) -> Array | float:
        """A causal factor that is too sharp for the Kramers–Kronig check to follow."""
        return 1.0

    def survey(self, options: Options) -> xr.Dataset:
        count = round(6 * np.log10(self._band[1] / self._band[0])) + 1
        rounded = [float(f"{f:.4g}") for f in np.geomspace(*self._band, count)]
        return readings(frequency=(rounded, "Hz"))

    def tabulate(self, geometry: xr.Dataset, predicted: Array) -> xr.Dataset:
        unit = unit_of(geometry, self._unit)
        parts = readings(real=(predicted.real, unit), imag=(predicted.imag, unit))
        return geometry[["frequency"]].assign(parts)

    def axis(self, data: xr.Dataset) -> Axis:
        return Axis(np.log(data["frequency"].values))

    def figure(self, view: "TermView") -> "Figure":
        from rhofit._models.spectra.figure import spectrum_figure

        return spectrum_figure(view)


def values_of(data: xr.Dataset) -> Array:
    """The complex readings, or the amplitudes if there is no phase."""
    if "real" in data:
        return np.asarray(data["real"].values + 1j * data["imag"].values)
    return data["amplitude"].values


def has_values(data: xr.Dataset) -> bool:
    return "real" in data or "amplitude" in data


def unit_of(data: xr.Dataset, wanted: str | None) -> str:
    stated = stated_unit(data)
    if wanted is not None and stated not in ("", wanted):
        what = "an impedance" if wanted == "Ω" else "readings"
        raise InputError(f"the model fits {what} in {wanted}, but the data are in {stated}")
    return stated if wanted is None else wanted


def stated_unit(data: xr.Dataset) -> str:
    names = [name for name in ("real", "amplitude") if name in data]
    return str(data[names[0]].attrs.get("units", "")) if names else ""


def _windowed(data: xr.Dataset, options: Options) -> xr.Dataset:
    frequency = data["frequency"].values
    low, high = options["min_frequency"] or 0, options["max_frequency"] or np.inf
    inside = (frequency >= low) & (frequency <= high)
    if not inside.any():
        raise InputError(
            f"no reading lies between {low:g} and {high:g} Hz; "
            f"the data run from {frequency.min():g} to {frequency.max():g} Hz"
        )
    if inside.all():
        return data
    note = f"{(~inside).sum()} readings outside {low:g} to {high:g} Hz are left out."
    return noted(data.isel(reading=inside), note=note)


def _without_phase(data: xr.Dataset) -> xr.Dataset:
    values = values_of(data)
    kept = readings(amplitude=(np.abs(values), stated_unit(data)))
    if "real_error" in data:
        parts = values.real * data["real_error"].values, values.imag * data["imag_error"].values
        kept["relative_error"] = "reading", np.hypot(*parts) / np.abs(values) ** 2
    dropped = ["real", "imag", "real_error", "imag_error", "phase_error"]
    return data.drop_vars(dropped, errors="ignore").assign(kept)


def _check_phase(phase: Array) -> None:
    if np.mean(np.abs(phase) > 0.6 * np.pi) > 1 - _MOSTLY:
        raise InputError(
            "many phases are far beyond 90°, which no passive ground gives. The phase unit looks "
            "wrong (--phase-unit), or the leads were swapped (--reversed)"
        )
    if np.mean(phase > 0) > _MOSTLY and phase.mean() > 2 * phase.std() / np.sqrt(len(phase)):
        raise InputError(
            "the phase is mostly positive, but a capacitive phase is negative here, so its sign "
            "looks wrong. Use --phase-sign reverse if the file counts it as positive, or "
            "--max-frequency to leave out an inductive part"
        )
