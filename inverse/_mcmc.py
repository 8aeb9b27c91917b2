"""MCMC, from a problem to a result."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from time import perf_counter
from typing import Any

import numpy as np

from rhofit._base.checks import Array, InputError, require_known
from rhofit._base.numerics import generator, numerics
from rhofit._base.progress import Progress, watched
from rhofit.inverse._choice.weighing import weighed, with_rivals
from rhofit.inverse._optimise.optimum import Optimum
from rhofit.inverse._optimise.search import Ends
from rhofit.inverse._partitions.average import Average, sample_average
from rhofit.inverse._parts import independent_problems
from rhofit.inverse._problem.hierarchy import cells
from rhofit.inverse._problem.posterior import LogPosterior
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results import arviz, groups
from rhofit.inverse._results.findings import TermFit, log_likelihood, term_fits
from rhofit.inverse._results.marginals import marginals
from rhofit.inverse._results.result import Groups, Result
from rhofit.inverse._results.solution import Solution, concluded
from rhofit.inverse._sampled import Exact, Sampled
from rhofit.inverse._samplers import AUTO, SAMPLERS, chosen_sampler, sampler_named
from rhofit.inverse._sampling.driver import Draws, converge
from rhofit.inverse._sampling.protocol import Goal
from rhofit.inverse._zoned import Zoned, required_count, zoned_problem

_DRAWS, _FEWEST_DRAWS = 8192, 4096
_STORED_NUMBERS = 2_000_000
_MOST_MODES = 16
# Each independent part of a join has this many streams of random numbers to itself.
_STREAMS = 4
_RAISE_OR_SIMPLIFY = "Raise --budget, or choose a simpler model."


def sample(
    problem: Problem,
    *,
    seed: int = 0,
    ess: int = 1000,
    budget: int | None = None,
    progress: Progress = True,
    sampler: str = AUTO,
) -> Result:
    """Draw models that fit `problem` by Markov chain Monte Carlo. No starting values are needed.

    Four chains run until they agree on every quantity (R-hat < 1.01) and are worth more than `ess`
    independent draws (the effective sample size, of both the bulk and the tails). They stop earlier
    if `budget` forward runs are spent; `Result.converged` says which. See `fit` for `progress`.

    By default the `sampler` is the one that suits the model, and `Result.sampler` says which ran.
    "emcee" is emcee's own ensembles: slower, but a cross-check. See docs/fitting.md.
    """
    arviz.statistics()
    began, method = perf_counter(), Mcmc(seed, ess, budget, sampler)
    with watched(progress):
        with numerics():
            solution = weighed(with_rivals(problem), method)
        return concluded(solution, began)


@dataclass(frozen=True)
class Optima:
    """The search of each part of a problem that shares nothing with the others."""

    problem: Problem
    parts: Sequence[Optimum | Zoned]

    @property
    def best(self) -> Array:
        return self.joint([part.best for part in self.parts])

    def laplace_evidence(self) -> float:
        return sum(part.laplace_evidence() for part in self.parts)

    def joint(self, points: Sequence[Array]) -> Array:
        """The problem's coordinates from each part's, with the noise's if those have them."""
        named: dict[str, Array] = {}
        for part, own in zip(self.parts, points, strict=True):
            named |= zip(_coordinates(part.problem), np.moveaxis(own, -1, 0), strict=False)
        return np.stack([named[x] for x in _coordinates(self.problem) if x in named], axis=-1)


@dataclass(frozen=True)
class Mcmc:
    seed: int
    ess: int
    budget: int | None
    sampler: str
    _averaged: dict[object, Average] = field(default_factory=dict, init=False)
    """Kept for the rival models of a join, which share a part."""

    def __post_init__(self) -> None:
        require_known("sampler", [self.sampler], [AUTO, *SAMPLERS])
        if self.ess < 1 or (self.budget is not None and self.budget < 1):
            raise InputError(f"ess and budget must be positive, not {self.ess} and {self.budget}")

    def search(self, problem: Problem) -> Optima:
        problem.require_data()
        problem.space.require_proper()
        averages = self._averages(problem)
        problem = zoned_problem(problem, averages)
        parts: list[Optimum | Zoned] = []
        for i, part in enumerate(independent_problems(problem)):
            average = averages.get(part.terms[0].name) if len(part.terms) == 1 else None
            if average:
                parts.append(Zoned(part, average))
            else:
                kind = sampler_named(chosen_sampler(part, self.sampler))
                parts.append(kind.search(part, self._rng(i, 0)))
        return Optima(problem, parts)

    def solve(self, optima: Optima) -> Solution:
        problem = optima.problem
        stored = max(min(_DRAWS, _STORED_NUMBERS // problem.size), _FEWEST_DRAWS, 4 * self.ess)
        parts = [
            x.sampled() if isinstance(x, Zoned) else self._sample(x, stored, self._rng(i, 2))
            for i, x in enumerate(optima.parts)
        ]
        length = max(part.log_prob.shape[1] for part in parts)
        z = optima.joint([_stretched(part.draws.z, length) for part in parts])
        log_prob = np.sum([_stretched(part.log_prob, length) for part in parts], axis=0)
        walker = _stretched(parts[0].draws.walker, length)
        modes, weights = _joint_modes(optima, parts)
        best = modes.u[modes.cost.argmin()]
        exact = _joint_exact([part.exact for part in parts], length)
        fits = term_fits(problem, best, exact.best)
        values = _reported(problem, z, [part.draws for part in parts])
        listed = groups.modes_group(problem, *modes, weights)
        for name, draws in exact.derived.items():
            values[list(groups.reported(problem)).index(name)] = draws
            listed["value"].loc[{"parameter": name}] = exact.best[name]
        warnings = [warning for part in parts for warning in part.warnings]
        evidence, errors = np.transpose([part.evidence for part in parts])
        return Solution(
            problem,
            best,
            fits,
            _columns(problem, best, fits, values, [part.draws for part in parts], exact),
            listed,
            {
                "method": "mcmc",
                "sampler": " and ".join(dict.fromkeys(part.sampler for part in parts)),
                "converged": not warnings,
                "evaluations": max(part.evaluations for part in parts),
                "log_likelihood": log_likelihood(problem, best, exact.best),
                "log_evidence": float(evidence.sum()),
                "log_evidence_error": float(np.linalg.norm(errors)),
            },
            {
                "seed": int(self.seed),
                "ess": self.ess,
                "budget": max(part.budget for part in parts),
                "walkers": max(part.walkers for part in parts),
                "sampler": self.sampler,
            },
            partial(_draw_groups, problem, z, values, log_prob, walker, fits, exact, self.seed),
            warnings,
            draws=values,
            averages={
                x.problem.terms[0].name: x.average for x in optima.parts if isinstance(x, Zoned)
            },
        )

    def _averages(self, problem: Problem) -> dict[str, Average]:
        """The posterior over the number of layers, for each term where that is unknown."""
        context, averages = problem.context, {}
        wanted = context.averaged if self.sampler in (AUTO, "layers") else {}
        for i, (name, widest) in enumerate(wanted.items()):
            if widest not in self._averaged:
                own, count = widest(), required_count(problem, name)
                goal = Goal(self.ess, self.budget or own.context.effort.budget, 0)
                average = sample_average(own, count, goal, self._rng(i, 3))
                self._averaged[widest] = average
            averages[name] = self._averaged[widest]
        return averages

    def _rng(self, part: int, stream: int) -> np.random.Generator:
        return generator(self.seed, _STREAMS * part + stream)

    def _sample(self, optimum: Optimum, stored: int, rng: np.random.Generator) -> Sampled:
        problem = optimum.problem
        kind: Any = sampler_named(chosen_sampler(problem, self.sampler))
        budget = self.budget or kind.budget_factor * problem.context.effort.budget
        sampler = kind(optimum, Goal(self.ess, budget, stored), rng)
        draws = converge(sampler, partial(_by_name, problem))
        z, log_prob = draws.z, draws.log_prob
        if log_prob is None:
            log_prob = LogPosterior(problem)(np.concatenate(z)).reshape(z.shape[:2])
        warning = (
            f"MCMC did not converge within its budget of {budget:,} forward runs: "
            f"{'; '.join(draws.faults)}. "
            + (_RAISE_OR_SIMPLIFY if draws.curable else "Try another --sampler.")
        )
        modes, weights, evidence = sampler.summary(optimum, z, log_prob, rng)
        return Sampled(
            sampler.description,
            draws,
            log_prob,
            modes,
            weights,
            evidence,
            sampler.evaluations,
            budget,
            sampler.walkers,
            [warning] * bool(draws.faults),
            Exact(sampler.misfits_of(z)),
        )


def _coordinates(problem: Problem) -> list[str]:
    return [*problem.space.free, *problem.noise_space.free]


def _by_name(problem: Problem, z: Array) -> dict[str, Array]:
    named = dict(zip(groups.reported(problem), groups.physical(problem, z).T, strict=True))
    return named | cells(problem, z[:, : len(problem.space)])


def _reported(problem: Problem, z: Array, parts: Sequence[Draws]) -> Array:
    """(quantity, chain, draw). A derived one can cost a third of a forward run, so it is reused."""
    names, judged = groups.reported(problem), parts[0].judged
    if len(parts) == 1 and set(names) <= set(judged):
        return np.array([judged[name] for name in names])
    return groups.physical(problem, np.concatenate(z)).T.reshape(-1, *z.shape[:2])


def _stretched(draws: Array, length: int) -> Array:
    """Each chain lengthened by repeating its draws in place, which leaves the ESS unchanged."""
    return draws[:, np.arange(length) * draws.shape[1] // length]


def _joint_exact(parts: Sequence[Exact], length: int) -> Exact:
    return Exact(
        {name: _stretched(x, length) for part in parts for name, x in part.misfits.items()},
        {name: _stretched(x, length) for part in parts for name, x in part.derived.items()},
        {name: x for part in parts for name, x in part.best.items()},
        {name: x for part in parts for name, x in part.statuses.items()},
    )


def _joint_modes(optima: Optima, parts: Sequence[Sampled]) -> tuple[Ends, Array]:
    """The most probable combinations of one mode from each part, and the one that fits best."""
    picks, weights = np.zeros((1, 0), dtype=int), np.ones(1)
    for part in parts:
        picks = np.array([[*x, i] for x, i in product(picks, range(len(part.weights)))])
        weights = np.outer(weights, part.weights).ravel()
        kept = np.union1d([0], np.argsort(-weights)[:_MOST_MODES])
        picks, weights = picks[kept], weights[kept]
    pairs = list(zip(parts, picks.T, strict=True))
    cost = np.sum([part.modes.cost[rows] for part, rows in pairs], axis=0)
    u = optima.joint([part.modes.u[rows] for part, rows in pairs])
    return Ends(u, cost), weights / weights.sum()


def _columns(
    problem: Problem,
    best: Array,
    fits: list[TermFit],
    values: Array,
    parts: Sequence[Draws],
    exact: Exact,
) -> dict[str, Any]:
    names = list(groups.reported(problem))
    judged = {x: (d.rhat[x], d.bulk_ess[x], d.tail_ess[x]) for d in parts for x in d.rhat}
    # A quantity that spans parts, such as a difference, or a zone's, has not been judged yet.
    for i, name in enumerate(names):
        if name not in judged:
            rhat, bulk_ess, tail_ess = arviz.diagnostics(values[[i]])
            judged[name] = rhat[0], bulk_ess[0], tail_ess[0]
    rhat, bulk_ess, tail_ess = np.transpose([judged[name] for name in names])
    levels = np.concatenate([fit.levels for fit in fits])[problem.noise_space.columns]
    at_best = np.append(problem.evaluate_quantities(best[None])[0], levels)
    for name in exact.derived:
        at_best[names.index(name)] = exact.best[name]
    columns = marginals(problem, values, tail_ess)
    statuses = dict(zip(names, columns["status"], strict=True)) | dict(exact.statuses)
    return {
        "best": at_best,
        **columns,
        "status": list(statuses.values()),
        "ess": bulk_ess,
        "ess_tail": tail_ess,
        "rhat": rhat,
    }


def _draw_groups(
    problem: Problem,
    z: Array,
    values: Array,
    log_prob: Array,
    walker: Array,
    fits: list[TermFit],
    exact: Exact,
    seed: int,
) -> Groups:
    with numerics():
        drawn = groups.sampled_groups(
            problem, z, problem.misfits, generator(seed, 1), exact.misfits, values
        )
    statistics = groups.statistics_group(z, lp=log_prob, walker=walker)
    return {**drawn, **groups.data_groups(fits), "sample_stats": statistics}
