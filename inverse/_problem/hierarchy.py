"""Where the parameters of a problem's operators lie by their role, whatever their names."""

from typing import NamedTuple

import numpy as np

from rhofit._base.checks import Array
from rhofit.forward._operator import Hierarchical
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._problem.settings import Interpolated


class HierarchicalTerm(NamedTuple):
    term: int
    operator: Hierarchical
    columns: Array
    """Of the operator's parameters, among all of the problem's."""


class Block(NamedTuple):
    """A free scale and the free coefficients that it multiplies, as working coordinates."""

    scale: int
    coefficients: Array


def hierarchical(problem: Problem) -> list[HierarchicalTerm]:
    found = []
    for i, term in enumerate(problem.terms):
        operator = term.operator
        while isinstance(operator, Interpolated):
            operator = operator.middle
        columns = problem.columns[i][: len(operator.parameters)]
        if isinstance(operator, Hierarchical):
            found.append(HierarchicalTerm(i, operator, columns))
    return found


def blocks(problem: Problem) -> list[Block]:
    """A coefficient that several scales multiply counts for the first."""
    free, owners = problem.space.columns, np.full(len(problem.space), -1)
    for _, operator, columns in reversed(hierarchical(problem)):
        for scale in np.flatnonzero(free == columns[operator.hierarchy.scale]):
            owners[np.isin(free, columns[operator.hierarchy.coefficients])] = scale
    for scales, scaled in zip(in_role(problem, "scale"), in_role(problem, "scaled"), strict=True):
        for scale in scales:
            owners[scaled] = scale
    return [Block(i, np.flatnonzero(owners == i)) for i in np.unique(owners[owners >= 0])]


def in_role(problem: Problem, role: str) -> list[Array]:
    """For each term, the working coordinates that have that role in its operator's `Structure`."""
    found = []
    for term in problem.terms:
        names = [term.rename.get(x, x) for x in getattr(term.operator._structure, role)]
        found.append(np.flatnonzero(np.isin(problem.space.free, names)))
    return found


def latent_names(problem: Problem) -> list[str]:
    terms, names = hierarchical(problem), problem.space.names
    own = (names[i] for _, operator, columns in terms for i in columns[operator.hierarchy.latent])
    return [*own, *(name for name in problem.context.latent if name in problem.space.free)]


def cells(problem: Problem, u: Array) -> dict[str, Array]:
    """Each operator's function in each of its cells, by a name that a message can use."""
    named: dict[str, Array] = {}
    for term, operator, columns in hierarchical(problem):
        owner = f" of {problem.terms[term].name}" * (len(problem.terms) > 1)
        values = operator.field(problem.space.values(u)[:, columns]).T
        named |= {f"cell {k + 1} of the distribution{owner}": x for k, x in enumerate(values)}
    return named
