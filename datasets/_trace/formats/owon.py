"""Owon's CSV: settings such as `Time interval :,1.00uS`, then an index and a column a channel.

The samples are voltages already, whatever "Voltage per ADC value" says.
"""

import re
from dataclasses import replace

from rhofit.datasets._tables.source import Source
from rhofit.datasets._tables.table import Table
from rhofit.datasets._trace.formats.shared import below_headers, seconds

_INTERVAL = re.compile(r'^"?Time interval\s*:"?[,;\t] *"?([\d.,]+ ?[^\W\d]+)', re.MULTILINE)
_HEADER = re.compile(r'^"?index"?([,;\t])', re.MULTILINE)


def tables(source: Source) -> list[Table]:
    interval, header = _INTERVAL.search(source.head), _HEADER.search(source.head)
    if not (interval and header):
        return []
    grid, index = source.split(source.lines, header[1]), source.head.count("\n", 0, header.start())
    names = [name.replace("_Voltage", " ") for name in grid.cells(index)[1:]]
    table = below_headers(grid, ["time (sample)", *names], index + 1)
    return [replace(table, settings={"interval": seconds(interval[1], "time interval")})]
