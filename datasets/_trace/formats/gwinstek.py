"""GW Instek's CSV: two columns of settings a channel, and the samples under `Waveform Data`.

The mode "Detail" writes times and values, and the mode "Fast" only the converter's counts.
"""

import re
from dataclasses import replace

import numpy as np

from rhofit._base.checks import InputError
from rhofit.datasets._tables.grid import Grid
from rhofit.datasets._tables.numbers import numeral, to_float
from rhofit.datasets._tables.source import Source
from rhofit.datasets._tables.table import Table
from rhofit.datasets._trace.formats.shared import below_headers, counted, seconds, setting

_SIGNATURE = re.compile(r'^"?Sampling Period"? *([,;\t])', re.MULTILINE)
_COUNTS_A_DIVISION = 25


def tables(source: Source) -> list[Table]:
    if not (signature := _SIGNATURE.search(source.head)):
        return []
    grid = source.split(source.lines, signature[1])
    if (last := grid.labelled("Waveform Data")) is None:
        return []
    starts = [i for i, text in grid.text[last].items() if text == grid.text[last][0]]
    periods = {seconds(setting(grid, "Sampling Period", i + 1), "Sampling Period") for i in starts}
    if len(periods) != 1:
        raise InputError("the channels do not share one time axis; save the one to be fitted alone")
    names = {i: _name(grid, i + 1, number) for number, i in enumerate(starts, start=1)}
    if np.isfinite(grid.values[last + 1 :, 1]).any():
        headers = ["time (s)", *(names.get(i, "") for i in range(grid.values.shape[1]))]
        table = below_headers(grid, headers, last + 1)
        return [replace(table, settings={"interval": periods.pop()})]
    table = below_headers(grid, [], last + 1)
    scaled = {name: table.values[:, i] * _a_count(grid, i + 1) for i, name in names.items()}
    warning = (
        f"The samples are counts, of which {_COUNTS_A_DIVISION} are taken as one division, and the "
        "time starts at the first. The mode Detail saves both as measured."
    )
    table = replace(table, sources=tuple(names), warnings=(warning,)).extended(scaled)
    return [counted(table, 0, periods.pop())]


def _name(grid: Grid, column: int, number: int) -> str:
    unit = setting(grid, "Vertical Units", column, "V")
    return f"{setting(grid, 'Source', column, f'CH{number}')} ({unit})"


def _a_count(grid: Grid, column: int) -> float:
    if not (scale := numeral(setting(grid, "Vertical Scale", column))):
        raise InputError("the samples are counts, but there is no Vertical Scale to convert them")
    return to_float(scale, "," if "," in scale else ".", "Vertical Scale") / _COUNTS_A_DIVISION
