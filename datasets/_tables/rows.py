"""Telling a table's readings from its notes and its unmeasured rows."""

from collections.abc import Sequence

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.datasets._tables.columns import Columns, row_list
from rhofit.datasets._tables.numbers import is_missing, is_sheet_error, is_total
from rhofit.datasets._tables.settings_lines import assigns

_FEWEST_TO_STOP = 3


def select_rows(columns: Columns, key: str, measured: Sequence[str], *, gaps: bool = False) -> None:
    """Keep the readings. Blank rows, notes and unmeasured rows go, the latter two with a note.

    `measured` are the roles that a reading fills. A gap among the readings is an error
    unless the file itself marks the row as unmeasured, or `gaps` allows it.
    """
    table, kept = columns.table, columns.kept
    filled = {role: columns.present(role) for role in (key, *measured)}
    _refuse_empty(columns, [role for role, there in filled.items() if not there.any()])
    complete = np.all(list(filled.values()), axis=0)
    misshapen = table.misshapen(kept, complete)
    reading = complete & ~misshapen
    totals = _totals(columns, reading)
    reading[totals] = False
    last = np.flatnonzero(reading)[-1] if reading.any() else len(reading)
    numbered = bool(len(kept)) and np.isfinite(table.values[kept, 0]).mean() > 0.5
    notes, unmeasured, stood_in = list[int](), list[int](), list[int]()
    for i in np.flatnonzero(~reading & (table.widths[kept] > 0)):
        index, row, below = int(kept[i]), int(table.rows[kept[i]]), bool(i > last)
        empty = [role for role, there in filled.items() if not there[i]]
        label, opening = (table.text(index, column) for column in (columns.index(key), 0))
        setting = key in empty and assigns(table.grid, table.body.start + index)
        note = _is_note(label, opening, len(empty) == len(filled), below, numbered)
        if i in totals or setting or note:
            notes.append(row)
        elif key in empty:
            raise columns.complaint(index, key)
        elif misshapen[i] and not (below and empty):
            raise InputError(
                f"row {row} has {table.widths[index]} cells, unlike the others, so its "
                "columns cannot be told apart; check its separators"
            )
        elif not np.isnan(table.values[index, [columns.index(role) for role in empty]]).all():
            stood_in.append(row)
        else:
            _check_unmeasured(columns, index, empty, gaps or table.gaps or below)
            unmeasured.append(row)
    for reason, rows in (("hold text", notes), ("are not measured", unmeasured)):
        if rows:
            columns.notes.append(f"Left out because they {reason}: {row_list(rows)}.")
    if stood_in:
        columns.warnings.append(
            f"Left out because they hold a stand-in for no value, like -999: {row_list(stood_in)}."
        )
    if not reading.any():
        raise InputError("the table has no readings")
    columns.kept = kept[reading]


def leave_out(columns: Columns, unwanted: Array, reason: str) -> list[str]:
    """Drop those of the readings, and return what to tell the user, if anything."""
    if not unwanted.any():
        return []
    if unwanted.all():
        raise InputError(f"the table has no readings, but for those that {reason}")
    remark = f"Left out because they {reason}: {row_list(columns.rows[unwanted])}."
    columns.kept = columns.kept[~unwanted]
    return [remark]


def leave_out_zeros(columns: Columns, roles: Sequence[str]) -> None:
    """Programs end a list with such a row, and a potentiostat logs its rest in them."""
    zeros = ~np.any([columns.raw(role) for role in roles], axis=0)
    columns.notes += leave_out(columns, zeros, "are all zero")


def most(disagree: Array, compared: Array) -> bool:
    """Whether so many rows fail a cross-check that a column, not a reading, must be at fault."""
    count = int((disagree & compared).sum())
    return count >= _FEWEST_TO_STOP and 2 * count > compared.sum()


def _refuse_empty(columns: Columns, roles: Sequence[str]) -> None:
    """`roles` have no numbers. If they hold words, a row's own complaint says more."""
    for role in roles:
        if columns.table.is_blank(columns.index(role)):
            raise InputError(f"{columns.label(role)} is empty, so there are no readings")


def _totals(columns: Columns, reading: Array) -> list[int]:
    """The last rows, if they are labelled as a sum or a mean of the others."""
    grid, start, totals = columns.table.grid, columns.table.body.start, list[int]()
    for i in np.flatnonzero(reading)[:0:-1][:3].tolist():
        if not any(map(is_total, grid.text.get(start + int(columns.kept[i]), {}).values())):
            break
        totals.append(i)
    return totals


def _is_note(label: str, opening: str, no_numbers: bool, below: bool, numbered: bool) -> bool:
    """`label` is the text in the key's column, and `opening` that in the first."""
    if opening.startswith("#") and not is_sheet_error(opening):
        return True
    if no_numbers:
        return below or not label[:1].isdigit()
    # Below the readings, a word where they have a number starts a note or a total.
    return below and (label[:1].isalpha() or bool(numbered and opening[:1].isalpha()))


def _check_unmeasured(columns: Columns, index: int, empty: Sequence[str], allowed: bool) -> None:
    table = columns.table
    texts = {role: table.text(index, columns.index(role)) for role in empty}
    for role, text in texts.items():
        if not is_missing(text):
            raise columns.complaint(index, role)
    raw = [columns.indices(role)[0] for role in ("voltage", "current") if role in columns]
    no_raw_reading = len(raw) == 2 and not np.nan_to_num(table.values[index, raw]).any()
    marked = no_raw_reading or any(map(is_sheet_error, texts.values()))
    if empty and not (allowed or marked or columns.request.skip_missing):
        raise InputError(
            f"{columns.complaint(index, empty[0])}; fill it in, or pass --skip-missing"
        )
