"""What is being read, and the known formats that get the first look at it."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.datasets._tables import files
from rhofit.datasets._tables.delimited import SPACED_COMMAS, SPACES
from rhofit.datasets._tables.grid import Grid, Records, from_cells
from rhofit.datasets._tables.objects import from_object
from rhofit.datasets._tables.other_separators import rewritten_headers
from rhofit.datasets._tables.table import Table
from rhofit.datasets._tables.text import from_lines, lines_of
from rhofit.datasets._tables.vocabulary import Vocabulary, recognise
from rhofit.datasets._tables.workbooks import is_workbook, workbook_grids

_DELIMITER_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACES: "spaces"}
_DELIMITER_NAMES[SPACED_COMMAS] = "commas after spaces"
_HEAD_LINES = 200
Options = Mapping[str, Any]


class Source:
    """A file or an object, with the reader's options. Only a text file has `lines`."""

    def __init__(self, source: Any, vocabulary: Vocabulary, options: Options) -> None:
        self.options, self.lines, self.suffix = options, list[str](), ""
        self._vocabulary = vocabulary
        self.mark = {"point": ".", "comma": ",", None: None}[options["decimal"]]
        if not isinstance(source, Path):
            self.grids = [from_object(source, self.mark)]
            return
        files.check_file(source)
        self.suffix = source.suffix.lower()
        if is_workbook(source):
            self.grids = workbook_grids(source, options["sheet"], self.mark)
        elif options["sheet"] is not None:
            raise InputError("--sheet was given, but this is a text file and has no sheets")
        else:
            text, self._encoding = files.read_text(
                source, options["encoding"], lambda text: _known_words(text, vocabulary)
            )
            self.lines = lines_of(text)

    @cached_property
    def grids(self) -> list[Grid]:
        """The sheets. Text is split only on demand, since a format may have its own rules."""
        return [self.split(self.lines)]

    @cached_property
    def head(self) -> str:
        """The first lines, in which to look for a signature."""
        return "\n".join(self.lines[:_HEAD_LINES])

    def split(self, lines: Sequence[str], delimiter: str | None = None) -> Grid:
        grid = from_lines(lines, self.mark, delimiter)
        if headers := rewritten_headers(grid, self._vocabulary):
            lines = [headers.get(index, line) for index, line in enumerate(lines)]
            grid = from_lines(lines, self.mark, grid.delimiter)
        separator = _DELIMITER_NAMES[grid.delimiter or SPACES]
        grid.notes.insert(0, f"Read as {self._encoding} text, separated by {separator}.")
        return grid

    def table(self, headers: Sequence[str], records: Records, **fields: Any) -> Table:
        """A table from cells that a format has picked out. `fields` are those of `Table`."""
        grid = from_cells(records, self.mark, width=len(headers))
        padded = [*headers, *[""] * (grid.values.shape[1] - len(headers))]
        return Table(grid, padded, slice(0, len(grid.rows)), **fields)

    def numbers(self, records: Records, count: int) -> Array:
        """The values of `records`, each of which must be `count` numbers."""
        grid = from_cells(records, self.mark, width=count)
        if (odd := (grid.widths != count) | np.isnan(grid.values[:, :count]).any(axis=1)).any():
            index = int(odd.argmax())
            found = " ".join(grid.cells(index))[:60]
            raise InputError(f"row {grid.rows[index]} must be {count} numbers, but is {found!r}")
        return grid.values[:, :count]


Format = Callable[[Source], list[Table]]
"""A format's tables, or none if the source lacks its signature."""


def known_tables(source: Source, formats: Mapping[str, Format]) -> list[Table]:
    """The tables of the first of `formats`, by name, that recognises the source."""
    for name, tables_of in formats.items():
        if tables := tables_of(source):
            if not any(table.filled for table in tables):
                raise InputError(f"this file ({name}) has its header, but no readings under it")
            return [table.noted(f"Format: {name}.") for table in tables]
    return []


def words(line: str, separators: Iterable[str] = "") -> list[str]:
    """A line's cells, parted by white space or any of `separators`."""
    return re.findall(rf"[^\s{''.join(separators)}]+", line)


def _known_words(text: str, vocabulary: Vocabulary) -> int:
    candidates = [*re.split(r"[;\t,\r\n]", text), *text.split()]
    meanings = (recognise(word, vocabulary) for word in candidates if not word.isascii())
    return sum(1 + (m.unit is not None) for m in meanings if m is not None)
