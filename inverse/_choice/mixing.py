"""Combines the solutions of rival models, under the parameter names of the most probable.

Each stored draw belongs to one model. A parameter that this model lacks keeps a draw from the most
probable one, which is Carlin and Chib's product space with the posterior as pseudo-prior.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit.inverse._optimise.slopes import Gauges
from rhofit.inverse._results.groups import reported
from rhofit.inverse._results.marginals import marginals
from rhofit.inverse._results.resolution import RESOLVED, judge
from rhofit.inverse._results.result import Groups
from rhofit.inverse._results.solution import Solution

# A model that is less probable than one tail of a 95 % interval need not widen that interval.
_TAIL = 0.025


def mixed(solutions: Mapping[str, Solution], weights: Mapping[str, float]) -> Solution:
    order = sorted(solutions, key=lambda name: -weights[name])
    ranked = {name: solutions[name] for name in order}
    leader, *others = ranked.values()
    if not others:
        return leader
    shares = np.array([weights[name] for name in order]) / sum(weights[name] for name in order)
    if leader.draws.size:
        draws = _mixed_draws(ranked, shares)
        columns = marginals(leader.problem, draws, leader.columns["ess_tail"])
    else:
        draws, columns = leader.draws, _envelope(ranked, shares)
    own = [n for n in reported(leader.problem) if not any(_has(x, n) for x in others)]
    note = f"{', '.join(own)}: only the model {order[0]} has these, so their intervals assume it."
    return replace(
        leader,
        columns={**leader.columns, **columns},
        modes=_pooled_modes(ranked, shares),
        entries=_pooled_entries(ranked),
        rest=partial(_mixed_groups, ranked, shares, draws),
        warnings=[f"{name}: {text}" for name, x in ranked.items() for text in x.warnings],
        notes=[note] * bool(own),
        draws=draws,
    )


def _has(solution: Solution, name: str) -> bool:
    return name in reported(solution.problem) or name in solution.problem.space.fixed


def _aligned(leader: Solution, rival: Solution, leaders: Array, rivals: Array) -> Array:
    """A rival's values of the best model's quantities. Those that it lacks keep the best's."""
    units, aligned = reported(rival.problem), leaders.copy()
    for i, (name, unit) in enumerate(reported(leader.problem).items()):
        if units.get(name) == unit:
            aligned[i] = rivals[list(units).index(name)]
        elif name in rival.problem.space.fixed:
            aligned[i] = rival.problem.space.fixed[name]
    return aligned


def _owners(shares: Array, count: int) -> Array:
    """The model of each of `count` draws, spread evenly among them."""
    marks = np.argsort(np.argsort(np.arange(count) * (np.sqrt(5) - 1) / 2 % 1))
    return np.searchsorted(shares.cumsum()[:-1] * count, marks + 0.5)


def _stretched(available: int, count: int) -> Array:
    return np.arange(count) * available // count


def _mixed_draws(ranked: Mapping[str, Solution], shares: Array) -> Array:
    leader = next(iter(ranked.values()))
    draws, count = leader.draws.copy(), leader.draws.shape[2]
    owners = _owners(shares, count)
    for i, rival in enumerate(ranked.values()):
        rows = _stretched(rival.draws.shape[2], count)[owners == i]
        own = draws[:, :, owners == i]
        draws[:, :, owners == i] = _aligned(leader, rival, own, rival.draws[:, :, rows])
    return draws


def _envelope(ranked: Mapping[str, Solution], shares: Array) -> dict[str, Any]:
    """After least squares: intervals that span those of every model that counts."""
    leader = next(iter(ranked.values()))
    counted = [x for x, share in zip(ranked.values(), shares, strict=True) if share > _TAIL]
    lowers, uppers = (
        np.array([_aligned(leader, x, leader.columns[key], x.columns[key]) for x in counted])
        for key in ("lower", "upper")
    )
    lower, upper = lowers.min(axis=0), uppers.max(axis=0)
    apart = np.eye(len(Gauges(leader.problem).logarithmic))
    pairs = zip(leader.columns["status"], judge(leader.problem, lower, upper, apart), strict=True)
    widening = (upper - lower) / (leader.columns["upper"] - leader.columns["lower"])
    return {
        "sd": leader.columns["sd"] * np.nan_to_num(widening, nan=1, posinf=1),
        "lower": lower,
        "upper": upper,
        "status": [alone if together == RESOLVED else together for alone, together in pairs],
    }


def _pooled_modes(ranked: Mapping[str, Solution], shares: Array) -> xr.Dataset:
    """The modes of all models. Each Δχ² is measured within the mode's own model."""
    leader, parts = next(iter(ranked.values())), []
    for (name, solution), share in zip(ranked.items(), shares, strict=True):
        modes = solution.modes.reindex(parameter=leader.modes["parameter"])
        for key, value in solution.problem.space.fixed.items():
            modes["value"] = modes["value"].where(modes["parameter"] != key, value)
        labels = "mode", np.full(modes.sizes["mode"], name)
        parts.append(modes.assign(weight=modes["weight"] * share, model=labels))
    pooled = xr.concat(parts, "mode")
    return pooled.isel(mode=np.argsort(-pooled["weight"].values, kind="stable"))


def _pooled_entries(ranked: Mapping[str, Solution]) -> dict[str, Any]:
    every = [solution.entries for solution in ranked.values()]
    entries = {**every[0], "converged": all(own["converged"] for own in every)}
    if "log_evidence" in entries:
        entries["evaluations"] = sum(own["evaluations"] for own in every)
        entries["log_evidence_error"] = max(own["log_evidence_error"] for own in every)
    return entries


def _mixed_groups(ranked: Mapping[str, Solution], shares: Array, draws: Array) -> Groups:
    """The best model's groups with the others' draws mixed in, and each model's own groups."""
    own = {name: solution.rest() for name, solution in ranked.items()}
    groups = dict(next(iter(own.values())))
    for name, parts in own.items():
        groups |= {f"{key}_{name}": parts[key] for key in ("posterior", "curves", "best_fit")}
    if not draws.size:
        return groups
    posterior = groups["posterior"]
    groups["posterior"] = posterior.copy(data=dict(zip(posterior.data_vars, draws, strict=True)))
    for key in ("posterior_predictive", "log_likelihood", "curves"):
        along = "curve" if key == "curves" else "draw"
        groups[key] = _interleaved([parts[key] for parts in own.values()], shares, along)
    owners = np.broadcast_to(_owners(shares, draws.shape[2]), draws.shape[1:])
    labels = xr.Variable(("chain", "draw"), owners, {"names": ", ".join(ranked)})
    groups["sample_stats"] = groups["sample_stats"].assign(model=labels)
    return groups


def _interleaved(parts: list[xr.Dataset], shares: Array, along: str) -> xr.Dataset:
    whole = parts[0].copy(deep=True)
    owners = _owners(shares, whole.sizes[along])
    for i, part in enumerate(parts[1:], start=1):
        rows = _stretched(part.sizes[along], len(owners))[owners == i]
        for name, variable in whole.data_vars.items():
            variable.variable[{along: owners == i}] = part[name].variable[{along: rows}]
    return whole
