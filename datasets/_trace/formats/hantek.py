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
    samples = (grid.rows > last) & (np.isfinite(grid.values).sum(axis=1) > 1)
    first = int(samples.argmax()) or len(grid.rows)
    # A header that someone has added says more than the format.
    if any(len(cells) > 1 and grid.rows[i] > last and i < first for i, cells in grid.text.items()):
        return []
    if unit := _SIGNAL_UNITS.get(voltbase[1]):
        return [below_headers(grid, ["time (s)", f"signal ({unit})"], first)]
    warning = "The signal is taken as volts, but some firmware writes millivolts (see --units)."
    return [replace(below_headers(grid, ["time (s)", "signal"], first), warnings=(warning,))]
