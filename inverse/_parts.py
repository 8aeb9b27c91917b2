"""How the parts of a join are searched, and which of them can be solved apart."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from rhofit._base.numerics import generator, numerics
from rhofit.inverse._optimise.optimum import find_optimum
from rhofit.inverse._problem.context import Context, Effort, Part
from rhofit.inverse._problem.problem import ModelProblem, Problem, noise_name

_MODES_TRIED = 4


def solver_context(parts: Sequence[Part[Problem]]) -> Context[Problem]:
    """What the solvers need to know of a problem made of `parts`. It is as hard as the hardest."""
    contexts = [part.problem.context for part in parts]
    counts = ("screened", "descents", "walkers", "probes", "components")
    hardest = {key: max(getattr(x.effort, key) for x in contexts) for key in counts}
    # The smallest budget is the slowest forward's, which sets the pace. A join gets twice that.
    budget = min(x.effort.budget for x in contexts) * min(len(parts), 2)
    context = Context[Problem](
        guesses=_PartMinima(parts),
        effort=Effort(budget=budget, reach=min(x.effort.reach for x in contexts), **hardest),
        known=[(i, known) for i, own in enumerate(contexts) for _, known in own.known],
        latent=[x.names[name] for x in parts for name in x.problem.context.latent],
        parts=parts,
    )
    if len(parts) > 1:
        return context
    guesses = [_renamed(guess, parts[0].names) for guess in contexts[0].guesses]
    return replace(context, guesses=guesses, layering=contexts[0].layering)


def independent_problems(problem: Problem) -> list[Problem]:
    """The groups of a join's terms that share no unknown. Their posteriors simply multiply."""
    if len(problem.context.parts) < 2:
        return [problem]
    space = problem.space
    own = [_parameters_of(part) for part in problem.context.parts]
    needed = [
        (names - set(space.fixed)).union(*(space.ties[x].names for x in names & set(space.ties)))
        for names in own
    ]
    # A term without unknowns of its own goes with one that has some.
    idle = [not names & set(space.free) for names in own]
    links = np.array([[bool(wanted & names) for names in own] for wanted in needed])
    links[idle, idle.index(False) if False in idle else 0] = True
    count, labels = connected_components(links, directed=False)
    if count == 1:
        return [problem]
    return [_of_terms(problem, np.flatnonzero(labels == i).tolist()) for i in range(count)]


def _parameters_of(part: Part[Problem]) -> set[str]:
    return {part.names[name] for name in part.problem.parameters}


def _of_terms(joint: Problem, indices: list[int]) -> Problem:
    """With the names, priors and working coordinates that they have in the `joint` problem."""
    parts = [joint.context.parts[i] for i in indices]
    terms, names = [], {name for part in parts for name in _parameters_of(part)}
    for part, term in zip(parts, (joint.terms[i] for i in indices), strict=True):
        levels = (parameter.name for parameter in term.likelihood.parameters)
        noise = {name: noise_name(term, name, len(joint.terms)) for name in levels}
        # The joint term's operator may also read other parts' values, to derive differences.
        operator = part.problem.terms[0].operator
        terms.append(replace(term, operator=operator, rename={**term.rename, **noise}))
    defaults: dict[str, Any] = {}
    for space in (joint.space, joint.noise_space):
        defaults |= space.priors | space.fixed
    return ModelProblem(
        terms,
        replace(solver_context(parts), defaults=defaults),
        tie={name: tie.formula for name, tie in joint.space.ties.items() if name in names},
        start={name: value for name, value in joint.start.items() if name in names},
    )


@dataclass(frozen=True)
class _PartMinima:
    """Starts that combine one part's minima with the others' best. A joint search would fail.

    They are found on first use, since parts that are sampled separately need none.
    """

    parts: Sequence[Part[Problem]]

    def __iter__(self) -> Iterator[Mapping[str, Any]]:
        return iter(self._guesses)

    @cached_property
    def _guesses(self) -> Iterable[Mapping[str, Any]]:
        minima = []
        for part in self.parts:
            space = part.problem.space
            if len(space) and space.proper.all() and not part.problem.context.planned:
                with numerics():
                    modes = find_optimum(part.problem, generator(0)).modes.u[:_MODES_TRIED]
                named = dict(zip(space.free, space.to_physical(modes).T, strict=True))
                minima.append(_renamed(named, part.names))
        best = {name: values[0] for own in minima for name, values in own.items()}
        return [
            {name: np.resize(own.get(name, value), _MODES_TRIED) for name, value in best.items()}
            for own in minima
        ]


def _renamed(guess: Mapping[str, Any], names: Mapping[str, str]) -> dict[str, Any]:
    return {names[name]: values for name, values in guess.items() if name in names}
