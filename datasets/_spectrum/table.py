"""Reading spectra: frequency with complex impedance or resistivity, or amplitude alone."""

from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError
from rhofit.datasets._spectrum import bode
from rhofit.datasets._spectrum.errors import errors
from rhofit.datasets._spectrum.formats import FORMATS
from rhofit.datasets._spectrum.forms import (
    FORMS,
    Form,
    form_of,
    impedance,
    refuse_lost_phase,
    unit_of,
)
from rhofit.datasets._spectrum.phase import RADIANS, check_parts, with_sign_convention
from rhofit.datasets._spectrum.sweeps import sweep_numbers
from rhofit.datasets._spectrum.vocabulary import KEYS, SPECTRUM
from rhofit.datasets._tables.assignment import Assignment, Request, assign, roles_of
from rhofit.datasets._tables.blocks import find_tables
from rhofit.datasets._tables.columns import Columns, Variables
from rhofit.datasets._tables.hints import guessed_as, hinted_roles
from rhofit.datasets._tables.questions import Question
from rhofit.datasets._tables.rows import leave_out_zeros, select_rows
from rhofit.datasets._tables.source import Options, Source, known_tables
from rhofit.datasets._tables.stations import Stations, by_station_column, uniquely_named
from rhofit.datasets._tables.table import Table
from rhofit.datasets._tables.vocabulary import Meaning, meaning_as

_WAYS = "frequency,real,imag frequency,amplitude,phase frequency,conductance,susceptance"


def spectra(source: Source, request: Request) -> Stations:
    groups: dict[tuple[str, str], list[Table]] = {}
    for table in known_tables(source, FORMATS) or (
        table for grid in source.grids for table in find_tables(grid, SPECTRUM, KEYS)
    ):
        groups.setdefault((table.grid.name, table.name), []).append(table)
    readers = []
    for labels, tables in groups.items():
        table = _choose_table(tables, source.options["table"])
        assignment = assign(table, SPECTRUM, request.columns)
        request.observe(table, assignment)
        for station, rows in by_station_column(table, assignment).items():
            read = partial(_read, table, assignment, request, rows, source.options)
            readers.append(([*labels, station], read))
    return uniquely_named(readers)


def _choose_table(tables: list[Table], number: int | None) -> Table:
    def has_values(table: Table) -> bool:
        return bool(roles_of(assign(table, SPECTRUM, None)) & {form[0] for form in FORMS})

    tables = list(filter(has_values, tables)) or tables
    if number is not None and not 1 <= number <= len(tables):
        raise InputError(f"--table is {number}, but the file has {len(tables)} with a spectrum")
    if number is not None or len(tables) == 1:
        return tables[(number or 1) - 1]
    starts = ", ".join(str(table.rows[0]) for table in tables)
    warning = f"Spectra start in rows {starts}; the first is read (see --table)."
    return replace(tables[0], warnings=(*tables[0].warnings, warning))


def _read(
    table: Table, assignment: Assignment, request: Request, rows: Array, options: Options
) -> xr.Dataset:
    request.observe(table, assignment)
    if not roles_of(assignment) & set(KEYS):
        assignment = _without_header(table, assignment, request, options["phase_unit"])
        roles = ", ".join(meaning.role for meaning in assignment.values())
        warning = f"No header names the frequency. The columns are taken as {roles} (--columns)."
        table = replace(table, warnings=(*table.warnings, warning))
    columns = Columns(table, assignment, SPECTRUM, request, rows)
    form = () if request.ignore_measured else form_of(columns)
    if not (form or request.geometry_only):
        raise _ask("no columns are known to hold a spectrum", table, assignment)
    frequency, sweeps = _frequencies(columns, form, options["sweep"])
    variables: Variables = {"frequency": (frequency, "Hz")}
    if form:
        variables |= _readings(columns, form, frequency, options)
    return columns.dataset(variables | ({"sweep": (sweeps, "")} if np.ptp(sweeps) else {}))


def _ask(cause: str, table: Table, assignment: Assignment) -> Question:
    hinted = hinted_roles(table, assignment, SPECTRUM)
    return Question(cause, table, _WAYS, [hinted] if hinted else [])


def _frequencies(columns: Columns, form: Form, sweep: int | None) -> tuple[Array, Array]:
    """Keep the rows to be read, and return each one's frequency and sweep."""
    key = "frequency" if "frequency" in columns else "omega"
    select_rows(columns, key, form)
    leave_out_zeros(columns, [key, *form])
    frequency = columns.positive(key) / (1 if key == "frequency" else 2 * np.pi)
    if key == "frequency" and columns.unit(key) is None:
        columns.notes.append("The frequency has no unit and is taken as Hz.")
    sweeps = sweep_numbers(frequency)
    if sweep is not None:
        if sweep > sweeps.max():
            raise InputError(f"--sweep is {sweep}, but the table has {sweeps.max()}")
        columns.kept, frequency = columns.kept[sweeps == sweep], frequency[sweeps == sweep]
        return frequency, sweeps[sweeps == sweep]
    if sweeps.max() > 1:
        columns.notes.append(f"There are {sweeps.max()} sweeps; all are kept (see --sweep).")
    elif (repeats := len(frequency) - len(np.unique(frequency))) > 0:
        columns.notes.append(f"{repeats} readings repeat a frequency; all are kept.")
    return frequency, sweeps


def _readings(columns: Columns, form: Form, frequency: Array, options: Options) -> Variables:
    values, unit = impedance(columns, form, frequency, options), unit_of(columns, form)
    if form[0] not in ("real", "amplitude"):
        columns.notes.append(f"The impedance is computed from {' and '.join(form)}.")
    if len(form) == 1:
        refuse_lost_phase(columns)
        return {"amplitude": (values, unit), **errors(columns, form, values, unit, options)}
    if form == ("real", "imag"):
        with np.errstate(all="ignore"):
            check_parts(columns, frequency, values, options)
    unsigned = form[1] not in ("imag", "phase", "susceptance", "admittance_phase")
    stated = unsigned or columns.table.aliases is not None or columns.meaning(form[1]).negated
    values = with_sign_convention(columns, frequency, values, options["phase_sign"], stated)
    columns.confirmed = bode.holds(frequency, values)
    parts = {"real": (values.real, unit), "imag": (values.imag, unit)}
    return parts | errors(columns, form, values, unit, options)


def _without_header(
    table: Table, named: Assignment, request: Request, phase_unit: str | None
) -> Assignment:
    filled = table.filled
    unclear = _ask("the columns cannot be told apart", table, named)
    if roles_of(named) == {"real", "imag"}:
        others = {
            i: guessed_as(table.headers[i], "frequency", SPECTRUM) for i in filled if i not in named
        }
        likely = [i for i in others if others[i].unit]
        likely = likely or [
            i for i in others if len(others) == 1 or (i == filled[0] and _spans_a_band(table, i))
        ]
        if len(likely) == 1 and _may_be_frequency(table, likely[0], named):
            return {likely[0]: others[likely[0]], **named}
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


def _may_be_frequency(table: Table, column: int, parts: Assignment) -> bool:
    """An unknown column may be a period or a temperature, unless Bode's relation confirms it."""
    header = table.headers[column]
    if not header or meaning_as(header, "frequency", SPECTRUM).unit or "fr" in header.casefold():
        return True
    at = {
        meaning.role: table.values[:, i] * (1 - 2 * meaning.negated) for i, meaning in parts.items()
    }
    frequency, values = table.values[:, column], at["real"] + 1j * at["imag"]
    known = np.isfinite(frequency + values)
    return bode.holds(frequency[known], values[known], signs=[1])


def _spans_a_band(table: Table, column: int) -> bool:
    """Whether it rises or falls throughout, and does not just count the rows."""
    steps = table.steps(column)
    return bool(abs(np.sign(steps).sum()) == len(steps)) and not table.counts_rows(column)
