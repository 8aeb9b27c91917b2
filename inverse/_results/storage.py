"""Results on disk: atomic writes and the format version."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from rhofit._base.checks import InputError
from rhofit._base.writing import atomic

FORMAT_VERSION = 1
_VERSION_KEY = "rhofit_format_version"


def root_attributes(record: Mapping[str, Any]) -> dict[str, Any]:
    return {_VERSION_KEY: FORMAT_VERSION, "record": json.dumps(record)}


def save(tree: xr.DataTree, path: str | os.PathLike[str], overwrite: bool) -> None:
    with atomic(path, overwrite) as temporary:
        tree.to_netcdf(temporary, engine="h5netcdf")


def load(path: str | os.PathLike[str]) -> xr.DataTree:
    if not Path(path).is_file():
        raise InputError(f"there is no file {path}")
    try:
        with xr.open_datatree(
            path, engine="h5netcdf", decode_times=False, decode_timedelta=False
        ) as opened:
            tree: xr.DataTree = opened.load()
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(f"{path} is not a rhofit result, or is damaged: {error}") from None
    version = tree.attrs.get(_VERSION_KEY)
    if version is None or "record" not in tree.attrs:
        raise InputError(f"{path} is NetCDF, but not the result of a single rhofit fit")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this rhofit reads up to "
            f"{FORMAT_VERSION}; upgrade rhofit"
        )
    return tree
