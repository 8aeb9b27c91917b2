"""Reading traces: current against time, mostly from oscilloscope exports."""

from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError
from rhofit.datasets._tables.assignment import Assignment, Request, assign
from rhofit.datasets._tables.blocks import find_tables
from rhofit.datasets._tables.columns import OVERFLOW, Columns
from rhofit.datasets._tables.grid import Grid
from rhofit.datasets._tables.hints import guessed_as
from rhofit.datasets._tables.questions import Question
from rhofit.datasets._tables.rows import leave_out, select_rows
from rhofit.datasets._tables.source import Options, Source, known_tables
from rhofit.datasets._tables.stations import Stations, uniquely_named
from rhofit.datasets._tables.table import Table
from rhofit.datasets._tables.units import parse_unit
from rhofit.datasets._trace.channels import SIGNALS, channels
from rhofit.datasets._trace.clock import times
from rhofit.datasets._trace.formats import FORMATS
from rhofit.datasets._trace.vocabulary import TRACE


def traces(source: Source, request: Request) -> Stations:
    readers = []
    for table in known_tables(source, FORMATS) or (t for g in source.grids for t in _tables(g)):
        labels = [table.grid.name, table.title(range(len(table.headers))), ""]
        readers.append((labels, partial(_read, table, request, source.options)))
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
    if all(sources := [part.attrs.get("source") for part in parts]):
        joined.attrs["sources"] = sources
    return joined


def _tables(grid: Grid) -> list[Table]:
    tables = find_tables(grid, TRACE, ["time"])
    samples = [int((np.isfinite(table.values).sum(axis=1) > 1).sum()) for table in tables]
    # Metadata such as "Time, 12:30" can pass for a header, but not with a trace under it.
    enough = min(max(samples, default=0), max(2, max(samples, default=0) / 5))
    return list(compress(tables, (count >= enough for count in samples)))


def _read(table: Table, request: Request, options: Options) -> xr.Dataset:
    assignment = assign(table, TRACE, request.columns)
    request.observe(table, assignment)
    table, assignment = _with_time(table, assignment)
    others = {i: m for i, m in assignment.items() if m.role not in SIGNALS}
    signals = {} if request.ignore_measured else channels(table, assignment, options["channel"])
    parts = [
        _one_channel(Columns(table, others | {i: m}, TRACE, request), m.role, options, set(signals))
        for i, m in signals.items()
    ]
    if parts:
        return join_traces(parts)
    if not request.geometry_only:
        raise Question("no column is known to hold the signal", table, "current voltage")
    return _one_channel(Columns(table, others, TRACE, request), None, options, set())


def _with_time(table: Table, assignment: Assignment) -> tuple[Table, Assignment]:
    """If no header names the time, it is the column whose unit is one, or else X, or the first."""
    named = [meaning for meaning in assignment.values() if meaning.role == "time"]
    meanings = {i: guessed_as(table.headers[i], "time", TRACE) for i in table.filled}
    by_unit = [i for i, meaning in meanings.items() if meaning.unit and i not in assignment]
    if named and (len(by_unit) != 1 or not named[0].loose or named[0].unit):
        return table, assignment
    column = by_unit[0] if len(by_unit) == 1 else min(table.filled, default=0)
    if column not in meanings or (column in assignment and assignment[column].role != "ignored"):
        raise Question("no column is known to hold the time", table, "time")
    unit = parse_unit("sample") if column in assignment else meanings[column].unit
    others = {i: meaning for i, meaning in assignment.items() if meaning.role != "time"}
    note = f"The time is taken from {table.label(column)} (see --columns)."
    return table.noted(note), others | {column: replace(meanings[column], unit=unit)}


def _one_channel(
    columns: Columns, signal: str | None, options: Options, chosen: set[int]
) -> xr.Dataset:
    if signal:
        clipped = np.abs(columns.table.values[columns.kept, columns.index(signal)]) >= OVERFLOW
        columns.warnings += leave_out(columns, clipped, "are clipped, beyond the recorder's range")
    select_rows(columns, "time", [signal] if signal else [])
    labels = [columns.get(role) for role in ("trace", "position") if role in columns]
    starts = np.any([np.diff(x) != 0 for x in labels] or [np.zeros(len(columns.kept) - 1)], axis=0)
    time = times(columns, options["sample_interval"], np.flatnonzero(starts) + 1)
    variables = {"time": (time, "s")}
    if signal:
        variables["current"] = _current(columns, signal, options["shunt"]), "A"
    columns.require(
        np.append(True, (np.diff(time) > 0) | starts),
        time,
        "the time must increase within a trace (are there too few digits, or no `trace` column?)",
    )
    if starts.any():
        variables["trace"] = np.append(1, 1 + starts.cumsum()), ""
    if "position" in columns:
        variables["position"] = columns.get("position"), ""
    return columns.dataset(variables, chosen)


def _current(columns: Columns, role: str, shunt: float | None) -> Array:
    values, unit = columns.get(role), columns.unit(role)
    if role == "current" and unit is not None and shunt is not None:
        raise InputError("--shunt was given, but the trace is a current already; leave it out")
    if shunt is not None:
        columns.notes.append(f"The current is the voltage over a shunt of {shunt:g} Ω.")
        return values / shunt
    if role != "current":
        columns.notes.append(
            "No --shunt was given, so one volt or unit is taken as one ampere. "
            "Only the fitted current and baseline depend on this."
        )
    return values
