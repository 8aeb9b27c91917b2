"""Finding the tables in a sheet: a header, perhaps a row of units, and the rows below."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache, partial

import numpy as np

from rhofit._base.checks import Array
from rhofit.datasets._tables.cell_units import with_unit_columns
from rhofit.datasets._tables.delimited import SPACES, spaced_header
from rhofit.datasets._tables.grid import Grid
from rhofit.datasets._tables.numbers import numeral
from rhofit.datasets._tables.settings_lines import assigns, has_plain_numbers, is_setting, pairs_up
from rhofit.datasets._tables.table import Table
from rhofit.datasets._tables.units import parse_unit
from rhofit.datasets._tables.vocabulary import Meaning, Vocabulary, recognise, split_unit

_ALIGNED_ROWS, _MOST_SETTINGS, _LONG_TABLE = 12, 500, 10
Recogniser = Callable[[str], Meaning | None]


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
            if rows.sum() <= (0 if stop == len(numeric) or not numeric[start] else 1):
                continue
            if _names_columns(grid, start, start + 1 + _first_reading(grid, start, rows), known):
                stop, last = start - _has_names_above(grid, start, columns), stop
                tables.insert(0, under_header(grid, stop, last))
        if tables:
            return tables
    return []


def why_no_table(grids: Sequence[Grid], vocabulary: Vocabulary) -> str:
    known = partial(recognise, vocabulary=vocabulary)
    for grid in grids:
        for index, cells in sorted(grid.text.items()):
            if _count_known(cells.values(), known) < 2 and (len(grid.rows) > 1 or len(cells) < 2):
                continue
            if not (table := under_header(grid, index)).filled:
                return f"row {grid.rows[index]} is a header, but there are no readings under it"
            if empty := list(filter(table.is_blank, cells)):
                return f"{table.label(empty[0])} is empty, so there are no readings"
    return "there is no table of numbers here, so no readings"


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
    first = _first_reading(grid, -1, numeric == typical)
    lone = first + 1 in grid.text and not numeric[first + 1]
    if lone and len(rest := np.flatnonzero(numeric[first + 1 :] == typical)) > _LONG_TABLE:
        # One row of numbers above text holds the values of the settings that are named above it.
        first += 1 + int(rest[0])
    while first > 0 and _continues(grid, numeric, first):
        first -= 1
    above = [i for i in range(max(first - 3, 0), first) if len(grid.text.get(i, ())) > 1]
    settings = [i for i in range(max(first - 3, 0), first) if numeric[i] > 1 or is_setting(grid, i)]
    above = [i for i in above if i > max(settings, default=-1)]
    if above and _is_unit_row(grid, above[-1]) and len(above) > 1:
        above.pop()
    if above and (grid.delimiter != SPACES or grid.widths[above[-1]] == grid.widths[first]):
        return [under_header(grid, above[-1])]
    table = Table(grid, [""] * grid.values.shape[1], slice(first, len(numeric)))
    if grid.widths[:first].any():
        table = table.noted(f"The text above row {grid.rows[first]} is not read.")
    return [table]


def _continues(grid: Grid, numeric: Array, first: int) -> bool:
    """Whether the row above `first` has mostly numbers, or text only where `first` has."""
    text = grid.text.get(first - 1, {}).keys()
    alike = text <= grid.text.get(first, {}).keys()
    if is_setting(grid, first - 1) and not _has_shape_of(grid, first - 1, first):
        return False
    return bool(numeric[first - 1] and (numeric[first - 1] >= len(text) or alike))


def _first_reading(grid: Grid, start: int, rows: Array) -> int:
    """Of the `rows` below `start` that have enough numbers, the first that is not settings."""
    candidates = np.flatnonzero(rows)[:_MOST_SETTINGS].tolist()
    readings = (i for i in candidates if not is_setting(grid, start + 1 + i))
    first = next(readings, candidates[0])
    alike = _has_shape_of(grid, start + 1 + candidates[0], start + 1 + first)
    return int(candidates[0] if alike else first)


def _has_shape_of(grid: Grid, index: int, reading: int) -> bool:
    """Readings that start with a name look like settings, but have no text in place of a number."""
    return bool(np.isnan(grid.values[reading, list(grid.text.get(index, ()))]).all())


def _names_columns(grid: Grid, index: int, first: int, known: Recogniser) -> bool:
    """Whether a row with a key in it is the header of the readings from row `first` on."""
    cells = grid.cells(index)
    names = [x for x, after in zip(cells, [*cells[1:], ""], strict=True) if not _is_set(x, after)]
    if _count_known(names, known) > 1:
        return True
    if assigns(grid, index):
        return False
    spaced, among_settings = (
        grid.delimiter == SPACES,
        any(is_setting(grid, i) for i in range(index + 1, first)),
    )
    fits = not spaced and bool(grid.widths[index] == grid.widths[first])
    if not pairs_up(grid, index):
        return fits or not among_settings
    # The number of `Time,1` may name a channel, unless the row is one of a list of such pairs.
    among_settings = among_settings or is_setting(grid, index - 1)
    return has_plain_numbers(grid, index) and (fits or spaced) and not among_settings


def _is_set(cell: str, following: str) -> bool:
    """Whether the next cell is the value of this one."""
    return (
        (cell.endswith(("=", ":")) and following[:1].isdigit())
        or following[:1] == "="
        or bool(numeral(following))
    )


def _has_names_above(grid: Grid, index: int, keys: list[int]) -> bool:
    """Whether the row holds units, under names that leave out those of the `keys`."""
    names, units = (grid.text.get(i, {}).keys() for i in (index - 1, index))
    return bool(names) and names == units - set(keys) and _is_unit_row(grid, index)


def _count_known(cells: Iterable[str], known: Recogniser) -> int:
    return sum(bool(m and m.role != "ignored") for m in map(known, cells))


def _keys(
    grid: Grid,
    finite: Array,
    index: int,
    known: Recogniser,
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
    # Under names that are not known, A and F are still amperes and farads.
    under_names = len(grid.text.get(index - 1, ())) >= len(grid.text[index]) > 1
    if (
        under_names
        and {*named.values()} <= {"A", "F"}
        and all(map(parse_unit, grid.text[index].values()))
    ):
        return []
    # A single letter turns up in any note, so it needs the company of another known name.
    company = _count_known(grid.text[index].values(), known)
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
