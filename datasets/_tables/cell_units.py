"""Units that come with each reading: in its cell, as in `3 %`, or in a column of their own."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from rhofit.datasets._tables.table import Table
from rhofit.datasets._tables.units import fold, parse_unit, skeleton
from rhofit.datasets._tables.vocabulary import split_unit

_UNIT_WORD = re.compile(skeleton(r"unidade?s?(de)?|unite?s?(of)?|einheit|ед(иниц[аы])?(изм\w*)?"))


def with_unit_columns(table: Table) -> Table:
    """Tie each column of units to its numbers. A header without a unit takes on the first."""
    beside = {}
    for column, texts in table.texts.items():
        if (owner := _owner(table, column)) is not None:
            beside[owner] = texts
    table = replace(table, unit_columns=beside)
    headers = list(table.headers)
    for column in {*beside, *table.cell_units}:
        units = beside.get(column, {}) | table.cell_units.get(column, {})
        everywhere = column in beside or len(units) >= np.isfinite(table.values[:, column]).sum()
        first = next(filter(parse_unit, units.values()), None)
        if first and everywhere and headers[column] and not has_unit(headers[column]):
            headers[column] = f"{headers[column]} ({first})"
    return replace(table, headers=headers)


def units_by_row(table: Table, column: int, rows: list[int], overruled: bool) -> list[str | None]:
    """Each row's unit: empty where the header's holds, and None where a needed one is missing.

    The user may have `overruled` a column of units, but a unit inside a cell stands.
    """
    inside = table.cell_units.get(column, {})
    beside = {} if overruled else table.unit_columns.get(column, {})
    default = "" if len(set(beside.values())) < 2 else None
    return [inside.get(row) or beside.get(row, default) for row in rows]


def stray_unit(table: Table, dimensions: Collection[str]) -> str | None:
    """A unit other than SI in the table's one column called "Unit", which may be meant for all."""
    columns = [i for i in table.texts if _UNIT_WORD.fullmatch(fold(table.headers[i]))]
    texts = _units_among(set(table.texts[columns[0]].values())) if len(columns) == 1 else ()
    return next((t for t in texts if (u := parse_unit(t, dimensions)) and u.factor != 1), None)


def _units_among(texts: set[str]) -> list[str]:
    # NS is north–south, not nanoseconds.
    return sorted(text for text in texts if parse_unit(text) and text != "NS")


def has_unit(header: str) -> bool:
    return bool(split_unit(header)[1]) and not re.search(" [A-H]$", header)


def _owner(table: Table, column: int) -> int | None:
    """If the column holds units: the one that it is named after, or else follows."""
    names = [fold(split_unit(header)[0]).replace("-", "") for header in table.headers]
    rest, said = _UNIT_WORD.subn("", fold(table.headers[column]).replace("-", ""), count=1)
    # A note below the readings is not among their units.
    beside = ~np.isnan(table.values[:, column - 1])
    written = {text for row, text in table.texts[column].items() if beside[row]}
    known = _units_among(written)
    if said and rest and rest in names:
        return names.index(rest)
    if column - 1 not in table.filled or 2 * len(known) <= len(written):
        return None
    # With no header, a lone letter is more likely a direction.
    plain = len(known) == len(written) and max(map(len, known)) > 1
    return column - 1 if said or (not rest and plain) else None
