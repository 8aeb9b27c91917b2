"""Sheets whose spacings run across the top, turned into tables with one reading a row."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rhofit.datasets._sounding import names
from rhofit.datasets._sounding.spacings import Top, heads_names, role_of, rows_of_spacings
from rhofit.datasets._sounding.vocabulary import SOUNDING
from rhofit.datasets._tables.cell_units import with_unit_columns
from rhofit.datasets._tables.grid import Grid, from_cells
from rhofit.datasets._tables.numbers import is_total
from rhofit.datasets._tables.table import Table
from rhofit.datasets._tables.units import parse_unit
from rhofit.datasets._tables.vocabulary import recognise, split_unit

_PLACE = ("position", "x", "y", "z")
_SHARED = ("mn2", "mn", "k")
_QUANTITIES = (*_SHARED, "rhoa", "resistance", "voltage", "current", "error", "relative_error")


@dataclass
class _Sounding:
    labels: list[str]
    row: int
    cells: dict[str, list[Any]] = field(default_factory=dict)
    """By header, one a spacing."""


def tables_across(grid: Grid) -> list[Table]:
    tops = rows_of_spacings(grid)
    stops = [*(top.index for top in tops[1:]), len(grid.rows)]
    tables = (_table(grid, top, stop) for top, stop in zip(tops, stops, strict=False))
    return [table for table in tables if len(table.rows)]


def _table(grid: Grid, top: Top, stop: int) -> Table:
    soundings, shared = _soundings(grid, top, stop)
    headers = list(
        dict.fromkeys(h for cells in (shared, *(s.cells for s in soundings)) for h in cells)
    )
    blank, records = [""] * len(top.columns), []
    for sounding in soundings:
        columns = [(shared | sounding.cells).get(header, blank) for header in headers]
        for spacing, *cells in zip(top.spacings, *columns, strict=True):
            records.append((sounding.row - 1, [spacing, *sounding.labels, *cells]))
    wenner = any("wenner" in text.casefold() for row in grid.text.values() for text in row.values())
    headers = [top.caption or ("a" if wenner else "AB/2"), "station", "direction", *headers]
    long = from_cells(records, grid.mark, name=grid.name, width=len(headers))
    note = f"The spacings run across row {grid.rows[top.index]}, and become column 1."
    warning = (
        f"The spacings are not named and are taken as {headers[0]}. If they are not, use "
        "--columns ab2=1, --columns ab=1 or, for a Wenner array, --columns a=1."
    )
    table = Table(
        replace(long, notes=grid.notes, hides_percent=grid.hides_percent),
        headers,
        slice(0, len(records)),
        notes=(note, *_unread(grid, top, stop), *["The sheet says Wenner."] * wenner),
        warnings=() if top.caption else (warning,),
        name=" ".join(grid.text.get(top.index - 1, {}).values()),
        gaps=True,
    )
    return with_unit_columns(table)


def _heading(grid: Grid, top: Top, column: int) -> str:
    return grid.cell(top.index, column) or grid.text.get(top.index - 1, {}).get(column, "")


def _unread(grid: Grid, top: Top, stop: int) -> list[str]:
    filled = np.flatnonzero(np.isfinite(grid.values[top.index + 1 : stop]).any(axis=0)).tolist()
    read = {*top.columns, *_label_columns(grid, top, stop)}
    unread = [i for i in filled if i not in read and role_of(_heading(grid, top, i)) not in _PLACE]
    parts = [f"column {i + 1} ({_heading(grid, top, i)!r})" for i in unread]
    parts += [f"row {grid.rows[i]}" for i in range(top.index + 1, stop) if _is_total(grid, i)]
    return [f"Not used, of the sheet: {', '.join(parts)}."] if parts else []


def _is_total(grid: Grid, index: int) -> bool:
    return any(map(is_total, grid.text.get(index, {}).values()))


def _label_columns(grid: Grid, top: Top, stop: int) -> list[int]:
    """Those left of the spacings that hold text or are headed as names; else the first."""
    left = [i for i in range(top.columns[0]) if role_of(_heading(grid, top, i)) not in _PLACE]
    rows = [i for i in range(top.index + 1, stop) if np.isfinite(grid.values[i, top.columns]).any()]

    def is_label(column: int) -> bool:
        heading = _heading(grid, top, column)
        worded = any(column in grid.text.get(row, ()) for row in rows)
        return worded or heads_names(heading)

    return list(filter(is_label, left)) or left[:1]


def _soundings(grid: Grid, top: Top, stop: int) -> tuple[list[_Sounding], dict[str, list[Any]]]:
    """The soundings under `top`, and the rows, such as MN/2, that hold for all."""
    soundings, shared = list[_Sounding](), dict[str, list[Any]]()
    label_columns, carried = _label_columns(grid, top, stop), dict[int, str]()
    headings = {i: _heading(grid, top, i) for i in range(grid.values.shape[1])}
    places = {i: heading for i, heading in headings.items() if role_of(heading) in _PLACE}
    for index in range(top.index + 1, stop):
        if not np.isfinite(grid.values[index, top.columns]).any() or _is_total(grid, index):
            continue
        entries, typed = grid.entries(index), {i: grid.cell(index, i) for i in label_columns}
        at = next((i for i in reversed(typed) if _is_quantity(typed[i], headings[i])), None)
        header = _default_header(grid, top) if at is None else typed.pop(at)
        if role_of(header) in _SHARED and not soundings:
            shared[header] = [entries[i] for i in top.columns]
            continue
        carried |= {i: text for i, text in typed.items() if text}
        first, *rest = [carried[i] for i in sorted(carried)] or [""]
        labels = [first, " ".join(rest)]
        if not soundings or soundings[-1].labels != labels or header in soundings[-1].cells:
            soundings.append(_Sounding(labels, int(grid.rows[index])))
        cells = soundings[-1].cells
        cells[header] = [entries[i] for i in top.columns]
        cells |= {h: [entries[i]] * len(top.columns) for i, h in places.items() if entries[i] != ""}
    if not any(sounding.labels[0] for sounding in soundings):
        for sounding in soundings:
            sounding.labels[0] = f"row {sounding.row}"
    return soundings, shared


def _is_quantity(label: str, heading: str) -> bool:
    if heads_names(heading):
        return role_of(label) in ("mn", "mn2")
    meaning = recognise(label, SOUNDING)
    by_unit = len(split_unit(label)[1]) > 1 and not any(map(str.isdigit, label))
    unmeasured = label and names.role(label) is None
    return bool((meaning and meaning.role in _QUANTITIES) or by_unit or unmeasured)


def _default_header(grid: Grid, top: Top) -> str:
    """For rows that do not say what they hold: the quantity that the title names."""
    above = (text for i in range(top.index + 1) for text in grid.text.get(i, {}).values())
    for text in above:
        if unit := re.search(r"[(\[]([^(\[]*)[)\]]", text):
            if found := parse_unit(unit[1], ("resistance", "resistivity")):
                return f"{found.dimension} ({unit[1]})"
        elif role_of(text) == "resistance" and len(text) > 1:
            return text
    return "unnamed readings"
