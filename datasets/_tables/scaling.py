"""The unit that takes a column to SI, or the reason why there is none."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.datasets._tables.cell_units import stray_unit
from rhofit.datasets._tables.logarithms import split_logarithm
from rhofit.datasets._tables.table import Table
from rhofit.datasets._tables.units import Unit, parse_unit
from rhofit.datasets._tables.vocabulary import Meaning

_PERCENT, _SMALL_PERCENTAGE = Unit("share", 0.01), 0.3


def with_given_unit(meaning: Meaning, text: str, dimensions: Sequence[str]) -> Meaning:
    """After `--units`, which may give a unit, a logarithm, both, or `linear` for no logarithm."""
    if text == "linear":
        return replace(meaning, base=None)
    base, rest = split_logarithm(text)
    if base is not None:
        meaning = replace(meaning, base=base)
    if base is not None and not rest:
        return meaning
    if (unit := parse_unit(rest, dimensions)) is None:
        raise InputError(f"--units: {text!r} is not a unit of {meaning.role}")
    return replace(meaning, unit=unit, unknown_unit="")


def without_logarithm(numbers: Array, meaning: Meaning, label: str) -> Array:
    if meaning.base is None:
        return numbers
    if math.isnan(meaning.base):
        raise InputError(
            f"{label} names a logarithm, but not its base; give it with --units "
            f"{meaning.role}=BASE, which is log10 or ln, or linear if it is no logarithm"
        )
    with np.errstate(over="ignore"):
        return np.asarray(meaning.base**numbers)


def header_unit(
    table: Table, column: int, meaning: Meaning, dimensions: Sequence[str], given: bool
) -> Unit | None:
    """The unit of the whole column, which the user may have `given`."""
    role, unit, label = meaning.role, meaning.unit, table.label(column)
    if meaning.unknown_unit or (unit and math.isnan(unit.factor)):
        fault = "is not one of" if meaning.unknown_unit else "may be milli or mega, for"
        raise InputError(
            f"the unit of {label} {fault} {role}; "
            f"give it with --units {role}=UNIT, or the columns with --columns"
        )
    if unit is None and (stray := stray_unit(table, dimensions)):
        raise InputError(
            f"{label} has no unit, and the column of units may hold for it too; give its unit "
            f"with --units {role}=UNIT, which is {stray} if so"
        )
    unsure = unit == _PERCENT and table.grid.hides_percent and not given
    if unsure and not (table.values[:, column] > _SMALL_PERCENTAGE).any():
        raise InputError(
            f"this kind of workbook does not tell whether {label} is formatted as per cent; if "
            f"so, use --units {role}=fraction, and otherwise --units {role}=%"
        )
    return unit


def scaled_by_row(
    numbers: Array,
    texts: Sequence[str | None],
    meaning: Meaning,
    dimensions: Sequence[str],
    place: Callable[[int], str],
) -> tuple[Array, Unit | None]:
    """`numbers` in SI by each one's unit in `texts`, and the first of those units."""
    scaled, first = numbers.copy(), None
    for i in np.flatnonzero(~np.isnan(numbers)).tolist():
        # A pure number may be shown as a percentage.
        unit = parse_unit(text, dimensions or ["share"]) if (text := texts[i]) else meaning.unit
        first = first or unit
        if text is None or not (text or unit):
            raise InputError(f"{place(i)} has no unit, unlike other rows; add it")
        if not (first and unit and unit.factor > 0 and unit.dimension == first.dimension):
            raise InputError(
                f"{place(i)} has the unit {text!r}, which is not plainly one of {meaning.role}; "
                "correct it, or choose the columns with --columns"
            )
        scaled[i] *= unit.factor
    return scaled, first
