"""What a loop fit must own up to: the modes of rho, and how much rho rests on the model."""

from typing import Any

import numpy as np

from rhofit._base.checks import Array
from rhofit._base.numerics import numerics
from rhofit._models.base import Fit
from rhofit._models.loop.noise import excess_misfit
from rhofit._models.loop.options import ground_starts
from rhofit.forward._loop.impedance import LoopOperator
from rhofit.inverse._optimise.descent import descend
from rhofit.inverse._optimise.objective import Objective
from rhofit.inverse._problem.context import Estimates, Findings
from rhofit.inverse._problem.problem import Problem

_LOSSY_ALPHA = 0.98
_LEAST_WEIGHT = 0.001
_SAME_RHO = 1.2
_UNEXPLAINED = 0.5
_SMOOTH_MISFIT = 2.5
_FIRST_STEPS, _FINALISTS, _LAST_STEPS = 5, 2, 30


def rho_findings(fit: Fit) -> Findings:
    problem, estimates = fit.problem, fit.estimates
    if "rho" not in problem.space.free:
        return Findings()
    modes = rho_modes(estimates)
    listed = ", ".join(f"{mode['rho']:.4g} Ω·m (weight {mode['weight']:.3g})" for mode in modes)
    cases = _other_models(fit)
    rho = estimates["rho"]
    moves = "; ".join(_described(case) for case in cases)
    text = f"rho depends on the model. The best fit, {rho['best']:.4g} Ω·m, moves to {moves}."
    beyond = any(not rho["lower"] <= case["rho"] <= rho["upper"] for case in cases)
    return Findings(
        notes=[f"Modes of rho: {listed}.", *([] if beyond else [text])],
        warnings=[f"{text} The interval does not cover this."] if beyond else [],
        entries={"rho_modes": modes, "rho_under_other_models": cases},
    )


def trace_warnings(estimates: Estimates, problem: Problem) -> list[str]:
    """Estimated, correlated noise can absorb any smooth misfit, so it is judged here."""
    observed, misfit = problem.terms[0].data, problem.misfits(_best_point(estimates, problem))[0][0]
    warnings = []
    if np.sqrt(np.mean(misfit**2)) > _UNEXPLAINED * observed.values.std():
        warnings.append(
            "The model explains little of the trace, so it may hold no ringing of this loop. "
            "Check the channel, the unit of time, the loop's size and --position."
        )
    elif (excess := excess_misfit(observed, misfit)) > _SMOOTH_MISFIT:
        warnings.append(
            f"The misfit is smooth, and {excess:.0f} times the scatter between samples. Unless the "
            "recorder's noise is that slow, the model is wrong, and rho with it: check "
            "--position, --damping and --bandwidth, and try the other --coupling."
        )
    if "capacitance" in problem.space.free and "capacitance" not in problem.given["priors"]:
        prior, best = problem.space.priors["capacitance"], estimates["capacitance"]["best"]
        if not 1.2 * prior.lower < best < prior.upper / 1.2:
            warnings.append(
                f"A capacitance of {1e12 * best:.3g} pF/m is implausible for a wire on the "
                "ground. Check the loop's size, the unit of time and --damping."
            )
    return warnings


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


def _other_models(fit: Fit) -> list[dict[str, Any]]:
    """The best fits that the other --coupling would give, and --fix alpha=0.98."""
    problem, estimates, rebuild, own = (
        fit.problem,
        fit.estimates,
        fit.rebuild,
        fit.options["coupling"],
    )
    other = "modal" if own == "published" else "published"
    alpha = 1.0 if problem.space.fixed.get("alpha") == _LOSSY_ALPHA else _LOSSY_ALPHA
    needed = {"mutual_coupling": True, "earth_return": True} if other == "modal" else {}
    rivals = {other: rebuild(coupling=other, **needed), own: rebuild(fix={"alpha": alpha})}
    best, cases = _best_point(estimates, problem), []
    with numerics():
        # With the noise as fitted, a model cannot hide its misfit in a stronger correlation.
        levels = Objective(problem).levels(problem.misfits(best))[0]
        least = _chi_squared(Objective(problem, levels), best)
        for coupling, rival in rivals.items():
            objective = Objective(rival, levels)
            found = _refit(objective, estimates)
            values = dict(
                zip(rival.space.names, rival.space.values(found)[0].tolist(), strict=True)
            )
            case = {"coupling": coupling, "alpha": values["alpha"], "rho": values["rho"]}
            cases.append(case | {"delta_chi2": _chi_squared(objective, found) - least})
    return cases


def _refit(objective: Objective, estimates: Estimates) -> Array:
    """The best model, from starts across rho that keep the fitted period and recording."""
    space, operator = objective.space, objective.problem.terms[0].operator
    assert isinstance(operator, LoopOperator)
    ground = ground_starts(operator.loop, estimates["ring_frequency"]["best"])
    columns = [ground[name] if name in ground else estimates[name]["best"] for name in space.free]
    starts = space.to_working(np.column_stack(np.broadcast_arrays(*columns)))
    u, cost = descend(objective, starts, _FIRST_STEPS)
    u, cost = descend(objective, u[np.argsort(cost)[:_FINALISTS]], _LAST_STEPS, 0.02)
    return u[[cost.argmin()]]


def _best_point(estimates: Estimates, problem: Problem) -> Array:
    """The best fit as a batch of one, in working coordinates."""
    return problem.space.to_working(np.array([[estimates[n]["best"] for n in problem.space.free]]))


def _chi_squared(objective: Objective, u: Array) -> float:
    residuals = objective.residuals(u)[0, : objective.problem.size]
    return float(residuals @ residuals)


def _described(case: dict[str, Any]) -> str:
    return (
        f"{case['rho']:.4g} Ω·m under the {case['coupling']} model with alpha = "
        f"{case['alpha']:.3g} (Δχ² {case['delta_chi2']:+.1f})"
    )
