"""IPI2Win's .dat file: two lines of text, the counts, the spacings, and then for each station
its name, its number of readings, the resistivities and, in the IP mode, the chargeabilities.
"""

import re
from collections.abc import Iterator
from typing import Any

from rhofit._base.checks import InputError
from rhofit.datasets._tables.source import Source, words
from rhofit.datasets._tables.table import Table

# Stations, the IP mode, spacings, and a letter for the array.
_COUNTS = re.compile(r"\s*(\d+)\s+([01])\s+(\d+)\s*([A-Za-z]?)_?\s*")
Lines = Iterator[tuple[int, str]]


def tables(source: Source) -> list[Table]:
    if source.suffix == ".dtg":
        raise InputError("IPI2Win's .dtg is not read; copy AB/2, MN and ρa into a table")
    counts = _COUNTS.fullmatch(source.lines[2]) if len(source.lines) > 6 else None
    # Three numbers alone could be a reading, but no reading is followed by a lone count.
    if not counts or not (counts[4] or source.lines[5].strip().isdecimal()):
        return []
    if counts[4].upper() not in ("S", ""):
        raise InputError(f"of IPI2Win's arrays only S, Schlumberger, is read, not {counts[4]}")
    lines = ((i, line) for i, line in enumerate(source.lines) if i > 2)
    spacings = [cell for _, cell in _list(lines, int(counts[3]))]
    records: list[tuple[int, list[Any]]] = []
    for _ in range(int(counts[1])):
        name, (index, count) = next(lines, (0, ""))[1].strip(), next(lines, (len(source.lines), ""))
        if not count.strip().isdecimal() or int(count) > len(spacings):
            raise InputError(f"row {index + 1} must count the readings of station {name!r}")
        values = _list(lines, int(count))
        records += [(i, [name, x, rhoa]) for x, (i, rhoa) in zip(spacings, values, strict=False)]
        _list(lines, int(count) * int(counts[2]))
    notes = ("The chargeabilities are not used.",) * int(counts[2])
    return [source.table(["station", "AB/2 (m)", "rhoa (ohm-m)"], records, notes=notes)]


def _list(lines: Lines, count: int) -> list[tuple[int, str]]:
    """The next `count` cells, which may run over several lines, with their lines' indices."""
    cells: list[tuple[int, str]] = []
    while len(cells) < count and (line := next(lines, None)):
        cells += [(line[0], cell) for cell in words(line[1])]
    if len(cells) != count:
        place = f"row {cells[0][0] + 1}" if cells else "the end"
        raise InputError(f"the list at {place} has {len(cells)} numbers, not the stated {count}")
    return cells
