"""A table's columns by role, in SI units, on the rows that hold readings."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError, require_known
from rhofit.datasets._tables.blocks import Table
from rhofit.datasets._tables.numbers import is_missing, is_sheet_error
from rhofit.datasets._tables.units import Unit, fold, parse_unit
from rhofit.datasets._tables.vocabulary import Meaning, Vocabulary, meaning_as, recognise

Assignment = dict[int, Meaning]
_MEASURED = ("rhoa", "resistance", "voltage", "current", "real", "imag", "amplitude")


@dataclass(frozen=True)
class Request:
    """The options that every reader takes."""

    columns: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    skip_missing: bool = False
    geometry_only: bool = False
    """Whether the measured values may be absent."""
    ignore_measured: bool = False


def assign(table: Table, vocabulary: Vocabulary, columns: str | None) -> Assignment:
    """Each known column's meaning: from the headers, overruled by `--columns`."""
    found = {
        i: meaning
        for i, header in enumerate(table.headers)
        if header and (meaning := recognise(header, vocabulary))
    }
    if columns is None:
        return found
    entries = [entry.strip() for entry in columns.split(",")]
    roles = [role for role in vocabulary if role != "ignored"]
    if not any("=" in entry for entry in entries):
        if len(entries) > len(table.headers):
            raise InputError(f"--columns names {len(entries)} columns of {len(table.headers)}")
        chosen, found = {i: role for i, role in enumerate(entries) if role not in ("", "-")}, {}
    else:
        pairs = [entry.partition("=") for entry in entries]
        chosen = {column_index(table, where.strip()): role.strip() for role, _, where in pairs}
    require_known("column role", chosen.values(), roles)
    kept = {i: meaning for i, meaning in found.items() if meaning.role not in chosen.values()}
    given = {i: meaning_as(table.headers[i], role, vocabulary) for i, role in chosen.items()}
    return dict(sorted((kept | given).items()))


def column_index(table: Table, where: str) -> int:
    """A column by its header, with or without the unit, or by its number from 1."""
    for i, header in enumerate(table.headers):
        if where and fold(where) in (fold(header), fold(header.rpartition("(")[0])):
            return i
    if where.isdecimal() and 1 <= int(where) <= len(table.headers):
        return int(where) - 1
    names = ", ".join(filter(None, table.headers)) or "none"
    raise InputError(
        f"there is no column {where!r}: give a number from 1 to {len(table.headers)} "
        f"or a header ({names})"
    )


def filled_columns(table: Table) -> list[int]:
    """The columns that hold numbers: any under a header, else in a fair share of the rows."""
    counts = np.isfinite(table.values).sum(axis=0)
    fair = 0.1 * counts.max(initial=0)
    return [i for i, n in enumerate(counts) if n > (0 if table.headers[i].strip() else fair)]


def row_list(rows: Iterable[int]) -> str:
    numbers = [str(row) for row in rows]
    shown = ", ".join(numbers[:8]) + (f" and {len(numbers) - 8} more" if len(numbers) > 8 else "")
    return f"row {shown}" if len(numbers) == 1 else f"rows {shown}"


class Columns:
    """One data set being read. It collects the notes and warnings that go with it."""

    def __init__(
        self,
        table: Table,
        assignment: Assignment,
        vocabulary: Vocabulary,
        request: Request,
        among: Array | None = None,
    ) -> None:
        self.table, self.request = table, request
        self.notes, self.warnings = list(table.grid.notes), list[str]()
        self.kept = np.arange(len(table.rows)) if among is None else among
        self._all: dict[str, list[int]] = {}
        for index, meaning in assignment.items():
            if meaning.role.endswith("error") and np.isnan(table.values[self.kept, index]).all():
                self.notes.append(f"There are no errors in {table.label(index)}.")
            elif not (request.ignore_measured and meaning.role in _MEASURED):
                self._all.setdefault(meaning.role, []).append(index)
        self._meanings, self._used = dict(assignment), dict[str, None]()
        require_known("column role in --units", request.units, vocabulary)
        for role, text in request.units.items():
            unit = parse_unit(text)
            if unit is None or unit.dimension not in vocabulary[role].dimensions:
                raise InputError(f"--units: {text!r} is not a unit of {role}")
            if role not in self:
                raise InputError(f"--units names {role}, but no column holds it")
            for index in self._all[role]:
                self._meanings[index] = replace(assignment[index], unit=unit, unknown_unit="")

    def __contains__(self, role: str) -> bool:
        return role in self._all

    @property
    def rows(self) -> Array:
        return np.asarray(self.table.rows[self.kept])

    def index(self, role: str) -> int:
        indices = self._all[role]
        indices = [i for i in indices if not self._meanings[i].unknown_unit] or indices
        indices = [i for i in indices if self._meanings[i].unit] or indices
        if len(indices) > 1:
            raise InputError(
                f"{' and '.join(map(self.table.label, indices))} could each be {role}; "
                f"choose with --columns {role}={indices[0] + 1}"
            )
        return indices[0]

    def unit(self, role: str) -> Unit | None:
        meaning = self._meanings[index := self.index(role)]
        if meaning.unknown_unit or (meaning.unit and math.isnan(meaning.unit.factor)):
            fault = "is not one of" if meaning.unknown_unit else "may be milli or mega, for"
            raise InputError(
                f"the unit of {self.table.label(index)} {fault} {role}; "
                f"give it with --units {role}=UNIT, or the columns with --columns"
            )
        return meaning.unit

    def raw(self, role: str) -> Array:
        """The values in SI units, with NaN where a cell holds no number."""
        index, unit = self.index(role), self.unit(role)
        self._used[role] = None
        sign = -1 if self._meanings[index].negated else 1
        with np.errstate(over="ignore"):
            return np.asarray(self.table.values[self.kept, index] * sign * (unit or _ONE).factor)

    def get(self, role: str, *, infinite: bool = False) -> Array:
        values = self.raw(role)
        unusable = np.isnan(values) if infinite else ~(np.abs(values) < 1e100)
        if unusable.any():
            raise self._complaint(int(self.kept[unusable.argmax()]), role)
        return values

    def positive(self, role: str) -> Array:
        values = self.get(role)
        self.require(values > 0, values, f"{role} must be positive")
        return values

    def require(self, holds: Array, values: Array, complaint: str) -> None:
        if not holds.all():
            first = holds.argmin()
            raise InputError(f"row {self.rows[first]}: {complaint}, but is {values[first]:g}")

    def select_rows(self, key: str, measured: Sequence[str], *, gaps: bool = False) -> None:
        """Keep the readings. Blank rows, notes and unmeasured rows go, the latter two with a note.

        `measured` are the roles that a reading fills. A gap among the readings is an error
        unless the file itself marks the row as unmeasured, or `gaps` allows it.
        """
        table = self.table
        filled = {role: ~np.isnan(self.raw(role)) for role in (key, *measured)}
        complete = np.all(list(filled.values()), axis=0)
        misshapen = table.misshapen(self.kept, complete)
        reading = complete & ~misshapen
        last = np.flatnonzero(reading)[-1] if reading.any() else len(reading)
        notes, unmeasured = list[int](), list[int]()
        for i in np.flatnonzero(~reading & (table.widths[self.kept] > 0)):
            index, row, below = int(self.kept[i]), int(self.rows[i]), bool(i > last)
            empty = [role for role, there in filled.items() if not there[i]]
            if self._is_note(index, key, len(empty) == len(filled), below):
                notes.append(row)
            elif key in empty:
                raise self._complaint(index, key)
            elif misshapen[i] and not (below and empty):
                raise InputError(
                    f"row {row} has {table.widths[index]} cells, unlike the others, so its "
                    "columns cannot be told apart; check its separators"
                )
            else:
                self._check_unmeasured(index, empty, gaps or below)
                unmeasured.append(row)
        for reason, rows in (("hold text", notes), ("are not measured", unmeasured)):
            if rows:
                self.notes.append(f"Left out because they {reason}: {row_list(rows)}.")
        if not reading.any():
            raise InputError("the table has no readings")
        self.kept = self.kept[reading]

    def dataset(self, variables: Mapping[str, tuple[Array, str]], **attributes: Any) -> xr.Dataset:
        """The finished data set, from each variable's values and unit."""
        understood = ", ".join(map(self._describe, self._used))
        place = f"Sheet {self.table.grid.name!r}, rows" if self.table.grid.name else "Rows"
        summary = f"{place} {self.rows[0]} to {self.rows[-1]}, {len(self.kept)} readings: "
        return xr.Dataset(
            {name: ("reading", x, {"units": unit}) for name, (x, unit) in variables.items()},
            {"row": ("reading", self.rows)},
            {"notes": [f"{summary}{understood}.", *self.notes], "warnings": self.warnings}
            | attributes,
        )

    def _describe(self, role: str) -> str:
        meaning = self._meanings[index := self.index(role)]
        factor = (meaning.unit or _ONE).factor * (-1 if meaning.negated else 1)
        return f"{role} from {self.table.label(index)}" + (f" × {factor:.4g}" * (factor != 1))

    def _is_note(self, index: int, key: str, no_numbers: bool, below: bool) -> bool:
        label, opening = (self.table.text(index, column) for column in (self.index(key), 0))
        if opening.startswith("#") and not is_sheet_error(opening):
            return True
        if no_numbers:
            return below or not label[:1].isdigit()
        # Below the readings, a word where they have a number starts a note or a total.
        numbered = np.isfinite(self.table.values[self.kept, 0]).mean() > 0.5
        return below and (label[:1].isalpha() or bool(numbered and opening[:1].isalpha()))

    def _check_unmeasured(self, index: int, empty: Sequence[str], allowed: bool) -> None:
        texts = {role: self.table.text(index, self.index(role)) for role in empty}
        for role, text in texts.items():
            if not is_missing(text):
                raise self._complaint(index, role)
        raw = [self._all[role][0] for role in ("voltage", "current") if role in self]
        no_raw_reading = len(raw) == 2 and not np.nan_to_num(self.table.values[index, raw]).any()
        marked = no_raw_reading or any(map(is_sheet_error, texts.values()))
        if empty and not (allowed or marked or self.request.skip_missing):
            raise InputError(
                f"{self._complaint(index, empty[0])}; fill it in, or pass --skip-missing"
            )

    def _complaint(self, index: int, role: str) -> InputError:
        column = self.index(role)
        text, value = self.table.text(index, column), self.table.values[index, column]
        fault = "is missing" if is_missing(text) else f"is not a number: {text[:40]!r}"
        fault = fault if np.isnan(value) else f"is out of range: {value:g}"
        return InputError(
            f"row {self.table.rows[index]}: {role} in {self.table.label(column)} {fault}"
        )


_ONE = Unit("", 1.0)
