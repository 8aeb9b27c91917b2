"""The CSV of Ontash & Ermac's PSIP: for each channel a phase, and an impedance or its ratio to
the current resistor that the header states.
"""

import re
from dataclasses import replace

from rhofit.datasets._spectrum.formats.headed import tables_with
from rhofit.datasets._tables.source import Source
from rhofit.datasets._tables.table import Table

_COLUMN = re.compile(r"(.*?)\s*(Magnitude\[ratio\]|Phase_Shift\[\w+\]|Impedance\[\w+\])")


def tables(source: Source) -> list[Table]:
    return [one for table in tables_with(source, r".*Phase_Shift\[") for one in _channels(table)]


def _channels(table: Table) -> list[Table]:
    channels: list[dict[str, int]] = []
    for i, header in enumerate(table.headers):
        if column := _COLUMN.fullmatch(header):
            if not channels or column[2] in channels[-1]:
                channels.append({})
            channels[-1][column[2]] = i
    frequency = {i: h for i, h in enumerate(table.headers) if h.casefold().startswith("freq")}
    found = []
    for number, columns in enumerate(channels, start=1):
        first = min(columns.values())
        if any(name.startswith("Imp") and i in table.filled for name, i in columns.items()):
            columns.pop("Magnitude[ratio]", None)
        else:
            columns = {name: i for name, i in columns.items() if not name.startswith("Imp")}
        own = max((i for i in frequency if i < first), default=min(frequency, default=0))
        aliases = {own: table.headers[own], **{i: name for name, i in columns.items()}}
        name = table.title(range(first, first + 1)) or f"Chan-{number}"
        found.append(replace(table, aliases=aliases, name=name, settings=_resistor(table)))
    return found


def _resistor(table: Table) -> dict[str, float]:
    row = table.grid.labelled("Current Resistor[Ohms]")
    stated = table.grid.values[row, 1] if row is not None else 0.0
    return {"resistor": float(stated)} if stated > 0 else {}
