"""A sheet of cells."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rhofit._base.checks import Array
from rhofit.datasets._tables import files
from rhofit.datasets._tables.delimited import split_lines
from rhofit.datasets._tables.numbers import (
    decimal_marks,
    infinity,
    numeral,
    split_quantity,
    to_float,
)

Records = Iterable[tuple[int, Sequence[Any]]]
"""Each row's index in the file, and its cells."""


@dataclass
class Grid:
    """Cells as numbers (NaN where there is none), and the text of the others."""

    values: Array
    text: dict[int, dict[int, str]]
    """By row index, then column."""
    rows: Array
    """Each row's number as the user sees it."""
    widths: Array
    """Cells in each row, up to its last filled one."""
    name: str = ""
    delimiter: str | None = None
    mark: str | None = None
    """The decimal mark, if the user gave it."""
    lines: Sequence[str] = ()
    notes: list[str] = field(default_factory=list)
    spelling: dict[int, dict[int, str]] = field(default_factory=dict)
    """Numbers as they were typed, by column, then row index: 1.10 may be a name."""
    units: dict[int, dict[int, str]] = field(default_factory=dict)
    """Those typed after a number, as in `3 %`, by column, then row index."""
    hides_percent: bool = False
    """Whether a cell that shows 3 % comes as 0.03."""

    def cell(self, index: int, column: int) -> str:
        """One cell as it was typed."""
        text = self.text.get(index, {}).get(column) or self.spelling.get(column, {}).get(index)
        if text or np.isnan(value := self.values[index, column]):
            return text or ""
        if self.lines and self.delimiter:
            line = self.lines[self.rows[index] - 1]
            return split_lines([line], self.delimiter)[0][1][column].strip()
        return f"{value:.12g}"

    def cells(self, index: int) -> list[str]:
        return [self.cell(index, column) for column in range(self.widths[index])]

    def entries(self, index: int) -> list[Any]:
        """One whole row: its bare numbers, and the text of the other cells."""
        return [
            self.cell(index, i) if np.isnan(x) or index in self.units.get(i, ()) else x
            for i, x in enumerate(self.values[index])
        ]

    def labelled(self, label: str, within: int = 100) -> int | None:
        """The first of the top rows that opens with `label`."""
        for index in range(min(within, len(self.rows))):
            if self.text.get(index, {}).get(0, "").casefold() == label.casefold():
                return index
        return None


def from_cells(
    records: Records,
    mark: str | None,
    *,
    name: str = "",
    delimiter: str | None = None,
    width: int = 0,
) -> Grid:
    records = list(records)
    width = max([width, *(len(cells) for _, cells in records)])
    files.check_extent(len(records), width)
    rows = np.array([index + 1 for index, _ in records], dtype=int)
    values = np.full((len(records), width), np.nan)
    grid = Grid(values, {}, rows, np.zeros(len(rows), dtype=int), name, delimiter, mark)
    numerals: dict[int, dict[int, str]] = {}
    for i, (_, cells) in enumerate(records):
        for j, cell in enumerate(cells):
            if isinstance(cell, int | float) and not isinstance(cell, bool):
                values[i, j] = cell
            elif not (text := str(cell).strip(" \t\u00a0\u200b\ufeff")):
                continue
            elif tidy := numeral(text):
                numerals.setdefault(j, {})[i] = tidy
                grid.spelling.setdefault(j, {})[i] = text
            elif (quantity := split_quantity(text))[0]:
                numerals.setdefault(j, {})[i], grid.units.setdefault(j, {})[i] = quantity
                grid.spelling.setdefault(j, {})[i] = text
            elif endless := infinity(text):
                values[i, j] = endless
            else:
                grid.text.setdefault(i, {})[j] = text
            grid.widths[i] = j + 1
    _convert_numerals(grid, numerals, mark)
    return grid


def _convert_numerals(grid: Grid, numerals: dict[int, dict[int, str]], mark: str | None) -> None:
    """Whether 1,234 is near one or a thousand is settled by its column, or else by the file."""
    by_column = {j: decimal_marks(column.values()) for j, column in numerals.items()}
    in_file = set().union(*by_column.values())
    if "," in in_file and mark is None:
        grid.notes.append("Commas inside numbers are decimal marks.")
    for j, column in numerals.items():
        marks = by_column[j] or in_file
        if not marks and not any("," in text for text in column.values()):
            # Only a file with semicolons is likely to group thousands with a point.
            whole = any("." not in text and len(text) > 2 for text in column.values())
            marks = set() if grid.delimiter == ";" and whole else {"."}
        decimal = mark or (next(iter(marks)) if len(marks) == 1 else None)
        for i, text in column.items():
            grid.values[i, j] = to_float(text, decimal, f"row {grid.rows[i]}")
