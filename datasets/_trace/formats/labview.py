"""LabVIEW's waveforms as text: the spreadsheet export, with `delta t` and a time stamp a sample,
and the measurement file (.lvm), with `Delta_X` and perhaps an empty first column.
"""

import re

from rhofit._base.checks import InputError
from rhofit.datasets._tables.grid import Grid
from rhofit.datasets._tables.source import Source
from rhofit.datasets._tables.table import Table
from rhofit.datasets._trace.formats.shared import below_headers, seconds, setting, timed

_STAMP = re.compile(r"\d+[/.-]\d+[/.-]\d+\s+\d+:\d+:\d+([.,]\d{4,})?( ?[AP]M)?")


def tables(source: Source) -> list[Table]:
    if spreadsheet := re.search(r'^"?delta t"?([,;\t])', source.head, re.MULTILINE):
        # The stamps are too coarse to time the samples by.
        lines = [_STAMP.sub("", line) for line in source.lines]
        return [_waveforms(source.split(lines, spreadsheet[1]), "time", "delta t")]
    if source.head.startswith("LabVIEW Measurement") and (
        measurement := re.search(r"^Delta_X([,;\t])", source.head, re.MULTILINE)
    ):
        return [_waveforms(source.split(source.lines, measurement[1]), "X_Value", "Delta_X")]
    return []


def _waveforms(grid: Grid, header: str, step: str) -> Table:
    starts = [i for i in sorted(grid.text) if grid.text[i].get(0, "").startswith(header)]
    if len(starts) != 1 or sum(cells.get(0) == step for cells in grid.text.values()) > 1:
        raise InputError(
            f"this LabVIEW file must have one segment, under a row that starts {header}"
        )
    names = grid.cells(starts[0])
    channels = {
        i: f"{name} ({setting(grid, 'Y_Unit_Label', i, 'V')})"
        for i, name in enumerate(names)
        if not name.startswith((header, "Comment"))
    }
    steps = {setting(grid, step, i) for i in range(1, len(names))} - {""}
    if len(steps) != 1:
        raise InputError(
            "the waveforms do not share one time step; save the one to be fitted alone"
        )
    table = below_headers(grid, [channels.get(i, "") for i in range(len(names))], starts[0] + 1)
    return timed(table, seconds(setting(grid, "X0", 1, "0"), "X0"), seconds(steps.pop(), step))
