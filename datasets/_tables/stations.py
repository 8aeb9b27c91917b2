"""Several data sets in one file: found by name, read on demand, joined and split."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError
from rhofit.datasets._tables.assignment import Assignment
from rhofit.datasets._tables.table import Table

Reader = Callable[[], xr.Dataset]
Stations = dict[str, Reader]
"""Readers by station name, so that one station's fault does not block the others."""
_OPTIONAL = ("relative_error", "phase_error", "position", "x", "y", "z", "sweep")


def by_station_column(table: Table, assignment: Assignment) -> dict[str, Array]:
    """The rows of each station."""
    rows = np.arange(len(table.rows))
    columns = [i for i, meaning in assignment.items() if meaning.role == "station"]
    return by_label(table, columns[:1], rows)


def by_label(table: Table, columns: Sequence[int], rows: Array) -> dict[str, Array]:
    """`rows` by their names in `columns`. A name holds until the next one, as in merged cells."""
    if not columns:
        return {"": rows}
    others = np.asarray(np.isfinite(np.delete(table.values[rows], columns, axis=1)).any(axis=1))
    places: dict[str, list[int]] = {}
    name = ""
    for i, row in enumerate(rows.tolist()):
        if others[i]:
            name = " ".join(table.cell(row, column) for column in columns).strip() or name
        places.setdefault(name, []).append(i)
    found = {name: rows[indices] for name, indices in places.items() if others[indices].any()}
    # A label that differs on every row numbers the readings, not the stations.
    return {"": rows} if len(found) in (0, others.sum()) else found


def uniquely_named(readers: Iterable[tuple[list[str], Reader]]) -> Stations:
    """Name each station by those of its labels (sheet, table, column…) that tell it apart."""
    entries = list(readers)
    varying = [
        len(set(level)) > 1 for level in zip(*(labels for labels, _ in entries), strict=True)
    ]
    stations: Stations = {}
    for number, (labels, reader) in enumerate(entries, start=1):
        parts = [label for label, varies in zip(labels, varying, strict=True) if varies and label]
        name = " ".join(parts) or (labels[-1] if len(entries) == 1 else str(number))
        while name in stations:
            name = f"{name} ({number})"
        stations[name] = reader
    return stations


def listed_stations(text: str, known: Collection[str]) -> list[str]:
    """The names in a list with commas. One that is `known` may itself hold commas."""
    pieces, names = text.split(","), []
    while pieces:
        runs = [",".join(pieces[:size]).strip() for size in range(1, len(pieces) + 1)]
        size = max((i for i, run in enumerate(runs) if run in known), default=0)
        names.append(runs[size])
        del pieces[: size + 1]
    return names


def join_stations(stations: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """One data set with a `station` variable. What only some stations have is NaN in the rest."""
    names = list(dict.fromkeys(str(name) for data in stations.values() for name in data.data_vars))
    if any(name not in data for data in stations.values() for name in set(names) - {*_OPTIONAL}):
        raise InputError(
            f"the stations have different columns; choose one with --station: {', '.join(stations)}"
        )
    parts = [
        data.assign(station=("reading", np.full(data.sizes["reading"], name, dtype=object)))
        for name, data in stations.items()
    ]
    joined = xr.concat(parts, "reading", data_vars="all")
    for key in ("notes", "warnings"):
        shared = set.intersection(*(set(data.attrs[key]) for data in parts))
        texts = (
            text if text in shared else f"{name}: {text}"
            for name, data in stations.items()
            for text in data.attrs[key]
        )
        joined.attrs[key] = list(dict.fromkeys(texts))
    joined.attrs["station"] = ""
    return joined[["station", *names]]


def part_stations(data: xr.Dataset) -> Stations:
    """The reverse of `join_stations`."""
    if "station" not in data:
        return {data.attrs.get("station", ""): data.copy}
    names = data["station"].values

    def read(name: str) -> xr.Dataset:
        own = data.isel(reading=names == name)
        absent = [key for key in _OPTIONAL if key in own and own[key].isnull().all()]
        return own.drop_vars(["station", *absent])

    return {name: partial(read, name) for name in dict.fromkeys(names.tolist())}
