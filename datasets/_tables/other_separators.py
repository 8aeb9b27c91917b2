"""Headers that are separated otherwise than their readings, as by commas over tabs."""

import re

import numpy as np

from rhofit.datasets._tables.delimited import SPACES, joined, spaced_header
from rhofit.datasets._tables.grid import Grid
from rhofit.datasets._tables.units import fold
from rhofit.datasets._tables.vocabulary import Vocabulary, recognise, split_unit

_MOST_ROWS_ABOVE = 3
_UNKNOWN_NAMES = re.compile(r"[^\d=:;]+(;[^\d=:;]+)+")


def rewritten_headers(grid: Grid, vocabulary: Vocabulary) -> dict[int, str]:
    """Such lines by their index, with the readings' separator.

    A header that comes again only starts another run of the same table, and is left as a note.
    """
    delimiter, lines, seen = grid.delimiter or SPACES, dict[int, str](), list[list[str]]()
    numeric = np.isfinite(grid.values).sum(axis=1) > 1
    for first in (np.flatnonzero(numeric[1:] & ~numeric[:-1]) + 1).tolist():
        rows = range(max(first - _MOST_ROWS_ABOVE, 0), first)
        above = [i for i in rows if i in grid.text and (delimiter == SPACES or grid.widths[i] == 1)]
        split = {grid.rows[i] - 1: _names(grid, i, int(grid.widths[first])) for i in above}
        for line, names in split.items():
            if _is_header(grid, line, first, names, vocabulary) and [*map(fold, names)] not in seen:
                seen.append([*map(fold, names)])
                # A row of units may follow.
                lines |= {i: joined(x, delimiter) for i, x in split.items() if x and i >= line}
    return lines


def _is_header(grid: Grid, line: int, first: int, names: list[str], vocabulary: Vocabulary) -> bool:
    """Whether a line's `names` head the readings from row `first` on."""
    known, text = _count_known(names, vocabulary), grid.lines[line]
    if known and grid.delimiter == SPACES:
        # The comma of `Time, ms` sets a unit apart.
        spaced = spaced_header(text, [grid.lines[grid.rows[first] - 1]])
        if _count_known(spaced, vocabulary) >= known:
            return False
    # A title has commas, but seldom semicolons.
    just_above = line + 2 == grid.rows[first]
    return known > 1 or bool(just_above and names and all(names) and _UNKNOWN_NAMES.fullmatch(text))


def _names(grid: Grid, index: int, width: int) -> list[str]:
    """The line's parts, if there is one for each column. Settings may follow them."""
    line = grid.lines[grid.rows[index] - 1].strip().strip('"')
    ways = [line.split(mark) for mark in ";," if mark != grid.delimiter and mark in line]
    if grid.delimiter != SPACES:
        ways += [line.split("\t"), re.split(" {2,}", line), spaced_header(line, [])]
    for parts in ways:
        names = [part.strip(' "') for part in parts]
        rest = [name for name in names[width:] if name and not re.search("[=:]", name)]
        if len(names) >= width and not rest:
            return names[:width]
    return []


def _count_known(names: list[str], vocabulary: Vocabulary) -> int:
    """The names of quantities, and those with units."""

    def is_known(name: str) -> bool:
        if meaning := recognise(name, vocabulary):
            return meaning.role not in ("ignored", "station")
        bare, unit = split_unit(name)
        return bool(unit) and not re.search(r"[\d=:]", bare)

    return sum(map(is_known, filter(None, names)))
