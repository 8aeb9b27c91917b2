"""From a workbook to its sheets' cells, as the user sees them."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from rhofit._base.checks import InputError, require_known
from rhofit.datasets._tables import files
from rhofit.datasets._tables.grid import Grid, from_cells
from rhofit.datasets._tables.ods import Rows, read_ods, shown_as_percent

MOST_UNPACKED_BYTES = 150_000_000
Sheets = tuple[dict[str, Rows], set[str]]
"""The sheets by name, and the names of the hidden ones."""


def is_workbook(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def workbook_grids(path: Path, sheet: str | None, mark: str | None) -> list[Grid]:
    """The chosen sheet, or all that are not hidden."""
    try:
        formatted = _with_formats(path) if zipfile.is_zipfile(path) else None
        sheets, hidden = formatted or _values_alone(path)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine is not an Exception.
        raise InputError(f"the workbook is damaged or protected: {error}") from None
    if sheet is not None:
        numbered = {str(i): name for i, name in enumerate(sheets, start=1)}
        sheet = sheet if sheet in sheets else numbered.get(sheet, sheet)
        require_known("sheet", [sheet], sheets)
    chosen = [name for name in sheets if name not in hidden] if sheet is None else [sheet]
    grids = [from_cells(_records(sheets[name]), mark, name=name) for name in chosen]
    for grid in grids:
        grid.hides_percent = formatted is None
        if hidden and sheet is None:
            names = ", ".join(map(repr, sorted(hidden)))
            grid.notes.append(f"Hidden sheets are not read: {names} (see --sheet).")
    return grids


def _records(rows: Rows) -> Iterator[tuple[int, list[Any]]]:
    """The rows, with one empty row for each run of them."""
    for index, cells in rows.items():
        if index and index - 1 not in rows:
            yield index - 1, []
        yield index, cells


def _with_formats(path: Path) -> Sheets | None:
    with zipfile.ZipFile(path) as archive:
        if (size := sum(member.file_size for member in archive.infolist())) > MOST_UNPACKED_BYTES:
            raise InputError(
                f"the workbook unpacks to {size / 1e6:.0f} MB; the limit is "
                f"{MOST_UNPACKED_BYTES // 10**6} MB. Save the table as CSV"
            )
        if "content.xml" in archive.namelist():
            return read_ods(archive)
        parts = [archive.read(name) for name in archive.namelist() if "worksheets/" in name]
    files.check_mixed_cells(sum(part.count(b"</c>") for part in parts))
    try:
        return _read_xlsx(path)
    except InputError:
        raise
    except Exception:
        # openpyxl refuses flawed styles and xlsb, whose values calamine can still give.
        for part in parts:
            _check_rectangle(part)
        return None


def _check_rectangle(sheet: bytes) -> None:
    """calamine fills all of it, and aborts the process if memory runs out."""
    if extent := re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', sheet[:4096]):
        columns = sum((c - 64) * 26**i for i, c in enumerate(reversed(extent[1])))
        files.check_extent(int(extent[2]), columns)


def _read_xlsx(path: Path) -> Sheets:
    from openpyxl import load_workbook

    sheets: dict[str, Rows] = {}
    with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
        with closing(load_workbook(file, read_only=True, data_only=True)) as book:
            for sheet in book.worksheets:
                sheet.reset_dimensions()
                sheets[sheet.title] = rows = {}
                for index, row in enumerate(sheet.iter_rows()):
                    if row and (cells := _shown(row)):
                        rows[index] = cells
                        files.check_extent(len(rows), len(cells))
        return sheets, {sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"}


def _shown(row: Any) -> list[Any]:
    cells = ["" if cell.value is None else cell.value for cell in row]
    while cells and cells[-1] == "":
        cells.pop()
    for i, value in enumerate(cells):
        # A quoted or escaped % is only a label, and does not scale what is shown.
        if isinstance(value, int | float) and "%" in (form := row[i].number_format):
            cells[i] = shown_as_percent(value) if "%" in re.sub(r'"[^"]*"|\\.', "", form) else value
    return cells


def _values_alone(path: Path) -> Sheets:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    sheets, count = {}, 0
    for name in book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        files.check_mixed_cells(count := count + sheet.height * sheet.width)
        sheets[name] = dict(enumerate(sheet.to_python(skip_empty_area=False)))
    return sheets, {s.name for s in book.sheets_metadata if s.visible != SheetVisibleEnum.Visible}
