"""The `sounding` model."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit._base.options import Option, positive_number
from rhofit._models.base import Options, Saved, labelled, noted, readings
from rhofit._models.sounding import layered
from rhofit._models.sounding.base import LayeredModel, without_excluded
from rhofit.forward._operator import Operator
from rhofit.forward._sounding.operator import Sounding

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rhofit._plots.view import TermView


class SoundingModel(LayeredModel):
    name = "sounding"
    options: tuple[Option, ...] = (
        layered.LAYERS,
        layered.SHIFTS,
        Option("disc_radius", positive_number, "Radius (m) of disc current electrodes."),
        Option("rod_depth", positive_number, "Depth (m) of rod current electrodes."),
    )

    def prepare(self, data: xr.Dataset, options: Options) -> xr.Dataset:
        data = layered.announce_ideal_array(without_excluded(data, options))
        if "frequency" in data:
            data = noted(data, warning="The frequencies are ignored; `ac-sounding` uses them.")
        return layered.with_segments(data, options["field_errors"]) if options["shifts"] else data

    def operator(self, data: xr.Dataset, options: Options) -> Operator:
        return Sounding(
            layered.electrodes_of(data),
            options["layers"],
            segments=data["segment"].values if "segment" in data else None,
            disc_radius=options["disc_radius"],
            rod_depth=options["rod_depth"],
        )

    def compiled(self, operator: Any, thinnest: float) -> tuple[Any, Array]:
        from rhofit.forward._sounding.compiled import respond, table_of

        return respond, table_of(operator, thinnest)

    def defaults(self, data: xr.Dataset, options: Options) -> dict[str, Any]:
        rhoa = data["rhoa"].values if "rhoa" in data else None
        return layered.layer_defaults(data, options["layers"], rhoa) | self.noise_priors(options)

    def observed(self, data: xr.Dataset) -> xr.DataArray:
        return labelled("rhoa", data["rhoa"].values, "Ω·m", data, (*layered.GEOMETRY, "segment"))

    def guesses(self, data: xr.Dataset, options: Options) -> list[dict[str, Array]]:
        return layered.layer_guesses(data, options["layers"], data["rhoa"].values)

    def survey(self, options: Options) -> xr.Dataset:
        ab2 = np.array([float(f"{x:.3g}") for x in np.geomspace(1.5, 500, 25)])
        mn2 = np.select([ab2 < 15, ab2 < 100], [0.25, 2.5], 15.0)
        return readings(ab2=(ab2, "m"), mn2=(mn2, "m"))

    def tabulate(self, geometry: xr.Dataset, predicted: Array) -> xr.Dataset:
        kept = geometry[[name for name in layered.GEOMETRY if name in geometry]]
        return kept.assign(readings(rhoa=(predicted, "Ω·m")))

    def forecast(self, saved: Saved, geometry: xr.Dataset) -> tuple[xr.Dataset, Operator]:
        layout = layered.with_fitted_segments(self.prepare(geometry, saved.options), saved.geometry)
        return layout, self.operator(layout, saved.options)

    def figure(self, view: "TermView") -> "Figure":
        from rhofit._models.sounding.figure import sounding_figure

        return sounding_figure(view)


MODEL = SoundingModel()
