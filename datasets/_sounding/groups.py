"""Rows of one table that are several soundings, though no column is called a station."""

from itertools import count

import numpy as np

from rhofit._base.checks import Array
from rhofit.datasets._sounding.vocabulary import KEYS
from rhofit.datasets._tables.assignment import Assignment, roles_of
from rhofit.datasets._tables.stations import by_label, by_station_column
from rhofit.datasets._tables.table import Table

_PLACES = (["position"], ["x", "y"])


def stations_of(table: Table, own: Assignment) -> dict[str, Array]:
    """The rows of each station: by its name, and by its place if that is not enough."""
    stations = by_station_column(table, own)
    places = [[i for i, meaning in own.items() if meaning.role in roles] for roles in _PLACES]
    if list(stations) == [""]:
        for columns in filter(None, places):
            if _are_soundings(table, own, found := by_label(table, columns, stations[""])):
                return found
    parted: dict[str, Array] = {}
    for name, rows in stations.items():
        groups = (list(by_label(table, columns, rows).values()) for columns in places)
        curves = next((x for x in groups if name and _cover_one_range(table, own, x)), [rows])
        for curve in curves:
            labels = (f"{name} ({copy})" for copy in count(2))
            free = (label for label in labels if label not in stations and label not in parted)
            parted[next(free) if name in parted else name] = curve
    return parted


def _cover_one_range(table: Table, own: Assignment, groups: list[Array]) -> bool:
    """Whether the groups share a range of spacings, as the parts of one curve would not."""
    spacings = [np.unique(_spacings(table, own, rows)) for rows in groups]
    if len(groups) < 2 or min(map(len, spacings)) < 2:
        return False
    return bool(max(x[0] for x in spacings) < min(np.median(x) for x in spacings))


def directions_of(table: Table, own: Assignment, rows: Array, taken: set[int]) -> dict[str, Array]:
    """`rows` by a column, not among `taken`, under whose labels the spacings recur."""
    spacings = _spacings(table, own, rows)
    if "frequency" not in roles_of(own) and len(np.unique(spacings)) < 0.75 * len(spacings):
        for column in (i for i in [*sorted(table.texts), *table.filled] if i not in taken):
            found = by_label(table, [column], rows)
            in_runs = all(np.ptp(part) < len(part) for part in found.values())
            # Numbers that change back and forth are more likely measured than a label.
            if (in_runs or column not in table.filled) and _are_soundings(table, own, found):
                return found
    return {"": rows}


def _are_soundings(table: Table, own: Assignment, groups: dict[str, Array]) -> bool:
    spacings = [_spacings(table, own, rows) for rows in groups.values()]
    distinct = [np.unique(x) for x in spacings]
    counts = np.unique(np.concatenate(distinct), return_counts=True)[1]
    each_widens = all(len(x) > max(1, len(y) / 2) for x, y in zip(distinct, spacings, strict=True))
    return each_widens and bool(counts[counts > 1].sum() > counts.sum() / 2)


def _spacings(table: Table, own: Assignment, rows: Array) -> Array:
    key = next(i for role in KEYS for i, meaning in own.items() if meaning.role == role)
    values = table.values[rows, key]
    return np.asarray(values[~np.isnan(values)])
