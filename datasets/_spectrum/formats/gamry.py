"""Gamry's .DTA file: tagged lines, of which ZCURVE starts the spectrum and the next one ends it.

An aborted run has more tables after the spectrum.
"""

from dataclasses import replace

from rhofit._base.checks import InputError
from rhofit.datasets._tables.blocks import under_header
from rhofit.datasets._tables.source import Source
from rhofit.datasets._tables.table import Table


def tables(source: Source) -> list[Table]:
    if not source.head.startswith("EXPLAIN"):
        return []
    grid = source.grids[0]
    tags = [i for i in sorted(grid.text) if 0 in grid.text[i]]
    found = [
        under_header(grid, start + 1, stop)
        for start, stop in zip(tags, [*tags[1:], len(grid.rows)], strict=True)
        if grid.text[start][0].startswith("ZCURVE") and stop > start + 3
    ]
    if not found:
        raise InputError("this Gamry file has no readings under ZCURVE, so no spectrum")
    if any(grid.text[i][0] == "EXPERIMENTABORTED" for i in tags):
        return [replace(table, warnings=("The run was aborted.",)) for table in found]
    return found
