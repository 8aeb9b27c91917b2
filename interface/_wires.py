"""Several spectra of one wire as one problem, with the differences between them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from rhofit._base.checks import Array
from rhofit._models.setup import Setup
from rhofit.forward._operator import Operator, Parameter
from rhofit.inverse._join import join
from rhofit.inverse._problem.problem import ModelProblem, Problem
from rhofit.inverse._problem.term import Term

# Shared between the spectra, by the option that asks for each: they belong to the wire and the
# leads. All else, the grounding too, changes with the ground. Parts that were not asked for are too
# small to be worth sharing.
_SHARED = {"length": "length", "stray": "stray_capacitance", "distributed": "wire_resistance"}
_COMPARED = ("capacitance", "alpha")
_CONSTRAINTS = ("priors", "fix", "tie", "start")


def are_several_wires(setup: Setup, source: Any) -> bool:
    """Whether `source` lists whole spectra, and not the rows of one."""
    return (
        setup.model.name == "wire-line"
        and isinstance(source, list)
        and len(source) > 1
        and all(not isinstance(item, list | tuple | np.ndarray) for item in source)
    )


def joined_wires(setup: Setup, sources: Sequence[Any]) -> Problem:
    """A setting of `shunt` holds for every spectrum, and one of `shunt_wet` for that one."""
    spectra = [setup.load(source) for source in sources]
    labels = _labels([data.attrs["source"] for data in spectra])
    suffixes = tuple(f"_{label}" for label in labels)
    joint: dict[str, Any] = {
        key: {name: x for name, x in getattr(setup, key).items() if name.endswith(suffixes)}
        for key in _CONSTRAINTS
    }
    common: dict[str, Any] = {
        key: {name: x for name, x in getattr(setup, key).items() if name not in joint[key]}
        for key in _CONSTRAINTS
    }
    each = replace(setup, **common)
    # Rival models of each spectrum would multiply, and soil includes the others as its limit.
    each = each if setup.options["ground"] else each.decided({"ground": "soil"})
    parts = {label: each.problem(data) for label, data in zip(labels, spectra, strict=True)}
    shared = [name for option, name in _SHARED.items() if setup.options[option]]
    rename = {
        label: {name: f"{name}_{label}" for name in part.parameters if name not in shared}
        for label, part in parts.items()
    }
    return _with_differences(join(parts, rename=rename, **joint))


def _labels(sources: list[str]) -> list[str]:
    """The words of each file's name that not all share; letters where that fails."""
    words = [re.findall(r"[A-Za-z0-9]+", PurePath(source).stem) for source in sources]
    labels = ["_".join(w for w in own if not all(w in other for other in words)) for own in words]
    if len(set(labels)) == len(labels) and all(labels):
        return [label if label.isidentifier() else f"s{label}" for label in labels]
    return [f"s{i + 1}" for i in range(len(labels))]


def _with_differences(problem: Problem) -> Problem:
    terms = [
        replace(term, operator=_Compared(term, [other.name for other in problem.terms[:i]]))
        for i, term in enumerate(problem.terms)
    ]
    return ModelProblem(terms, problem.context, **problem.given, start=problem.start)


class _Compared(Operator):
    """A term's operator that also reads the `earlier` spectra's values, to subtract them."""

    def __init__(self, term: Term, earlier: list[str]) -> None:
        self._inner, self._count = term.operator, len(term.operator.parameters)
        pairs = [
            (i, own, label)
            for label in earlier
            for i, own in enumerate(term.operator.parameters)
            if own.name in _COMPARED
        ]
        self._columns = [i for i, _, _ in pairs]
        self.parameters = term.operator.parameters + tuple(
            replace(own, name=f"{own.name}_{label}") for _, own, label in pairs
        )
        self.derived = term.operator.derived + tuple(
            Parameter(f"{own.name}_{term.name}_minus_{label}", own.unit) for _, own, label in pairs
        )

    def predict(self, values: Array) -> Array:
        return self._inner.predict(values[:, : self._count])

    def derive(self, values: Array) -> Array:
        own, others = np.hsplit(values, [self._count])
        return np.hstack([self._inner.derive(own), own[:, self._columns] - others])

    def margins(self, values: Array) -> Array:
        return self._inner.margins(values[:, : self._count])
