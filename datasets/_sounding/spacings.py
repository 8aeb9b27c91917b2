"""Finding a row of spacings across the top of a sheet."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rhofit.datasets._sounding.vocabulary import KEYS, SOUNDING
from rhofit.datasets._tables.grid import Grid
from rhofit.datasets._tables.numbers import numeral, split_quantity, to_float
from rhofit.datasets._tables.units import parse_unit
from rhofit.datasets._tables.vocabulary import recognise

_FEWEST = 3
_NAME = re.compile(r"name|nombre|nom|id|point|location|имя", re.IGNORECASE)


@dataclass
class Top:
    """A row of spacings."""

    index: int
    columns: list[int]
    spacings: Sequence[Any]
    caption: str
    """What names the spacings, if anything does."""


def rows_of_spacings(grid: Grid) -> list[Top]:
    worded = {*grid.text, *(i for column in grid.units.values() for i in column)}
    tops: list[Top] = []
    for index in sorted({*worded, *(i + 1 for i in worded if i + 1 < len(grid.rows))}):
        if top := _top(grid, index, tops):
            tops.append(top)
    return tops


def heads_names(heading: str) -> bool:
    return role_of(heading) == "station" or bool(_NAME.fullmatch(heading))


def _top(grid: Grid, index: int, earlier: list[Top]) -> Top | None:
    """The row, if it ends in rising numbers that something marks as spacings."""
    cells = grid.entries(index)[: grid.widths[index]]
    parsed = [_spacing(cell, grid.mark) for cell in cells]
    numeric = np.flatnonzero([length > 0 for _, _, length in parsed])
    columns = np.split(numeric, np.flatnonzero(np.diff(numeric) > 1) + 1)[-1].tolist()
    if len(columns) < _FEWEST:
        return None
    prefixes, spacings, lengths = zip(*(parsed[i] for i in columns), strict=True)
    # MN segments overlap, so a spacing may repeat or step back.
    if (np.diff(lengths) > 0).mean() < 0.65 or lengths[-1] < max(lengths):
        return None
    left = [cell for cell in cells[: columns[0]] if isinstance(cell, str) and cell]
    # A word in a row of readings, such as the direction AB, is no caption for its neighbour.
    full = [
        i
        for i in (index - 1, index + 1)
        if 0 <= i < len(grid.rows) and np.isfinite(grid.values[i, columns]).all()
    ]
    labels = {cell for i in full for cell in grid.text.get(i, {}).values()}
    named = [cell for cell in left if role_of(cell) in KEYS and (len(cell) > 1 or cell == "a")]
    if not earlier or (not left and earlier[-1].index < index - 1):
        named += [
            c for c in grid.text.get(index - 1, {}).values() if len(c) > 1 and role_of(c) in KEYS
        ]
    caption = prefixes[0] or next((name for name in named if name not in labels), "")
    under_names = not earlier and any(map(heads_names, left))
    with_units = all(isinstance(spacing, str) for spacing in spacings)
    return Top(index, columns, spacings, caption) if caption or with_units or under_names else None


def _spacing(cell: Any, mark: str | None) -> tuple[str, Any, float]:
    """Of a cell like `10`, `10 m` or `AB/2=10`: the name, the rest, and the number."""
    if not isinstance(cell, str):
        return "", cell, cell
    prefix, _, rest = (part.strip() for part in cell.rpartition("="))
    number, unit = split_quantity(rest)
    if not (number := number if parse_unit(unit, ["length"]) else numeral(rest) or ""):
        return "", cell, np.nan
    if prefix and role_of(prefix) not in KEYS:
        return "", cell, np.nan
    value = to_float(number, mark or ".", "the spacings")
    return prefix, f"{value:e} {unit}" if unit else value, value


def role_of(text: str) -> str:
    meaning = recognise(text, SOUNDING)
    return meaning.role if meaning else ""
