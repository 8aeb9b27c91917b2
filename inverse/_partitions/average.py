"""The posterior over every number of layers."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit.inverse._partitions import evidence
from rhofit.inverse._partitions.zones import Zones, zones_of
from rhofit.inverse._problem.cells import Cells, Layering
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results import groups
from rhofit.inverse._results.record import settings
from rhofit.inverse._sampling.driver import converge
from rhofit.inverse._sampling.protocol import CHAINS, USUAL_ESS, Goal

_CHECKED_DEPTHS = 20
_SAVED_DRAWS = 1000
_CHANGE, _NOTICED, _TRIED_DRAWS = 3.0, 3.0, 100


class ChainRun(NamedTuple):
    """How the sampling went. `rhat` and `ess` are the worst along the profile."""

    sampler: str
    rhat: float
    ess: float
    steps: int
    evaluations: int
    budget: int
    faults: list[str]
    curable: bool


@dataclass(frozen=True)
class Average:
    """Draws of a `problem` that has room for the most layers, one chain after another."""

    problem: Problem
    cells: Cells
    values: Array
    levels: Array
    """Those of the problem's parameters, and of its noise parameters."""
    zones: Zones
    run: ChainRun
    seed: int
    """For the evidence."""

    @property
    def layering(self) -> Layering:
        assert self.problem.context.layering is not None
        return self.problem.context.layering

    @property
    def most(self) -> int:
        return int(self.cells.values.shape[1])

    @property
    def others(self) -> Array:
        """The `values` that follow the layers'."""
        return self.values[:, 2 * self.most - 1 :]

    @cached_property
    def curves(self) -> Array:
        (term,) = self.problem.terms
        # An operator can skip the thin padding layers that all profiles of a block share.
        order = np.argsort(self.cells.count, kind="stable")
        curves = self.problem.in_blocks(term.operator.predict, self.values[order])
        return term.likelihood.comparable(curves[np.argsort(order)])

    @cached_property
    def closest(self) -> int:
        """The draw that fits the readings best, without allowing for correlated errors."""
        likelihood, typical = self.problem.terms[0].likelihood, np.median(self.levels, axis=0)
        scaled = likelihood.misfit(self.curves) / likelihood.errors(typical[None])
        return int(np.nanargmin((likelihood.deviance_residuals(scaled)[0] ** 2).sum(axis=1)))

    @cached_property
    def log_density(self) -> Array:
        return evidence.log_density(self.problem, self.cells, self._working, self.curves)

    @cached_property
    def evidence(self) -> tuple[float, float]:
        """Its logarithm, and the error of that."""
        rng = np.random.default_rng(self.seed)
        return evidence.log_evidence(self.problem, self.cells, self._working, self.log_density, rng)

    @property
    def _working(self) -> Array:
        """The coordinates of the free parameters that follow the layers', and of the noise's."""
        pairs = (self.problem.space, self.values), (self.problem.noise_space, self.levels)
        z = [np.clip(s.to_working(x[:, s.columns]), s.lower, s.upper) for s, x in pairs]
        return np.hstack(z)[:, 2 * self.most - 1 :]

    @property
    def draws(self) -> dict[str, Array]:
        names = [*self.problem.space.names, *self.problem.noise_space.names]
        return dict(zip(names, np.hstack([self.values, self.levels]).T, strict=True))

    def depth_of_investigation(self, depths: Array) -> float:
        """The deepest of `depths` below which a threefold change of resistivity is detectable."""
        (term,), rows = self.problem.terms, np.flatnonzero(self.cells.count < self.most)
        rows = rows[:: 1 + len(rows) // _TRIED_DRAWS] if len(rows) else np.arange(_TRIED_DRAWS)
        cells, others = self.cells.take(rows), self.others[rows]

        def log_likelihood(changed: Cells) -> Array:
            predicted = term.operator.predict(np.hstack([changed.padded(), others]))
            return term.likelihood.total(term.likelihood.misfit(predicted), self.levels[rows])

        def noticed(depth: float) -> bool:
            changed = (cells.scaled_beyond(depth, factor) for factor in (_CHANGE, 1 / _CHANGE))
            return bool(max(np.median(usual - log_likelihood(x)) for x in changed) > _NOTICED)

        usual = log_likelihood(cells)
        return float(depths[max(bisect_left(depths, True, key=lambda x: not noticed(x)) - 1, 0)])

    def saved(self) -> tuple[dict[str, Any], dict[str, xr.Dataset]]:
        """The record's entry and the groups, stored like a rival model's for `predict`."""
        problem, (term,) = self.problem, self.problem.terms
        rows = np.linspace(0, len(self.values) - 1, _SAVED_DRAWS).astype(int)
        draws = {
            name: (("chain", "draw"), x[rows].reshape(CHAINS, -1).astype(np.float32))
            for name, x in (self.draws | {"layers": self.cells.count}).items()
        }
        typical, described = np.median(self.levels[rows], axis=0), settings(problem, {})
        for name in problem.space.names[: 2 * self.most - 1]:
            del described["priors"][name]
        noise = zip(problem.noise_space.names, typical.tolist(), strict=True)
        entry = {"parameters": {name: {"best": x} for name, x in noise}, "settings": described}
        run = {key: getattr(self.run, key) for key in ("rhat", "ess", "steps")}
        return run | entry, {
            "posterior_averaged": xr.Dataset(draws),
            **groups.curve_groups(term, self.curves[rows], typical, "_averaged"),
        }


def sample_average(
    problem: Problem, count: int | None, goal: Goal, rng: np.random.Generator
) -> Average:
    """Samples the profile. Convergence is checked along it, on its zones and on other parameters.

    There are `count` zones, or else as many as the draws can distinguish.
    """
    # Only this needs numba, which is slow to import.
    from rhofit.inverse._partitions.chains import LayerChains
    from rhofit.inverse._partitions.surrogate import Surrogate

    surrogate, layering = Surrogate(problem, fixed_count=False), problem.context.layering
    span = layering.span if layering else None
    assert span is not None
    first, last = surrogate.prior.first + 0.5, surrogate.prior.last - 0.7
    depths = np.exp(np.linspace(first, last, _CHECKED_DEPTHS))
    places = [f"the profile at {z:.3g} m" for z in depths]
    found: list[Zones] = []

    def judged(states: Array) -> dict[str, Array]:
        cells = surrogate.unpacked(states)[0]
        found[:] = [zones_of(cells, span, count)]
        zoned, stack = found[0].cells, 2 * cells.values.shape[1] - 1
        names = [*problem.space.names, *problem.noise_space.names][stack:]
        return {
            **dict(zip(names, np.hstack(surrogate.physical(states)).T[stack:], strict=True)),
            **dict(zip(places, cells.at(depths).T, strict=True)),
            **{f"layer {i}": x for i, x in enumerate(zoned.values.T, 1)},
            **{f"the base of layer {i}": x for i, x in enumerate(zoned.edges.T[1:-1], 1)},
        }

    goal = replace(goal, stored=CHAINS * max(goal.ess, USUAL_ESS), tails=False)
    chains = LayerChains(surrogate, goal, rng)
    draws = converge(chains, judged)
    run = ChainRun(
        chains.description,
        max(draws.rhat[place] for place in places),
        min(draws.bulk_ess[place] for place in places),
        chains.updates,
        chains.evaluations,
        goal.budget,
        draws.faults,
        draws.curable,
    )
    states, seed = np.concatenate(draws.z), int(rng.integers(2**32))
    cells = surrogate.unpacked(states)[0]
    return Average(problem, cells, *surrogate.physical(states), found[0], run, seed)
