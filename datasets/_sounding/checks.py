"""Comparing what a sheet gives twice, and the other ways to read it if the two disagree."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from rhofit._base.checks import Array
from rhofit.datasets._sounding.vocabulary import KEYS, SOUNDING
from rhofit.datasets._tables.assignment import Assignment
from rhofit.datasets._tables.columns import Columns
from rhofit.datasets._tables.hints import hinted_roles
from rhofit.datasets._tables.questions import Proposal, Question
from rhofit.datasets._tables.rows import most
from rhofit.datasets._tables.table import Table

_DOUBTFUL, _BEYOND_ROUNDING = 0.02, 0.1
_SHARE_OF_SLIPS = 0.1
_INNER = ("mn2", "mn")


def agree(first: Array, second: Array) -> bool:
    """Whether they are the same in most of the rows that have both."""
    with np.errstate(all="ignore"):
        departure = np.abs(first / second - 1)
    return bool(2 * (departure <= _DOUBTFUL).sum() > (~np.isnan(departure)).sum())


def compare(
    columns: Columns, stated: Array, expected: Array, names: tuple[str, str], used: str, ask: str
) -> None:
    """Warn of rows that differ, and say which is `used`. If most do, `ask` in those ways."""
    with np.errstate(all="ignore"):
        departure = np.where(np.isfinite(expected), stated / np.abs(expected) - 1, np.nan)
    compared, off = ~np.isnan(departure), np.flatnonzero(np.abs(departure) > _DOUBTFUL)
    if not len(off):
        return
    listed = ", ".join(f"row {columns.rows[i]} by {100 * departure[i]:+.0f} %" for i in off[:6])
    listed += f" and {len(off) - 6} more" * (len(off) > 6)
    unproven = columns.request.on_trial and len(off) > _SHARE_OF_SLIPS * compared.sum()
    if unproven or (ask and most(np.abs(departure) > _BEYOND_ROUNDING, compared)):
        cause = f"{names[0]} differs from {names[1]} in most rows ({listed})"
        raise question(columns, cause, ask)
    columns.warnings.append(f"{names[0]} differs from {names[1]} in {listed}. {used} is used.")


def question(columns: Columns, cause: str, ways: str) -> Question:
    return Question(cause, columns.table, ways, proposals(columns.table, columns.meanings))


def proposals(table: Table, assignment: Assignment) -> Iterator[Proposal]:
    """Each pair of columns that may be the spacings, with each taken as whole and as half."""
    hinted = hinted_roles(table, assignment, SOUNDING)
    measured = {role: i for role, i in hinted.items() if role in ("rhoa", "resistance", "k")}
    free = [i for i in table.filled if i not in assignment and i not in measured.values()]
    growing = [i for i in free if _grows(table, i)]
    roles = {i: meaning.role for i, meaning in assignment.items()}
    outers = [i for key in KEYS for i in roles if roles[i] == key][:1] or growing
    lettered = [i for i in roles if roles[i] in ("a", "b")]
    inners = [i for i in roles if roles[i] in _INNER][:1] or growing + lettered
    for outer in outers:
        keys = ["ab2", "ab", "a", *["ao"] * (roles.get(outer) == "ao")]
        others = [i for i in inners if i != outer]
        for key, inner, i in product(keys, _INNER, others):
            yield measured | {key: outer, inner: i}
        for key in ["a"] * all(roles.get(i) not in _INNER for i in others) if others else keys:
            yield measured | {key: outer}


def _grows(table: Table, column: int) -> bool:
    """For the most part, since a spacing steps back where segments overlap."""
    steps = table.steps(column)
    return bool(not (table.values[:, column] <= 0).any() and 3 * (steps < 0).sum() <= len(steps))
