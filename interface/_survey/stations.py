"""A survey's stations: their names, and where they stand."""

import os
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import InputError, finite, require_known
from rhofit._models.setup import Setup
from rhofit.datasets._read import find_stations
from rhofit.datasets._sounding.places import PROJECTED, along_profile
from rhofit.datasets._tables.stations import Stations


def named_readers(setup: Setup, source: Any, number: int, taken: set[str]) -> Stations:
    """A source's stations under names that are not `taken`, and which then are.

    A source that cannot be read is one station, whose reader raises the reason.
    """
    stem = Path(source).stem if isinstance(source, str | os.PathLike) else f"data{number + 1}"
    try:
        readers = find_stations(setup.model.readings.kind, source, setup.options)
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
        x, y = self._coordinates["x"], self._coordinates["y"]
        if not (names := [name for name in x if name in y and name not in self._stated]):
            return self._stated
        projected = along_profile(np.array([(x[name], y[name]) for name in names]))
        return self._stated | dict(zip(names, projected.tolist(), strict=True))

    def with_coordinates(self, survey: xr.Dataset) -> xr.Dataset:
        names = survey["station"].values
        return survey.assign(
            {
                axis: ("station", [known.get(name, np.nan) for name in names], {"units": "m"})
                for axis, known in self._coordinates.items()
                if known
            }
        )


def _refuse(error: InputError) -> xr.Dataset:
    raise error
