"""OpenDocument spreadsheets, read as a stream, since they store a million empty rows as one."""

import zipfile
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from rhofit.datasets._tables import files

Rows = dict[int, list[Any]]
"""The cells of each row that has any, by its index."""

_TABLE, _OFFICE, _STYLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "style", "text")
)


def read_ods(archive: zipfile.ZipFile) -> tuple[dict[str, Rows], set[str]]:
    """The sheets by name, and the names of the hidden ones."""
    sheets, hidden, hiding_styles = dict[str, Rows](), set[str](), set[str]()
    rows, index, count = Rows(), 0, 0
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == f"{_STYLE}style":
                if any(part.get(f"{_TABLE}display") == "false" for part in element):
                    hiding_styles.add(element.get(f"{_STYLE}name", ""))
            elif element.tag == f"{_TABLE}table-row":
                repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                if cells := _cells(element):
                    files.check_mixed_cells(count := count + repeats * len(cells))
                    rows |= dict.fromkeys(range(index, index + repeats), cells)
                index += repeats
                element.clear()
            elif element.tag == f"{_TABLE}table":
                sheets[name := element.get(f"{_TABLE}name", "")] = rows
                hidden |= {name} if element.get(f"{_TABLE}style-name") in hiding_styles else set()
                rows, index = {}, 0
    return sheets, hidden


def shown_as_percent(value: float) -> str:
    # With an exponent, so that 1.234 % cannot pass for grouped thousands.
    return f"{100 * value:.12e}%"


def _cells(row: Element) -> list[Any]:
    cells: list[Any] = []
    column = 0
    for cell in row:
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if (value := _value(cell)) != "":
            files.check_extent(1, column + repeats)
            cells += [""] * (column - len(cells)) + [value] * repeats
        column += repeats
    return cells


def _value(cell: Element) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " "
    shown = " ".join("".join(line.itertext()) for line in cell.findall(f"{_TEXT}p"))
    if kind not in ("float", "currency", "percentage") or shown.startswith(("#", "Err:")):
        return shown or cell.get(f"{_OFFICE}string-value", "")
    value = float(cell.get(f"{_OFFICE}value", "nan"))
    return shown_as_percent(value) if kind == "percentage" else value
