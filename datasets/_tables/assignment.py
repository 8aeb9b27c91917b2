"""Which column has which role: by the user's word, a known format's, or the header's."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from rhofit._base.checks import InputError, require_known
from rhofit.datasets._tables.table import Table
from rhofit.datasets._tables.units import fold
from rhofit.datasets._tables.vocabulary import Meaning, Vocabulary, meaning_as, recognise

Assignment = dict[int, Meaning]
_ROUNDED_LOGARITHM = 0.25


@dataclass(frozen=True)
class Request:
    """The options that every reader takes."""

    columns: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    skip_missing: bool = False
    geometry_only: bool = False
    """Whether the measured values may be absent."""
    ignore_measured: bool = False
    on_trial: bool = False
    """Whether `columns` is only a proposal, which a cross-check must confirm."""
    observe: Callable[[Table, Assignment], None] = lambda table, assignment: None
    """Is told what the reader takes the columns for, whenever it learns more."""

    @property
    def lists_all_columns(self) -> bool:
        return self.columns is not None and "=" not in self.columns

    def excludes(self, role: str) -> bool:
        """Whether `--columns` leaves no room to guess the role."""
        return self.lists_all_columns or f"{role}=-" in (self.columns or "").replace(" ", "")


def assign(table: Table, vocabulary: Vocabulary, columns: str | None) -> Assignment:
    """Each known column's meaning: from the headers, overruled by `--columns`."""
    found = _recognised(table, vocabulary)
    if columns is None:
        return found
    entries = [entry.strip() for entry in columns.split(",")]
    if not any("=" in entry for entry in entries):
        if len(entries) > len(table.headers):
            raise InputError(f"--columns names {len(entries)} columns of {len(table.headers)}")
        chosen, found = {i: role for i, role in enumerate(entries) if role not in ("", "-")}, {}
        named = list(chosen.values())
    else:
        pairs = [(role.strip(), at.strip()) for role, _, at in (e.partition("=") for e in entries)]
        chosen = {column_index(table, where): role for role, where in pairs if where != "-"}
        named = [role for role, _ in pairs]
    require_known("column role", named, [role for role in vocabulary if role != "ignored"])
    beaten = {*named, *(rival for role in chosen.values() for rival in vocabulary[role].rivals)}
    kept = {i: m if m.role not in beaten else Meaning("ignored") for i, m in found.items()}
    given = {
        i: replace(meaning_as(table.alias(i), role, vocabulary), given=True)
        for i, role in chosen.items()
    }
    return dict(sorted((kept | given).items()))


def column_index(table: Table, where: str) -> int:
    """A column by its header, with or without the unit, or by its number from 1."""
    for bare in (table.headers, [re.sub(r"[(\[][^(\[]*$", "", h) for h in table.headers]):
        for same in (str, fold):
            if where and same(where) in (names := list(map(same, bare))):
                return names.index(same(where))
    if where.isdecimal() and 1 <= int(where) <= len(table.headers):
        return int(where) - 1
    listed = ", ".join(filter(None, table.headers)) or "none"
    raise InputError(
        f"there is no column {where!r}: give a number from 1 to {len(table.headers)} "
        f"or a header ({listed})"
    )


def roles_of(assignment: Assignment) -> set[str]:
    return {meaning.role for meaning in assignment.values()}


def _recognised(table: Table, vocabulary: Vocabulary) -> Assignment:
    headers = dict(enumerate(table.headers)) if table.aliases is None else table.aliases
    found = {
        i: m for i in sorted(headers) if headers[i] and (m := recognise(headers[i], vocabulary))
    }
    sure = {meaning.role for meaning in found.values() if not meaning.loose} - {"ignored"}
    found = {i: m for i, m in found.items() if not (m.loose and m.role in sure)}
    found |= dict.fromkeys(_logarithms(table, found), Meaning("ignored"))
    return found | dict.fromkeys(_conversions(table, found), Meaning("ignored"))


def _logarithms(table: Table, found: Assignment) -> list[int]:
    """Columns that only repeat another as its logarithm."""

    def repeats(logarithm: int, plain: int) -> bool:
        with np.errstate(all="ignore"):
            both = np.log(np.abs(table.values[:, plain])), table.values[:, logarithm]
        natural, written = np.array(both)[:, np.isfinite(both).all(axis=0)]
        gaps = (natural - written * np.log(base) for base in (10, np.e, 2))
        return bool(len(natural)) and min(map(np.ptp, gaps)) < _ROUNDED_LOGARITHM

    plain = {i: m.role for i, m in found.items() if m.base is None}
    return [
        i
        for i, meaning in found.items()
        if i not in plain
        and any(role == meaning.role and repeats(i, j) for j, role in plain.items())
    ]


def _conversions(table: Table, found: Assignment) -> list[int]:
    """Columns that repeat another in a unit further from SI, as feet beside metres."""
    factors = {i: m.unit.factor for i, m in found.items() if m.unit and i in table.filled}
    kept: dict[str, int] = {}
    repeats = []
    for i in sorted(factors, key=lambda i: factors[i] != 1):
        first = kept.setdefault(found[i].role, i)
        if factors[first] != factors[i]:
            both = table.values[:, [first, i]] * [factors[first], factors[i]]
            both = both[np.isfinite(both).all(axis=1)]
            repeats += [i] * bool(len(both) and np.allclose(both[:, 0], both[:, 1], 0.03, 0))
    return repeats
