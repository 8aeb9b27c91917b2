"""A file's table as it was typed, beside what the reader makes of it."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from rhofit._base.checks import InputError
from rhofit._base.options import settle
from rhofit._base.speech import remarks_for_user
from rhofit.datasets._read import KINDS, as_source, check_request, find_stations
from rhofit.datasets._settings import with_settings
from rhofit.datasets._tables.assignment import Assignment
from rhofit.datasets._tables.grid import from_cells
from rhofit.datasets._tables.logarithms import name_of
from rhofit.datasets._tables.source import Source
from rhofit.datasets._tables.table import Table
from rhofit.datasets._tables.vocabulary import Meaning

_MOST_ROWS = 1000


@dataclass(frozen=True)
class Preview:
    """A file's raw table and the reader's view of it, as `preview` returns them."""

    cells: pd.DataFrame
    """The first 1000 rows as text, numbered as in the file. Columns count from 1."""
    columns: pd.DataFrame
    """For each column's number: its `header`, `role`, `unit` and `doubt`, which may be empty."""
    roles: list[str]
    """The roles that `columns=` accepts for this kind of data."""
    stations: list[str]
    data: xr.Dataset | None
    """The station that is shown, with its notes and warnings, if it can be read."""
    problem: str
    """Why the file cannot be read; empty if it can."""


def preview(kind: str, source: Any, **options: Any) -> Preview:
    """The raw table, with each column's guessed role and unit and any doubt, even if `read` fails.

    The arguments are those of `read`. Only an unknown `kind` or option raises. Of several
    stations the first is shown, unless `station=` picks another. See docs/files.md.
    """
    check_request(kind, options)
    seen: list[tuple[Table, Assignment]] = []
    stations, data, problem, first = list[str](), None, "", None
    try:
        readers = find_stations(kind, source, options, observe=lambda *both: seen.append(both))
        stations, first = list(filter(None, readers)), len(seen)
        data = next(iter(readers.values()))()
        data = data.assign_attrs(remarks_for_user(data.attrs))
    except InputError as error:
        problem = str(error)
    # The station's own table, or else the one at which the reader stopped.
    own = seen[first:][:1] if first is not None else []
    table = (own or seen)[-1][0] if seen else _unread(kind, source, options)
    meanings: Assignment = {}
    for other, assignment in seen:
        meanings |= assignment if other.grid is table.grid and other.body == table.body else {}
    doubts = [problem.partition("\n")[0], *(data.attrs["warnings"] if data is not None else ())]
    roles = [role for role in KINDS[kind].vocabulary if role != "ignored"]
    return Preview(_cells(table), _columns(table, meanings, doubts), roles, stations, data, problem)


def _unread(kind: str, source: Any, options: Mapping[str, Any]) -> Table:
    """Whatever cells there are, where the reader found no table."""
    entry, grid = KINDS[kind], from_cells([], None)
    settled = settle(entry.options, {})
    with suppress(InputError):
        settled = with_settings(entry.options, options)
    with suppress(InputError, OSError):
        # The cells are shown as text, so that an ambiguous 1,234 may be taken either way.
        settled["decimal"] = settled["decimal"] or "point"
        grid = Source(as_source(source), entry.vocabulary, settled).grids[0]
    return Table(grid, [""] * grid.values.shape[1], slice(0, len(grid.rows)))


def _cells(table: Table) -> pd.DataFrame:
    rows, width = table.rows[:_MOST_ROWS], len(table.headers)
    cells = [[table.cell(i, column) for column in range(width)] for i in range(len(rows))]
    return pd.DataFrame(cells, pd.Index(rows, name="row"), range(1, width + 1), dtype=object)


def _columns(table: Table, meanings: Assignment, doubts: list[str]) -> pd.DataFrame:
    rows = []
    for i, header in enumerate(table.headers):
        meaning = meanings.get(i, Meaning("ignored"))
        role, unit = ("", "") if meaning.role == "ignored" else (meaning.role, _unit(meaning))
        own = [doubt for doubt in doubts if re.search(rf"\bcolumn {i + 1}\b", doubt)]
        if role and meaning.loose and not meaning.unit and not own:
            own = ["The header does not make this role certain."]
        rows.append((header, role, unit, " ".join(own)))
    numbers = pd.RangeIndex(1, len(rows) + 1, name="column")
    return pd.DataFrame(rows, numbers, ["header", "role", "unit", "doubt"], dtype=object)


def _unit(meaning: Meaning) -> str:
    """As `units=` would take it."""
    unit = meaning.unit.name if meaning.unit else meaning.unknown_unit
    return unit if meaning.base is None else f"{name_of(meaning.base)} {unit}".strip()
