"""Writing tables that are safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

import xarray as xr

from rhofit._base.checks import Array

_STRETCH = 100_000


def table_csv(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([_cell(value) for value in row] for row in chain([header], rows))
    return text.getvalue()


def dataset_csv(data: xr.Dataset) -> str:
    """The variables along `reading`. A header has a unit only where reading it back needs one."""
    header = [f"{name} (rad)" if "phase" in name else name for name in map(str, data.data_vars)]
    return table_csv(header, _rows([x.values for x in data.values()]))


def _rows(columns: Sequence[Array]) -> Iterator[tuple[Any, ...]]:
    """A stretch at a time, since a long trace would not fit in memory as Python's numbers."""
    for start in range(0, len(columns[0]), _STRETCH):
        yield from zip(*(x[start : start + _STRETCH].tolist() for x in columns), strict=True)


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return "" if value != value else f"{value:.12g}"
    # A spreadsheet would run such text as a formula.
    if isinstance(value, str) and value.lstrip()[:1] in ("=", "+", "-", "@"):
        return f"'{value}"
    return value
