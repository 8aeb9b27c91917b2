"""Reading spectra: frequency with complex impedance or resistivity, or amplitude alone."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError
from rhofit.datasets._spectrum import bode
from rhofit.datasets._tables.blocks import Table, find_tables
from rhofit.datasets._tables.columns import Assignment, Columns, Request, assign, filled_columns
from rhofit.datasets._tables.grid import Grid
from rhofit.datasets._tables.stations import Stations, by_station_column, uniquely_named
from rhofit.datasets._tables.vocabulary import SPECTRUM, Meaning

RADIANS = {"rad": 1.0, "deg": np.pi / 180, "mrad": 1e-3}
_KEYS = ("frequency", "omega")
_EXAMPLE = "--columns frequency,real,imag or --columns frequency=1,amplitude=2,phase=4"
Variables = dict[str, tuple[Array, str]]


def spectra(grids: list[Grid], request: Request, options: dict[str, Any]) -> Stations:
    readers = []
    for grid in grids:
        if not (tables := find_tables(grid, SPECTRUM, _KEYS)):
            continue
        table, notes = _choose_table(tables, options["table"])
        assignment = assign(table, SPECTRUM, request.columns)
        for station, rows in by_station_column(table, assignment).items():
            read = partial(_read, table, assignment, request, rows, options, notes)
            readers.append(([grid.name, station], read))
    return uniquely_named(readers)


def _choose_table(tables: list[Table], number: int | None) -> tuple[Table, list[str]]:
    def has_values(table: Table) -> bool:
        return any(m.role in ("real", "amplitude") for m in assign(table, SPECTRUM, None).values())

    tables = list(filter(has_values, tables)) or tables
    if number is not None and not 1 <= number <= len(tables):
        raise InputError(f"--table is {number}, but the file has {len(tables)} with a spectrum")
    if number is not None or len(tables) == 1:
        return tables[(number or 1) - 1], []
    starts = ", ".join(str(table.rows[0]) for table in tables)
    return tables[0], [f"Spectra start in rows {starts}; the first is read (see --table)."]


def _read(
    table: Table,
    assignment: Assignment,
    request: Request,
    rows: Array | None,
    options: dict[str, Any],
    warnings: list[str],
) -> xr.Dataset:
    if not any(meaning.role in _KEYS for meaning in assignment.values()):
        assignment = _without_header(table, assignment, request, options["phase_unit"])
        roles = ", ".join(meaning.role for meaning in assignment.values())
        warnings = [*warnings, f"The columns are not named, and are taken as {roles} (--columns)."]
    columns = Columns(table, assignment, SPECTRUM, request, rows)
    columns.warnings += warnings
    key = "frequency" if "frequency" in columns else "omega"
    measured = _measured_roles(columns)
    columns.select_rows(key, measured)
    frequency = columns.positive(key) / (1 if key == "frequency" else 2 * np.pi)
    if key == "frequency" and columns.unit(key) is None:
        columns.notes.append("The frequency has no unit and is taken as Hz.")
    if (repeats := len(frequency) - len(np.unique(frequency))) > 0:
        columns.notes.append(f"{repeats} readings repeat a frequency; all are kept.")
    variables: Variables = {"frequency": (frequency, "Hz")}
    if not measured:
        return columns.dataset(variables)
    stated = columns.unit(measured[0])
    unit = {"resistance": "Ω", "resistivity": "Ω·m"}[stated.dimension] if stated else ""
    if measured == ["amplitude"]:
        values, radians = _amplitude(columns, options["reversed"]), 1.0
        variables["amplitude"] = values, unit
    else:
        values, radians = _complex_values(columns, frequency, measured, options)
        values = _with_sign_convention(columns, frequency, values, options["phase_sign"])
        variables |= {"real": (values.real, unit), "imag": (values.imag, unit)}
    return columns.dataset(variables | _errors(columns, values, radians, unit))


def _without_header(
    table: Table, named: Assignment, request: Request, phase_unit: str | None
) -> Assignment:
    filled = filled_columns(table)
    unclear = InputError(f"the columns cannot be told apart; say what they are with {_EXAMPLE}")
    if named and {meaning.role for meaning in named.values()} == {"real", "imag"}:
        return {filled[0]: Meaning("frequency"), **named}
    if any(table.headers) or request.columns is not None or len(filled) not in (2, 3):
        raise unclear
    roles = ["frequency", "amplitude", "phase"][: len(filled)]
    if len(filled) == 3 and phase_unit is None:
        numbers = table.values[:, filled]
        frequency, second, third = numbers[np.isfinite(numbers).all(axis=1)].T
        readings = {name: (second, third * factor) for name, factor in RADIANS.items()}
        readings["parts"] = np.hypot(second, third), np.arctan2(third, second)
        winner = bode.clear_winner(frequency, readings)
        if winner is None:
            raise unclear
        roles = ["frequency", "real", "imag"] if winner == "parts" else roles
    return {i: Meaning(role) for i, role in zip(filled, roles, strict=True)}


def _measured_roles(columns: Columns) -> list[str]:
    chosen = columns.request.columns or ""
    choices = [["real", "imag"], ["amplitude", "phase"]]
    for roles in choices[::-1] if "amplitude" in chosen else choices:
        if all(role in columns for role in roles):
            return roles
    if "amplitude" in columns:
        return ["amplitude"]
    if columns.request.geometry_only:
        return []
    raise InputError(f"no columns hold an amplitude, or real and imaginary parts; use {_EXAMPLE}")


def _amplitude(columns: Columns, reversed_leads: bool) -> Array:
    amplitude = columns.get("amplitude") * (-1 if reversed_leads else 1)
    if (amplitude < 0).all() and not reversed_leads:
        raise InputError(
            f"row {columns.rows[0]}: the amplitude or resistivity is negative, here "
            f"({amplitude[0]:g}) and in every row, which is unphysical. If a pair of leads was "
            "swapped or the geometric factor has the wrong sign, pass --reversed"
        )
    columns.require(amplitude > 0, amplitude, "the amplitude must be positive")
    return amplitude


def _complex_values(
    columns: Columns, frequency: Array, measured: list[str], options: dict[str, Any]
) -> tuple[Array, float]:
    """The readings, and the factor from the file's phase unit to radians."""
    unit = columns.unit("phase") if "phase" in columns else None
    stated = RADIANS.get(options["phase_unit"], unit.factor if unit else None)
    if measured[0] == "real":
        values = (columns.get("real") + 1j * columns.get("imag")) * (1 - 2 * options["reversed"])
        columns.require(values != 0, np.abs(values), "the amplitude must be positive")
        if stated is None and "phase" in columns and "phase_error" in columns:
            phase, true = np.abs(columns.get("phase")), np.abs(np.angle(values))
            stated = min(RADIANS.values(), key=lambda factor: np.abs(phase * factor - true).sum())
        return values, stated or np.nan
    amplitude = _amplitude(columns, options["reversed"])
    phase = columns.get("phase") / (unit.factor if unit else 1)
    radians = _phase_factor(columns, frequency, amplitude, phase, stated)
    return amplitude * np.exp(1j * phase * radians), radians


def _phase_factor(
    columns: Columns, frequency: Array, amplitude: Array, phase: Array, stated: float | None
) -> float:
    largest = np.abs(phase).max()
    likely = bode.clear_winner(frequency, {n: (amplitude, phase * f) for n, f in RADIANS.items()})
    if stated is None:
        possible = [name for name, factor in RADIANS.items() if largest * factor <= np.pi]
        name = possible[0] if len(possible) == 1 else likely
        if name is None:
            raise InputError(
                f"the phase, which reaches {largest:.3g}, has no unit and the amplitude does not "
                "reveal it; use --phase-unit deg, mrad or rad"
            )
        columns.warnings.append(
            f"The phase has no unit. It is taken as {name}, the only unit that suits its size and "
            "the amplitude (see --phase-unit)."
        )
        return RADIANS[name]
    if largest * stated > 2 * np.pi:
        raise InputError(
            f"row {columns.rows[np.abs(phase).argmax()]}: the phase is more than a full turn, so "
            f"its unit looks wrong; try --phase-unit {likely or 'mrad'}"
        )
    if likely is not None and RADIANS[likely] != stated:
        columns.warnings.append(
            f"The phase unit looks wrong: the amplitude curve suggests {likely}. The stated unit "
            f"is used; change it with --phase-unit {likely}."
        )
    return stated


def _with_sign_convention(
    columns: Columns, frequency: Array, values: Array, convention: str | None
) -> Array:
    if convention is None and bode.looks_negated(frequency, np.abs(values), np.angle(values)):
        columns.warnings.append(
            "The phase has the opposite sign to what the amplitude implies, so the file seems to "
            "count capacitive phases as positive. The sign is reversed (see --phase-sign)."
        )
        convention = "reverse"
    return np.conj(values) if convention == "reverse" else values


def _errors(columns: Columns, values: Array, radians: float, unit: str) -> Variables:
    is_complex = np.iscomplexobj(values)
    if is_complex and "real_error" in columns and "imag_error" in columns:
        return {role: (columns.positive(role), unit) for role in ("real_error", "imag_error")}
    role = next((r for r in ("relative_error", "amplitude_error") if r in columns), None)
    if role is None:
        if "phase_error" in columns:
            columns.warnings.append("The phase errors are not used: the amplitude has none.")
        return {}
    error, stated = columns.positive(role), columns.unit(role)
    if role == "amplitude_error" and (stated is None or stated.dimension != "share"):
        own = columns.unit("amplitude") if stated is None and "amplitude" in columns else None
        error = error * (own.factor if own else 1) / np.abs(values)
    variables = {"relative_error": (error, "")}
    if is_complex and "phase_error" in columns:
        factor = 1 if columns.unit("phase_error") else radians
        if np.isnan(factor):
            raise InputError("the phase errors have no unit; use --phase-unit deg, mrad or rad")
        variables["phase_error"] = columns.positive("phase_error") * factor, "rad"
    elif is_complex:
        columns.notes.append("The phase has no errors, so 1 % in amplitude stands for 10 mrad too.")
    return variables
