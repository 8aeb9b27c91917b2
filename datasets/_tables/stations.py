"""Several data sets in one file: found by name, read when asked for, joined and parted."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError
from rhofit.datasets._tables.blocks import Table
from rhofit.datasets._tables.columns import Assignment

Stations = dict[str, Callable[[], xr.Dataset]]
"""Readers by station name, so that one station's fault does not block the others."""


def by_station_column(table: Table, assignment: Assignment) -> dict[str, Array | None]:
    """The rows of each station. A name holds until the next one, as in merged cells."""
    column = next((i for i, meaning in assignment.items() if meaning.role == "station"), None)
    if column is None:
        return {"": None}
    rows: dict[str, list[int]] = {}
    name = ""
    others: Array = np.asarray(np.isfinite(np.delete(table.values, column, axis=1)).any(axis=1))
    for i, number in enumerate(table.values[:, column]):
        if others[i]:
            name = table.text(i, column) or (name if np.isnan(number) else f"{number:.10g}")
        rows.setdefault(name, []).append(i)
    found = {name: np.array(indices) for name, indices in rows.items() if others[indices].any()}
    # A label that differs on every row numbers the readings, not the stations.
    return {"": None} if len(found) in (0, others.sum()) else dict(found)


def uniquely_named(readers: Iterable[tuple[list[str], Callable[[], xr.Dataset]]]) -> Stations:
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


def join_stations(stations: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """One data set with a `station` variable."""
    if len({tuple(data.data_vars) for data in stations.values()}) > 1:
        raise InputError(
            f"the stations have different columns; choose one with --station: {', '.join(stations)}"
        )
    parts = [
        data.assign(station=("reading", np.full(data.sizes["reading"], name, dtype=object)))
        for name, data in stations.items()
    ]
    joined = xr.concat(parts, "reading")
    for key in ("notes", "warnings"):
        shared = set.intersection(*(set(data.attrs[key]) for data in parts))
        texts = (
            text if text in shared else f"{name}: {text}"
            for name, data in stations.items()
            for text in data.attrs[key]
        )
        joined.attrs[key] = list(dict.fromkeys(texts))
    joined.attrs["station"] = ""
    return joined[["station", *next(iter(stations.values())).data_vars]]


def part_stations(data: xr.Dataset) -> Stations:
    """The reverse of `join_stations`."""
    if "station" not in data:
        return {data.attrs.get("station", ""): data.copy}
    names = data["station"].values

    def reader(name: str) -> Callable[[], xr.Dataset]:
        return lambda: data.isel(reading=names == name).drop_vars("station")

    return {name: reader(name) for name in dict.fromkeys(names.tolist())}
