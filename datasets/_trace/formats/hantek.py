"""Hantek's CSV: the screen's scales as `#timebase=` and `#voltbase=`, then time and signal.

The time is in seconds. The unit of the voltbase is not the signal's, but tells the firmware.
"""

import re
from dataclasses import replace

import numpy as np

from rhofit._base.checks import InputError
from rhofit.datasets._tables.source import Source
from rhofit.datasets._tables.table import Table
from rhofit.datasets._trace.formats.shared import below_headers

_SIGNAL_UNITS = {"uv": "mV", "mv/100": "V"}


def tables(source: Source) -> list[Table]:
    if not re.match(r'[\s"]*#timebase *=', source.head):
        return []
    if not (voltbase := re.search(r"#voltbase *=[^(\n]*\(([^)]*)\)", source.head)):
        raise InputError("this Hantek file has no #voltbase, so it holds no analogue channel")
    grid = source.grids[0]
    first = int((np.isfinite(grid.values).sum(axis=1) > 1).argmax()) or len(grid.rows)
    # A header that someone has added says more than the format.
    if any(i < first and "#" not in "".join(cells.values()) for i, cells in grid.text.items()):
        return []
    if unit := _SIGNAL_UNITS.get(voltbase[1].lower()):
        return [below_headers(grid, ["time (s)", f"signal ({unit})"], first)]
    warning = "The signal is taken as volts, but some firmware writes millivolts (see --units)."
    return [replace(below_headers(grid, ["time (s)", "signal"], first), warnings=(warning,))]
