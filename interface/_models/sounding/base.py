"""What the DC and AC soundings share as models: the errors of field readings, and the shifts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit._base.options import Option
from rhofit._models.base import Options
from rhofit._models.layers.model import LayeredModel
from rhofit._models.layers.priors import layer_guesses, layer_priors
from rhofit._models.parts import Roles, Search
from rhofit._models.sounding.geometry import spacing_of
from rhofit._models.sounding.readings import SoundingReadings
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.noise import Noise
from rhofit.priors._distributions import lognormal, loguniform, uniform

SHIFT_DOUBT = {r"shift\d+": "the factors on the MN segments"}
SHIFTS = Option("shifts", bool, "Fit a factor on each MN segment.", True)
_FIELD_ERRORS = "With a number for --layers, allow for outliers and shifts as auto does."
_FIELD_DOF = 5
_FIELD_PRIORS = {"noise": lognormal(0.03, 0.8, 0.003, 1), "noise_correlation": uniform(0, 0.95)}
_SHIFT = lognormal(1, 0.25)


class FieldReadings(SoundingReadings):
    options = (
        *SoundingReadings.options,
        Option("field_errors", bool, _FIELD_ERRORS, False, fit_only=True),
    )

    def noise(self, data: xr.Dataset, stated: Noise | None, options: Options) -> Noise:
        if stated is not None or "relative_error" in data or not options["field_errors"]:
            return super().noise(data, stated, options)
        # Each reading follows the one before in spacing, so a repeat is a neighbour and not a copy.
        ranks = np.argsort(np.argsort(spacing_of(data), kind="stable"))
        return Noise(relative=True, student_t=_FIELD_DOF, correlated=True, along=ranks)


def _no_shifts(operator: Operator, options: Options) -> dict[str, float]:
    return {p.name: 1.0 for p in operator.parameters if p.name.startswith("shift")}


def _first_shift(operator: Operator, options: Options) -> list[str]:
    """Only its prior tells it from a scale on all of ρ."""
    return list(_no_shifts(operator, options))[:1]


class ArrayModel(LayeredModel):
    choice = replace(LayeredModel.choice, options_if_count_is_auto={"field_errors": True})
    roles = Roles(nominal=_no_shifts, incidental=_first_shift)

    def apparent(self, geometry: Mapping[str, Array], values: Array) -> tuple[Array, Array]:
        return spacing_of(geometry) / 2, np.abs(values)

    def direct_current(self, data: xr.Dataset, options: Options) -> Array:
        """The readings, or an estimate of what they would be at DC."""
        return data["rhoa"].values

    def priors(self, data: xr.Dataset, options: Options) -> dict[str, Any]:
        rhoa = self.resistivity_range(data, options) if "rhoa" in data else None
        priors: dict[str, Any] = layer_priors(spacing_of(data) / 2, rhoa, options["layers"])
        priors |= dict.fromkeys(_shift_names(data), _SHIFT)
        if rhoa is None and "segment" in data:
            # Without data this is a plan, which asks what the readings themselves can tell.
            priors["shift1"] = 1.0
        return priors | (
            _FIELD_PRIORS if options["field_errors"] else {"noise": loguniform(1e-3, 1)}
        )

    def resistivity_range(self, data: xr.Dataset, options: Options) -> Array:
        """Values that the priors of the layers must reach well beyond."""
        return self.direct_current(data, options)

    def guesses(self, data: xr.Dataset, options: Options) -> list[dict[str, Array]]:
        rhoa = self.direct_current(data, options)
        guess = layer_guesses(spacing_of(data) / 2, rhoa, options["layers"])
        return [guess | dict.fromkeys(_shift_names(data), np.ones(len(guess["rho1"])))]

    @property
    def search(self) -> Search:  # type: ignore[override]
        return replace(super().search, guesses=self.guesses)


def _shift_names(data: xr.Dataset) -> list[str]:
    count = int(data["segment"].values.max()) + 1 if "segment" in data else 0
    return [f"shift{i + 1}" for i in range(count)]
