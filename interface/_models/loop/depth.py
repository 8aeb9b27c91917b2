"""How deep a loop sees: to where one more layer could still not be explained away."""

from collections.abc import Mapping

import numpy as np

from rhofit._base.checks import Array
from rhofit._models.loop.site import rho_names
from rhofit.forward._loop.layout import MOST_LAYERS
from rhofit.forward._loop.loop import Loop
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._studies.look_alikes import ALIKE, unexplained
from rhofit.inverse._studies.point import working_point

_CONTRASTS = {"conductive": 0.1, "resistive": 10.0}
_DEPTHS = 40


def depth_statements(
    loop: Loop, deeper: Operator, problem: Problem, at: Mapping[str, float]
) -> list[str]:
    """`deeper` is the problem's operator with one more layer."""
    if loop.layers == MOST_LAYERS:
        return []
    space, count = problem.space, loop.layers
    values = dict(zip(space.names, space.values(working_point(problem, at)[None])[0], strict=True))
    lowest, top = values[rho_names(loop)[-1]], values.get("h1", 0.0)
    thickness, statements = np.geomspace(loop.perimeter / 400, loop.perimeter, _DEPTHS), []
    for kind, contrast in _CONTRASTS.items():
        added = {
            f"rho{count}": lowest,
            f"rho{count + 1}": contrast * lowest,
            f"h{count}": thickness,
        }
        model = values | added
        predicted = deeper(**{p.name: model[p.name] for p in deeper.parameters})
        seen = top + thickness[unexplained(problem, at, predicted) > ALIKE]
        statements.append(f"Ground ten times as {kind} below {_where(seen)}.")
    return statements


def _where(seen: Array) -> str:
    if not len(seen):
        return "would not be noticed at any depth"
    return f"would be noticed if it began from {_rough(seen[0])} to {_rough(seen[-1])} m down"


def _rough(depth: float) -> str:
    return f"{float(f'{depth:.2g}'):g}"
