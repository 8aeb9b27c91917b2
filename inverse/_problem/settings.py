"""A setting that an operator is built from, turned into one of its parameters."""

from collections.abc import Callable, Sequence

import numpy as np

from rhofit._base.checks import Array
from rhofit.forward._operator import Operator, Parameter

ORDER = 4
"""Each prediction is a cubic through this many operators."""


class Interpolated(Operator):
    """`operators` were built at `nodes` of a setting, evenly spaced in its logarithm.

    Its last parameter is that setting. Building an operator for each model would be far too slow.
    """

    def __init__(self, name: str, unit: str, nodes: Array, operators: Sequence[Operator]) -> None:
        self._operators, self._nodes = list(operators), np.log(nodes)
        self.middle = operators[len(operators) // 2]
        setting = Parameter(name, unit, float(nodes[0]), float(nodes[-1]))
        self.parameters, self.derived = (*self.middle.parameters, setting), self.middle.derived
        self._structure = self.middle._structure

    def predict(self, values: Array) -> Array:
        return self._blend(values, lambda operator: operator.predict)

    def derive(self, values: Array) -> Array:
        return self._blend(values, lambda operator: operator.derive)

    def margins(self, values: Array) -> Array:
        return self.middle.margins(values[:, :-1])

    def _blend(self, values: Array, method: Callable[[Operator], Callable[..., Array]]) -> Array:
        nodes = self._nodes
        place = np.nan_to_num((np.log(values[:, -1]) - nodes[0]) / (nodes[1] - nodes[0]))
        first = np.clip(np.floor(place) - 1, 0, len(nodes) - ORDER).astype(int)
        weights = np.vander(place - first, ORDER) @ np.linalg.inv(np.vander(np.arange(ORDER)))
        total = None
        for i, operator in enumerate(self._operators):
            if len(rows := np.flatnonzero((first <= i) & (i < first + ORDER))):
                part = method(operator)(values[rows, :-1])
                total = (
                    np.zeros((len(values), part.shape[1]), part.dtype) if total is None else total
                )
                total[rows] += weights[rows, i - first[rows], None] * part
        assert total is not None
        return total
