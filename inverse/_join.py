"""Several problems as one, over shared parameters."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rhofit._base.checks import InputError, require_known
from rhofit._base.numerics import generator, numerics
from rhofit.inverse._optimise.optimum import find_optimum
from rhofit.inverse._problem.context import Context, Effort
from rhofit.inverse._problem.parts import PartCheck
from rhofit.inverse._problem.problem import ModelProblem, Problem, noise_name
from rhofit.inverse._problem.term import Term
from rhofit.priors._distributions import Flat

_MODES_TRIED = 4


def join(
    problems: Mapping[str, Problem],
    *,
    rename: Mapping[str, Mapping[str, str]] | None = None,
    priors: Mapping[str, Any] | None = None,
    fix: Mapping[str, float] | None = None,
    tie: Mapping[str, str] | None = None,
    start: Mapping[str, float] | None = None,
) -> Problem:
    """One problem from several of one term each, by name. Equal parameter names are shared.

    `rename` maps a problem's name to new names for its parameters, to share or to part them.
    Noise levels, and any nuisance or derived names that collide, get their problem's name as a
    suffix. `priors`, `fix`, `tie` and `start` use the joint names and overrule the parts.
    """
    rename = rename or {}
    require_known("problem", rename, problems)
    if not problems or any(len(problem.terms) > 1 for problem in problems.values()):
        raise InputError("join takes one or more problems, each with one term")
    terms = _renamed_terms(problems, rename)
    names = {
        label: _joint_names(problem, terms[label], len(terms))
        for label, problem in problems.items()
    }
    overruled = {*(priors or {}), *(fix or {}), *(tie or {})}
    given = _merged_constraints(problems, names, overruled)
    for key, entries in (("priors", priors), ("fix", fix), ("tie", tie), ("start", start)):
        given[key] |= entries or {}
    efforts = [problem.context.effort for problem in problems.values()]
    least = Effort(*(min(getattr(e, key) for e in efforts) for key in Effort.__annotations__))
    counts = Counter(
        new for label, p in problems.items() for new in map(names[label].get, p.parameters)
    )
    shared = [str(name) for name, count in counts.items() if count > 1]
    notes = [f"{label}: {text}" for label, p in problems.items() for text in p.notes]
    notes += [
        f"{label}: a join weighs no rival models, and takes {p.context.name} as true."
        for label, p in problems.items()
        if p.context.rivals
    ]
    context = Context[Problem](
        _merged_defaults(problems, names),
        _guesses(problems, names),
        replace(least, bent=any(effort.bent for effort in efforts)),
        [*notes, f"Shared between the data sets: {', '.join(shared) or 'no parameter'}."],
        [f"{label}: {text}" for label, p in problems.items() for text in p.context.warnings],
        {"terms": {label: _description(problems[label], term) for label, term in terms.items()}},
        known=[(i, f) for i, p in enumerate(problems.values()) for _, f in p.context.known],
        incidental=[names[x][n] for x, p in problems.items() for n in p.context.incidental],
        planned=any(problem.context.planned for problem in problems.values()),
        checks=[PartCheck(label, p, names[label]) for label, p in problems.items()],
    )
    return ModelProblem(list(terms.values()), context, **given)


def _renamed_terms(
    problems: Mapping[str, Problem], rename: Mapping[str, Mapping[str, str]]
) -> dict[str, Term]:
    terms = {
        label: replace(
            p.terms[0], name=label, rename={**p.terms[0].rename, **rename.get(label, {})}
        )
        for label, p in problems.items()
    }
    uses = Counter(
        parameter.name
        for term in terms.values()
        for parameter in term.renamed([*term.operator.parameters, *term.operator.derived])
    )
    for label, term in terms.items():
        own = [*problems[label].context.nuisance, *(p.name for p in term.operator.derived)]
        apart = {name: f"{name}_{label}" for name in own if uses[name] > 1}
        terms[label] = replace(term, rename=apart | dict(term.rename))
    return terms


def _joint_names(problem: Problem, term: Term, terms: int) -> dict[str, str]:
    """From a parameter's name in its own problem to that in the joint one."""
    before, parameters = problem.terms[0], (*term.operator.parameters, *term.operator.derived)
    pairs = zip(before.renamed(parameters), term.renamed(parameters), strict=True)
    names = {old.name: new.name for old, new in pairs}
    levels = (parameter.name for parameter in term.likelihood.parameters)
    return names | {noise_name(before, name, 1): noise_name(term, name, terms) for name in levels}


def _merged_constraints(
    problems: Mapping[str, Problem], names: Mapping[str, Mapping[str, str]], overruled: set[str]
) -> dict[str, dict[str, Any]]:
    merged: dict[str, dict[str, Any]] = {"priors": {}, "fix": {}, "tie": {}, "start": {}}
    for label, problem in problems.items():
        joint = names[label]
        merged["start"] |= {joint[name]: value for name, value in problem.start.items()}
        for key, entries in problem.given.items():
            for name, setting in entries.items():
                setting = problem.space.ties[name].renamed(joint) if key == "tie" else setting
                if (
                    joint[name] not in overruled
                    and merged[key].setdefault(joint[name], setting) != setting
                ):
                    raise InputError(
                        f"the problems set {joint[name]} differently; set it once, in the join"
                    )
    return merged


def _merged_defaults(
    problems: Mapping[str, Problem], names: Mapping[str, Mapping[str, str]]
) -> dict[str, Any]:
    """The first problem's prior wins, and any prior wins over a value that is fixed by default."""
    fixed: dict[str, Any] = {}
    priors: dict[str, Any] = {}
    for label, problem in reversed(list(problems.items())):
        for space in (problem.space, problem.noise_space):
            fixed |= {names[label][name]: value for name, value in space.fixed.items()}
            priors |= {
                names[label][n]: p for n, p in space.priors.items() if not isinstance(p, Flat)
            }
    return fixed | priors


def _guesses(
    problems: Mapping[str, Problem], names: Mapping[str, Mapping[str, str]]
) -> list[dict[str, Any]]:
    """Each part's own minima beside the others' best: a blind search of all at once would fail."""
    minima = []
    with numerics():
        for label, problem in problems.items():
            if len(problem.space) and problem.space.proper.all() and not problem.context.planned:
                modes = find_optimum(problem, generator(0)).modes.u[:_MODES_TRIED]
                joint = [names[label][name] for name in problem.space.free]
                minima.append(dict(zip(joint, problem.space.to_physical(modes).T, strict=True)))
    best = {name: values[0] for part in minima for name, values in part.items()}
    return [
        {name: np.resize(part.get(name, value), _MODES_TRIED) for name, value in best.items()}
        for part in minima
    ]


def _description(problem: Problem, term: Term) -> dict[str, Any]:
    described = problem.context.settings.get("terms", {}).get(problem.terms[0].name, {})
    return {**described, "rename": dict(term.rename)}
