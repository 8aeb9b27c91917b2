"""Reading soundings: AB/2, MN/2 and apparent resistivity, however the sheet gives them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit.datasets._sounding import names
from rhofit.datasets._sounding.across import tables_across
from rhofit.datasets._sounding.checks import proposals
from rhofit.datasets._sounding.formats import FORMATS
from rhofit.datasets._sounding.geometry import carry_spacings_down, geometry, key_of
from rhofit.datasets._sounding.groups import directions_of, stations_of
from rhofit.datasets._sounding.parts import Block, blocks
from rhofit.datasets._sounding.places import on_profile, place
from rhofit.datasets._sounding.repeats import averaged
from rhofit.datasets._sounding.values import measured_roles, readings
from rhofit.datasets._sounding.vocabulary import KEYS, SOUNDING
from rhofit.datasets._tables.assignment import Assignment, Request, assign, roles_of
from rhofit.datasets._tables.blocks import find_tables
from rhofit.datasets._tables.columns import Columns
from rhofit.datasets._tables.grid import Grid
from rhofit.datasets._tables.questions import Question
from rhofit.datasets._tables.rows import leave_out_zeros, select_rows
from rhofit.datasets._tables.source import Source, known_tables
from rhofit.datasets._tables.stations import Reader, Stations, uniquely_named
from rhofit.datasets._tables.table import Table
from rhofit.datasets._tables.units import parse_unit
from rhofit.datasets._tables.vocabulary import Meaning, meaning_as


def soundings(source: Source, request: Request) -> Stations:
    entries: list[tuple[list[str], Reader]] = []
    for table in known_tables(source, FORMATS) or _plain_tables(source.grids, request):
        table, assignment = _assigned(table, request)
        for block in blocks(table, assignment, request):
            request.observe(table, {i: m for part in block.parts for i, m in part.columns.items()})
            entries += _readers(table, block, request, source.options["repeats"])
    if not any(labels[-1] for labels, _ in entries):
        entries = [(labels[:-1], reader) for labels, reader in entries]
    return on_profile(uniquely_named(entries))


def _plain_tables(grids: list[Grid], request: Request) -> list[Table]:
    def tables_in(grid: Grid) -> list[Table]:
        down = find_tables(grid, SOUNDING, KEYS)
        return down if any(map(_runs_down, down)) else tables_across(grid) or down

    tables = [table for grid in grids for table in tables_in(grid)]
    named = list(filter(_has_key, tables))
    return named if named and request.columns is None else tables


def _runs_down(table: Table) -> bool:
    """Whether the spacings run down a column. A caption over a row of them is no header."""
    unnamed_at_the_end = len(table.filled) > 2 and not any(table.headers[table.filled[-2] :])
    roles = roles_of(assign(table, SOUNDING, None)) - {"station", "ignored"}
    if not _has_key(table):
        return len(roles - {"position", "x", "y", "z"}) > 1 and not unnamed_at_the_end
    return len(roles) > 1 or not unnamed_at_the_end


def _has_key(table: Table) -> bool:
    return bool(roles_of(assign(table, SOUNDING, None)) & set(KEYS))


def _assigned(table: Table, request: Request) -> tuple[Table, Assignment]:
    assignment = _without_mistakes(table, assign(table, SOUNDING, request.columns))
    request.observe(table, assignment)
    if roles_of(assignment) & set(KEYS):
        _check_bare_spacing(table, assignment)
        return table, assignment
    if any(table.headers) or request.columns is not None:
        raise _ask("no column is known to be the spacing AB/2 or AB", table, assignment)
    filled = table.filled
    roles = {2: ["ab2", "rhoa"], 3: ["ab2", "mn2", "rhoa"]}.get(len(filled))
    with np.errstate(invalid="ignore"):
        disordered = len(filled) == 3 and (np.diff(table.values[:, filled[:2]]) >= 0).mean() > 0.3
    if roles is None or disordered:
        raise _ask(f"there is no header to explain the {len(filled)} columns", table, assignment)
    assumed = f"There is no header: the columns are taken as {', '.join(roles)} (see --columns)."
    assignment = {i: Meaning(role) for i, role in zip(filled, roles, strict=True)}
    return replace(table, warnings=(assumed,)), assignment


def _ask(cause: str, table: Table, assignment: Assignment) -> Question:
    ways = "ab2,mn2,rhoa ab,mn,voltage,current a,resistance"
    return Question(cause, table, ways, proposals(table, assignment))


def _without_mistakes(table: Table, assignment: Assignment) -> Assignment:
    """Corrects false matches: station letters are not electrodes, and Res (Ω) is a resistance."""
    roles, kept = roles_of(assignment), {}
    lettered = bool(roles & {"ab2", "ab", "ao"}) and {"a", "b"} <= roles and not {"m", "n"} <= roles
    for i, meaning in assignment.items():
        ohmic = not meaning.given and parse_unit(
            meaning.unknown_unit, ("resistance", "resistivity")
        )
        if meaning.role in ("a", "b", "m", "n", "x", "y", "z", "ignored") and ohmic:
            continue
        if meaning.role in ("a", "b") and lettered and not (meaning.given or meaning.unit):
            continue
        short = re.match(r"(res|resist|сопр|сопротивление)\b", table.alias(i), re.IGNORECASE)
        if meaning.role == "rhoa" and ohmic and short and "rhoa" not in names.kinds(table.alias(i)):
            meaning = meaning_as(table.alias(i), "resistance", SOUNDING)
        kept[i] = meaning
    return kept


def _check_bare_spacing(table: Table, assignment: Assignment) -> None:
    """A mere "spacing" is Wenner's only if the sheet says so, or gives resistances and no MN."""
    keys = {i: meaning for i, meaning in assignment.items() if meaning.role in KEYS}
    if not all(meaning.loose for meaning in keys.values()):
        return
    resistances = any(names.role(header) == "resistance" for header in table.headers)
    if not (resistances or "Wenner" in names.arrays(table)):
        cause = f"{table.label(min(keys))} may be AB/2 or a Wenner spacing"
        raise Question(cause, table, "ab2 a", proposals(table, assignment))


def _readers(
    table: Table, block: Block, request: Request, repeats: str | None
) -> Iterator[tuple[list[str], Reader]]:
    """Each sounding of the block, labelled by sheet, title, column, station and direction."""
    own, several = block.parts[0].columns, len(block.parts) > 1
    taken = {i for part in block.parts for i, m in part.columns.items() if m.role != "ignored"}
    table = replace(table, gaps=True) if several else table
    mean = repeats == "mean" or (repeats is None and block.are_repeats)
    for station, rows in stations_of(table, own).items():
        readers: dict[tuple[str, str], list[Reader]] = {}
        for direction, among in directions_of(table, own, rows, taken | block.outside).items():
            for part in block.parts:
                elsewhere = block.outside | (taken - set(part.columns))
                key = ("", "") if repeats == "mean" else ("" if mean else part.name, direction)
                readers.setdefault(key, []).append(
                    partial(_read, table, part.columns, request, among, elsewhere)
                )
        for (name, direction), alike in readers.items():
            for read in [partial(averaged, alike, repeats == "mean")] if mean else alike:
                yield [table.grid.name, block.title, name, station, direction], read


def _read(
    table: Table, assignment: Assignment, request: Request, rows: Array, elsewhere: set[int]
) -> xr.Dataset:
    columns = Columns(table, assignment, SOUNDING, request, rows)
    measured = measured_roles(columns)
    carry_spacings_down(columns, measured)
    select_rows(columns, key_of(columns), measured)
    if measured:
        leave_out_zeros(columns, [key_of(columns), *measured])
    variables = geometry(columns, elsewhere)
    if "frequency" in columns:
        variables["frequency"] = columns.positive("frequency"), "Hz"
    if measured:
        variables |= readings(columns, variables, measured)
    return columns.dataset(variables | place(columns), elsewhere)
