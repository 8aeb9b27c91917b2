"""Where stations stand: their coordinates, and their positions along a profile."""

from contextlib import suppress
from functools import cache, partial

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError
from rhofit.datasets._tables.columns import Columns, Variables
from rhofit.datasets._tables.stations import Stations

PROJECTED = "projection of x and y on the profile"
"""The `long_name` of a position that the file did not state."""


def place(columns: Columns) -> Variables:
    """Those of position, x, y and z that have one value, which may be written only once."""
    variables: Variables = {}
    for role in filter(columns.is_usable, ("position", "x", "y", "z")):
        written = columns.numbers(columns.index(role))
        if len(np.unique(written[~np.isnan(written)])) == 1:
            variables[role] = np.full(len(written), np.nanmax(columns.raw(role))), "m"
    if "x" in variables and "y" not in variables and "position" not in variables:
        variables = {"position": variables.pop("x"), **variables}
    return variables


def along_and_across(points: Array) -> tuple[Array, Array]:
    """Each point's place along the line that fits them best, and its distance (m) from it."""
    centred = points - points.mean(axis=0)
    east, north = direction = np.linalg.svd(centred, full_matrices=False)[2][0]
    return centred @ direction, np.abs(centred @ [-north, east])


def along_profile(points: Array) -> Array:
    """Distances (m) along the line that best fits (x, y) `points`: x itself if y is constant."""
    if not np.ptp(points[:, 1]):
        return points[:, 0]
    distances, _ = along_and_across(points)
    distances *= 1 if distances[-1] >= distances[0] else -1
    return np.asarray(distances - distances.min())


def on_profile(stations: Stations) -> Stations:
    """The same stations, with a position for those that have only x and y."""

    @cache
    def positions() -> dict[str, float]:
        points = {}
        for name, reader in stations.items():
            with suppress(InputError):
                if _has_only_coordinates(data := reader()):
                    points[name] = data["x"].values[0], data["y"].values[0]
        return dict(zip(points, along_profile(np.array(list(points.values()))), strict=True))

    def read(name: str) -> xr.Dataset:
        if not _has_only_coordinates(data := stations[name]()):
            return data
        position = np.full(data.sizes["reading"], positions()[name])
        return data.assign(position=("reading", position, {"units": "m", "long_name": PROJECTED}))

    return {name: partial(read, name) for name in stations}


def _has_only_coordinates(data: xr.Dataset) -> bool:
    return "x" in data and "y" in data and "position" not in data
