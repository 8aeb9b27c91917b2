"""Exports of Prosys, for IRIS Instruments' Syscal meters.

Spa.1 to Spa.4 are the positions of A, B, M and N, and `Dev.` is the spread within one stack.
"""

import re
from dataclasses import replace

import numpy as np

from rhofit.datasets._sounding.electrodes import refuse_a_line
from rhofit.datasets._tables.blocks import under_header
from rhofit.datasets._tables.numbers import numeral
from rhofit.datasets._tables.source import Source, words
from rhofit.datasets._tables.table import Table
from rhofit.datasets._tables.units import fold
from rhofit.datasets._tables.vocabulary import split_unit

_SPELT = {
    **{f"spa{n}": f"{name} (m)" for n, name in enumerate("abmn", start=1)},
    **{f"x{name}": f"{name} (m)" for name in "abmn"},
    "rho": "rhoa (ohm-m)",
    **dict.fromkeys(("vp", "vmn"), "voltage (mV)"),
    **dict.fromkeys(("in", "iab"), "current (mA)"),
}
_REMOTE = 99_999


def tables(source: Source) -> list[Table]:
    if spaced := re.search(r"^ *El-array +Spa\.1 .*", source.head, re.MULTILINE):
        found = [_from_spaced(source, source.lines.index(spaced[0]))]
    else:
        rows = ((grid, i) for grid in source.grids for i in sorted(grid.text)[:20])
        found = [under_header(g, i) for g, i in rows if _is_header(list(g.text[i].values()))]
    return [_with_roles(table) for table in found]


def _is_header(cells: list[str]) -> bool:
    names = {fold(split_unit(cell)[0]) for cell in cells}
    return {"spa1", "spa2", "rho"} <= names or {"el-array", "xa", "rho"} <= names


def _from_spaced(source: Source, start: int) -> Table:
    """The array's name has any number of words, so a row starts at its first number."""
    records = []
    for index, cells in enumerate(map(words, source.lines[start + 1 :]), start=start + 1):
        first = next((i for i, cell in enumerate(cells) if numeral(cell)), len(cells))
        records.append((index, [" ".join(cells[:first]), *cells[first:]]))
    return source.table(words(source.lines[start]), records)


def _with_roles(table: Table) -> Table:
    aliases = {}
    for i, (name, unit) in enumerate(map(split_unit, table.headers)):
        if spelt := _SPELT.get(fold(name)):
            aliases[i] = f"{spelt.split()[0]} ({unit})" if unit else spelt
    table = replace(table, aliases=aliases)
    if any(fold(header).startswith("dev") for header in table.headers):
        table = table.noted("Dev. is a stack's repeatability, so it is not taken as the error.")
    at = {alias[0]: i for i, alias in aliases.items() if alias[1] == " "}
    others = {i: alias for i, alias in aliases.items() if i not in at.values()}
    if not {"a", "b"} <= set(at):
        return table
    unit = aliases[at["a"]][2:]
    rows = np.isfinite(table.values[:, at["a"]])
    if len(at) < 4 or not np.nan_to_num(table.values[:, [at["m"], at["n"]]]).any():
        return _by_spacings(table, others, at, unit)
    positions = table.values[:, [at[name] for name in "abmn"]]
    positions[np.abs(positions) >= _REMOTE] = np.inf
    table.values[:, [at[name] for name in "abmn"]] = positions
    a, b, m, n = positions.T
    if not (rows.any() and np.isfinite(positions[rows]).all()):
        return table
    if not np.allclose((a + b)[rows], (m + n)[rows], rtol=0, atol=0.015):
        return table
    refuse_a_line(np.column_stack([b - a, n - m])[rows], a[rows])
    halves = {f"AB/2 {unit}": np.abs(b - a) / 2, f"MN/2 {unit}": (np.abs(n - m) / 2).round(9)}
    return replace(table, aliases=others, sources=tuple(at.values())).extended(halves)


def _by_spacings(table: Table, aliases: dict[int, str], at: dict[str, int], unit: str) -> Table:
    """A sounding keyed in on the meter has only AB/2 and MN/2. K·V/I is checked against that."""
    table = table.noted("There are two spacings, which are taken as AB/2 and MN/2.")
    return replace(table, aliases=aliases | {at["a"]: f"AB/2 {unit}", at["b"]: f"MN/2 {unit}"})
