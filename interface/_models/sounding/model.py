"""The `sounding` model."""

from collections.abc import Callable
from typing import Any

import xarray as xr

from rhofit._base.checks import Array
from rhofit._base.options import Option, positive_number
from rhofit._models.base import Options, Saved, drawn_by, noted
from rhofit._models.layers.typical import TYPICAL_LAYERS
from rhofit._models.parts import Report, Studies
from rhofit._models.sounding import geometry
from rhofit._models.sounding.base import SHIFT_DOUBT, SHIFTS, ArrayModel, FieldReadings
from rhofit.forward._operator import Operator
from rhofit.forward._sounding.operator import Sounding


class DirectCurrentReadings(FieldReadings):
    def prepare(self, data: xr.Dataset, options: Options) -> xr.Dataset:
        data = geometry.announce_ideal_array(super().prepare(data, options))
        if "frequency" in data:
            data = noted(data, warning="The frequencies are ignored; `ac-sounding` uses them.")
        return geometry.with_segments(data, options["field_errors"]) if options["shifts"] else data


def _forecast(saved: Saved, new: xr.Dataset) -> tuple[xr.Dataset, Operator]:
    prepared = MODEL.readings.prepare(new, saved.options)
    layout = geometry.with_fitted_segments(prepared, saved.geometry)
    return layout, MODEL.operator(layout, saved.options)


class SoundingModel(ArrayModel):
    name = "sounding"
    readings = DirectCurrentReadings()
    options = (
        SHIFTS,
        Option("disc_radius", positive_number, "Radius (m) of disc current electrodes."),
        Option("rod_depth", positive_number, "Depth (m) of rod current electrodes."),
    )
    report = Report(figure=drawn_by("sounding.figure:sounding_figure"))
    studies = Studies(forecast=_forecast, typical=TYPICAL_LAYERS, doubts=SHIFT_DOUBT)

    def operator(self, data: xr.Dataset, options: Options) -> Operator:
        return Sounding(
            geometry.electrodes_of(data),
            options["layers"],
            segments=data["segment"].values if "segment" in data else None,
            disc_radius=options["disc_radius"],
            rod_depth=options["rod_depth"],
        )

    def kernel(self, operator: Any, thinnest: float) -> tuple[Callable[..., None], Array]:
        from rhofit.forward._sounding.compiled import respond, table_of

        return respond, table_of(operator, thinnest)


MODEL: SoundingModel = SoundingModel()
