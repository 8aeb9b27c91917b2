"""A model of flat layers, whose answer is resistivity against depth."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit._models.base import Options
from rhofit._models.layers import priors
from rhofit._models.model import Model
from rhofit._models.parts import Choice, Search
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.context import Effort

# In Ω·m: the ground on which a survey without data is taken to stand.
_PLANNED_GROUND = 100.0


class LayeredModel(Model):
    """A `Model` that gets a sounding's priors, options, table and average over layer counts.

    A subclass also defines `apparent`. Its `operator` returns a `rhofit.forward.LayeredOperator` of
    `options["layers"]` layers. It has a default `search`, wording and figure. If it overrides
    `priors`, it must add its own to those of this class.
    """

    choice = Choice(count="layers", most=6)
    shallowest_boundary = 0.4
    """The shallowest boundary allowed, as a fraction of the least depth from `apparent`."""
    kernel_parameter = ""
    """One further parameter whose logarithm the `kernel` takes as its `setting`."""

    @abstractmethod
    def apparent(self, geometry: Mapping[str, Array], values: Array) -> tuple[Array, Array]:
        """For each reading, its rough depth of penetration (m) and apparent resistivity (Ω·m)."""

    def kernel(self, operator: Any, thinnest: float) -> tuple[Callable[..., None], Array] | None:
        """Optional, for speed: a forward function that numba can compile, and its constants.

        `function(rho, thickness, layers, setting, constants, out)` takes one model. It writes ln of
        each reading's amplitude to `out`, and after those any phases. It may be approximate, and
        may assume that the top layer is at least `thinnest` (m) thick. Without a kernel, the
        average over layer counts calls the operator.
        """
        return None

    def priors(self, data: xr.Dataset, options: Options) -> Mapping[str, Any]:
        depth, resistivity = self._apparent_of(data, options)
        return priors.layer_priors(depth, resistivity, options["layers"])

    @property
    def search(self) -> Search:  # type: ignore[override]
        return Search(guesses=self._guesses, effort=_effort)

    def _guesses(self, data: xr.Dataset, options: Options) -> list[dict[str, Array]]:
        depth, resistivity = self._apparent_of(data, options)
        assert resistivity is not None
        return [priors.layer_guesses(depth, resistivity, options["layers"])]

    def _apparent_of(self, data: xr.Dataset, options: Options) -> tuple[Array, Array | None]:
        """A bare geometry has no apparent resistivities, and the depths of uniform ground."""
        if not set(self.readings.measured).isdisjoint(data.data_vars):
            return probed_by(self, self.readings.observed(data))[:2]
        uniform: Operator = self.operator(data, {**options, "layers": 1})
        values = np.ones((1, len(uniform.parameters)))
        values[0, 0] = _PLANNED_GROUND
        geometry = {str(name): x.values for name, x in data.variables.items()}
        return self.apparent(geometry, uniform.predict(values)[0])[0], None


def probed_by(model: LayeredModel, observed: xr.DataArray) -> priors.Probed:
    geometry = {str(name): x.values for name, x in observed.coords.items()}
    return probed_at(model, geometry, observed.values)


def probed_at(model: LayeredModel, geometry: Mapping[str, Array], values: Array) -> priors.Probed:
    depth, rhoa = model.apparent(geometry, values)
    return priors.Probed(depth, rhoa, model.shallowest_boundary * float(depth.min()))


def _effort(data: xr.Dataset, options: Options) -> Effort:
    return Effort(screened=256, descents=4 * options["layers"])
