"""A table in a sheet: its headers, its rows, and what a known format says of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from rhofit._base.checks import Array
from rhofit.datasets._tables.delimited import SPACES
from rhofit.datasets._tables.grid import Grid
from rhofit.datasets._tables.numbers import is_missing


@dataclass(frozen=True)
class Table:
    grid: Grid
    headers: list[str]
    """One a column, with the unit from the row below; all empty if there is no header."""
    body: slice
    header_index: int | None = None
    aliases: Mapping[int, str] | None = None
    """From a known format: the columns to read, with headers that the vocabulary knows."""
    settings: Mapping[str, float] = field(default_factory=dict)
    """What the file states outside its columns, such as the sample interval."""
    name: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    unit_columns: Mapping[int, Mapping[int, str]] = field(default_factory=dict)
    """For a column of numbers, the cells of its column of units."""
    sources: tuple[int, ...] = ()
    """The columns that a format has worked others out from."""
    gaps: bool = False
    """Whether an empty cell plainly means that nothing was measured."""

    @property
    def values(self) -> Array:
        return self.grid.values[self.body]

    @property
    def rows(self) -> Array:
        return self.grid.rows[self.body]

    @property
    def widths(self) -> Array:
        return self.grid.widths[self.body]

    @cached_property
    def filled(self) -> list[int]:
        """The columns that hold numbers: any under a header, else in a fair share of the rows."""
        counts = np.isfinite(self.values).sum(axis=0)
        fair = 0.1 * counts.max(initial=0)
        return [i for i, n in enumerate(counts) if n > (0 if self.headers[i] else fair)]

    @cached_property
    def texts(self) -> dict[int, dict[int, str]]:
        """The cells that hold text, by column, then index in the table."""
        columns: dict[int, dict[int, str]] = {}
        for index, cells in self.grid.text.items():
            if self.body.start <= index < self.body.stop:
                for column, text in cells.items():
                    columns.setdefault(column, {})[index - self.body.start] = text
        return columns

    @cached_property
    def cell_units(self) -> dict[int, dict[int, str]]:
        """The units typed after numbers, by column, then index in the table."""
        start, stop = self.body.start, self.body.stop
        columns = (
            (j, {i - start: unit for i, unit in units.items() if start <= i < stop})
            for j, units in self.grid.units.items()
        )
        return {j: units for j, units in columns if units}

    def is_blank(self, column: int) -> bool:
        """Whether it has no numbers, and no text but words for "missing"."""
        texts = self.texts.get(column, {}).values()
        return bool(np.isnan(self.values[:, column]).all()) and all(map(is_missing, texts))

    def steps(self, column: int) -> Array:
        """From each of its numbers to the next."""
        values = self.values[:, column]
        return np.diff(values[np.isfinite(values)])

    def counts_rows(self, column: int) -> bool:
        return len(steps := self.steps(column)) > 2 and bool((steps == 1).all())

    def alias(self, column: int) -> str:
        """The header to go by."""
        return (self.aliases or {}).get(column, self.headers[column])

    def noted(self, note: str) -> "Table":
        return replace(self, notes=(note, *self.notes))

    def extended(self, columns: Mapping[str, Array]) -> "Table":
        """With further `columns` by header, which a format has worked out."""
        grid, width = self.grid, len(self.headers)
        values = np.full((len(grid.rows), width + len(columns)), np.nan)
        values[:, :width] = grid.values
        values[self.body, width:] = np.column_stack(list(columns.values()))
        return replace(
            self,
            grid=replace(grid, values=values, delimiter=None),
            headers=[*self.headers, *columns],
            aliases={**(self.aliases or {}), **dict(enumerate(columns, start=width))},
        )

    def misshapen(self, rows: Array, complete: Array) -> Array:
        """Which `rows` have slipped cells: spaces hide an empty one, and a comma may split one."""
        widths, delimiter = self.widths[rows], self.grid.delimiter
        if delimiter not in (SPACES, ",") or not complete.any():
            return np.zeros(len(rows), dtype=bool)
        usual = np.bincount(widths[complete]).argmax()
        named = max((i + 1 for i, header in enumerate(self.headers) if header), default=usual)
        if delimiter == ",":
            return np.asarray(np.isfinite(self.values[rows, named : named + 1]).sum(axis=1) > 0)
        odd = (widths < min(usual, named)) | (widths > max(usual, named))
        # In fixed-width columns a padded date or time splits in two, and shifts nothing before it.
        typical = self.grid.lines[self.rows[rows[complete & (widths == usual)][0]] - 1]
        for i in np.flatnonzero(odd & (widths > usual)):
            line = self.grid.lines[self.rows[rows[i]] - 1]
            padded = "  " in typical.strip() and len(line) == len(typical)
            odd[i] = not (padded or np.isnan(self.values[rows[i], usual:]).all())
        return odd

    def text(self, index: int, column: int) -> str:
        return self.grid.text.get(self.body.start + index, {}).get(column, "")

    def cell(self, index: int, column: int) -> str:
        return self.grid.cell(self.body.start + index, column)

    def label(self, column: int) -> str:
        header = self.headers[column]
        return f"column {column + 1} ({header!r})" if header else f"column {column + 1}"

    def title(self, columns: range) -> str:
        """The table's name, or the text just above the header, over the given columns."""
        if self.name or not self.header_index:
            return self.name
        above = self.grid.cells(self.header_index - 1)
        if self.header_index - 1 not in self.grid.text:
            return ""
        return " ".join(filter(None, above[columns.start : columns.stop]))
