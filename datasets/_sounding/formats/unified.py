"""The unified data format of BERT and pyGIMLi: the electrodes, then readings by their numbers.

Each list starts with its length and a comment that names its columns. Electrode 0 is remote.
"""

import re

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.datasets._tables.source import Source, words
from rhofit.datasets._tables.table import Table
from rhofit.datasets._tables.units import parse_unit

_ELECTRODES = {**{name: name for name in "abmn"}, "c1": "a", "c2": "b", "p1": "m", "p2": "n"}
_SPELT = {
    "rhoa": ("rhoa", "ohm-m"),
    "ra": ("rhoa", "ohm-m"),
    "r": ("resistance", "ohm"),
    "u": ("voltage", "V"),
    "i": ("current", "A"),
    "k": ("K", "m"),
    "err": ("error", "fraction"),
    "error": ("error", "fraction"),
}
Records = list[tuple[int, list[str]]]


def tables(source: Source) -> list[Table]:
    if not re.match(r"(\s*(#.*)?\n)*+\s*\d+[ \t]*(#.*)?\n", source.head):
        return []
    records = [(i, words(line.partition("#")[0])) for i, line in enumerate(source.lines)]
    records = [record for record in records if record[1]]
    comments = {i: words(x, "#") for i, x in enumerate(source.lines) if x.lstrip()[:1] == "#"}
    named = next((names for names in comments.values() if _names_electrodes(names)), None)
    count = int(records[0][1][0])
    electrodes, rest = records[1 : count + 1], records[count + 1 :]
    counted = len(rest) > 1 and len(rest[0][1]) == 1 and rest[0][1][0].isdecimal()
    if not named and not (counted and len(rest[1][1]) > 4):
        return []
    stated = int(rest[0][1][0]) if counted else 0
    rows, after = rest[1 : stated + 1], rest[stated + 1 :]
    # Only the count of a list of heights may follow.
    if not (electrodes and rows) or len(rows) < stated or (after and len(after[0][1]) > 1):
        raise InputError("the unified data format's counts of electrodes and readings are wrong")
    above = [names for i, names in comments.items() if rest[0][0] < i < rows[0][0]]
    if not named and any(len(names) == len(rows[0][1]) for names in above):
        raise InputError(
            "the comment above the readings does not name the electrodes a, b, m and n"
        )
    axes = [names for i, names in comments.items() if i < electrodes[0][0] and _names_axes(names)]
    positions = _along_line(_points(source, electrodes, axes[-1] if axes else None))
    return [_table(source, positions, named or [*"abmn", "rhoa", "err"][: len(rows[0][1])], rows)]


def _split(header: str) -> tuple[str, str]:
    """The name and the unit of `x/mm` or `U[mV]`."""
    name, unit, *_ = *re.split(r"[/(\[]", header.rstrip(")]"), maxsplit=1), ""
    return name.lower(), unit


def _names_electrodes(headers: list[str]) -> bool:
    names = [_ELECTRODES.get(_split(header)[0]) for header in headers]
    return {"a", "m"} <= set(names) and (
        {"b", "n"} <= set(names) or _split(headers[-1])[0] in _SPELT
    )


def _names_axes(headers: list[str]) -> bool:
    names = {_split(header)[0] for header in headers}
    return "x" in names and names <= {"x", "y", "z", "h", "d"}


def _points(source: Source, electrodes: Records, axes: list[str] | None) -> Array:
    """x, and y if there is one, in metres. Of two coordinates the second is a height."""
    count = len(electrodes[0][1])
    points, plan = source.numbers(electrodes, count), {}
    for column, (name, text) in enumerate(map(_split, (axes or ["x", "y", "z"])[:count])):
        if (unit := parse_unit(text or "m", ["length"])) is None:
            raise InputError(f"the electrodes' unit, {text!r}, is not a length")
        plan[name] = points[:, column] * unit.factor
    if "x" not in plan:
        raise InputError("the electrodes have fewer coordinates than their comment names")
    return np.column_stack([plan[name] for name in "xy"[: 1 + (count > 2)] if name in plan])


def _along_line(plan: Array) -> Array:
    if plan.shape[1] > 1 and np.ptp(plan[:, 1]):
        centred = plan - plan.mean(axis=0)
        along, across = np.linalg.svd(centred, full_matrices=False)[2] @ centred.T
        if np.ptp(across) > 0.02 * np.ptp(along):
            raise InputError("the electrodes do not lie on one straight line")
        plan = (along - along[0])[:, None] * np.sign(along[-1] - along[0])
    if len(np.unique(plan[:, 0])) < len(plan):
        raise InputError("some electrodes lie above one another; only surface arrays are read")
    return plan[:, 0]


def _table(source: Source, positions: Array, headers: list[str], rows: Records) -> Table:
    values = source.numbers(rows, len(headers))
    names = [_split(header)[0] for header in headers]
    # A list without b or n has that electrode remote.
    absent = [name for name in "abmn" if name not in map(_ELECTRODES.get, names)]
    headers, names, values = (
        headers + absent,
        names + absent,
        np.pad(values, ((0, 0), (0, len(absent)))),
    )
    at = [i for i, name in enumerate(names) if name in _ELECTRODES]
    numbers = values[:, at]
    if (unknown := (numbers % 1 != 0) | (numbers < 0) | (numbers > len(positions))).any():
        row = rows[unknown.any(axis=1).argmax()][0] + 1
        raise InputError(f"row {row} names an electrode that is not among the {len(positions)}")
    aliases = {i: f"{_ELECTRODES[names[i]]} (m)" for i in at}
    for i, (name, unit) in enumerate(map(_split, headers)):
        # pyGIMLi writes zeros for what it does not know.
        if name in _SPELT and values[:, i].any():
            aliases[i] = f"{_SPELT[name][0]} ({unit or _SPELT[name][1]})"
    values[:, at] = np.append(np.inf, positions)[numbers.astype(int)]
    valid = values[:, names.index("valid")] != 0 if "valid" in names else np.ones(len(rows), bool)
    notes = ["Electrode numbers are turned into positions; heights are not used."]
    notes += [f"{(~valid).sum()} readings marked as not valid are left out."] * (not valid.all())
    records = [(rows[i][0], values[i].tolist()) for i in np.flatnonzero(valid)]
    return source.table(headers, records, aliases=aliases, notes=tuple(notes))
