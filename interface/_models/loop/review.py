"""The checks of a loop's fit: the modes of rho, and how much rho depends on the model."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit._base.numerics import numerics
from rhofit._models.base import Fit
from rhofit._models.loop.options import IDEAL_LOOP, loop_of
from rhofit._models.loop.site import site_starts
from rhofit.forward._loop.loop import Loop
from rhofit.forward._loop.site import site_parameters
from rhofit.inverse._optimise.descent import descend
from rhofit.inverse._optimise.objective import Objective
from rhofit.inverse._problem.context import Estimates, Findings
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results.resolution import UNRESOLVED

_LOSSY_ALPHA = 0.98
_LEAST_WEIGHT, _LIKELY = 0.001, 0.05
_SAME_RHO = 1.2
# In Δχ². A model with more parameters gains a little by chance, but not this much.
AS_WELL, _FAR_BETTER = 9.0, -30.0
_FIRST_STEPS, _FINALISTS, _LAST_STEPS = 5, 2, 30


def rho_findings(fit: Fit) -> Findings:
    if "rho" not in fit.problem.space.free:
        return Findings()
    modes, cases, rho = rho_modes(fit.estimates), _other_models(fit), fit.estimates["rho"]
    listed = ", ".join(f"{mode['rho']:.4g} Ω·m (weight {mode['weight']:.3g})" for mode in modes)
    entries = {"rho_modes": modes, "rho_under_other_models": cases}
    note = f"Modes of rho: {listed}. Each is the best fit of one solution, and not the estimate."
    found = Findings(notes=[note], entries=entries)
    if better := [case for case in cases if case["delta_chi2"] < _FAR_BETTER]:
        advice = "Fit again without --coupling, or with --coupling full."
        text = f"Another model fits far better: it gives {_described(better)}. {advice}"
        return found + Findings([text], statuses=ground_unresolved(fit))
    close = [case for case in cases if case["delta_chi2"] < AS_WELL]
    if beyond := [case for case in close if not rho["lower"] <= case["rho"] <= rho["upper"]]:
        warning = (
            f"rho depends on the model. The best fit, {rho['best']:.4g} Ω·m, moves to "
            f"{_described(beyond)}. The interval does not cover this."
        )
        return found + Findings([warning])
    return found


def is_credible(fit: Fit, found: Findings) -> bool:
    """Whether there is a uniform rho, from a model that fits."""
    return "rho" in fit.problem.space.free and "rho" not in found.statuses and not fit.rejected


def likely_values(modes: Sequence[Mapping[str, float]]) -> list[float]:
    return sorted(mode["rho"] for mode in modes if mode["weight"] >= _LIKELY)


def ground_unresolved(fit: Fit) -> dict[str, str]:
    loop = loop_of(fit.options)
    ground = (parameter.name for parameter in site_parameters(loop)[: 2 * loop.layers - 1])
    return {name: UNRESOLVED for name in ground if name in fit.estimates.parameters}


def rho_modes(estimates: Estimates) -> list[dict[str, float]]:
    """The fit's modes, with those that differ only in other parameters taken together."""
    merged: list[dict[str, float]] = []
    for mode in estimates.modes:
        rho = mode["parameters"]["rho"]
        if same := [m for m in merged if 1 / _SAME_RHO < m["rho"] / rho < _SAME_RHO]:
            same[0]["weight"] += mode["weight"]
        else:
            merged.append({"rho": rho, "weight": mode["weight"]})
    return sorted((m for m in merged if m["weight"] >= _LEAST_WEIGHT), key=lambda m: -m["weight"])


def _alternatives(fit: Fit) -> Iterator[tuple[Loop, Problem]]:
    """Another coupling and, unless the model is the full one, its own with another alpha."""
    own = fit.options["coupling"]
    other = "published" if own != "published" else "full" if fit.estimates.rivals else "modal"
    whole = {} if other == "published" else {"mutual_coupling": True, "earth_return": True}
    changes: list[dict[str, Any]] = [{"coupling": other, **whole, **IDEAL_LOOP}]
    if own != "full":
        alpha = 1.0 if fit.problem.space.fixed.get("alpha") == _LOSSY_ALPHA else _LOSSY_ALPHA
        changes.append({"fix": {"alpha": alpha}})
    for change in changes:
        # The other model may have no place for a capacitor, or for a parameter that the user set.
        with suppress(InputError):
            yield loop_of({**fit.options, **change}), fit.rebuild(**change, tolerance=None)


def _other_models(fit: Fit) -> list[dict[str, Any]]:
    problem, best, cases = fit.problem, fit.point[None], []
    with numerics():
        # With the noise as fitted, a model cannot hide its misfit in a stronger correlation.
        levels = Objective(problem).levels(problem.misfits(best))[0]
        least = _chi_squared(Objective(problem, levels), best)
        for loop, rival in _alternatives(fit):
            objective = Objective(rival, levels)
            found = _refit(loop, objective, fit.best)
            values = dict(
                zip(rival.space.names, rival.space.values(found)[0].tolist(), strict=True)
            )
            case = {"coupling": loop.coupling, "alpha": values["alpha"], "rho": values["rho"]}
            cases.append(case | {"delta_chi2": _chi_squared(objective, found) - least})
    return cases


def _refit(loop: Loop, objective: Objective, best: dict[str, float]) -> Array:
    """The best model, from starts across rho that keep the fitted period and recording."""
    space, known = objective.space, best | site_starts(loop, best["ring_frequency"])
    columns = [known.get(name, 0.0) for name in space.free]
    starts = space.to_working(np.column_stack(np.broadcast_arrays(*columns)))
    u, cost = descend(objective, starts, _FIRST_STEPS)
    u, cost = descend(objective, u[np.argsort(cost)[:_FINALISTS]], _LAST_STEPS, 0.02)
    return u[[cost.argmin()]]


def _chi_squared(objective: Objective, u: Array) -> float:
    residuals = objective.residuals(u)[0, : objective.problem.size]
    return float(residuals @ residuals)


def _described(cases: list[dict[str, Any]]) -> str:
    return "; ".join(
        f"{case['rho']:.4g} Ω·m under the {case['coupling']} model with alpha = "
        f"{case['alpha']:.3g} (Δχ² {case['delta_chi2']:+.1f})"
        for case in cases
    )
