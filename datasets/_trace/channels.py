"""Which of a recorder's channels to read."""

import re
from dataclasses import replace

from rhofit._base.checks import InputError
from rhofit.datasets._tables.assignment import Assignment, column_index
from rhofit.datasets._tables.cell_units import has_unit
from rhofit.datasets._tables.table import Table
from rhofit.datasets._tables.vocabulary import Meaning, meaning_as, split_unit
from rhofit.datasets._trace.vocabulary import TRACE

SIGNALS = ("current", "voltage", "channel")


def channels(table: Table, assignment: Assignment, wanted: str | None) -> Assignment:
    if table.aliases is not None:
        # A recorder's channel may be called anything, even A or I.
        named = {i: meaning_as(alias, "channel", TRACE) for i, alias in table.aliases.items()}
        guessed = [i for i, m in assignment.items() if m.role in SIGNALS and not m.given]
        assignment = named | {i: m for i, m in assignment.items() if i not in guessed}
    signals = {i: meaning for i, meaning in assignment.items() if meaning.role in SIGNALS}
    if given := {i: meaning for i, meaning in signals.items() if meaning.given and not wanted}:
        signals = given
    elif table.aliases is None and (wanted is not None or not signals):
        unnamed = [i for i in table.filled if i not in assignment]
        blank = [i for i, x in enumerate(table.headers) if x and table.is_blank(i)]
        unnamed = unnamed or [i for i in blank if i not in assignment]
        signals |= {i: meaning_as(table.alias(i), "channel", TRACE) for i in unnamed}
    signals = dict(sorted(signals.items()))
    names = [_name(table, i) or str(number) for number, i in enumerate(signals, start=1)]
    filled = {i: meaning for i, meaning in signals.items() if not table.is_blank(i)}
    if wanted is not None:
        chosen = [_column(table, list(signals), names, x.strip()) for x in wanted.split(",")]
        if set(chosen) - set(signals):
            raise InputError(f"--channel {wanted} names a column that is not a channel")
        signals = {i: signals[i] for i in chosen}
    elif len(currents := {i: m for i, m in filled.items() if m.role == "current"}) == 1:
        signals = currents
    elif len(filled) > 1:
        offered = ", ".join(name for i, name in zip(signals, names, strict=True) if i in filled)
        raise InputError(f"there are several channels; choose with --channel: {offered}")
    else:
        # If all are empty, reading the first says so.
        signals = filled or dict(list(signals.items())[:1])
    return {i: _as_signal(meaning) for i, meaning in signals.items()}


def _name(table: Table, column: int) -> str:
    header = table.headers[column]
    return split_unit(header)[0] if has_unit(header) else re.sub(r"\s*\([^(]*\)$", "", header)


def _column(table: Table, columns: list[int], names: list[str], wanted: str) -> int:
    """By name, or its end: 2 is CH2 wherever that stands. Only then by its place among them."""
    for pattern in (
        re.escape(wanted),
        rf"(ch|c|channel|[ck]anal|voie)\W*{re.escape(wanted)}(_.*)?",
    ):
        matching = [i for i, name in enumerate(names) if re.fullmatch(pattern, name, re.IGNORECASE)]
        if len(matching) == 1:
            return columns[matching[0]]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(columns):
        return columns[int(wanted) - 1]
    if wanted.isdecimal():
        raise InputError(f"there is no channel {wanted}; choose from: {', '.join(names)}")
    return column_index(table, wanted)


def _as_signal(meaning: Meaning) -> Meaning:
    if meaning.role != "channel":
        return meaning
    return replace(meaning, role=meaning.unit.dimension if meaning.unit else "channel")
