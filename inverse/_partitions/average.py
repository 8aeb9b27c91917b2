"""The posterior over every number of layers."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit.inverse._problem.cells import Cells
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results import groups
from rhofit.inverse._results.record import settings
from rhofit.inverse._sampling.driver import converge
from rhofit.inverse._sampling.protocol import CHAINS, USUAL_ESS, Goal

_CHECKED_DEPTHS = 20
_SAVED_DRAWS = 1000
_CHANGE, _NOTICED, _TRIED_DRAWS = 3.0, 3.0, 100


@dataclass(frozen=True)
class Average:
    """Draws of a `problem` that has room for the most layers, one chain after another."""

    problem: Problem
    cells: Cells
    values: Array
    levels: Array
    """Those of the problem's parameters, and of its noise parameters."""
    diagnostics: dict[str, float]
    """The worst `rhat` and `ess` along the profile, and the `steps` taken."""
    faults: list[str]
    curable: bool

    @property
    def most(self) -> int:
        return int(self.cells.values.shape[1])

    @property
    def draws(self) -> dict[str, Array]:
        names = [*self.problem.space.names, *self.problem.noise_space.names]
        return dict(zip(names, np.hstack([self.values, self.levels]).T, strict=True))

    def depth_of_investigation(self, depths: Array) -> float:
        """The deepest of `depths` below which a threefold change of the ground would show."""
        (term,), rows = self.problem.terms, np.flatnonzero(self.cells.count < self.most)
        rows = rows[:: 1 + len(rows) // _TRIED_DRAWS] if len(rows) else np.arange(_TRIED_DRAWS)
        cells, others = self.cells.take(rows), self.values[rows, 2 * self.most - 1 :]

        def log_likelihood(changed: Cells) -> Array:
            predicted = term.operator.predict(np.hstack([changed.padded(), others]))
            return term.likelihood.total(term.likelihood.misfit(predicted), self.levels[rows])

        def noticed(depth: float) -> bool:
            changed = (cells.scaled_beyond(depth, factor) for factor in (_CHANGE, 1 / _CHANGE))
            return bool(max(np.median(usual - log_likelihood(x)) for x in changed) > _NOTICED)

        usual = log_likelihood(cells)
        return float(depths[max(bisect_left(depths, True, key=lambda x: not noticed(x)) - 1, 0)])

    def saved(self) -> tuple[dict[str, Any], dict[str, xr.Dataset]]:
        """The record's entry and the groups, as of a rival model so that `predict` serves."""
        problem, (term,) = self.problem, self.problem.terms
        rows = np.linspace(0, len(self.values) - 1, _SAVED_DRAWS).astype(int)
        draws = {
            name: (("chain", "draw"), x[rows].reshape(CHAINS, -1).astype(np.float32))
            for name, x in (self.draws | {"layers": self.cells.count}).items()
        }
        curves = term.likelihood.comparable(term.operator.predict(self.values[rows]))
        typical, described = np.median(self.levels[rows], axis=0), settings(problem, {})
        for name in problem.space.names[: 2 * self.most - 1]:
            del described["priors"][name]
        noise = zip(problem.noise_space.names, typical.tolist(), strict=True)
        entry = {"parameters": {name: {"best": x} for name, x in noise}, "settings": described}
        return self.diagnostics | entry, {
            "posterior_averaged": xr.Dataset(draws),
            **groups.curve_groups(term, curves, typical, "_averaged"),
        }


def sample_average(
    problem: Problem, goal: Goal, rng: np.random.Generator, progress: bool
) -> Average:
    """Convergence is judged on the profile's value at depths all along it."""
    # Only this needs numba, which is slow to import.
    from rhofit.inverse._partitions.chains import LayerChains
    from rhofit.inverse._partitions.surrogate import Surrogate

    surrogate = Surrogate(problem, fixed_count=False)
    first, last = surrogate.prior.first + 0.5, surrogate.prior.last - 0.7
    depths = np.exp(np.linspace(first, last, _CHECKED_DEPTHS))

    def along_the_profile(states: Array) -> dict[str, Array]:
        logs = surrogate.unpacked(states)[0].at(depths).T
        return {f"the profile at {z:.3g} m": x for z, x in zip(depths, logs, strict=True)}

    goal = replace(goal, stored=CHAINS * max(goal.ess, USUAL_ESS), tails=False)
    chains = LayerChains(surrogate, goal, rng)
    draws = converge(chains, along_the_profile, progress)
    states, rhat, ess = np.concatenate(draws.z), draws.rhat.values(), draws.bulk_ess.values()
    diagnostics = {"rhat": max(rhat), "ess": min(ess), "steps": chains.updates}
    cells = surrogate.unpacked(states)[0]
    values, levels = surrogate.physical(states)
    return Average(problem, cells, values, levels, diagnostics, draws.faults, draws.curable)
