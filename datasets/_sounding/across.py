"""Sheets whose spacings run across the top, turned into tables with one reading a row."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rhofit.datasets._sounding import names
from rhofit.datasets._sounding.vocabulary import KEYS, SOUNDING
from rhofit.datasets._tables.grid import Grid, from_cells
from rhofit.datasets._tables.numbers import numeral, split_quantity, to_float
from rhofit.datasets._tables.table import Table
from rhofit.datasets._tables.units import parse_unit
from rhofit.datasets._tables.vocabulary import recognise, split_unit

_FEWEST = 3
_PLACE = ("position", "x", "y", "z")
_SHARED = ("mn2", "mn", "k")
_QUANTITIES = (*_SHARED, "rhoa", "resistance", "voltage", "current", "error", "relative_error")
_NAME = re.compile(r"name|nombre|nom|id|point|location|имя", re.IGNORECASE)


@dataclass
class _Top:
    """A row of spacings."""

    index: int
    columns: list[int]
    spacings: list[Any]
    caption: str
    """What names the spacings, if anything does."""


@dataclass
class _Sounding:
    labels: list[str]
    row: int
    cells: dict[str, list[Any]] = field(default_factory=dict)
    """By header, one a spacing."""


def tables_across(grid: Grid) -> list[Table]:
    candidates = sorted({*grid.text, *(i + 1 for i in grid.text if i + 1 < len(grid.rows))})
    tops: list[_Top] = []
    for top in filter(None, (_top(grid, index, tops) for index in candidates)):
        tops.append(top)
    stops = [*(top.index for top in tops[1:]), len(grid.rows)]
    tables = (_table(grid, top, stop) for top, stop in zip(tops, stops, strict=False))
    return [table for table in tables if len(table.rows)]


def _top(grid: Grid, index: int, earlier: list[_Top]) -> _Top | None:
    """The row, if it ends in rising numbers that something marks as spacings."""
    columns, spacings, last, caption = list[int](), list[Any](), np.inf, ""
    cells = grid.entries(index)
    for column in reversed(range(grid.widths[index])):
        prefix, spacing, length = _spacing(cells[column], grid.mark)
        # MN segments overlap, so a spacing may repeat.
        if 0 < length <= last:
            columns, spacings, last = [column, *columns], [spacing, *spacings], length
            caption = prefix or caption
        elif columns:
            break
    if len(columns) < _FEWEST:
        return None
    left = [cell for cell in cells[: columns[0]] if isinstance(cell, str) and cell]
    named = [cell for cell in left if _role(cell) in KEYS and (len(cell) > 1 or cell == "a")]
    if not earlier or not left:
        named += [
            c for c in grid.text.get(index - 1, {}).values() if len(c) > 1 and _role(c) in KEYS
        ]
    caption = caption or next(iter(named), "")
    under_names = not earlier and any(_role(c) == "station" or _NAME.fullmatch(c) for c in left)
    with_units = all(isinstance(spacing, str) for spacing in spacings)
    return _Top(index, columns, spacings, caption) if caption or with_units or under_names else None


def _spacing(cell: Any, mark: str | None) -> tuple[str, Any, float]:
    """Of a cell like `10`, `10 m` or `AB/2=10`: the name, the rest, and the number."""
    if not isinstance(cell, str):
        return "", cell, cell
    prefix, _, rest = (part.strip() for part in cell.rpartition("="))
    number, unit = split_quantity(rest)
    if not (number := number if parse_unit(unit, ["length"]) else numeral(rest) or ""):
        return "", cell, np.nan
    if prefix and _role(prefix) not in KEYS:
        return "", cell, np.nan
    value = to_float(number, mark or ".", "the spacings")
    return prefix, f"{value:e} {unit}" if unit else value, value


def _role(text: str) -> str:
    meaning = recognise(text, SOUNDING)
    return meaning.role if meaning else ""


def _table(grid: Grid, top: _Top, stop: int) -> Table:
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
    return Table(
        replace(long, notes=grid.notes, hides_percent=grid.hides_percent),
        headers,
        slice(0, len(records)),
        notes=(note, *_unread(grid, top, stop), *["The sheet says Wenner."] * wenner),
        warnings=() if top.caption else (warning,),
        name=" ".join(grid.text.get(top.index - 1, {}).values()),
        gaps=True,
    )


def _heading(grid: Grid, top: _Top, column: int) -> str:
    return grid.cell(top.index, column) or grid.text.get(top.index - 1, {}).get(column, "")


def _unread(grid: Grid, top: _Top, stop: int) -> list[str]:
    filled = np.flatnonzero(np.isfinite(grid.values[top.index + 1 : stop]).any(axis=0)).tolist()
    read = {*top.columns, *_label_columns(grid, top, stop)}
    unread = [i for i in filled if i not in read and _role(_heading(grid, top, i)) not in _PLACE]
    return [f"Not used: the sheet's column {i + 1} ({_heading(grid, top, i)!r})." for i in unread]


def _label_columns(grid: Grid, top: _Top, stop: int) -> list[int]:
    """Those left of the spacings that hold text or are headed as names; else the first."""
    left = [i for i in range(top.columns[0]) if _role(_heading(grid, top, i)) not in _PLACE]
    rows = [i for i in range(top.index + 1, stop) if np.isfinite(grid.values[i, top.columns]).any()]

    def is_label(column: int) -> bool:
        heading = _heading(grid, top, column)
        worded = any(column in grid.text.get(row, ()) for row in rows)
        return worded or _role(heading) == "station" or bool(_NAME.fullmatch(heading))

    return list(filter(is_label, left)) or left[:1]


def _soundings(grid: Grid, top: _Top, stop: int) -> tuple[list[_Sounding], dict[str, list[Any]]]:
    """The soundings under `top`, and the rows, such as MN/2, that hold for all."""
    soundings, shared = list[_Sounding](), dict[str, list[Any]]()
    label_columns, carried = _label_columns(grid, top, stop), dict[int, str]()
    headings = {i: _heading(grid, top, i) for i in range(grid.values.shape[1])}
    places = {i: heading for i, heading in headings.items() if _role(heading) in _PLACE}
    for index in range(top.index + 1, stop):
        if not np.isfinite(grid.values[index, top.columns]).any():
            continue
        entries, typed = grid.entries(index), {i: grid.cell(index, i) for i in label_columns}
        at = next((i for i in reversed(typed) if _is_quantity(typed[i], headings[i])), None)
        header = _default_header(grid, top) if at is None else typed.pop(at)
        if _role(header) in _SHARED and not soundings:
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
    if _role(heading) == "station" or _NAME.fullmatch(heading):
        return False
    meaning = recognise(label, SOUNDING)
    by_unit = len(split_unit(label)[1]) > 1 and not any(map(str.isdigit, label))
    unmeasured = label and names.role(label) is None
    return bool((meaning and meaning.role in _QUANTITIES) or by_unit or unmeasured)


def _default_header(grid: Grid, top: _Top) -> str:
    """For rows that do not say what they hold: the quantity that the title names."""
    above = (text for i in range(top.index + 1) for text in grid.text.get(i, {}).values())
    for text in above:
        if unit := re.search(r"[(\[]([^(\[]*)[)\]]", text):
            if found := parse_unit(unit[1], ("resistance", "resistivity")):
                return f"{found.dimension} ({unit[1]})"
        elif _role(text) == "resistance" and len(text) > 1:
            return text
    return "unnamed readings"
