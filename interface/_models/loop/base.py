"""What the models of a ring-down and of a loop's impedance share."""

from collections.abc import Mapping

import xarray as xr

from rhofit._models.base import Model, Options
from rhofit._models.loop.depth import depth_statements
from rhofit._models.loop.options import loop_of, rival_couplings
from rhofit._models.loop.wording import WORDING
from rhofit._models.wording import Wording
from rhofit.forward._loop.loop import nominal_values
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.problem import Problem


class LoopFamily(Model):
    def wording(self) -> Wording:
        return WORDING

    def rivals(self, options: Options) -> Mapping[str, Options]:
        return rival_couplings(options)

    def nominal(self, operator: Operator, options: Options) -> dict[str, float]:
        return {"alpha": 1.0} | nominal_values(loop_of(options))

    def incidental(self, operator: Operator, options: Options) -> list[str]:
        return [name for name in self.nominal(operator, options) if name != "alpha"]

    def reach(self, data: xr.Dataset, options: Options, problem: Problem, at: Options) -> list[str]:
        loop = loop_of(options)
        if loop.coupling != "full":
            return []
        deeper = self.operator(data, {**options, "layers": min(loop.layers + 1, 3)})
        return depth_statements(loop, deeper, problem, at)
