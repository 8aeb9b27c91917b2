"""The unified data format of BERT and pyGIMLi: the electrodes, then readings by their numbers.

Each list starts with its length and a comment that names its columns. Electrode 0 is remote.
"""

import re

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.datasets._tables.source import Source, words
from rhofit.datasets._tables.table import Table

_ELECTRODES = re.compile(r"#\s*(a\s+b\s+m\s+n|c1\s+c2\s+p1\s+p2)\b.*", re.IGNORECASE)
_SPELT = {
    "rhoa": ("rhoa", "ohm-m"),
    "r": ("resistance", "ohm"),
    "u": ("voltage", "V"),
    "i": ("current", "A"),
    "k": ("K", "m"),
    "err": ("error", "fraction"),
}
Records = list[tuple[int, list[str]]]


def tables(source: Source) -> list[Table]:
    if not re.match(r"(\s*(#.*)?\n)*+\s*\d+[ \t]*(#.*)?\n", source.head):
        return []
    records = [(i, words(line.partition("#")[0])) for i, line in enumerate(source.lines)]
    records = [record for record in records if record[1]]
    named = next(filter(None, (_ELECTRODES.match(line.strip()) for line in source.lines)), None)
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
    headers = words(named[0].lower(), "#") if named else [*"abmn", "rhoa", "err"][: len(rows[0][1])]
    return [_table(source, _positions(source, electrodes), headers, rows)]


def _positions(source: Source, electrodes: Records) -> Array:
    """Along the line. Of two coordinates the second is a height, and of three the third."""
    points = source.numbers(electrodes, len(electrodes[0][1]))
    plan = points[:, : 2 if points.shape[1] > 2 else 1]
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
    numbers = values[:, :4]
    if (unknown := (numbers % 1 != 0) | (numbers < 0) | (numbers > len(positions))).any():
        row = rows[unknown.any(axis=1).argmax()][0] + 1
        raise InputError(f"row {row} names an electrode that is not among the {len(positions)}")
    aliases = {i: f"{name} (m)" for i, name in enumerate("abmn")}
    for i, (name, _, unit) in enumerate(header.partition("/") for header in headers):
        # pyGIMLi writes zeros for what it does not know.
        if name in _SPELT and values[:, i].any():
            aliases[i] = f"{_SPELT[name][0]} ({unit or _SPELT[name][1]})"
    values[:, :4] = np.append(np.inf, positions)[numbers.astype(int)]
    valid = (
        values[:, headers.index("valid")] != 0 if "valid" in headers else np.ones(len(rows), bool)
    )
    notes = ["Electrode numbers are turned into positions; heights are not used."]
    notes += [f"{(~valid).sum()} readings marked as not valid are left out."] * (not valid.all())
    records = [(rows[i][0], values[i].tolist()) for i in np.flatnonzero(valid)]
    return source.table(headers, records, aliases=aliases, notes=tuple(notes))
