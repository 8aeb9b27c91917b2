"""Reading soundings: AB/2, MN/2 and apparent resistivity, however the sheet gives them."""

from collections.abc import Iterator
from functools import partial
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
    filled_columns,
    row_list,
)
from rhofit.datasets._tables.grid import Grid
from rhofit.datasets._tables.stations import Stations, by_station_column, uniquely_named
from rhofit.datasets._tables.vocabulary import SOUNDING, Meaning, meaning_as

_KEYS = ("ab2", "ab", "ao", "a")
_TOLERANCE = 0.02
_EXAMPLE = "--columns ab2,mn2,rhoa (in order) or --columns ab2=1,rhoa=4"
Variables = dict[str, tuple[Array, str]]


def soundings(grids: list[Grid], request: Request, options: dict[str, Any]) -> Stations:
    tables = [table for grid in grids for table in find_tables(grid, SOUNDING, _KEYS)]
    named = [t for t in tables if any(m.role in _KEYS for m in assign(t, SOUNDING, None).values())]
    readers = []
    for table in named if named and request.columns is None else tables:
        assignment, assumed = _assignment(table, request)
        for title, name, own, gaps in _side_by_side(table, assignment, request):
            for station, rows in by_station_column(table, own).items():
                read = partial(_read, table, own, request, rows, gaps, assumed)
                readers.append(([table.grid.name, title, name, station], read))
    return uniquely_named(readers)


def _assignment(table: Table, request: Request) -> tuple[Assignment, list[str]]:
    assignment = assign(table, SOUNDING, request.columns)
    if any(meaning.role in _KEYS for meaning in assignment.values()):
        return assignment, []
    if any(table.headers) or request.columns is not None:
        found = ", ".join(repr(header) for header in table.headers if header) or "the columns"
        raise InputError(f"none of {found} is AB/2 or AB; say which with {_EXAMPLE}")
    filled = filled_columns(table)
    roles = {2: ["ab2", "rhoa"], 3: ["ab2", "mn2", "rhoa"]}.get(len(filled))
    with np.errstate(invalid="ignore"):
        disordered = len(filled) == 3 and (np.diff(table.values[:, filled[:2]]) >= 0).mean() > 0.3
    if roles is None or disordered:
        raise InputError(f"there is no header to explain the {len(filled)} columns; use {_EXAMPLE}")
    assumed = f"There is no header: the columns are taken as {', '.join(roles)} (see --columns)."
    return {i: Meaning(role) for i, role in zip(filled, roles, strict=True)}, [assumed]


def _side_by_side(
    table: Table, assignment: Assignment, request: Request
) -> Iterator[tuple[str, str, Assignment, bool]]:
    """Title, name and columns of each station, and whether it shares its rows with others."""
    key = next(role for role in _KEYS if any(m.role == role for m in assignment.values()))
    keys = [i for i, meaning in assignment.items() if meaning.role == key]
    edges = [0, *(i - keys[0] + min(assignment) for i in keys[1:]), len(table.headers)]
    for block in map(range, edges, edges[1:]):
        own = {i: meaning for i, meaning in assignment.items() if i in block}
        roles = {meaning.role for meaning in own.values()}
        values = [i for i, meaning in own.items() if meaning.role == "rhoa"]
        if not (values or "resistance" in roles or {"voltage", "current"} & roles):
            unknown = [i for i in filled_columns(table) if i in block and i not in own]
            # What stands before the spacings is more likely a label, if anything follows them.
            values = [i for i in unknown if i > min(own, default=0)] or unknown
            values = [] if request.columns is not None and "=" not in request.columns else values
        shared = {i: meaning for i, meaning in own.items() if i not in values}
        if not values:
            yield table.title(block), "", shared, False
        for i in values:
            meaning = own.get(i) or meaning_as(table.headers[i], "rhoa", SOUNDING)
            name = table.headers[i] if len(values) > 1 or i not in own else ""
            if i in own and len(values) > 1:
                name = table.title(range(i, i + 1)) or name
            yield table.title(block), name, shared | {i: meaning}, len(values) > 1


def _read(
    table: Table,
    assignment: Assignment,
    request: Request,
    rows: Array | None,
    gaps: bool,
    assumed: list[str],
) -> xr.Dataset:
    columns = Columns(table, assignment, SOUNDING, request, rows)
    columns.warnings += assumed
    measured = _measured_roles(columns)
    columns.select_rows(next(key for key in _KEYS if key in columns), measured, gaps=gaps)
    variables = _geometry(columns)
    if "frequency" in columns:
        variables["frequency"] = columns.positive("frequency"), "Hz"
    if measured:
        rhoa = _resistivity(columns, variables)
        variables |= {"rhoa": (rhoa, "Ω·m"), **_errors(columns, rhoa), **_phase(columns)}
    if "position" in columns and len(np.unique(at := _carried_down(columns, "position"))) == 1:
        variables |= {"position": (at, "m")} if np.isfinite(at[0]) else {}
    return columns.dataset(variables)


def _measured_roles(columns: Columns) -> list[str]:
    def has_values(role: str) -> bool:
        return role in columns and not np.isnan(columns.raw(role)).all()

    for roles in (["rhoa"], ["voltage", "current"], ["resistance"]):
        if all(map(has_values, roles)):
            return roles
    if columns.request.geometry_only:
        return []
    if "rhoa" in columns:
        return ["rhoa"]
    raise InputError(f"no column holds the apparent resistivity, or V and I; use {_EXAMPLE}")


def _geometry(columns: Columns) -> Variables:
    if all(role in columns for role in "abmn"):
        return {role: (columns.get(role, infinite=role in "bn"), "m") for role in "abmn"}
    key = next(key for key in _KEYS if key in columns)
    outer, inner = columns.positive(key) * (0.5 if key == "ab" else 1), _half_mn(columns)
    if columns.unit(key) is None:
        columns.notes.append("Lengths have no unit and are taken as metres.")
    if key == "a":
        if inner is not None or "n" in columns or "b" in columns:
            raise InputError(f"the spacing 'a' could belong to several arrays; use {_EXAMPLE}")
        columns.warnings.append("The column 'a' is taken as the spacing of a Wenner array.")
        outer, inner = 1.5 * outer, 0.5 * outer
    name = "ao" if key == "ao" else "ab2"
    if inner is None and "k" in columns and name == "ab2":
        k = columns.positive("k") / np.pi
        inner = outer**2 / (k + np.hypot(k, outer))
        # K is rounded in the file, which would otherwise give each row an MN of its own.
        inner = np.array([float(f"{x:.3g}") for x in inner])
        columns.notes.append("There is no MN column: MN/2 is computed from K and AB/2.")
    if "frequency" not in columns:
        _check_restart(columns, outer)
    if inner is None:
        return {name: (outer, "m")}
    columns.require(inner >= 0, inner, "MN/2 must not be negative")
    columns.require(inner < outer, inner, f"MN/2 must be below {'AO' if key == 'ao' else 'AB/2'}")
    return {name: (outer, "m"), "mn2": (inner, "m")}


def _half_mn(columns: Columns) -> Array | None:
    role = next((role for role in ("mn2", "mn") if role in columns), None)
    if role is None or np.isnan(given := columns.raw(role)).all():
        return None
    written = given[~np.isnan(given)]
    once_a_segment = not np.isnan(given[0]) and np.all(np.diff(written) != 0)
    if once_a_segment and len(written) <= len(given) / 2:
        columns.notes.append("MN is written once a segment, and is carried down.")
        return _carried_down(columns, role) * (0.5 if role == "mn" else 1)
    return columns.get(role) * (0.5 if role == "mn" else 1)


def _carried_down(columns: Columns, role: str) -> Array:
    values = columns.raw(role)
    return values[np.maximum.accumulate(np.arange(len(values)) * ~np.isnan(values))]


def _check_restart(columns: Columns, spacing: Array) -> None:
    restarts = (spacing[1:] <= spacing[0]) & (spacing[:-1] > 10 * spacing[0])
    if restarts.any():
        columns.warnings.append(
            f"AB/2 starts again in {row_list(columns.rows[1:][restarts])}. All rows are taken as "
            "one sounding; if they are several, add a station column."
        )


def _resistivity(columns: Columns, geometry: Variables) -> Array:
    factor = _geometric_factor({name: values for name, (values, _) in geometry.items()})
    if "k" in columns:
        stated = np.abs(columns.raw("k"))
        _warn_of_mismatch(columns, stated, factor, "K", "what the spacings give")
        factor = np.where(np.isnan(stated), factor, stated)
    given = _measured_roles(columns) == ["rhoa"]
    with np.errstate(all="ignore"):
        computed = factor * _resistance(columns, strict=not given)
    if given:
        rhoa = columns.get("rhoa")
        _warn_of_mismatch(columns, rhoa, np.abs(computed), "The resistivity", "K·V/I")
    else:
        if not np.isfinite(factor).all():
            raise InputError("the resistivity cannot be computed from V and I without MN or K")
        columns.notes.append("The apparent resistivity is computed as K·V/I.")
        rhoa = computed
    columns.require(np.isfinite(rhoa) & (rhoa > 0), rhoa, "the resistivity must be positive")
    return rhoa


def _geometric_factor(geometry: dict[str, Array]) -> Array:
    with np.errstate(all="ignore"):
        if "a" in geometry:
            a, b, m, n = (geometry[name] for name in "abmn")
            inverse = np.nan_to_num(1 / np.abs([m - a, n - a, m - b, n - b]))
            return np.asarray(2 * np.pi / (inverse[0] - inverse[1] - inverse[2] + inverse[3]))
        outer = geometry["ao" if "ao" in geometry else "ab2"]
        inner = geometry.get("mn2", np.nan)
        return np.asarray(np.pi * (outer**2 - inner**2) / inner / (1 if "ao" in geometry else 2))


def _resistance(columns: Columns, strict: bool) -> Array | float:
    if "voltage" in columns and "current" in columns:
        stated = [columns.unit(role) is not None for role in ("voltage", "current")]
        if stated[0] != stated[1]:
            if not strict:
                return np.nan
            raise InputError("only one of V and I has a unit; use --units voltage=mV,current=mA")
        if strict and not stated[0]:
            columns.warnings.append("V and I have no units and are taken as mV and mA (--units).")
        return np.asarray(columns.raw("voltage") / columns.raw("current"))
    if "resistance" not in columns:
        return np.nan
    header = columns.table.headers[columns.index("resistance")]
    if strict and columns.unit("resistance") is None and header.strip().upper() == "R":
        raise InputError(
            "the column 'R' could be a resistance or a resistivity; "
            "use --columns rhoa=R or --units resistance=ohm"
        )
    return columns.raw("resistance")


def _warn_of_mismatch(
    columns: Columns, stated: Array, expected: Array, what: str, source: str
) -> None:
    with np.errstate(all="ignore"):
        departure = stated / np.abs(expected) - 1
    off = np.flatnonzero(np.isfinite(expected) & (np.abs(departure) > _TOLERANCE))
    if len(off):
        listed = ", ".join(f"row {columns.rows[i]} by {100 * departure[i]:+.0f} %" for i in off[:6])
        more = f" and {len(off) - 6} more" if len(off) > 6 else ""
        columns.warnings.append(
            f"{what} differs from {source} in {listed}{more}. The file's value is used."
        )


def _errors(columns: Columns, rhoa: Array) -> Variables:
    role = next((role for role in ("relative_error", "error") if role in columns), None)
    if role is None:
        return {}
    error, unit = columns.positive(role), columns.unit(role)
    if unit is None and (error.max() >= 0.5 or (role == "error" and rhoa.min() < 1)):
        raise InputError(
            f"the errors in {columns.table.label(columns.index(role))} have no unit; "
            f"use --units {role}=% (or fraction, or ohm-m)"
        )
    if unit is None and role == "error":
        columns.warnings.append("The errors have no unit and are taken as fractions (--units).")
    absolute = unit is not None and unit.dimension == "resistivity"
    return {"relative_error": (error / rhoa if absolute else error, "")}


def _phase(columns: Columns) -> Variables:
    if "phase" not in columns or "frequency" not in columns:
        return {}
    if (unit := columns.unit("phase")) is None:
        raise InputError("the phase has no unit; use --units phase=deg (or mrad, or rad)")
    variables = {"phase": (columns.get("phase"), "rad")}
    if "phase_error" in columns:
        factor = 1 if columns.unit("phase_error") else unit.factor
        variables["phase_error"] = columns.positive("phase_error") * factor, "rad"
    return variables
