"""A sheet of cells, from text, a workbook or an object in memory."""

import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rhofit._base.checks import Array, InputError, require_known
from rhofit.datasets._tables import files
from rhofit.datasets._tables.delimited import SPACES, find_delimiter, split_lines
from rhofit.datasets._tables.numbers import decimal_marks, numeral, to_float
from rhofit.datasets._tables.vocabulary import Vocabulary, recognise

_LONG_FILE = 5000
_HEAD, _TAIL = 1000, 100
_MOST_COLUMNS = 5000
_DELIMITER_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACES: "spaces"}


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
    lines: Sequence[str] = ()
    notes: list[str] = field(default_factory=list)

    def cells(self, index: int) -> list[str]:
        """One row as text."""
        text, values = self.text.get(index, {}), self.values[index, : self.widths[index]]
        return [text.get(i, "" if np.isnan(x) else f"{x:.10g}") for i, x in enumerate(values)]


def load_grids(
    source: Any,
    vocabulary: Vocabulary,
    sheet: str | None,
    encoding: str | None,
    decimal: str | None,
) -> list[Grid]:
    mark = {"point": ".", "comma": ",", None: None}[decimal]
    if not isinstance(source, str | Path):
        return [_from_object(source, mark)]
    path = Path(source)
    files.check_file(path)
    if files.is_workbook(path):
        sheets = files.read_workbook(path)
        if sheet is not None:
            numbered = {str(i): name for i, name in enumerate(sheets, start=1)}
            sheet = sheet if sheet in sheets else numbered.get(sheet, sheet)
            require_known("sheet", [sheet], sheets)
        chosen = {name: rows for name, rows in sheets.items() if sheet in (None, name)}
        return [_from_cells(enumerate(rows), mark, name=name) for name, rows in chosen.items()]
    if sheet is not None:
        raise InputError("--sheet was given, but this is a text file and has no sheets")

    def sense(text: str) -> int:
        words = [*re.split(r"[;\t,\r\n]", text), *text.split()]
        meanings = (recognise(word, vocabulary) for word in words if not word.isascii())
        return sum(1 + (m.unit is not None) for m in meanings if m is not None)

    text, encoding = files.read_text(path, encoding, sense)
    grid = _from_text(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), mark)
    assert grid.delimiter is not None
    grid.notes.insert(
        0, f"Read as {encoding} text, separated by {_DELIMITER_NAMES[grid.delimiter]}."
    )
    return [grid]


def _from_text(text: str, mark: str | None) -> Grid:
    lines = text.rstrip().split("\n")
    delimiter = find_delimiter(lines)
    grid = _from_long_text(lines, delimiter, mark) if len(lines) > _LONG_FILE else None
    grid = grid or _from_cells(split_lines(lines, delimiter), mark, delimiter=delimiter)
    grid.lines = lines
    return grid


def _from_long_text(lines: list[str], delimiter: str, mark: str | None) -> Grid | None:
    """Both ends cell by cell and the middle by pandas; None unless that is all plain numbers."""
    tail = [(i + len(lines) - _TAIL, row) for i, row in split_lines(lines[-_TAIL:], delimiter)]
    head = split_lines(lines[:_HEAD], delimiter)
    ends = _from_cells(head + tail, mark, delimiter=delimiter)
    filled = np.flatnonzero(~np.isnan(ends.values[len(head) - 1]))
    numerals = filter(None, (numeral(cell) for _, row in head[-200:] for cell in row))
    try:
        middle = pd.read_csv(
            io.BytesIO("\n".join(lines[_HEAD:-_TAIL]).encode()),
            sep=r"\s+" if delimiter == SPACES else delimiter,
            decimal=mark or ("," if decimal_marks(numerals) == {","} else "."),
            header=None,
            dtype=float,
            skip_blank_lines=False,
        ).to_numpy()
    except ValueError:
        return None
    present = ~np.isnan(middle)
    if not len(filled) or not np.array_equal(np.flatnonzero(present.any(axis=0)), filled):
        return None
    if not present[:, filled].all():
        return None
    body = np.full((len(middle), ends.values.shape[1]), np.nan)
    body[:, filled] = middle[:, filled]
    at = len(head)
    ends.values = np.vstack([ends.values[:at], body, ends.values[at:]])
    ends.rows = np.insert(ends.rows, at, np.arange(len(body)) + _HEAD + 1)
    ends.widths = np.insert(ends.widths, at, np.full(len(body), filled[-1] + 1))
    ends.text = {i + len(body) * (i >= at): cells for i, cells in ends.text.items()}
    return ends


def _from_cells(
    records: Iterable[tuple[int, Sequence[Any]]],
    mark: str | None,
    *,
    name: str = "",
    delimiter: str | None = None,
) -> Grid:
    records = list(records)
    width = max((len(cells) for _, cells in records), default=0)
    if width > _MOST_COLUMNS or width * len(records) > files.MOST_CELLS:
        raise InputError(f"the table has {width} columns; readings must run down the rows")
    rows = np.array([index + 1 for index, _ in records], dtype=int)
    values = np.full((len(records), width), np.nan)
    grid = Grid(values, {}, rows, np.zeros(len(rows), dtype=int), name, delimiter)
    numerals: dict[int, dict[int, str]] = {}
    for i, (_, cells) in enumerate(records):
        for j, cell in enumerate(cells):
            if isinstance(cell, int | float) and not isinstance(cell, bool):
                values[i, j] = cell
            elif not (text := str(cell).strip(" \t\u00a0\u200b\ufeff")):
                continue
            elif tidy := numeral(text):
                numerals.setdefault(j, {})[i] = tidy
            elif text.casefold() in ("inf", "+inf", "∞"):
                values[i, j] = math.inf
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


def _from_object(source: Any, mark: str | None) -> Grid:
    columns = _columns_of(source)
    if len({column.shape for _, column in columns}) != 1 or columns[0][1].ndim != 1:
        raise InputError("the columns must be one-dimensional and equally long")
    split: list[tuple[str, Array]] = []
    for name, column in columns:
        if np.iscomplexobj(column):
            unit = "".join(re.findall(r" \(.*\)$", name))
            split += [(f"real{unit}", column.real), (f"imag{unit}", column.imag)]
        else:
            split.append((name, column))
    header = (-1, [name for name, _ in split])
    if any(column.dtype.kind not in "iuf" for _, column in split):
        cells = zip(*(column.tolist() for _, column in split), strict=True)
        return _from_cells([header, *enumerate(cells)], mark)
    grid, body = _from_cells([header], mark), np.column_stack([column for _, column in split])
    grid.values = np.vstack([grid.values, body])
    grid.rows = np.arange(len(body) + 1)
    grid.widths = np.append(grid.widths, np.full(len(body), len(split)))
    return grid


def _columns_of(source: Any) -> list[tuple[str, Array]]:
    if isinstance(source, xr.DataArray):
        source = source.to_dataset(name=source.name or "value")
    if isinstance(source, xr.Dataset):
        return [
            (f"{name} ({unit})" if (unit := v.attrs.get("units")) else str(name), v.values)
            for name, v in {**source.coords, **source.data_vars}.items()
            if v.ndim and name not in ("reading", "row")
        ]
    if isinstance(source, pd.Series):
        source = source.to_frame()
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index() if any(source.index.names) else source
        return [(n if isinstance(n, str) else "", np.asarray(x)) for n, x in frame.items()]
    if isinstance(source, Mapping):
        return [(str(name), np.asarray(column)) for name, column in source.items()]
    if isinstance(source, tuple):
        return [("", np.asarray(column)) for column in source]
    if isinstance(source, np.ndarray) and source.dtype.names:
        return [(name, source[name]) for name in source.dtype.names]
    if isinstance(source, np.ndarray | list):
        try:
            array = np.asarray(source)
        except ValueError:
            raise InputError("the rows must be equally long") from None
        if array.ndim == 2:
            return [("", column) for column in array.T]
    raise InputError(
        f"cannot read a {type(source).__name__}: give a path, a DataFrame, an xarray object, "
        "a dict or tuple of columns, or an array with one reading a row"
    )
