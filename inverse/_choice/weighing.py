"""Bayesian model averaging: which rivals to solve, and how much each counts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeVar

import numpy as np
from scipy.special import logsumexp, softmax

from rhofit._base.checks import Array, InputError
from rhofit._base.progress import begin
from rhofit.inverse._choice.mixing import mixed
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results.groups import reported
from rhofit.inverse._results.record import settings
from rhofit.inverse._results.solution import Solution

# A model is skipped if a quick estimate makes it e¹² (160,000) times less probable than the best.
_HOPELESS = 12.0
_NEGLIGIBLE = 1e-3


class Searched(Protocol):
    """What a method's search gives."""

    @property
    def problem(self) -> Problem: ...
    @property
    def best(self) -> Array: ...
    def laplace_evidence(self) -> float: ...


Search = TypeVar("Search", bound=Searched)


class Solver(Protocol[Search]):
    def search(self, problem: Problem) -> Search: ...
    def solve(self, searched: Search, /) -> Solution: ...


@dataclass(frozen=True)
class Rivals:
    problems: Mapping[str, Problem]
    notes: list[str]


def with_rivals(problem: Problem) -> Rivals:
    problems, notes = {problem.context.name: problem}, []
    for name, build in problem.context.rivals.items():
        try:
            problems[name] = build()
        except InputError as error:
            notes.append(f"The model {name} is not weighed, since it cannot be set up: {error}.")
    for name, rival in problems.items():
        if not _same_data(problem, rival):
            raise InputError(f"{name} is a model of other data, so it cannot be weighed")
    return Rivals(problems, notes)


def weighed(rivals: Rivals, solver: Solver[Search]) -> Solution:
    """The average over `rivals` by their evidence, or the solution of the only one."""
    optima = {}
    for name, problem in rivals.problems.items():
        begin("Searching for the best fit")
        optima[name] = solver.search(problem)
    if len(optima) == 1:
        return replace(solver.solve(*optima.values()), notes=rivals.notes)
    for problem in rivals.problems.values():
        problem.space.require_proper()
    rough = {name: optimum.laplace_evidence() for name, optimum in optima.items()}
    evidence, solutions, bar = dict(rough), {}, -np.inf
    for name in sorted(rough, key=lambda name: -rough[name]):
        if rough[name] >= bar:
            solutions[name] = solver.solve(optima[name])
            evidence[name] = solutions[name].entries.get("log_evidence", rough[name])
            bar = max(bar, min(evidence[name], rough[name]) - _HOPELESS)
    weights = dict(zip(evidence, softmax(list(evidence.values())).tolist(), strict=True))
    counted = {name: x for name, x in solutions.items() if weights[name] > _NEGLIGIBLE}
    average = mixed(counted, weights)
    described = {
        name: {"weight": weights[name], "log_evidence": evidence[name]}
        | _described(optimum, solutions.get(name))
        for name, optimum in optima.items()
    }
    entries = {**average.entries, "model_weights": weights, "rivals": described}
    if "log_evidence" in entries:
        entries["log_evidence"] = float(logsumexp(list(evidence.values()), b=1 / len(evidence)))
    notes = [*rivals.notes, _weights_note(weights, solutions), *average.notes]
    return replace(average, entries=entries, notes=notes)


def _same_data(first: Problem, second: Problem) -> bool:
    return len(first.terms) == len(second.terms) and all(
        a.name == b.name and np.array_equal(a.data.values, b.data.values)
        for a, b in zip(first.terms, second.terms, strict=True)
    )


def _described(optimum: Searched, solution: Solution | None) -> dict[str, Any]:
    problem = optimum.problem
    best = problem.evaluate_quantities(optimum.best[None])[0].tolist()
    parameters = {q.name: {"best": x} for q, x in zip(problem.quantities, best, strict=True)}
    if solution is None:
        return {"solved": False, "parameters": parameters, "settings": settings(problem, {})}
    keys = ("best", "lower", "median", "upper")
    return {
        "solved": True,
        "log_evidence_error": solution.entries.get("log_evidence_error"),
        "parameters": {
            name: {key: float(solution.columns[key][i]) for key in keys}
            for i, name in enumerate(reported(solution.problem))
        },
        "settings": settings(problem, {}),
    }


def _weights_note(weights: Mapping[str, float], solved: Mapping[str, Solution]) -> str:
    shares = (
        f"{name} {weight:.3g}" if name in solved else f"{name} next to none"
        for name, weight in sorted(weights.items(), key=lambda item: -item[1])
    )
    return f"The models are weighed by how well they explain the data: {', '.join(shares)}."
