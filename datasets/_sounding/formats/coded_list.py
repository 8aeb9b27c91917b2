"""The input of older sounding programs: a title, the array's code, then pairs of a spacing and ρa
that `0 0` ends. Further soundings may follow.
"""

import re

from rhofit._base.checks import InputError
from rhofit.datasets._tables.source import Source, words
from rhofit.datasets._tables.table import Table

_ARRAYS = {"1": ("Schlumberger", "AB/2 (m)"), "2": ("Wenner", "a (m)")}
_END = re.compile(r"\s*0([.,]0*)?[\s,;]+0([.,]0*)?\s*")
_CODE = re.compile(r"\s*(\d)[\s,;]*")


def tables(source: Source) -> list[Table]:
    if len(source.lines) < 4 or not _CODE.fullmatch(source.lines[1]):
        return []
    lines = [(i, line) for i, line in enumerate(source.lines) if line.strip() or i == 0]
    found = []
    while len(lines) > 2 and (code := _CODE.fullmatch(lines[1][1])):
        end = next((at for at, (_, line) in enumerate(lines) if _END.fullmatch(line)), 0)
        records = [(index, _pair(line)) for index, line in lines[2:end]]
        if not records or any(len(cells) != 2 or cells[0][0].isalpha() for _, cells in records):
            break
        if code[1] not in _ARRAYS:
            raise InputError(
                f"only the array codes 1, Schlumberger, and 2, Wenner, are read, not {code[1]}"
            )
        array, spacing = _ARRAYS[code[1]]
        headers = [spacing, "rhoa (ohm-m)", "station"]
        named = [(index, [*cells, lines[0][1].strip()]) for index, cells in records]
        note = f"The array code {code[1]} means {array}."
        found.append(source.table(headers, named, notes=(note,)))
        lines = lines[end + 1 :]
    unread = f"The text from row {lines[0][0] + 1} on is not read." if lines else ""
    return [table.noted(unread) if unread else table for table in found]


def _pair(line: str) -> list[str]:
    """A comma is a decimal mark unless the pair needs it as its separator."""
    cells = [cell.rstrip(",") for cell in words(line, ";") if cell != ","]
    return cells if len(cells) > 1 else words(line, ",")
