"""`sample` and `least_squares` for a distribution, whose shape is too many unknowns for theirs."""

from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit._base.numerics import generator, numerics
from rhofit._base.progress import progress_bar
from rhofit._models.spectra.debye.smoothing import Layout, most_evident, regularised
from rhofit._models.spectra.debye.walkers import Walkers
from rhofit.inverse._least_squares import LeastSquares
from rhofit.inverse._optimise.objective import Objective
from rhofit.inverse._optimise.optimum import Optimum
from rhofit.inverse._optimise.search import Ends
from rhofit.inverse._problem.context import Findings
from rhofit.inverse._problem.posterior import LogPosterior
from rhofit.inverse._problem.problem import Problem, restated
from rhofit.inverse._results import arviz, groups
from rhofit.inverse._results.findings import TermFit
from rhofit.inverse._results.marginals import marginals
from rhofit.inverse._results.resolution import UNRESOLVED
from rhofit.inverse._results.result import Groups, Result, amended
from rhofit.inverse._results.solution import Solution, concluded
from rhofit.inverse._sampling.evidence import log_evidence
from rhofit.inverse._sampling.mixture import crossed_mixtures

_CHAINS = 4
_WARM_UP = (15, 15, 20, 20, 15)
_FIRST_STEPS = 200
_MOST_STORED = 12_000
_RHAT_LIMIT = 1.01


def sample(problem: Problem, seed: int, ess: int, budget: int | None, progress: bool) -> Result:
    problem.require_data()
    layout, effort = Layout(problem), problem.context.effort
    budget = budget or effort.budget
    with numerics():
        walkers = Walkers(layout, most_evident(layout), _CHAINS * effort.walkers, generator(seed))
        z, log_prob, faults = _run(layout, walkers, ess, budget, progress)
        values = _quantities(problem, z)
        rhat, bulk, tail = arviz.diagnostics(values)
        flat, free = z.reshape(-1, z.shape[2]), len(problem.space)
        levels = problem.noise_space.values(np.median(flat[:, free:], axis=0)[None])
        best = regularised(layout, _typical(layout, flat[:, :free]), levels)
        fit, at = best.term_fit(problem), problem.evaluate_quantities(best.u)[0]
        columns = {"best": np.append(at, levels[0, problem.noise_space.columns])}
        columns |= marginals(problem, values, tail) | {"ess": bulk, "ess_tail": tail, "rhat": rhat}
        evidence = _evidence(problem, z, seed)
    warning = (
        f"MCMC did not converge within its budget of {budget:,} forward runs: {faults}. Raise the "
        "budget or, if the errors are tiny, give --error-floor."
    )
    solution = Solution(
        problem,
        best.u[0],
        [fit],
        columns,
        groups.modes_group(problem, best.u, np.zeros(1), np.ones(1)),
        {"method": "mcmc", "converged": not faults, "evaluations": walkers.evaluations, **evidence},
        {"seed": int(seed), "ess": ess, "budget": budget, "walkers": effort.walkers},
        partial(_draw_groups, problem, z, log_prob, fit, seed),
        [warning] * bool(faults),
        draws=values,
    )
    return _concluded(layout, solution, problem.space.values(flat[:, :free]))


def least_squares(problem: Problem, seed: int, intervals: str) -> Result:
    """The roughness and the noise are held where the evidence is highest."""
    problem.require_data()
    layout = Layout(problem)
    with numerics():
        best = most_evident(layout)
        held = dict(zip(problem.noise_space.names, best.levels[0].tolist(), strict=True))
        held["roughness"] = layout.roughness(best.u).item()
        settled, u = restated(problem, fix=held), best.u[:, ~layout.is_roughness]
        settled.given = problem.given  # The user fixed neither, so a rebuilt problem must not.
        ends = Ends(u, Objective(settled).cost(u))
        optimum = Optimum(Objective(settled), ends, ends, True, ends)
        solution = LeastSquares(seed, intervals).solve(optimum)
        posterior = solution.rest()["posterior"]
    note = "Chosen by the evidence: " + ", ".join(f"{name} = {x:.2g}" for name, x in held.items())
    drawn = np.column_stack([posterior[name].values.ravel() for name in settled.space.free])
    values = settled.space.values(settled.space.to_working(drawn))
    solution = replace(solution, fits=[best.term_fit(problem)], notes=[f"{note}."])
    result = _concluded(layout, solution, values)
    chosen = {name: x for name, x in held.items() if name not in problem.given["fix"]}
    return amended(result, Findings(groups={"summary": _with_rows(result.summary, chosen)}))


def _with_rows(summary: xr.Dataset, values: dict[str, float]) -> xr.Dataset:
    """So that a study at this result finds every free parameter of the problem."""
    rows = summary.isel(parameter=[0] * len(values)).assign_coords(parameter=list(values))
    labels = {"unit": "", "role": "latent", "status": UNRESOLVED, "resolved": False, "sd": 0.0}
    rows = rows.assign({key: ("parameter", np.full(len(values), x)) for key, x in labels.items()})
    ends = ("best", "lower", "median", "upper")
    rows = rows.assign(dict.fromkeys(ends, ("parameter", list(values.values()))))
    return xr.concat([summary, rows], "parameter")


def _run(
    layout: Layout, walkers: Walkers, ess: int, budget: int, progress: bool
) -> tuple[Array, Array, str]:
    """Draws (chain, draw, ·) with each walker's steps side by side, and why they fall short."""
    with progress_bar("Sampling (share of the budget)", budget, progress) as tick:

        def steps(count: int) -> list[Array]:
            states: list[Array] = []
            while len(states) < count and (len(states) < 8 or walkers.evaluations < budget):
                walkers.advance()
                states.append(np.column_stack([walkers.z, walkers.log_prob]))
                tick(walkers.evaluations)
            return states

        walkers.warm_up(_WARM_UP)
        states = steps(_FIRST_STEPS)
        while True:
            thin = -(-len(states) * len(walkers.u) // max(_MOST_STORED, 4 * ess))
            run = np.array(states[::thin]).transpose(1, 0, 2)
            run = run.reshape(_CHAINS, -1, run.shape[2])
            if not (faults := _faults(layout, run[..., :-1], ess)) or walkers.evaluations >= budget:
                return run[..., :-1], run[..., -1], faults
            states += steps(len(states) // 3)


def _evidence(problem: Problem, z: Array, seed: int) -> dict[str, float]:
    # The walkers know their density only up to a constant.
    log_prob = LogPosterior(problem)(np.concatenate(z)).reshape(z.shape[:2])
    value, error = log_evidence(problem, crossed_mixtures(z), z, log_prob, generator(seed, 2))
    return {"log_evidence": value, "log_evidence_error": error}


def _quantities(problem: Problem, z: Array) -> Array:
    return groups.physical(problem, z.reshape(-1, z.shape[2])).T.reshape(-1, *z.shape[:2])


def _faults(layout: Layout, z: Array, ess: int) -> str:
    """Judged on what the table shows."""
    names = np.array(list(groups.reported(layout.problem)))
    shown = ~np.isin(names, layout.latent)
    rhat, bulk, tail = arviz.diagnostics(_quantities(layout.problem, z)[shown])
    if rhat.max() >= _RHAT_LIMIT:
        return f"R-hat is {rhat.max():.3f} for {names[shown][rhat.argmax()]}"
    least = np.minimum(bulk, tail)
    if least.min() <= ess:
        return f"the ESS is {least.min():.0f} for {names[shown][least.argmin()]}"
    return ""


def _typical(layout: Layout, u: Array) -> Array:
    """The draw of median roughness."""
    return u[[np.argsort(layout.roughness(u)[:, 0])[len(u) // 2]]]


def _draw_groups(problem: Problem, z: Array, log_prob: Array, fit: TermFit, seed: int) -> Groups:
    with numerics():
        drawn = groups.sampled_groups(problem, z, problem.misfits, generator(seed, 1))
    count = problem.context.effort.walkers
    walker = np.broadcast_to(np.arange(count).repeat(z.shape[1] // count), log_prob.shape)
    statistics = groups.statistics_group(z, lp=log_prob, walker=walker)
    return {**drawn, **groups.data_groups([fit]), "sample_stats": statistics}


def _concluded(layout: Layout, solution: Solution, values: Array) -> Result:
    """With the distribution of the drawn `values`, and the degrees of freedom that it leaves."""
    operator = layout.operator
    density = operator.density(values)[:, operator.inside]
    band = np.quantile(density, [0.025, 0.5, 0.975], axis=0).tolist()
    distribution = {"tau": operator.times[operator.inside].tolist()}
    distribution |= dict(zip(("lower", "median", "upper"), band, strict=True))
    entries = {**solution.entries, "distribution": distribution}
    entries["dof"] = round(solution.fits[0].dof)
    return concluded(replace(solution, entries=entries, latent=layout.latent), 0.0)
