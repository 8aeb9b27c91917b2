"""A loop's depth of investigation, from the effect of one more layer on a fit."""

from collections.abc import Mapping

import numpy as np

from rhofit._base.checks import Array
from rhofit._models.base import Fit
from rhofit._models.loop.options import loop_of
from rhofit._models.loop.site import rho_names
from rhofit.forward._loop.layout import MOST_LAYERS
from rhofit.forward._loop.loop import Loop
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.context import Findings
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results.resolution import LOWER_LIMIT
from rhofit.inverse._studies.look_alikes import ALIKE, linear_refit
from rhofit.inverse._studies.point import working_point

_CONTRASTS = {"conductive": 0.1, "resistive": 10.0}
_DEPTHS = 40
_ROUND_DEPTHS = np.outer(10.0 ** np.arange(-1, 4), [1, 1.5, 2, 3, 4, 5, 7]).ravel()
_NUDGE, _SHARE_BELOW = 1.03, 0.25


def averaging_findings(fit: Fit) -> Findings:
    """The depth below which the ground contributes at most a quarter to a uniform rho."""
    loop, problem = loop_of(fit.options), fit.problem
    if loop.coupling != "full":
        return Findings()
    # The best fit may lie anywhere along the valley of the nuisance parameters.
    usual = fit.best | {name: row["median"] for name, row in fit.estimates.parameters.items()}
    if (rho := fit.estimates["rho"])["status"] == LOWER_LIMIT:
        usual["rho"] = rho["lower"]
    unset = dict.fromkeys(("priors", "fix", "tie", "start"))
    deeper = fit.rebuild(layers=2, tolerance=None, **unset).terms[0].operator
    depths = np.geomspace(loop.perimeter / 2000, loop.perimeter / 2, _DEPTHS)
    # The last model changes the ground at all depths.
    top = usual["rho"] * np.append(np.ones(_DEPTHS), _NUDGE)
    model = usual | {"rho1": top, "rho2": _NUDGE * usual["rho"], "h1": np.append(depths, 1)}
    predicted = deeper(**{p.name: model[p.name] for p in deeper.parameters})
    at = {name: usual[name] for name in (*problem.space.free, *problem.noise_space.free)}
    *below, whole = linear_refit(problem, at, predicted).shift[:, problem.space.free.index("rho")]
    felt = depths[np.abs(below) > _SHARE_BELOW * abs(whole)]
    if not len(felt):
        return Findings()
    depth = _ROUND_DEPTHS[np.abs(np.log(_ROUND_DEPTHS / felt[-1])).argmin()]
    return Findings(entries={"averaging_depth": round(float(depth), 2)})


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
        seen = top + thickness[linear_refit(problem, at, predicted).unexplained > ALIKE]
        statements.append(f"Ground ten times as {kind} below {_where(seen)}.")
    return statements


def _where(seen: Array) -> str:
    if not len(seen):
        return "would not be noticed at any depth"
    return f"would be noticed if its top lay between {_rough(seen[0])} and {_rough(seen[-1])} m"


def _rough(depth: float) -> str:
    return f"{float(f'{depth:.2g}'):g}"
