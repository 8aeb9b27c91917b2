"""Reading traces: current against time, mostly from oscilloscope exports."""

from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError
from rhofit.datasets._tables.blocks import Table, find_tables
from rhofit.datasets._tables.columns import (
    Assignment,
    Columns,
    Request,
    assign,
    column_index,
    filled_columns,
)
from rhofit.datasets._tables.grid import Grid
from rhofit.datasets._tables.stations import Stations, uniquely_named
from rhofit.datasets._tables.units import fold, parse_unit
from rhofit.datasets._tables.vocabulary import TRACE, Meaning, meaning_as

_SIGNALS = ("current", "voltage", "channel")
_TEKTRONIX_KEYS = {"recordlength", "sampleinterval", "triggerpoint", "horizontalunits"}


def traces(grids: list[Grid], request: Request, options: dict[str, Any]) -> Stations:
    readers = []
    for grid in grids:
        tables = _tektronix(grid) or find_tables(grid, TRACE, ["time"])
        samples = [int((np.isfinite(table.values).sum(axis=1) > 1).sum()) for table in tables]
        # Metadata such as "Time, 12:30" can pass for a header, but not with a trace under it.
        enough = min(max(samples, default=0), max(2, max(samples, default=0) / 5))
        for table in compress(tables, (count >= enough for count in samples)):
            title = table.title(range(len(table.headers)))
            readers.append(([grid.name, title, ""], partial(_read, table, request, options)))
    return uniquely_named(readers)


def join_traces(parts: list[xr.Dataset]) -> xr.Dataset:
    """One data set whose `trace` numbers the traces of all parts from 1."""
    if len(parts) == 1:
        return parts[0]
    if len({frozenset(part.data_vars) - {"trace"} for part in parts}) > 1:
        raise InputError("the traces have different columns, so they cannot be fitted together")
    numbered, count = [], 0
    for part in parts:
        own = part["trace"].values if "trace" in part else np.ones(part.sizes["reading"], int)
        numbered.append(part.assign(trace=("reading", own + count)))
        count += own.max()
    joined = xr.concat(numbered, "reading")
    for key in ("notes", "warnings"):
        joined.attrs[key] = list(dict.fromkeys(t for part in parts for t in part.attrs[key]))
    return joined


def _tektronix(grid: Grid) -> list[Table]:
    """Settings in the first columns beside time and voltage in the fourth and fifth, a channel."""
    settings = {fold(cells[0]): i for i, cells in grid.text.items() if 0 in cells and i < 30}
    width = grid.values.shape[1]
    if len(_TEKTRONIX_KEYS & set(settings)) < 2 or width < 5:
        return []
    first = min(settings.values())
    if np.isnan(grid.values[first, 3:5]).any():
        return []

    def setting(key: str, column: int, default: str) -> str:
        return grid.text.get(settings.get(key, -1), {}).get(column, default)

    headers = [" "] * width
    headers[3] = f"time ({setting('horizontalunits', 1, 's')})"
    for number, column in enumerate(range(4, width, 6), start=1):
        name = setting("source", column - 3, f"CH{number}")
        headers[column] = f"{name} ({setting('verticalunits', column - 3, 'V')})"
    grid.notes.append("Tektronix layout: the first three columns hold settings.")
    return [Table(grid, headers, slice(first, len(grid.rows)))]


def _read(table: Table, request: Request, options: dict[str, Any]) -> xr.Dataset:
    assignment = assign(table, TRACE, request.columns)
    filled, assumed = filled_columns(table), []
    if not any(meaning.role == "time" for meaning in assignment.values()):
        if filled[0] in assignment and assignment[filled[0]].role != "ignored":
            raise InputError("no column holds the time; use --columns time=1,current=2")
        counted = filled[0] in assignment
        meaning = meaning_as(table.headers[filled[0]], "time", TRACE)
        assignment[filled[0]] = replace(meaning, unit=parse_unit("sample")) if counted else meaning
        assumed.append(f"The time is taken from {table.label(filled[0])} (see --columns).")
    others = {i: m for i, m in assignment.items() if m.role not in _SIGNALS}
    parts = []
    signals = {} if request.ignore_measured else _channels(table, assignment, options["channel"])
    for index, meaning in signals.items():
        columns = Columns(table, others | {index: meaning}, TRACE, request)
        columns.notes += assumed
        parts.append(_one_channel(columns, meaning.role, options))
    if parts:
        return join_traces(parts)
    if not request.geometry_only:
        raise InputError("no column holds a current or a voltage; use --columns time=1,current=2")
    return _one_channel(Columns(table, others, TRACE, request), None, options)


def _channels(table: Table, assignment: Assignment, wanted: str | None) -> Assignment:
    signals = {i: meaning for i, meaning in assignment.items() if meaning.role in _SIGNALS}
    unnamed = [i for i in filled_columns(table) if i not in assignment and table.headers[i] != " "]
    if wanted is not None or not signals:
        signals |= {i: meaning_as(table.headers[i], "channel", TRACE) for i in unnamed}
    signals = dict(sorted(signals.items()))
    if wanted is not None:
        numbered = {str(number): i for number, i in enumerate(signals, start=1)}
        names = [name.strip() for name in wanted.split(",")]
        chosen = [numbered.get(name) or column_index(table, name) for name in names]
        if set(chosen) - set(signals):
            raise InputError(f"--channel {wanted} names a column that is not a channel")
        signals = {i: signals[i] for i in chosen}
    elif len(currents := {i: m for i, m in signals.items() if m.role == "current"}) == 1:
        signals = currents
    elif len(signals) > 1:
        names = [table.headers[i].partition(" (")[0] or str(n) for n, i in enumerate(signals, 1)]
        raise InputError(f"there are several channels; choose with --channel: {', '.join(names)}")
    return {i: _as_signal(meaning) for i, meaning in signals.items()}


def _as_signal(meaning: Meaning) -> Meaning:
    if meaning.role != "channel":
        return meaning
    return replace(meaning, role=meaning.unit.dimension if meaning.unit else "channel")


def _one_channel(columns: Columns, signal: str | None, options: dict[str, Any]) -> xr.Dataset:
    columns.select_rows("time", [signal] if signal else [])
    time = _time(columns, options["sample_interval"])
    variables = {"time": (time, "s")}
    if signal:
        variables["current"] = _current(columns, signal, options["shunt"]), "A"
    labels = [columns.get(role) for role in ("trace", "position") if role in columns]
    starts = np.any([np.diff(label) != 0 for label in labels] or [np.zeros(len(time) - 1)], axis=0)
    columns.require(
        np.append(True, (np.diff(time) > 0) | starts),
        time,
        "the time must increase within a trace (are there too few digits, or no `trace` column?)",
    )
    if starts.any():
        variables["trace"] = np.append(1, 1 + starts.cumsum()), ""
    if "position" in columns:
        variables["position"] = columns.get("position"), ""
    return columns.dataset(variables)


def _time(columns: Columns, interval: float | None) -> Array:
    time, unit, table = columns.get("time"), columns.unit("time"), columns.table
    if interval is not None:
        columns.notes.append(f"The time column counts samples of {interval:g} s.")
        return np.asarray(time / (unit.factor if unit else 1) * interval)
    folded, units_row = list(map(fold, table.headers)), table.grid.values[table.body.start - 1]
    clock = [units_row[folded.index(n)] for n in ("start", "increment") if n in folded]
    if unit.dimension == "count" if unit else len(clock) == 2:
        if len(clock) < 2 or not np.isfinite(clock).all():
            raise InputError("the time column counts samples; give --sample-interval in seconds")
        columns.notes.append(f"The time is {clock[0]:g} s + sample number × {clock[1]:g} s.")
        return np.asarray(clock[0] + time * clock[1])
    if unit is None:
        columns.notes.append("The time has no unit and is taken as seconds (see --units).")
    return time


def _current(columns: Columns, role: str, shunt: float | None) -> Array:
    values, unit = columns.get(role), columns.unit(role)
    if role == "current" and unit is not None and shunt is not None:
        raise InputError("--shunt was given, but the trace is a current already")
    if shunt is not None:
        columns.notes.append(f"The current is the voltage over a shunt of {shunt:g} Ω.")
        return values / shunt
    if role != "current":
        columns.notes.append(
            "No --shunt was given, so one volt or unit is taken as one ampere. "
            "Only the fitted current and baseline depend on this."
        )
    return values
