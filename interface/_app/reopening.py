"""Opening a saved result or survey that the browser has sent."""

from typing import Any

import h5py
import xarray as xr

from rhofit._base.checks import InputError
from rhofit.inverse._results.result import Result, load


def reopened(path: str) -> Result | xr.Dataset:
    if not h5py.is_hdf5(path):
        raise InputError(f"{path} is not a result that rhofit saved")
    with h5py.File(path) as file:
        if _refers_to_others(file):
            raise InputError(f"{path} refers to other files, so it is not a rhofit result")
        is_survey = "station" in file and "failure" in file
    return xr.load_dataset(path, engine="h5netcdf") if is_survey else load(path)


def _refers_to_others(file: Any) -> bool:
    """HDF5 can take its contents from other files, which an upload must not get to name."""

    def refers(name: str, link: Any) -> bool | None:
        if not isinstance(link, h5py.HardLink):
            return True
        item = file[name]
        return (isinstance(item, h5py.Dataset) and bool(item.external or item.is_virtual)) or None

    return bool(file.visititems_links(refers))
