"""The prior of a sounding's profile, whatever its number of layers."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from rhofit._base.checks import Array
from rhofit._models.base import Options
from rhofit._models.sounding import layered
from rhofit._models.sounding.options import known_of
from rhofit.inverse._problem.cells import CellPrior, Layering
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._problem.settings import Interpolated

Compiled = Callable[[Any, float], tuple[Any, Array]]
MOST_LAYERS = 12
_SPREAD, _ODDS = 1.5, 0.7


def layering_of(problem: Problem, options: Options, compiled: Compiled) -> Layering:
    data, layers = problem.terms[0].data, options["layers"]
    spacing, logs = layered.spacing_of(data.coords), np.log(np.abs(data.values))
    first, last = np.log([spacing.min() / 5, spacing.max() * 2])
    prior = CellPrior(layers, first, last, logs.mean(), max(_SPREAD, 0.5 + logs.std()), _ODDS)
    operator = problem.terms[0].operator
    while isinstance(operator, Interpolated):
        operator = operator.middle
    response = partial(compiled, operator, min(0.1, spacing.min() / 10))
    exact = "cable_offset" * any(p.name == "cable_offset" for p in operator.parameters)
    return Layering(prior, response, exact, known_of(options))
