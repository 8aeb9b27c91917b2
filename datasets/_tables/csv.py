"""Writing tables that are safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

import xarray as xr


def table_csv(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([_cell(value) for value in row] for row in (header, *rows))
    return text.getvalue()


def dataset_csv(data: xr.Dataset) -> str:
    """The variables along `reading`. A header has a unit only where reading it back needs one."""
    header = [f"{name} (rad)" if "phase" in name else name for name in map(str, data.data_vars)]
    return table_csv(header, zip(*(x.values.tolist() for x in data.values()), strict=True))


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return "" if value != value else f"{value:.12g}"
    # A spreadsheet would run such text as a formula.
    if isinstance(value, str) and value.lstrip()[:1] in ("=", "+", "-", "@"):
        return f"'{value}"
    return value
