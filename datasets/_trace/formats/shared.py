"""What the recorders' formats share: settings above the samples, and a clock among them."""

from dataclasses import replace

import numpy as np

from rhofit._base.checks import InputError
from rhofit.datasets._tables.grid import Grid
from rhofit.datasets._tables.numbers import numeral, split_quantity, to_float
from rhofit.datasets._tables.table import Table
from rhofit.datasets._tables.units import parse_unit


def below_headers(grid: Grid, headers: list[str], first: int) -> Table:
    """The rows from `first` on. Only the columns with `headers` are read."""
    width = grid.values.shape[1]
    aliases = {i: header for i, header in enumerate(headers[:width]) if header}
    padded = [aliases.get(i, "") for i in range(width)]
    return Table(grid, padded, slice(first, len(grid.rows)), aliases=aliases)


def counted(table: Table, start: float, interval: float) -> Table:
    """With a column that counts the rows that are not blank."""
    counts = np.where(table.widths > 0, np.cumsum(table.widths > 0) - 1, np.nan)
    clocked = replace(table, settings={"start": start, "interval": interval})
    return clocked.extended({"time (sample)": counts})


def timed(table: Table, start: float, interval: float) -> Table:
    """By its first column, which holds seconds unless it is empty."""
    if not np.isfinite(table.values[:, 0]).any():
        return counted(table, start, interval)
    named = below_headers(table.grid, ["time (s)", *table.headers[1:]], table.body.start)
    return replace(named, settings={"start": start, "interval": interval})


def seconds(text: str, what: str) -> float:
    """Of a setting like `1e-6` or `1.00uS`."""
    number, unit_text = (tidy, "s") if (tidy := numeral(text)) else split_quantity(text)
    if (unit := parse_unit(unit_text, ["time"])) is None:
        raise InputError(f"the {what}, {text!r}, is not a time")
    # Instruments do not group thousands.
    return to_float(number, "," if "," in number else ".", what) * unit.factor


def setting(grid: Grid, label: str, column: int = 1, default: str = "") -> str:
    """The cell in `column` of the top row that opens with `label`."""
    row = grid.labelled(label)
    if row is None or column >= grid.widths[row]:
        return default
    return grid.cell(row, column) or default
