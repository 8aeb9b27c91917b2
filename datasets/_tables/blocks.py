"""Finding the tables in a sheet: a header, perhaps a row of units, and the rows below."""

import re
from collections.abc import Callable, Collection
from functools import cache, partial

import numpy as np

from rhofit._base.checks import Array
from rhofit.datasets._tables.cell_units import with_unit_columns
from rhofit.datasets._tables.delimited import SPACES, spaced_header
from rhofit.datasets._tables.grid import Grid
from rhofit.datasets._tables.table import Table
from rhofit.datasets._tables.units import parse_unit
from rhofit.datasets._tables.vocabulary import Meaning, Vocabulary, recognise, split_unit

_ALIGNED_ROWS = 12


def find_tables(grid: Grid, vocabulary: Vocabulary, keys: Collection[str]) -> list[Table]:
    """One table under each header that names a `keys` role; failing that, the block of numbers."""
    return headed_tables(grid, vocabulary, keys) or _block_of_numbers(grid)


def headed_tables(grid: Grid, vocabulary: Vocabulary, keys: Collection[str]) -> list[Table]:
    finite = np.isfinite(grid.values)
    numeric = finite.sum(axis=1)
    known = cache(partial(recognise, vocabulary=vocabulary))
    named = {i: found for i in sorted(grid.text) if (found := _keys(grid, finite, i, known, keys))}
    # A title may hold a word like a key. Only a header has numbers below it, with more beside them;
    # a lone column is the last resort.
    for fewest in (2, 1):
        tables: list[Table] = []
        stop = len(numeric)
        for start, columns in reversed(named.items()):
            rows = numeric[start + 1 : stop] >= fewest
            if grid.delimiter != SPACES:
                rows &= finite[start + 1 : stop, columns].any(axis=1)
            if rows.sum() > (0 if stop == len(numeric) or not numeric[start] else 1):
                tables.insert(0, under_header(grid, start, stop))
                stop = start
        if tables:
            return tables
    return []


def under_header(grid: Grid, start: int, stop: int | None = None) -> Table:
    """The table whose header is row `start`."""
    stop = len(grid.rows) if stop is None else stop
    numeric = np.isfinite(grid.values[start + 1 : stop]).sum(axis=1)
    first, width = start + 1, grid.values.shape[1]
    headers, below = grid.cells(start), grid.cells(first) if first < stop else []
    if spaced := grid.delimiter == SPACES and first < stop:
        rows = first + np.flatnonzero(numeric > 1)[:_ALIGNED_ROWS]
        data = [grid.lines[row - 1] for row in grid.rows[rows]]
        headers = spaced_header(grid.lines[grid.rows[start] - 1], data)
        below = spaced_header(grid.lines[grid.rows[first] - 1], data)
    headers = (headers + [""] * width)[:width]
    second_names = not spaced and len(grid.text.get(first, ())) > 1 and not numeric[:1].any()
    if first < stop and (_is_unit_row(grid, first) or second_names):
        for column, cell in enumerate(below[:width]):
            headers[column] = _with_second_row(headers[column], cell)
        first += 1
    elif len(below) == 1 and 2 < grid.values[first, 0] == (numeric > 1).sum():
        note = f"Row {grid.rows[first]} counts the readings."
        return Table(grid, headers, slice(first + 1, stop), start, notes=(note,))
    return with_unit_columns(Table(grid, headers, slice(first, stop), start))


def _block_of_numbers(grid: Grid) -> list[Table]:
    numeric = np.isfinite(grid.values).sum(axis=1)
    if not (numeric > 1).any():
        return []
    # Metadata above a table may hold numbers too, but not as many as its typical row.
    typical = np.bincount(numeric[numeric > 1]).argmax()
    first = int(np.flatnonzero(numeric == typical)[0])
    while first > 0 and _continues(grid, numeric, first):
        first -= 1
    above = [i for i in range(max(first - 3, 0), first) if len(grid.text.get(i, ())) > 1]
    if above and _is_unit_row(grid, above[-1]) and len(above) > 1:
        above.pop()
    if above and (grid.delimiter != SPACES or grid.widths[above[-1]] == grid.widths[first]):
        return [under_header(grid, above[-1])]
    table = Table(grid, [""] * grid.values.shape[1], slice(first, len(numeric)))
    if grid.widths[:first].any():
        table = table.noted(f"What stands above row {grid.rows[first]} is not read.")
    return [table]


def _continues(grid: Grid, numeric: Array, first: int) -> bool:
    """Whether the row above `first` has mostly numbers, or text only where `first` has."""
    text = grid.text.get(first - 1, {}).keys()
    alike = text <= grid.text.get(first, {}).keys()
    return bool(numeric[first - 1] and (numeric[first - 1] >= len(text) or alike))


def _keys(
    grid: Grid,
    finite: Array,
    index: int,
    known: Callable[[str], Meaning | None],
    keys: Collection[str],
) -> list[int]:
    """The columns in which the row names a key, if it may be a header."""

    def named_in(row: int) -> dict[int, str]:
        cells = grid.text.get(row, {}).items()
        found = ((i, cell, m) for i, cell in cells if (m := known(cell)) and m.role in keys)
        # Neither A (ohm) nor A (1) is a spacing.
        return {
            i: cell
            for i, cell, meaning in found
            if not (parse_unit(meaning.unknown_unit) or meaning.unknown_unit.isdigit())
        }

    numbers = finite[index]
    like_a_neighbour = (finite[max(index - 1, 0) : index + 2] == numbers).all(axis=1).sum() > 1
    if numbers.sum() > 1 and like_a_neighbour:
        return []
    if index and _is_unit_row(grid, index) and grid.widths[index - 1] > 1 and named_in(index - 1):
        return []
    if not (named := named_in(index)):
        return []
    # A single letter turns up in any note, so it needs the company of another known name.
    company = sum(bool(m and m.role != "ignored") for m in map(known, grid.text[index].values()))
    alone = grid.delimiter != SPACES and not numbers.any()
    return list(named) if alone or company > 1 or max(map(len, named.values())) > 1 else []


def _is_unit_row(grid: Grid, index: int) -> bool:
    """A row with numbers is data, whatever its text."""
    cells = grid.text.get(index, {}).values()
    if not cells or np.isfinite(grid.values[index]).any():
        return False
    return 2 * sum(parse_unit(cell) is not None for cell in cells) >= len(cells)


def _with_second_row(name: str, cell: str) -> str:
    below = cell.strip("()[]-#")
    if not name or not below:
        return name or cell
    bare, own = split_unit(name)
    # The A of "Channel A" is a name.
    if own and (unit := parse_unit(below)) and not re.search(" [A-H]$", name):
        # Two units that disagree read as an unknown one, which asks for --units.
        return name if parse_unit(own) == unit else f"{bare} ({own} or {below})"
    has_its_own_unit = parse_unit(below) is None and split_unit(cell)[1]
    return f"{name} {cell}" if has_its_own_unit else f"{name} ({below})"
