"""A survey's stations: their names, and where they stand."""

import os
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import InputError, finite, require_known
from rhofit._models.setup import Setup
from rhofit.datasets._read import find_stations
from rhofit.datasets._sounding.places import PROJECTED, along_and_across, along_profile
from rhofit.datasets._tables.stations import Stations, listed_stations

# Stations stand along a line if none is further from it than this share of its length.
_WIDEST_LINE = 0.1


def named_readers(setup: Setup, source: Any, number: int, taken: set[str]) -> Stations:
    """A source's stations under names that are not `taken`, and which then are.

    A source that cannot be read is one station, whose reader raises the reason.
    """
    stem = Path(source).stem if isinstance(source, str | os.PathLike) else f"data{number + 1}"
    try:
        readers = _readers(setup, source)
    except InputError as error:
        readers = {"": partial(_refuse, error)}
    named: Stations = {}
    for station, reader in readers.items():
        name = wanted = f"{stem}:{station}" if station else stem
        copy = 1
        while name in taken:
            name = f"{wanted} ({(copy := copy + 1)})"
        taken.add(name)
        named[name] = reader
    return named


def _readers(setup: Setup, source: Any) -> Stations:
    """A list of stations may be spread over the files, so that no one file need have them all."""
    kind, wanted = setup.model.readings.kind, setup.options["station"] or ""
    if "," not in wanted:
        return find_stations(kind, source, setup.options)
    every = find_stations(kind, source, {**setup.options, "station": None})
    return {name: every[name] for name in listed_stations(wanted, every) if name in every}


def check_stations(setup: Setup, sources: Sequence[Any]) -> None:
    """Refuse a listed station that is in no file."""
    if "," in (wanted := setup.options["station"] or ""):
        names: Stations = {}
        for source in sources:
            with suppress(InputError):
                names |= _readers(setup.changed(station=None), source)
        require_known("station", listed_stations(wanted, names), names)


def check_positions(setup: Setup, sources: Sequence[Any], positions: Mapping[str, float]) -> None:
    """Refuse a misspelt name before the fits, at the cost of opening every file twice."""
    names: set[str] = set()
    for name, position in positions.items():
        finite(f"the position of {name}", position)
    for number, source in enumerate(sources if positions else ()):
        named_readers(setup, source, number, names)
    require_known("station", positions, sorted(names))


class Places:
    """What the files say of where their soundings stand."""

    def __init__(self) -> None:
        self._stated: dict[str, float] = {}
        self._coordinates: dict[str, dict[str, float]] = {axis: {} for axis in "xyz"}

    def add(self, name: str, data: xr.Dataset) -> None:
        for axis, known in self._coordinates.items():
            if axis in data:
                known[name] = float(data[axis][0])
        if "position" in data and data["position"].attrs.get("long_name") != PROJECTED:
            self._stated[name] = float(data["position"][0])

    def positions(self) -> dict[str, float]:
        """The stated ones, and for the rest the projection on one line through all files."""
        if not (points := self._projected()):
            return self._stated
        projected = along_profile(np.array(list(points.values())))
        return self._stated | dict(zip(points, projected.tolist(), strict=True))

    def with_coordinates(self, survey: xr.Dataset, placed: Collection[str]) -> xr.Dataset:
        """And with the `offset` from the line of each station that is not otherwise `placed`."""
        columns = {axis: known for axis, known in self._coordinates.items() if known}
        if points := {name: x for name, x in self._projected().items() if name not in placed}:
            along, across = along_and_across(np.array(list(points.values())))
            columns["offset"] = dict(zip(points, across.round(3).tolist(), strict=True))
            is_area = across.max() > _WIDEST_LINE * np.ptp(along)
            survey = survey.assign_attrs(layout="area" if is_area else "line")
        names = survey["station"].values
        return survey.assign(
            {
                key: ("station", [known.get(name, np.nan) for name in names], {"units": "m"})
                for key, known in columns.items()
            }
        )

    def _projected(self) -> dict[str, tuple[float, float]]:
        x, y = self._coordinates["x"], self._coordinates["y"]
        return {name: (x[name], y[name]) for name in x if name in y and name not in self._stated}


def _refuse(error: InputError) -> xr.Dataset:
    raise error
