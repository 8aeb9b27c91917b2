"""Yokogawa's CSV: a row a setting and a column a channel, then samples, with or without a time."""

import re

from rhofit._base.checks import InputError
from rhofit.datasets._tables.source import Source
from rhofit.datasets._tables.table import Table
from rhofit.datasets._trace.formats.shared import below_headers, seconds, setting, timed

_SIGNATURE = re.compile(r'^"?HResolution *"? *([,;\t])', re.MULTILINE)


def tables(source: Source) -> list[Table]:
    if not (signature := _SIGNATURE.search(source.head)):
        return []
    grid = source.split(source.lines, signature[1])
    columns = range(1, int(grid.widths[grid.labelled("HResolution") or 0]))
    clocks = {
        (
            setting(grid, "HOffset", i, "0"),
            setting(grid, "HResolution", i),
            setting(grid, "HUnit", i),
        )
        for i in columns
    }
    if len(clocks) != 1 or (clock := clocks.pop())[2].lower() not in ("s", ""):
        raise InputError("the channels do not share one time axis; save the one to be fitted alone")
    first = 1 + max(i for i in range(min(len(grid.rows), 100)) if 0 in grid.text.get(i, ()))
    names = [f"{setting(grid, 'TraceName', i)} ({setting(grid, 'VUnit', i, 'V')})" for i in columns]
    start, interval = seconds(clock[0], "HOffset"), seconds(clock[1], "HResolution")
    return [timed(below_headers(grid, ["", *names], first), start, interval)]
