"""Several problems as one, over shared parameters."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from math import prod
from typing import Any

from rhofit._base.checks import InputError, require_known
from rhofit.inverse._parts import solver_context
from rhofit.inverse._problem.context import Part
from rhofit.inverse._problem.parts import check_part
from rhofit.inverse._problem.problem import ModelProblem, Problem, noise_name
from rhofit.inverse._problem.term import Term
from rhofit.priors._distributions import Flat
from rhofit.priors._ties import Tie

_MOST_RIVALS = 8
Renaming = Mapping[str, Mapping[str, str]]


def join(
    problems: Mapping[str, Problem],
    *,
    rename: Mapping[str, Mapping[str, str]] | None = None,
    priors: Mapping[str, Any] | None = None,
    fix: Mapping[str, float] | None = None,
    tie: Mapping[str, str] | None = None,
    start: Mapping[str, float] | None = None,
) -> Problem:
    """Combine named problems, each of one data set, into one joint problem.

    Parameters with equal names are shared. `rename` maps a problem's name to new names for its
    parameters, to share or to separate them. Noise levels, and any nuisance or derived names that
    collide, get their problem's name as a suffix. `priors`, `fix`, `tie` and `start` use the joint
    names and override those of the parts. Parts that share nothing are sampled separately.
    """
    rename = rename or {}
    require_known("problem", rename, problems)
    if not problems or any(len(problem.terms) > 1 for problem in problems.values()):
        raise InputError("join takes one or more problems, each with one term")
    settings = {"priors": priors or {}, "fix": fix or {}, "tie": tie or {}, "start": start or {}}
    joint = _joined(problems, rename, settings)
    contested = {label: p.context for label, p in problems.items() if p.context.rivals}
    if prod(1 + len(context.rivals) for context in contested.values()) > _MOST_RIVALS:
        taken = ", ".join(f"{label} as {context.name}" for label, context in contested.items())
        joint.notes.append(f"There are too many rival models to weigh; the join takes {taken}.")
    elif contested:
        choices = product(*([context.name, *context.rivals] for context in contested.values()))
        first, *others = (dict(zip(contested, names, strict=True)) for names in choices)
        rivals = {_name(x): partial(_rival, problems, x, rename, settings) for x in others}
        joint.context = replace(joint.context, name=_name(first), rivals=rivals)
    return joint


def _name(choice: Mapping[str, str]) -> str:
    return " + ".join(choice.values())


def _rival(
    problems: Mapping[str, Problem],
    choice: Mapping[str, str],
    rename: Renaming,
    settings: Mapping[str, Mapping[str, Any]],
) -> Problem:
    """The join in which each part in `choice` is that model of its data."""
    builders = {label: problems[label].context.rivals.get(name) for label, name in choice.items()}
    swapped = {label: build() for label, build in builders.items() if build}
    renamed = dict(rename)
    for label, problem in swapped.items():
        (term,) = problem.terms
        own = (*term.operator.parameters, *term.operator.derived, *term.likelihood.parameters)
        renamed[label] = {p.name: x for p in own if (x := rename.get(label, {}).get(p.name))}
    return _joined({**problems, **swapped}, renamed, settings)


def _joined(
    problems: Mapping[str, Problem], rename: Renaming, settings: Mapping[str, Mapping[str, Any]]
) -> Problem:
    terms = _renamed_terms(problems, rename)
    parts = [Part(x, p, _joint_names(p, terms[x], len(terms))) for x, p in problems.items()]
    overruled = {name for key in ("priors", "fix", "tie") for name in settings[key]}
    given = _merged_constraints(parts, overruled)
    uses = Counter(part.names[name] for part in parts for name in part.problem.parameters)
    shared = [name for name, count in uses.items() if count > 1]
    in_ties = (name for formula in settings["tie"].values() for name in Tie(formula).names)
    notes = [f"{label}: {text}" for label, p in problems.items() for text in p.notes]
    context = replace(
        solver_context(parts),
        defaults=_merged_defaults(parts),
        notes=[*notes, f"Shared between the data sets: {', '.join(shared) or 'no parameter'}."],
        warnings=[f"{x}: {text}" for x, p in problems.items() for text in p.context.warnings],
        settings={"terms": {x: _description(problems[x], term) for x, term in terms.items()}},
        incidental=[x.names[name] for x in parts for name in x.problem.context.incidental],
        averaged=_averaged(parts, {*shared, *overruled, *in_ties}),
        planned=any(problem.context.planned for problem in problems.values()),
        checks=[partial(check_part, part) for part in parts],
    )
    merged = {key: given[key] | dict(entries) for key, entries in settings.items()}
    return ModelProblem(list(terms.values()), context, **merged)


def _averaged(
    parts: Sequence[Part[Problem]], touched: set[str]
) -> dict[str, Callable[[], Problem]]:
    """A part keeps its average over the number of layers if the join leaves its unknowns alone."""
    return {
        part.label: widest
        for part in parts
        for widest in part.problem.context.averaged.values()
        if touched.isdisjoint(part.names.values())
    }


def _renamed_terms(problems: Mapping[str, Problem], rename: Renaming) -> dict[str, Term]:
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
    parts: Sequence[Part[Problem]], overruled: set[str]
) -> dict[str, dict[str, Any]]:
    merged: dict[str, dict[str, Any]] = {"priors": {}, "fix": {}, "tie": {}, "start": {}}
    for part in parts:
        problem, joint = part.problem, part.names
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


def _merged_defaults(parts: Sequence[Part[Problem]]) -> dict[str, Any]:
    """The first problem's prior wins, and any prior wins over a value that is fixed by default."""
    fixed: dict[str, Any] = {}
    priors: dict[str, Any] = {}
    for part in reversed(parts):
        for space in (part.problem.space, part.problem.noise_space):
            fixed |= {part.names[name]: value for name, value in space.fixed.items()}
            priors |= {part.names[n]: p for n, p in space.priors.items() if not isinstance(p, Flat)}
    return fixed | priors


def _description(problem: Problem, term: Term) -> dict[str, Any]:
    described = problem.context.settings.get("terms", {}).get(problem.terms[0].name, {})
    return {**described, "rename": dict(term.rename)}
