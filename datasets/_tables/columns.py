"""A table's columns by role, in SI units, on the rows that hold readings."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError, require_known
from rhofit.datasets._tables.assignment import Assignment, Request
from rhofit.datasets._tables.cell_units import units_by_row
from rhofit.datasets._tables.hints import doubts_about
from rhofit.datasets._tables.numbers import is_missing
from rhofit.datasets._tables.questions import Question
from rhofit.datasets._tables.scaling import (
    header_unit,
    scaled_by_row,
    with_given_unit,
    without_logarithm,
)
from rhofit.datasets._tables.stand_ins import stand_ins
from rhofit.datasets._tables.table import Table
from rhofit.datasets._tables.units import Unit
from rhofit.datasets._tables.vocabulary import Meaning, Vocabulary

Variables = dict[str, tuple[Array, str]]
"""Each variable's values and unit."""
OVERFLOW = 9e37
"""Instruments write 9.9e37 for a reading that is out of range."""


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
        self.table, self.request, self._vocabulary = table, request, vocabulary
        self.notes, self.warnings = [*table.grid.notes, *table.notes], list(table.warnings)
        self.kept = np.arange(len(table.rows)) if among is None else among
        self.meanings, self._used = dict(assignment), dict[int, None]()
        self.confirmed = False
        """Whether a cross-check has confirmed the columns' roles."""
        self._all: dict[str, list[int]] = {}
        self._numbers: dict[int, Array] = {}
        request.observe(table, self.meanings)
        for index, meaning in assignment.items():
            if meaning.role.endswith("error") and not np.nan_to_num(self.numbers(index)).any():
                self.notes.append(f"There are no errors in {table.label(index)}.")
            else:
                self._all.setdefault(meaning.role, []).append(index)
        require_known("column role in --units", request.units, vocabulary)
        for role, text in request.units.items():
            dimensions = vocabulary[role].dimensions
            with_given_unit(Meaning(role), text, dimensions)
            if role not in self and not role.endswith("error"):
                raise InputError(f"--units names {role}, but no column holds it")
            for index in self.indices(role):
                self.meanings[index] = with_given_unit(assignment[index], text, dimensions)

    def __contains__(self, role: str) -> bool:
        return role in self._all

    @property
    def rows(self) -> Array:
        return np.asarray(self.table.rows[self.kept])

    def indices(self, role: str) -> list[int]:
        """The columns that could hold the role: those with a known unit, if there are any."""
        indices = self._all.get(role, [])
        indices = [i for i in indices if not self.meanings[i].unknown_unit] or indices
        return [i for i in indices if self.meanings[i].unit] or indices

    def index(self, role: str) -> int:
        if len(indices := self.indices(role)) > 1:
            labels = " and ".join(map(self.table.label, indices))
            raise Question(f"{labels} could each be {role}", self.table, role)
        return indices[0]

    def meaning(self, role: str, *, any_one: bool = False) -> Meaning:
        return self.meanings[self.indices(role)[0] if any_one else self.index(role)]

    def role_at(self, index: int) -> str:
        """Empty if the column is unknown."""
        return self.meanings[index].role if index in self.meanings else ""

    def is_trusted(self, role: str) -> bool:
        """Whether the user chose the column, so that a failed cross-check only warns."""
        return self.meaning(role).given and not self.request.on_trial

    def settle_unit(self, role: str, unit: Unit | None) -> None:
        """Record a unit that an option gave, or that was worked out."""
        self.meanings[self.index(role)] = replace(self.meaning(role), unit=unit)

    def settle_role(self, role: str, true_role: str) -> None:
        """Record what a cross-check has shown the column to hold."""
        index = self.index(role)
        self.meanings[index] = replace(self.meaning(role), role=true_role)
        self._all[true_role] = [index]
        del self._all[role]

    def label(self, role: str) -> str:
        return self.table.label(self.index(role))

    def is_usable(self, role: str) -> bool:
        """Whether one column has the role, with numbers, and with no unit or one of its own."""
        known = len(self.indices(role)) == 1 and not self.meaning(role).unknown_unit
        return known and bool(self.present(role).any())

    def present(self, role: str) -> Array:
        return np.asarray(~np.isnan(self.numbers(self.index(role))))

    def numbers(self, index: int) -> Array:
        """A column as it is written, with NaN for an empty cell and for a stand-in like -999."""
        if index not in self._numbers:
            column, role = self.table.values[:, index], self.role_at(index)
            exempt = role in self._vocabulary and not self._vocabulary[role].may_be_missing
            missing = np.zeros(0) if exempt else stand_ins(column)
            self._numbers[index] = np.where(missing, np.nan, column) if missing.any() else column
        return np.asarray(self._numbers[index][self.kept])

    def fill(self, role: str, numbers: Array) -> None:
        """Put `numbers` in the place of the column's own."""
        index = self.index(role)
        self._numbers[index] = self.table.values[:, index].copy()
        self._numbers[index][self.kept] = numbers

    def unit(self, role: str) -> Unit | None:
        """The column's unit, or that of its first reading."""
        return self._scaled(role)[1]

    def raw(self, role: str) -> Array:
        """The values in SI units, with NaN where a cell holds no number."""
        self._used[self.index(role)] = None
        values = self._scaled(role)[0]
        return -values if self.meaning(role).negated else values

    def get(self, role: str, *, infinite: bool = False) -> Array:
        values = self.raw(role)
        unusable = np.isnan(values) if infinite else ~(np.abs(values) < OVERFLOW)
        if unusable.any():
            raise self.complaint(int(self.kept[unusable.argmax()]), role)
        return values

    def positive(self, role: str) -> Array:
        values = self.get(role)
        self.require(values > 0, values, f"{role} must be positive")
        return values

    def errors(self, role: str) -> Array:
        """An error that was rounded to zero would give its reading all the weight."""
        values = self.get(role)
        self.require((values >= 0) & values.any(), values, f"{role} must be positive")
        if (zero := values == 0).any():
            self.notes.append(
                f"The error in {self.label(role)} is 0 in {row_list(self.rows[zero])}, and is "
                "raised to the smallest of the others."
            )
        return np.where(zero, values[~zero].min(), values)

    def require(self, holds: Array, values: Array, complaint: str) -> None:
        if not holds.all():
            first = holds.argmin()
            raise InputError(f"row {self.rows[first]}: {complaint}, but is {values[first]:g}")

    def complaint(self, index: int, role: str) -> InputError:
        column = self.index(role)
        text, value = self.table.text(index, column), self.table.values[index, column]
        fault = "is missing" if is_missing(text) else f"is not a number: {text[:40]!r}"
        if not np.isnan(value):
            stands_in = stand_ins(self.table.values[:, column])[index] and abs(value) < OVERFLOW
            fault = f"is {'a stand-in for no value' if stands_in else 'out of range'}: {value:g}"
        return InputError(f"row {self.table.rows[index]}: {role} in {self.label(role)} {fault}")

    def unused(self) -> list[int]:
        """The columns that hold numbers on the readings' rows, and have not been read."""
        others = (i for i in range(len(self.table.headers)) if i not in self._used)
        labels = [*self.indices("station"), *self.table.sources]
        values = self.table.values
        return [i for i in others if i not in labels and not np.isnan(values[self.kept, i]).all()]

    def dataset(self, variables: Variables, elsewhere: Collection[int] = ()) -> xr.Dataset:
        """The finished data set. `elsewhere` are the columns that other stations read."""
        if self.request.on_trial and not self.confirmed:
            raise InputError("nothing in the file confirms these columns")
        understood, rows = ", ".join(map(self._describe, self._used)), self.rows
        place = f"Sheet {self.table.grid.name!r}, rows" if self.table.grid.name else "Rows"
        notes = [f"{place} {rows[0]} to {rows[-1]}, {len(rows)} readings: {understood}."]
        if unused := [i for i in self.unused() if i not in elsewhere]:
            notes.append(f"Not used: {', '.join(map(self.table.label, unused))}.")
        given = {i: self.meanings[i] for i in self._used if self.meanings[i].given}
        doubts = [
            doubt
            for i in given
            for doubt in doubts_about(self.table, i, given[i], self._vocabulary)
        ]
        return xr.Dataset(
            {name: ("reading", x, {"units": unit}) for name, (x, unit) in variables.items()},
            {"row": ("reading", rows)},
            {"notes": [*notes, *dict.fromkeys(self.notes)], "warnings": [*self.warnings, *doubts]},
        )

    def _has_row_units(self, index: int) -> bool:
        overruled = self.meanings[index].role in self.request.units
        return index in self.table.cell_units or (
            index in self.table.unit_columns and not overruled
        )

    def _scaled(self, role: str) -> tuple[Array, Unit | None]:
        index, given = self.index(role), role in self.request.units
        numbers = without_logarithm(self.numbers(index), self.meaning(role), self.label(role))
        dimensions = self._vocabulary[role].dimensions
        if self._has_row_units(index):
            texts = units_by_row(self.table, index, self.kept.tolist(), given)
            return scaled_by_row(numbers, texts, self.meaning(role), dimensions, self._place(role))
        unit = header_unit(self.table, index, self.meaning(role), dimensions, given)
        with np.errstate(over="ignore"):
            return np.asarray(numbers * (unit.factor if unit else 1)), unit

    def _place(self, role: str) -> Callable[[int], str]:
        return lambda i: f"row {self.rows[i]}: {self.label(role)}"

    def _describe(self, index: int) -> str:
        meaning, label = self.meanings[index], self.table.label(index)
        if meaning.base is not None:
            label = f"{meaning.base:.4g} to the power of {label}"
        if self._has_row_units(index):
            return f"{meaning.role} from {label} in each row's unit"
        factor = (meaning.unit.factor if meaning.unit else 1) * (-1 if meaning.negated else 1)
        return f"{meaning.role} from {label}" + (f" × {factor:.4g}" * (factor != 1))
