"""What the models of a ring-down and of a loop's impedance share."""

from dataclasses import replace

import xarray as xr

from rhofit._models.base import Options
from rhofit._models.layers.typical import TYPICAL_LAYERS
from rhofit._models.loop.depth import depth_statements
from rhofit._models.loop.options import loop_of, rival_couplings
from rhofit._models.loop.wording import DOUBTS, STUDY_WORDING
from rhofit._models.model import Model
from rhofit._models.parts import Choice, Roles, Studies
from rhofit._models.soil import latent_soil
from rhofit.forward._loop.site import nominal_values
from rhofit.forward._loop.wander import WANDER
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.context import Effort
from rhofit.inverse._problem.problem import Problem

_SURROGATE_BUDGET = 100_000


def nominal_site(operator: Operator, options: Options) -> dict[str, float]:
    return {"alpha": 1.0} | nominal_values(loop_of(options))


def effort_for(usual: Effort, data: xr.Dataset, options: Options) -> Effort:
    """The full model has too many unknowns for the `usual` sampler."""
    if loop_of(options).coupling != "full":
        return usual
    return replace(usual, sampler="surrogate", budget=_SURROGATE_BUDGET)


def latent_site(operator: Operator, options: Options) -> list[str]:
    names = [parameter.name for parameter in operator.parameters]
    return [*latent_soil(operator, options), *(p.name for p in WANDER if p.name in names)]


def _settings(operator: Operator, options: Options) -> list[str]:
    return list(nominal_values(loop_of(options)))


class LoopFamily(Model):
    roles = Roles(nominal=nominal_site, incidental=_settings, latent=latent_site)
    choice = Choice(rivals=rival_couplings)

    @property
    def studies(self) -> Studies:  # type: ignore[override]
        return Studies(
            depth_reached=self._depth_reached,
            settings={"side": [25, 50, 100, 200, 400], "radius": [15, 30, 60, 120, 240]},
            typical={"capacitance": 47e-12, "alpha": 0.98, **TYPICAL_LAYERS},
            wording=STUDY_WORDING,
            doubts=DOUBTS,
        )

    def _depth_reached(
        self, data: xr.Dataset, options: Options, problem: Problem, at: Options
    ) -> list[str]:
        loop = loop_of(options)
        if loop.coupling != "full":
            return []
        deeper = self.operator(data, {**options, "layers": min(loop.layers + 1, 3)})
        return depth_statements(loop, deeper, problem, at)
