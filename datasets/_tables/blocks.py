"""Finding the tables in a sheet: a header, perhaps a row of units, and the rows below."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from rhofit._base.checks import Array
from rhofit.datasets._tables.delimited import SPACES, spaced_header
from rhofit.datasets._tables.grid import Grid
from rhofit.datasets._tables.units import parse_unit
from rhofit.datasets._tables.vocabulary import Vocabulary, recognise, split_unit

_ALIGNED_ROWS = 12


@dataclass(frozen=True)
class Table:
    grid: Grid
    headers: list[str]
    """One a column, with the unit from the row below; all empty if there is no header."""
    body: slice
    header_index: int | None = None

    @property
    def values(self) -> Array:
        return self.grid.values[self.body]

    @property
    def rows(self) -> Array:
        return self.grid.rows[self.body]

    @property
    def widths(self) -> Array:
        return self.grid.widths[self.body]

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

    def label(self, column: int) -> str:
        header = self.headers[column]
        return f"column {column + 1} ({header!r})" if header else f"column {column + 1}"

    def title(self, columns: range) -> str:
        """The text just above the header, over the given columns."""
        if self.header_index is None or self.header_index == 0:
            return ""
        above = self.grid.cells(self.header_index - 1)
        if self.header_index - 1 not in self.grid.text:
            return ""
        return " ".join(filter(None, above[columns.start : columns.stop]))


def find_tables(grid: Grid, vocabulary: Vocabulary, keys: Collection[str]) -> list[Table]:
    """One table under each header that names a `keys` role; failing that, the block of numbers."""
    numeric = np.isfinite(grid.values).sum(axis=1)
    starts = [i for i in sorted(grid.text) if _is_header(grid, i, vocabulary, keys)]
    tables = [
        _under_header(grid, start, stop, numeric)
        for start, stop in zip(starts, [*starts[1:], len(numeric)], strict=False)
        if numeric[start + 1 : stop].any()
    ]
    if tables or not (numeric > 1).any():
        return tables
    # Metadata above a table may hold numbers too, but not as many as its typical row.
    typical = np.bincount(numeric[numeric > 1]).argmax()
    first = int(np.flatnonzero(numeric == typical)[0])
    while (
        first > 0 and numeric[first - 1] and numeric[first - 1] >= len(grid.text.get(first - 1, ()))
    ):
        first -= 1
    above = [i for i in range(max(first - 3, 0), first) if len(grid.text.get(i, ())) > 1]
    if above and _is_unit_row(grid, above[-1]) and len(above) > 1:
        above.pop()
    if above and (grid.delimiter != SPACES or grid.widths[above[-1]] == grid.widths[first]):
        return [_under_header(grid, above[-1], len(numeric), numeric)]
    return [Table(grid, [""] * grid.values.shape[1], slice(first, len(numeric)))]


def _is_header(grid: Grid, index: int, vocabulary: Vocabulary, keys: Collection[str]) -> bool:
    cells = grid.text[index].values()
    if _is_unit_row(grid, index) and index - 1 in grid.text and len(grid.text[index - 1]) > 1:
        known = [recognise(cell, vocabulary) for cell in grid.text[index - 1].values()]
        if any(meaning and meaning.role in keys for meaning in known):
            return False
    meanings = [m for cell in cells if (m := recognise(cell, vocabulary)) and m.role != "ignored"]
    named = [m for m in meanings if m.role in keys]
    # A single letter turns up in any note, so it needs the company of another known name.
    plain = any(
        len(cell) > 1 and (m := recognise(cell, vocabulary)) in named and m for cell in cells
    )
    alone = grid.delimiter != SPACES and np.isnan(grid.values[index]).all()
    return bool(named) and (plain or alone or len(meanings) > 1)


def _is_unit_row(grid: Grid, index: int) -> bool:
    cells = grid.text.get(index, {}).values()
    return bool(cells) and 2 * sum(parse_unit(cell) is not None for cell in cells) >= len(cells)


def _under_header(grid: Grid, start: int, stop: int, numeric: Array) -> Table:
    headers, below = grid.cells(start), grid.cells(start + 1)
    spaced = grid.delimiter == SPACES
    if spaced:
        rows = start + 1 + np.flatnonzero(numeric[start + 1 : stop] > 1)[:_ALIGNED_ROWS]
        data = [grid.lines[row - 1] for row in grid.rows[rows]]
        headers = spaced_header(grid.lines[grid.rows[start] - 1], data)
        below = spaced_header(grid.lines[grid.rows[start + 1] - 1], data)
    width = grid.values.shape[1]
    headers = (headers + [""] * width)[:width]
    first = start + 1
    second_names = not spaced and not numeric[first] and len(grid.text.get(first, ())) > 1
    if _is_unit_row(grid, first) or second_names:
        for column, cell in enumerate(below[:width]):
            if cell and np.isnan(grid.values[first, column]):
                headers[column] = _with_second_row(headers[column], cell)
        first += 1
    return Table(grid, headers, slice(first, stop), start)


def _with_second_row(name: str, cell: str) -> str:
    below = cell.strip("()[]-#")
    if not name or not below:
        return name or cell
    bare, own = split_unit(name)
    if own and (unit := parse_unit(below)):
        # Two units that disagree read as an unknown one, which asks for --units.
        return name if parse_unit(own) == unit else f"{bare} ({own} or {below})"
    return f"{name} ({below})"
