"""Telling a line of settings, such as `Time,12:30` or `range=5(mV)`, from a header or a reading."""

import re

import numpy as np

from rhofit.datasets._tables.delimited import SPACES
from rhofit.datasets._tables.grid import Grid
from rhofit.datasets._tables.numbers import split_quantity
from rhofit.datasets._tables.units import parse_unit

_NAME = r"[^\W\d_]{2}"
_ASSIGNMENT = re.compile(r"[^\W\d_][^=:]*(=|:\s*([-+.]?\d|$))")
_QUANTITY = re.compile(r"\D{3,} (\d[^(\[]*)")
_BRACKETED = re.compile(r"[^\d()\[\]]{4,40} (\d[\d.]*) ?[(\[][^()\[\]]{1,12}[)\]]")
_UNIT_OF = re.compile(r"[^\W\d_]+[ _]units?:? (\S+)", re.IGNORECASE)
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_DATE_OR_TIME = re.compile(r"\d+:\d\d|\d+([-/.])(\d+|[A-Za-z]{3})\1\d+")


def assigns(grid: Grid, index: int) -> bool:
    """Whether the row opens with `name = value`, `name: 5` or `name 5 ms`."""
    cells = [cell for cell in grid.cells(index) if cell]
    # Spaces part the words of a name too.
    count = 3 if grid.delimiter == SPACES else 1
    first = " ".join(cells[:count])
    opening = " ".join(cells[: count + (count > 1 or first.endswith(":"))])
    quantity = (match := _QUANTITY.fullmatch(first)) and split_quantity(match[1])[0]
    said = quantity or _ASSIGNMENT.search(_BRACKETS.sub("", opening)) or _lists_values(cells)
    return index in grid.text and bool(said)


def _lists_values(cells: list[str]) -> bool:
    """Like `Time unit,ms`, or like `timebase 5(ms),range 200(mV)` but not `Probe 1 (V)`."""
    text = " ".join(cells)
    if match := _UNIT_OF.fullmatch(text):
        return parse_unit(match[1]) is not None and (len(cells) == 2 or "units" in text.lower())
    if not _BRACKETED.match(text) or _BRACKETED.sub("", text):
        return False
    numbers = _BRACKETED.findall(text)
    return not {*numbers} <= {*map(str, range(len(numbers) + 1))}


def pairs_up(grid: Grid, index: int) -> bool:
    """Whether the row is a name and its value, or several such pairs, and perhaps a unit."""
    text = grid.text.get(index, {})
    columns = [i for i in range(grid.widths[index]) if i in text or grid.cell(index, i)]
    shape = "".join("v" if _is_value(grid, index, i) else "n" for i in columns)
    pattern = "n+vn?" if grid.delimiter == SPACES else "(nv)+n?"
    return bool(re.fullmatch(pattern, shape) and re.search(_NAME, text[columns[0]]))


def is_setting(grid: Grid, index: int) -> bool:
    return index in grid.text and (assigns(grid, index) or pairs_up(grid, index))


def has_plain_numbers(grid: Grid, index: int) -> bool:
    """Whether the row's values could be the names of channels or stations."""
    with_units = any(index in column for column in grid.units.values())
    if grid.delimiter == SPACES and (cells := grid.cells(index))[-1].isalpha():
        with_units |= bool(split_quantity(" ".join(cells[-2:]))[0])
    return not with_units and not any(map(_DATE_OR_TIME.match, grid.text[index].values()))


def _is_value(grid: Grid, index: int, column: int) -> bool:
    text = grid.text.get(index, {}).get(column, "")
    return not np.isnan(grid.values[index, column]) or bool(_DATE_OR_TIME.match(text))
