"""Tektronix's CSV, with the settings beside the samples or above them.

Only the setting "Vertical Units" tells a current probe from a voltage.
"""

import re
from dataclasses import replace

import numpy as np

from rhofit._base.checks import InputError
from rhofit.datasets._tables.grid import Grid
from rhofit.datasets._tables.source import Source
from rhofit.datasets._tables.table import Table
from rhofit.datasets._trace.formats.shared import below_headers, setting

_SETTINGS = ("Record Length", "Sample Interval", "Trigger Point", "Horizontal Units")
_COLUMNS_A_CHANNEL = 6


def tables(source: Source) -> list[Table]:
    return [_with_interval(table) for grid in source.grids if (table := _table(grid))]


def _with_interval(table: Table) -> Table:
    row = table.grid.labelled("Sample Interval")
    return (
        table if row is None else replace(table, settings={"interval": table.grid.values[row, 1]})
    )


def _table(grid: Grid) -> Table | None:
    rows = [row for label in _SETTINGS if (row := grid.labelled(label)) is not None]
    if len(rows) < 2:
        return None
    time = f"time ({setting(grid, 'Horizontal Units', 1, 's')})"
    for index in range(max(rows), min(len(grid.rows), 100)):
        if _is_header(grid, index):
            return _above(grid, time, index)
    beside = grid.values.shape[1] > 4 and np.isfinite(grid.values[min(rows), 3:5]).all()
    return _beside(grid, time) if beside else None


def _is_header(grid: Grid, index: int) -> bool:
    return grid.text.get(index, {}).get(0, "").upper() == "TIME" and len(grid.text[index]) > 1


def _beside(grid: Grid, time: str) -> Table:
    """Each channel has three columns of settings, then its time and its samples."""
    headers = ["", "", "", time, *[""] * grid.values.shape[1]]
    for number, column in enumerate(range(4, grid.values.shape[1], _COLUMNS_A_CHANNEL), start=1):
        name = setting(grid, "Source", column - 3, f"CH{number}")
        headers[column] = f"{name} ({setting(grid, 'Vertical Units', column - 3, 'V')})"
    return below_headers(grid, headers, int(np.isfinite(grid.values[:, 3]).argmax()))


def _above(grid: Grid, time: str, header: int) -> Table:
    names = grid.cells(header)
    channels = [i for i, name in enumerate(names) if name and name.upper() != "TIME"]
    row = grid.labelled("Vertical Units")
    units = [] if row is None else [x for x in grid.cells(row) if x and x != grid.cell(row, 0)]
    if len(set(units)) > 1 and len(units) != len(channels):
        channels = [i for i in channels if not re.search("peak", names[i], re.IGNORECASE)]
    if len(set(units)) > 1 and len(units) != len(channels):
        raise InputError("the Vertical Units cannot be matched to the channels; save one alone")
    headers = [time, *[""] * len(names)]
    for number, i in enumerate(channels):
        headers[i] = f"{names[i]} ({units[number % len(units)]})" if units else names[i]
    return below_headers(grid, headers, header + 1)
