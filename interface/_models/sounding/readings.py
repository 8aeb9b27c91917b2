"""Apparent resistivity against electrode spacing, with the rows that the user leaves out."""

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit._base.options import Option
from rhofit._models.base import Fit, Options, labelled, readings
from rhofit._models.exclusion import EXCLUDE, without_excluded
from rhofit._models.readings import Readings
from rhofit._models.sounding.geometry import GEOMETRY, spacing_of
from rhofit._models.sounding.review import field_findings
from rhofit.inverse._problem.context import Findings
from rhofit.inverse._problem.noise import Noise
from rhofit.inverse._results.forecast import Axis


class SoundingReadings(Readings):
    """`rhoa` (Ω·m) with relative errors, on `ab2` or `ao` and `mn2`, or on `a`, `b`, `m`, `n`."""

    kind = "sounding"
    measured = ("rhoa", "relative_error", "phase", "phase_error")
    options: tuple[Option, ...] = (EXCLUDE,)

    def prepare(self, data: xr.Dataset, options: Options) -> xr.Dataset:
        return without_excluded(data, options)

    def observed(self, data: xr.Dataset) -> xr.DataArray:
        return labelled("rhoa", data["rhoa"].values, "Ω·m", data, (*GEOMETRY, "segment"))

    def tabulate(self, geometry: xr.Dataset, predicted: Array) -> xr.Dataset:
        kept = geometry[[name for name in GEOMETRY if name in geometry]]
        return kept.assign(readings(rhoa=(predicted, "Ω·m")))

    def survey(self, options: Options) -> xr.Dataset:
        ab2 = np.array([float(f"{x:.3g}") for x in np.geomspace(1.5, 500, 25)])
        mn2 = np.select([ab2 < 15, ab2 < 100], [0.25, 2.5], 15.0)
        return readings(ab2=(ab2, "m"), mn2=(mn2, "m"))

    def axis(self, data: xr.Dataset) -> Axis:
        return Axis(np.log(spacing_of(data)))

    def noise(self, data: xr.Dataset, stated: Noise | None, options: Options) -> Noise:
        error = data["relative_error"].values if "relative_error" in data else None
        return stated or Noise(error=error, relative=True)

    def review(self, fit: Fit) -> Findings:
        return field_findings(fit) + self._excluded(fit)

    def _excluded(self, fit: Fit) -> Findings:
        """Records those readings for the figure, which sees only the result."""
        if not fit.options["exclude"]:
            return Findings()
        every = fit.rebuild(exclude=None).terms[0].data
        rows = every["row"].values if "row" in every.coords else np.arange(every.size) + 1
        left_out = np.isin(rows, fit.options["exclude"])
        columns = {"row": rows, "spacing": spacing_of(every.coords), "rhoa": np.abs(every.values)}
        return Findings(entries={"excluded": {n: x[left_out].tolist() for n, x in columns.items()}})
