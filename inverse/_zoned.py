"""An average over the number of layers, as the posterior of a problem with one layer a zone."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr

from rhofit._base.checks import Array
from rhofit.inverse._optimise.search import Ends
from rhofit.inverse._partitions.average import Average
from rhofit.inverse._problem.problem import ModelProblem, Problem
from rhofit.inverse._results.resolution import (
    LOWER_LIMIT,
    RESOLVED,
    UNRESOLVED,
    UPPER_LIMIT,
    WIDEST_RATIO,
)
from rhofit.inverse._sampled import Exact, Sampled
from rhofit.inverse._sampling.driver import Draws
from rhofit.inverse._sampling.protocol import CHAINS
from rhofit.priors._distributions import lognormal, loguniform

_TAIL = 0.025
# A side is open if the posterior's tail there is at least this share of what the prior would give.
_OPEN_TAIL = 0.3


def required_count(problem: Problem, term: str) -> int | None:
    """The count that a join or a rival model needs, since it refers to the layers by name."""
    context = problem.context
    if context.with_count and not context.name:
        return None
    own = next((part.problem.context for part in context.parts if part.label == term), context)
    assert own.layering is not None
    return own.layering.prior.most


def zoned_problem(problem: Problem, averages: Mapping[str, Average]) -> Problem:
    """With one layer a zone, and for each the prior that the average gave its own layers."""
    if not averages:
        return problem
    if problem.context.with_count and not problem.context.name:
        problem = problem.context.with_count(averages[problem.terms[0].name].zones.count)
    defaults = dict(problem.context.defaults)
    for term in (term for term in problem.terms if term.name in averages):
        count, prior = averages[term.name].zones.count, averages[term.name].layering.prior
        names = [parameter.name for parameter in term.renamed(term.operator.parameters)]
        defaults |= dict.fromkeys(names[:count], lognormal(np.exp(prior.centre), prior.spread))
        widths = loguniform(*np.exp([prior.first, prior.last]))
        defaults |= dict.fromkeys(names[count : 2 * count - 1], widths)
    context = replace(problem.context, defaults=defaults)
    return ModelProblem(problem.terms, context, **problem.given, start=problem.start)


@dataclass(frozen=True)
class Zoned:
    """Replaces the search and the sampling of a one-term `problem` by a finished average."""

    problem: Problem
    average: Average

    @property
    def best(self) -> Array:
        return np.asarray(self._z[self.average.closest, : len(self.problem.space)])

    def laplace_evidence(self) -> float:
        return self.average.evidence[0]

    def sampled(self) -> Sampled:
        average, run, (term,) = self.average, self.average.run, self.problem.terms
        z, log_prob = _by_chain(self._z), _by_chain(average.log_density)
        integrals, best = self._integrals(), average.closest
        exact = Exact(
            {term.name: _by_chain(term.likelihood.misfit(average.curves))},
            {name: _by_chain(x) for name, x in integrals.items()},
            {term.name: average.curves[best]} | {name: x[best] for name, x in integrals.items()},
            self._statuses() | {name: _by_width(x) for name, x in integrals.items()},
        )
        warning = (
            f"The average over the number of layers did not converge in {run.steps:,} steps: "
            f"{'; '.join(run.faults)}. "
            + ("Raise --budget, or state --layers." if run.curable else "State --layers.")
        )
        return Sampled(
            run.sampler,
            Draws(z, log_prob, np.zeros(log_prob.shape, int), {}, {}, {}, run.faults),
            log_prob,
            Ends(self.best[None], np.zeros(1)),
            np.ones(1),
            average.evidence,
            run.evaluations,
            run.budget,
            1,
            [warning] * bool(run.faults),
            exact,
        )

    @cached_property
    def _z(self) -> Array:
        average, space, noise = self.average, self.problem.space, self.problem.noise_space
        values = np.hstack([average.zones.cells.padded(), average.others])
        levels = average.levels[:, noise.columns]
        return np.hstack([space.to_working(values[:, space.columns]), noise.to_working(levels)])

    def _named(self, name: str) -> str:
        return self.problem.terms[0].rename.get(name, name)

    def _integrals(self) -> dict[str, Array]:
        """Conductances and the like, from each whole profile, so that thin cells count in full."""
        average = self.average
        ends = np.exp(average.zones.cells.edges.T[:-1])
        return {
            self._named(f"{stem}{i}"): average.cells.integral(power, ends[i - 1], ends[i])
            for stem, power in average.layering.integrals.items()
            for i in range(1, len(ends))
        }

    def _statuses(self) -> dict[str, str]:
        """Limits and doubts for the intervals that the prior or the rules for zones cut off."""
        zones, layering, names = self.average.zones, self.average.layering, self.problem.space.names
        statuses: dict[str, str] = {}
        for i in zones.thin:
            statuses[names[i]] = (UPPER_LIMIT, UNRESOLVED, LOWER_LIMIT)[1 + zones.sense(i)]
            statuses[names[zones.count + i]] = UPPER_LIMIT
        if zones.count == 1:
            return statuses
        if zones.open_below:
            open_ended = [names[2 * zones.count - 2], self._named(f"depth{zones.count - 1}")]
            statuses |= {x: UNRESOLVED if x in statuses else LOWER_LIMIT for x in open_ended}
        values, prior = zones.cells.values, layering.prior
        # The last zone's contrast with the one above is what the data may bound on one side only.
        sign = np.sign(np.median(values[:, -1] - values[:, -2]))
        scores = np.quantile(sign * (values[:, -1] - prior.centre) / prior.spread, [0.5, 1 - _TAIL])
        tail_if_flat = 0.5 * np.exp(np.diff(log_ndtr(-scores))[0])
        if _OPEN_TAIL * tail_if_flat < _TAIL:
            statuses[names[zones.count - 1]] = LOWER_LIMIT if sign > 0 else UPPER_LIMIT
        return statuses


def _by_width(draws: Array) -> str:
    """The status of an integral, by its own width: the data fix it even where its factors vary."""
    lower, upper = np.quantile(draws, [_TAIL, 1 - _TAIL])
    return RESOLVED if upper <= WIDEST_RATIO * lower else UNRESOLVED


def _by_chain(draws: Array) -> Array:
    return draws.reshape(CHAINS, -1, *draws.shape[1:])
