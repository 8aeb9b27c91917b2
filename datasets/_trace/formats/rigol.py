"""Rigol's CSV: a sample number with Start and Increment in the second row, or in the memory
export of newer models, bare samples with `t0 =` and `tInc =` in the header.
"""

import re
from dataclasses import replace

from rhofit.datasets._tables.grid import Grid
from rhofit.datasets._tables.source import Source
from rhofit.datasets._tables.table import Table
from rhofit.datasets._tables.units import fold
from rhofit.datasets._trace.formats.shared import below_headers, counted, seconds

_CLOCK_NAMES = {"start", "increment"}
_CLOCK = re.compile(r't0 *= *(\S+?)"?[,;\t][ "]*tInc *= *(\S+?)[,;\t "]*$', re.MULTILINE)


def tables(source: Source) -> list[Table]:
    if clock := _CLOCK.search(source.head):
        index = source.head.count("\n", 0, clock.start())
        grid = source.split(source.lines, max(";\t,", key=source.lines[index].count))
        return [_memory(grid, index, seconds(clock[1], "t0"), seconds(clock[2], "tInc"))]
    rows = ((grid, i) for grid in source.grids for i in sorted(grid.text)[:20])
    return [_screen(g, i) for g, i in rows if {*map(fold, g.text[i].values())} >= _CLOCK_NAMES]


def _memory(grid: Grid, index: int, start: float, interval: float) -> Table:
    names = [cell for cell in grid.cells(index) if "=" not in cell]
    headers = [re.sub(r"^(CH\d+)([VA])$", r"\1 (\2)", name) for name in names]
    table = below_headers(grid, headers, index + 1)
    if headers[0].lower().startswith("time"):
        return replace(table, settings={"start": start, "interval": interval})
    return counted(table, start, interval)


def _screen(grid: Grid, index: int) -> Table:
    names = grid.cells(index)
    below = grid.cells(index + 1) if index + 1 < len(grid.rows) else []
    below += [""] * len(names)
    count, step = (list(map(fold, names)).index(name) for name in ("start", "increment"))
    headers = [
        f"{name} ({unit})" if unit else name
        for name, unit in zip(names[:count], below, strict=False)
    ]
    table = below_headers(grid, headers, index + 2)
    if below[0].casefold() not in ("", "sequence"):
        return table
    clock = {"start": seconds(below[count], "Start"), "interval": seconds(below[step], "Increment")}
    return replace(table, aliases={**dict(enumerate(headers)), 0: "time (sample)"}, settings=clock)
