"""A model of flat layers, whose answer is resistivity against depth."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit._models.base import Fit, Options
from rhofit._models.layers import priors
from rhofit._models.layers.profile import profile_findings
from rhofit._models.layers.wording import WORDING
from rhofit._models.model import Model
from rhofit._models.parts import Choice, Report, Search
from rhofit._plots.view import TermView
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.context import Effort, Findings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# In Ω·m: the ground on which a survey without data is taken to stand.
_PLANNED_GROUND = 100.0


class LayeredModel(Model):
    """A `Model` that gets a sounding's priors, options, table and average over layers.

    A subclass defines `apparent` too. Its `operator` is a `rhofit.forward.LayeredOperator` of
    `options["layers"]` layers. To change one part, build on this class's with
    `dataclasses.replace`.
    """

    choice = Choice(count="layers", most=6)
    kernel_parameter = ""
    """One further parameter whose logarithm the `kernel` takes as its `setting`."""

    @abstractmethod
    def apparent(self, geometry: Mapping[str, Array], values: Array) -> tuple[Array, Array]:
        """For each reading, about the greatest depth (m) that it feels, and its apparent Ω·m."""

    def kernel(self, operator: Any, thinnest: float) -> tuple[Callable[..., None], Array] | None:
        """A function of one model that numba can compile, and a matrix of constants for it.

        `function(rho, thickness, layers, setting, constants, out)` writes ln of each reading's
        size to `out`, and after those any phases. It may be approximate, and may take the top
        layer to be at least `thinnest` (m). Without one, the average calls the operator.
        """
        return None

    def priors(self, data: xr.Dataset, options: Options) -> Mapping[str, Any]:
        depth, resistivity = self._apparent_of(data, options)
        return priors.layer_priors(depth, resistivity, options["layers"])

    @cached_property
    def search(self) -> Search:  # type: ignore[override]
        return Search(guesses=self._guesses, effort=_effort)

    @cached_property
    def report(self) -> Report:  # type: ignore[override]
        return Report(review=self._profile, wording=WORDING, figure=self._figure)

    def _guesses(self, data: xr.Dataset, options: Options) -> list[dict[str, Array]]:
        depth, resistivity = self._apparent_of(data, options)
        assert resistivity is not None
        return [priors.layer_guesses(depth, resistivity, options["layers"])]

    def _profile(self, fit: Fit) -> Findings:
        return profile_findings(fit, *apparent_of(self, fit.problem.terms[0].data))

    def _figure(self, view: TermView) -> "Figure":
        from rhofit._models.layers.figure import layered_figure

        return layered_figure(view, self.apparent)

    def _apparent_of(self, data: xr.Dataset, options: Options) -> tuple[Array, Array | None]:
        """A bare geometry has no apparent resistivities, and the depths of uniform ground."""
        if not set(self.readings.measured).isdisjoint(data.data_vars):
            return apparent_of(self, self.readings.observed(data))
        uniform: Operator = self.operator(data, {**options, "layers": 1})
        values = np.ones((1, len(uniform.parameters)))
        values[0, 0] = _PLANNED_GROUND
        geometry = {str(name): x.values for name, x in data.variables.items()}
        return self.apparent(geometry, uniform.predict(values)[0])[0], None


def apparent_of(model: LayeredModel, observed: xr.DataArray) -> tuple[Array, Array]:
    geometry = {str(name): x.values for name, x in observed.coords.items()}
    return model.apparent(geometry, observed.values)


def _effort(data: xr.Dataset, options: Options) -> Effort:
    return Effort(screened=256, descents=4 * options["layers"])
