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
    if not re.search(r'^[\s"]*#timebase *=', head := source.head.lower(), re.MULTILINE):
        return []
    if not (voltbase := re.search(r"#voltbase *=[^(\n]*\(([^)]*)\)", head)):
        raise InputError("this Hantek file has no #voltbase, so it holds no analogue channel")
    grid, last = source.grids[0], head.count("\n", 0, voltbase.end()) + 1
    below = np.flatnonzero((grid.rows > last) & (grid.widths > 0)).tolist()
    first = next((i for i in below if "#" not in "".join(grid.cells(i))), len(grid.rows))
    # Words that someone has added, such as a header, say more than the format.
    if first in grid.text:
        return []
    if unit := _SIGNAL_UNITS.get(voltbase[1]):
        return [below_headers(grid, ["time (s)", f"signal ({unit})"], first)]
    warning = "The signal is taken as volts, but some firmware writes millivolts (see --units)."
    return [replace(below_headers(grid, ["time (s)", "signal"], first), warnings=(warning,))]
