"""A file as the page shows it: the raw table, the reader's view of it, and the plotted data."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rhofit._app.series import as_read, series_of
from rhofit._base.options import settle
from rhofit.datasets._preview import preview
from rhofit.datasets._read import KINDS

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_CELL = 300, 60, 80


def sheet_of(kind: str, path: Path, options: Mapping[str, Any]) -> dict[str, Any]:
    names = settle(KINDS[kind].options, {})
    view = preview(kind, path, **{name: x for name, x in options.items() if name in names})
    cells, data = view.cells.iloc[:_MOST_ROWS, :_MOST_COLUMNS], view.data
    readings = None if data is None else as_read(data)

    def plain(text: str) -> str:
        return text.replace(f"{path.parent}{os.sep}", "")

    return {
        "columns": view.columns.iloc[:_MOST_COLUMNS].map(plain).to_dict("records"),
        "rows": cells.index.tolist(),
        "cells": [[str(cell)[:_LONGEST_CELL] for cell in row] for row in cells.values],
        "cut": cells.shape != view.cells.shape,
        "roles": view.roles,
        "stations": view.stations,
        "problem": plain(view.problem),
        "notes": [] if data is None else [plain(x) for x in data.attrs["notes"]],
        "warnings": [] if data is None else [plain(x) for x in data.attrs["warnings"]],
        "series": None if readings is None else series_of(kind, readings),
    }


def likely_kinds(path: Path) -> list[str]:
    """For a first choice of the model: those that read the file and find most roles in it."""
    views = {kind: preview(kind, path) for kind in KINDS}
    scores = {k: (x.data is not None, len(set(x.columns["role"]) - {""})) for k, x in views.items()}
    return [kind for kind, score in scores.items() if score == max(scores.values())]
