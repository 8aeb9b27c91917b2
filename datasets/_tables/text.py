"""A sheet of cells from lines of text. Long stretches of plain numbers go through pandas."""

import io
from collections.abc import Sequence

import numpy as np
import pandas as pd

from rhofit._base.checks import Array, InputError
from rhofit.datasets._tables import files
from rhofit.datasets._tables.delimited import SPACED_COMMAS, SPACES, find_delimiter, split_lines
from rhofit.datasets._tables.grid import Grid, from_cells
from rhofit.datasets._tables.numbers import decimal_marks, numeral

_LONG_FILE, _HEAD, _STRETCH = 5000, 1000, 10_000
_LONGEST_LINE = 200_000


def lines_of(text: str) -> list[str]:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if (count := text.count("\n")) > files.MOST_LINES:
        raise InputError(f"the file has {count:,} lines; the limit is {files.MOST_LINES:,}")
    lines = text.rstrip().split("\n")
    if max(map(len, lines)) > _LONGEST_LINE:
        raise InputError(
            f"a line has over {_LONGEST_LINE:,} characters; readings must run down the rows"
        )
    return lines


def from_lines(lines: Sequence[str], mark: str | None, delimiter: str | None = None) -> Grid:
    delimiter = delimiter or find_delimiter(lines)
    head = lines if len(lines) <= _LONG_FILE else lines[:_HEAD]
    files.check_mixed_cells(_count_cells(head, delimiter))
    records = split_lines(head, delimiter)
    if head is lines:
        grid = from_cells(records, mark, delimiter=delimiter)
    else:
        grid = _from_long_text(lines, records, delimiter, mark)
    grid.lines = lines
    return grid


def _from_long_text(
    lines: Sequence[str], records: list[tuple[int, list[str]]], delimiter: str, mark: str | None
) -> Grid:
    """`records` are those of the first lines."""
    numerals = filter(None, (numeral(cell) for _, row in records[-200:] for cell in row))
    decimal = mark or ("," if decimal_marks(numerals) == {","} else ".")
    blocks, mixed = {}, 0
    for start in range(_HEAD, len(lines), _STRETCH):
        stretch = lines[start : start + _STRETCH]
        files.check_extent(len(lines), _count_cells([stretch[0].rstrip(delimiter)], delimiter))
        if (block := _plain_numbers(stretch, delimiter, decimal)) is not None:
            blocks[start] = block
        else:
            files.check_mixed_cells(mixed := mixed + _count_cells(stretch, delimiter))
            records += [(start + i, row) for i, row in split_lines(stretch, delimiter)]
    return _merged(from_cells(records, mark, delimiter=delimiter), blocks, len(lines))


def _count_cells(lines: Sequence[str], delimiter: str) -> int:
    if delimiter == SPACES:
        return sum(len(line.split()) or 1 for line in lines)
    return sum(line.count(delimiter) + 1 for line in lines)


def _plain_numbers(lines: Sequence[str], delimiter: str, decimal: str) -> Array | None:
    """None unless every line has numbers in the same columns, and nothing else."""
    if delimiter == SPACED_COMMAS:
        lines, delimiter = [line.replace(delimiter, ";") for line in lines], ";"
    try:
        block = pd.read_csv(
            io.BytesIO("\n".join(lines).replace("∞", "inf").encode()),
            sep=r"\s+" if delimiter == SPACES else delimiter,
            decimal=decimal,
            header=None,
            dtype=float,
            skip_blank_lines=False,
        ).to_numpy()
    except ValueError:
        return None
    present = ~np.isnan(block)
    if len(block) != len(lines) or not present.any() or (present != present[0]).any():
        return None
    return np.array(block[:, : np.flatnonzero(present[0])[-1] + 1])


def _merged(grid: Grid, blocks: dict[int, Array], length: int) -> Grid:
    """`grid` with the `blocks` in their places, and a row for every line."""
    width = max([grid.widths.max(), *(block.shape[1] for block in blocks.values())])
    files.check_extent(length, width)
    at = grid.rows - 1
    values, widths = np.full((length, width), np.nan), np.zeros(length, dtype=np.int16)
    values[at, : grid.widths.max()], widths[at] = grid.values[:, : grid.widths.max()], grid.widths
    while blocks:
        start, block = blocks.popitem()
        values[start : start + len(block), : block.shape[1]] = block
        widths[start : start + len(block)] = block.shape[1]
    grid.values, grid.widths, grid.rows = values, widths, np.arange(length) + 1
    grid.text = {int(at[i]): cells for i, cells in grid.text.items()}
    for by_column in (grid.spelling, grid.units):
        for j, column in by_column.items():
            by_column[j] = {int(at[i]): text for i, text in column.items()}
    return grid
