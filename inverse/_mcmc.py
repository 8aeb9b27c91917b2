"""MCMC, from a problem to a result."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit._base.numerics import generator, numerics
from rhofit._base.progress import progress_bar
from rhofit.inverse._choice.weighing import weighed, with_rivals
from rhofit.inverse._optimise.optimum import Optimum, find_optimum
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results import arviz, groups
from rhofit.inverse._results.findings import TermFit, term_fits
from rhofit.inverse._results.marginals import marginals
from rhofit.inverse._results.result import Groups, Result
from rhofit.inverse._results.solution import Solution, concluded, timed
from rhofit.inverse._sampling.bent import BentMixture
from rhofit.inverse._sampling.ensembles import Ensembles
from rhofit.inverse._sampling.evidence import log_evidence
from rhofit.inverse._sampling.mixture import Mixture
from rhofit.inverse._sampling.modes import weigh_modes
from rhofit.inverse._sampling.own_chains import crossed_mixtures, sample_own_chains
from rhofit.inverse._sampling.ridges import RidgeEnsembles
from rhofit.inverse._sampling.rounds import Draws, sample_in_rounds

_DRAWS = 8192
_FEWEST_DRAWS = 4096
_STORED_NUMBERS = 2_000_000


def sample(
    problem: Problem,
    *,
    seed: int = 0,
    ess: int = 1000,
    budget: int | None = None,
    progress: bool = True,
) -> Result:
    """Sample the posterior of `problem` with emcee. No starting values are needed.

    Four independent ensembles run until every quantity has R-hat < 1.01 and a bulk and tail ESS
    above `ess`, or until `budget` forward runs are spent; `converged` says which. The progress bar
    shows only on a terminal.
    """
    arviz.statistics()
    began, sampler = perf_counter(), Sampler(seed, ess, budget, progress)
    if problem.context.solver and not problem.context.rivals:
        return timed(problem.context.solver.sample(problem, seed, ess, budget, progress), began)
    with numerics():
        solution = weighed(with_rivals(problem), sampler)
    return concluded(solution, began)


@dataclass(frozen=True)
class Sampler:
    seed: int
    ess: int
    budget: int | None
    progress: bool

    def __post_init__(self) -> None:
        if self.ess < 1 or (self.budget is not None and self.budget < 1):
            raise InputError(f"ess and budget must be positive, not {self.ess} and {self.budget}")

    def search(self, problem: Problem) -> Optimum:
        problem.require_data()
        problem.space.require_proper()
        return find_optimum(problem, generator(self.seed))

    def solve(self, optimum: Optimum) -> Solution:
        problem, rng = optimum.objective.problem, generator(self.seed, stream=2)
        effort, size = problem.context.effort, len(problem.space) + len(problem.noise_space)
        budget, kind = self.budget or effort.budget, RidgeEnsembles if effort.bent else Ensembles
        walkers = effort.walkers if effort.bent else max(effort.walkers, 4 * size)
        stored = max(min(_DRAWS, _STORED_NUMBERS // problem.size), _FEWEST_DRAWS, 4 * self.ess)
        fitted: Mixture | BentMixture
        proposals: Sequence[Mixture | BentMixture]
        if problem.context.chains is None:
            with progress_bar("Sampling (share of the budget)", budget, self.progress) as tick:
                ensembles = kind(optimum, walkers, rng, tick)
                ensembles.warm_up()
                draws, faults = sample_in_rounds(ensembles, stored, self.ess, budget)
            fitted, proposals, evaluations = (
                ensembles.fitted,
                ensembles.frozen,
                ensembles.evaluations,
            )
        else:
            draws, faults, evaluations = sample_own_chains(optimum, rng, stored, self.ess, budget)
            proposals = crossed_mixtures(draws.z)
            fitted = proposals[-1]
        modes, weights = weigh_modes(optimum, fitted, draws.z.reshape(-1, size), rng)
        evidence, error = log_evidence(problem, proposals, draws.z, draws.log_prob, rng)
        fits = term_fits(problem, modes.u[0])
        warning = (
            f"MCMC did not converge within its budget of {budget:,} forward runs: "
            f"{'; '.join(faults)}. Raise the budget, or choose a simpler model."
        )
        return Solution(
            problem,
            modes.u[0],
            fits,
            _columns(problem, modes.u[0], fits, draws),
            groups.modes_group(problem, *modes, weights),
            {
                "method": "mcmc",
                "converged": not faults,
                "evaluations": evaluations,
                "log_evidence": evidence,
                "log_evidence_error": error,
            },
            {"seed": int(self.seed), "ess": self.ess, "budget": budget, "walkers": walkers},
            partial(_draw_groups, problem, draws, fits, self.seed),
            [warning] * bool(faults),
            draws=draws.values,
        )


def _columns(problem: Problem, best: Array, fits: list[TermFit], draws: Draws) -> dict[str, Any]:
    levels = np.concatenate([fit.levels for fit in fits])[problem.noise_space.columns]
    return {
        "best": np.append(problem.evaluate_quantities(best[None])[0], levels),
        **marginals(problem, draws.values, draws.tail),
        "ess": draws.bulk,
        "ess_tail": draws.tail,
        "rhat": draws.rhat,
    }


def _draw_groups(problem: Problem, draws: Draws, fits: list[TermFit], seed: int) -> Groups:
    with numerics():
        drawn = groups.sampled_groups(problem, draws.z, problem.misfits, generator(seed, 1))
    statistics = groups.statistics_group(draws.z, lp=draws.log_prob, walker=draws.walker)
    return {**drawn, **groups.data_groups(fits), "sample_stats": statistics}
