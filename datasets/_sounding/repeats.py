"""Repeated readings as one, with their scatter as the error."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError
from rhofit.datasets._tables.rows import most
from rhofit.datasets._tables.stations import Reader

_GEOMETRY = ("ab2", "ao", "mn2", "a", "b", "m", "n", "frequency")
_TOO_UNLIKE = 0.2
# A few repeats can agree far better than the instrument does, by chance.
_SMALLEST_SHARE_OF_TYPICAL = 0.25


def averaged(readers: Sequence[Reader], asked: bool) -> xr.Dataset:
    """The mean of all readings that have the same geometry. `asked`: the user chose this."""
    parts = [read() for read in readers]
    names = [str(name) for name in parts[0].data_vars if all(name in part for part in parts)]
    frame = xr.concat([part[names] for part in parts], "reading").to_dataframe()
    frame = frame.sort_values("row", kind="stable")
    groups = frame.groupby([name for name in _GEOMETRY if name in names], sort=False)
    means = groups.first().reset_index()
    measured = [name for name in ("rhoa", "phase") if name in names]
    means[measured] = groups[measured].mean().to_numpy()
    data = xr.Dataset(
        {name: ("reading", means[name].to_numpy(), parts[0][name].attrs) for name in names},
        {"row": ("reading", means["row"].to_numpy())},
        {
            key: list(dict.fromkeys(text for part in parts for text in part.attrs[key]))
            for key in ("notes", "warnings")
        },
    )
    if "rhoa" not in data or len(means) == len(frame):
        return data
    return _with_scatter(data, groups["rhoa"].std().to_numpy() / data["rhoa"].values, asked)


def _with_scatter(data: xr.Dataset, scatter: Array, asked: bool) -> xr.Dataset:
    known = scatter > 1e-12
    if not asked and most(scatter > _TOO_UNLIKE, ~np.isnan(scatter)):
        raise InputError(
            f"the numbered columns differ by over {_TOO_UNLIKE:.0%} in most rows, which is much "
            "for repeats; use --repeats apart if they are stations, or --repeats mean"
        )
    note = "Repeated readings are averaged (see --repeats)."
    if known.any():
        typical = np.sqrt(np.mean(scatter[known] ** 2))
        error = np.where(known, np.fmax(scatter, _SMALLEST_SHARE_OF_TYPICAL * typical), typical)
        data = data.assign(relative_error=("reading", error, {"units": ""}))
        note += (
            " Their standard deviation is the error, which leaves out what repeats share, such as "
            "uneven ground (see --rescale-errors)."
        )
    return data.assign_attrs(notes=[*data.attrs["notes"], note])
