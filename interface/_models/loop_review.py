"""What a loop fit must own up to: the modes of rho, and how much rho rests on the model."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rhofit.inverse._objective import Objective
from rhofit.inverse._problem import Problem
from rhofit.inverse._record import generator, numerics
from rhofit.inverse._result import Result
from rhofit.inverse._search import search

_LOSSY_ALPHA = 0.98
_LEAST_WEIGHT = 0.001
_SAME_RHO = 1.2


def with_findings(
    result: Result, problem: Problem, rebuild: Callable[..., Problem]
) -> Result:
    if "rho" not in problem.space.free:
        return result
    modes = rho_modes(result)
    listed = ", ".join(f"{mode['rho']:.4g} Ω·m (weight {mode['weight']:.3g})" for mode in modes)
    cases = _other_models(result, problem, rebuild)
    rho = result["rho"]
    moves = "; ".join(_described(case) for case in cases)
    text = f"rho depends on the model. The best fit, {rho['best']:.4g} Ω·m, moves to {moves}."
    beyond = any(not rho["lower"] <= case["rho"] <= rho["upper"] for case in cases)
    return result._amended(
        notes=[f"Modes of rho: {listed}.", *([] if beyond else [text])],
        warnings=[f"{text} The interval does not cover this."] if beyond else [],
        rho_modes=modes,
        rho_under_other_models=cases,
    )


def rho_modes(result: Result) -> list[dict[str, float]]:
    """The result's modes, with those that differ only in other parameters taken together."""
    merged: list[dict[str, float]] = []
    for mode in result.modes:
        rho = mode["parameters"]["rho"]
        if same := [m for m in merged if 1 / _SAME_RHO < m["rho"] / rho < _SAME_RHO]:
            same[0]["weight"] += mode["weight"]
        else:
            merged.append({"rho": rho, "weight": mode["weight"]})
    return sorted((m for m in merged if m["weight"] >= _LEAST_WEIGHT), key=lambda m: -m["weight"])


def _other_models(
    result: Result, problem: Problem, rebuild: Callable[..., Problem]
) -> list[dict[str, Any]]:
    """Best fits with one thing changed at a time: the coupling, and then alpha."""
    space, (described,) = problem.space, result.settings["terms"].values()
    coupling = described["options"]["coupling"]
    best = {name: result[name]["best"] for name in space.free}
    u = space.to_working(np.array(list(best.values())))
    alpha = float(space.values(u[None])[0, space.names.index("alpha")])
    other = "modal" if coupling == "published" else "published"
    changes = [(other, alpha), (coupling, 1.0 if alpha == _LOSSY_ALPHA else _LOSSY_ALPHA)]
    cases = []
    with numerics():
        # With the noise as fitted, a model cannot hide its misfit in a stronger correlation.
        held = Objective(problem).held_at(u)
        levels, cost = held.levels([])[0], _data_cost(held, u)
        for name, value in changes:
            needed = {"mutual_coupling": True} if name == "modal" else {}
            changed = rebuild(coupling=name, fix={"alpha": value}, **needed)
            objective = Objective(changed, levels)
            found = search(objective, generator(result.settings["seed"])).u[0]
            rho = changed.space.to_physical(found)[changed.space.free.index("rho")]
            rise = _data_cost(objective, found) - cost
            cases.append({"coupling": name, "alpha": value, "rho": float(rho), "delta_chi2": rise})
    return cases


def _data_cost(objective: Objective, u: Any) -> float:
    residuals = objective.residuals(u[None])[0, : objective.problem.size]
    return float(residuals @ residuals)


def _described(case: dict[str, Any]) -> str:
    return (
        f"{case['rho']:.4g} Ω·m under the {case['coupling']} model with alpha = "
        f"{case['alpha']:.3g} (Δχ² {case['delta_chi2']:+.1f})"
    )
