"""The CSV of Keysight's InfiniiVision scopes: `x-axis` and the channels' numbers, then units.

Samples before and after the acquisition are empty.
"""

from dataclasses import replace

from rhofit.datasets._tables.blocks import under_header
from rhofit.datasets._tables.source import Source
from rhofit.datasets._tables.table import Table


def tables(source: Source) -> list[Table]:
    starts = ((grid, grid.labelled("x-axis")) for grid in source.grids)
    return [replace(under_header(grid, i), gaps=True) for grid, i in starts if i is not None]
