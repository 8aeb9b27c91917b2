"""Units that come with each reading: in its cell, as in `3 %`, or in a column of their own."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from rhofit._base.checks import Array
from rhofit.datasets._tables.numbers import split_quantity, to_float
from rhofit.datasets._tables.table import Table
from rhofit.datasets._tables.units import fold, parse_unit, skeleton

_UNIT_WORD = re.compile(skeleton(r"unidade?s?(de)?|unite?s?(of)?|einheit|ед(иниц[аы])?(изм\w*)?"))


@dataclass(frozen=True)
class Cells:
    """A column's numbers on some rows, and the unit beside each; `units` is None if none has."""

    numbers: Array
    units: Array | None = None


def cells_of(
    table: Table, rows: Array, column: int, dimensions: Collection[str], overruled: bool = False
) -> Cells:
    """A column of units may be `overruled` by the user, but a unit inside a cell never is."""
    numbers, texts = table.values[rows, column], table.texts.get(column, {})
    beside = {} if overruled or not dimensions else _unit_column(table, column, dimensions)
    quantities = {i: split_quantity(texts[rows[i]]) for i in _among(rows, texts)}
    quantities = {i: q for i, q in quantities.items() if parse_unit(q[1], dimensions)}
    if not quantities and not beside:
        return Cells(numbers)
    units = np.array([beside.get(row, "") for row in rows.tolist()], dtype=object)
    for i, (number, unit) in quantities.items():
        place = f"row {table.rows[rows[i]]}"
        numbers[i], units[i] = to_float(number, table.grid.mark, place), unit
    if len(written := set(beside.values())) == 1:
        units[units == ""] = written.pop()
    return Cells(numbers, units)


def _among(rows: Array, texts: Collection[int]) -> list[int]:
    """Where `rows` are among those of `texts`."""
    return list(np.flatnonzero(np.isin(rows, list(texts)))) if texts else []


def _unit_column(table: Table, column: int, dimensions: Collection[str]) -> dict[int, str]:
    """The cells of the column that is named after this one, follows it, or alone suits it."""
    own, suitable, following = fold(table.headers[column]), [], None
    for i, texts in table.texts.items():
        rest, said = _UNIT_WORD.subn("", fold(table.headers[i]).replace("-", ""), count=1)
        if i == column or (not said and (rest or i != column + 1)):
            continue
        written = set(texts.values())
        if rest and rest == own.replace("-", ""):
            return texts
        fitting = [parse_unit(text, dimensions) is not None for text in written]
        if not rest and any(fitting):
            following = texts if i == column + 1 and (said or all(fitting)) else following
            suitable += [texts] * said
        elif rest and i == column + 1 and rest in own and any(map(parse_unit, written)):
            following = texts
    return following or (suitable[0] if len(suitable) == 1 else {})
