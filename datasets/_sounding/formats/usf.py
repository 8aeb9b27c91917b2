"""The Universal Sounding Format: `/KEY: value` lines, a row of names and the readings, repeated."""

import re
from dataclasses import replace

from rhofit._base.checks import InputError
from rhofit.datasets._tables.numbers import numeral, to_float
from rhofit.datasets._tables.source import Source, words
from rhofit.datasets._tables.table import Table

Settings = dict[str, str]
Rows = list[tuple[int, list[str]]]


def tables(source: Source) -> list[Table]:
    if not re.search(r"^//USF\b", source.head, re.MULTILINE):
        return []
    common, found = Settings(), list[tuple[Settings, Rows]]()
    for index, line in enumerate(line.strip() for line in source.lines):
        key, _, value = (part.strip(" /'\"") for part in line.partition(":"))
        if not line or line[0] in "!%" or key.upper() == "END":
            continue
        if line.startswith("//"):
            common[key.upper()] = value
        elif line.startswith("/"):
            if not found or found[-1][1]:
                found.append((dict(common), []))
            found[-1][0][key.upper()] = value
        elif found:
            found[-1][1].append((index, words(line, ",")))
    if not (found := [(settings, rows) for settings, rows in found if rows]):
        raise InputError("this USF file has no readings")
    return [_table(source, settings, rows) for settings, rows in found]


def _value(cell: str) -> float | str:
    """A number, however it is spelt, or else the text."""
    return to_float(tidy, ".", "") if (tidy := numeral(cell)) else cell


def _table(source: Source, settings: Settings, rows: Rows) -> Table:
    array, length = settings.get("ARRAY", "").upper(), settings.get("LENGTH_UNITS", "m")
    if array not in ("SCHLUMBERGER", "WENNER"):
        raise InputError(f"of USF, only Schlumberger and Wenner arrays are read, not {array!r}")
    dummy = _value(settings.get("DUMMY", ""))

    def known(cells: list[str]) -> list[str]:
        return ["" if _value(cell) == dummy else cell for cell in cells]

    location = zip("XYZ", known(words(settings.get("LOCATION", ""), ",")), strict=False)
    place = {axis: cell for axis, cell in location if cell}
    headers = [name.upper() for name in rows[0][1]]
    records = []
    for index, cells in rows[1:]:
        if len(cells) != len(headers):
            raise InputError(f"row {index + 1} has {len(cells)} cells, not {len(headers)}")
        row = dict(zip(headers, known(cells), strict=True))
        if _value(row.get("MASK", "")) == 0:
            row["RESISTIVITY"] = ""
        records.append((index, [*map(row.get, headers), *place.values()]))
    spelt = {
        "SPACING": f"{'AB/2' if array == 'SCHLUMBERGER' else 'a'} ({length})",
        "MN": f"MN ({length})" if array == "SCHLUMBERGER" else "",
        "RESISTIVITY": f"rhoa ({settings.get('RESISTIVITY_UNITS', 'ohm-m')})",
        **{axis: f"{axis} ({length})" for axis in place},
    }
    headers += place
    aliases = {i: spelt[header] for i, header in enumerate(headers) if header in spelt}
    name = settings.get("SOUNDING_NAME") or settings.get("SOUNDING_NUMBER", "")
    table = source.table(headers, records, aliases=aliases, name=name, gaps=True)
    assumed = "SPACING is taken as AB/2, and MN as the whole dipole (see --columns)."
    return replace(table, warnings=(assumed,)) if array == "SCHLUMBERGER" else table
