"""A sheet of cells from an object in memory."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rhofit._base.checks import Array, InputError
from rhofit.datasets._tables.grid import Grid, from_cells


def from_object(source: Any, mark: str | None) -> Grid:
    columns = _columns_of(source)
    if len({column.shape for _, column in columns}) != 1 or columns[0][1].ndim != 1:
        raise InputError("the columns must be one-dimensional and equally long")
    split: list[tuple[str, Array]] = []
    for name, column in columns:
        if np.iscomplexobj(column):
            unit = "".join(re.findall(r" \(.*\)$", name))
            split += [(f"real{unit}", column.real), (f"imag{unit}", column.imag)]
        else:
            split.append((name, column))
    header = (-1, [name for name, _ in split])
    if any(column.dtype.kind not in "iuf" for _, column in split):
        cells = zip(*(column.tolist() for _, column in split), strict=True)
        return from_cells([header, *enumerate(cells)], mark)
    grid, body = from_cells([header], mark), np.column_stack([column for _, column in split])
    grid.values = np.vstack([grid.values, body])
    grid.rows = np.arange(len(body) + 1)
    grid.widths = np.append(grid.widths, np.full(len(body), len(split)))
    return grid


def _columns_of(source: Any) -> list[tuple[str, Array]]:
    if isinstance(source, xr.DataArray):
        source = source.to_dataset(name=source.name or "value")
    if isinstance(source, xr.Dataset):
        return [
            (f"{name} ({unit})" if (unit := v.attrs.get("units")) else str(name), v.values)
            for name, v in {**source.coords, **source.data_vars}.items()
            if v.ndim and name not in ("reading", "row")
        ]
    if isinstance(source, pd.Series):
        source = source.to_frame()
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index() if any(source.index.names) else source
        return [(n if isinstance(n, str) else "", np.asarray(x)) for n, x in frame.items()]
    if isinstance(source, Mapping):
        return [(str(name), np.asarray(column)) for name, column in source.items()]
    if isinstance(source, tuple):
        return [("", np.asarray(column)) for column in source]
    if isinstance(source, np.ndarray) and source.dtype.names:
        return [(name, source[name]) for name in source.dtype.names]
    if isinstance(source, np.ndarray | list):
        try:
            array = np.asarray(source)
        except ValueError:
            raise InputError("the rows must be equally long") from None
        if array.ndim == 2:
            return [("", column) for column in array.T]
    raise InputError(
        f"cannot read a {type(source).__name__}: give a path, a DataFrame, an xarray object, "
        "a dict or tuple of columns, or an array with one reading a row"
    )
