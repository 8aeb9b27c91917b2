"""From a path to text, and the limits on a file's size."""

import codecs
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rhofit._base.checks import InputError

# Chosen so that a file just within all of them is read in 4 GB.
MOST_BYTES = 250_000_000
MOST_LINES = 12_100_000
MOST_COLUMNS = 5000
MOST_CELLS = 50_000_000
MOST_MIXED_CELLS = 2_000_000
"""Those read one by one: in workbooks, and on lines that hold more than plain numbers."""
_MOST_TOML_BYTES = 1_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1251")
_SAMPLE = 20_000


def check_file(path: Path) -> None:
    if not path.is_file():
        raise InputError("this is a folder, not a file" if path.is_dir() else "no such file")
    if (size := path.stat().st_size) > MOST_BYTES:
        raise InputError(f"the file has {size:,} bytes; the limit is {MOST_BYTES // 10**6} MB")
    if size == 0:
        raise InputError("the file is empty")


def check_extent(rows: int, columns: int) -> None:
    if columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        raise InputError(
            f"the table spans {rows:,} rows and {columns:,} columns; the limits are "
            f"{MOST_COLUMNS:,} columns and {MOST_CELLS:,} cells. Delete what is not needed, such "
            "as stray cells far from the table"
        )


def check_mixed_cells(count: int) -> None:
    if count > MOST_MIXED_CELLS:
        raise InputError(
            f"there are over {MOST_MIXED_CELLS:,} cells in a workbook or among text, which is the "
            "limit; save the columns of numbers alone as CSV"
        )


def read_text(path: Path, encoding: str | None, sense: Callable[[str], int]) -> tuple[str, str]:
    """The text and its encoding. `sense` counts known words, to choose between code pages."""
    raw = path.read_bytes()
    encoding = encoding or _declared_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"the file is not {encoding} ({error}); set --encoding") from None
        encoding = _code_page(raw[:_SAMPLE], sense)
        text = raw.decode(encoding, errors="replace")
    text = text.rstrip("\x00\x1a").lstrip("\ufeff")
    if "\x00" in text:
        raise InputError("the file is binary, not a table; export it as CSV, text or a workbook")
    return text, encoding or "utf-8"


def read_toml(path: Path) -> dict[str, Any]:
    """TOML is UTF-8, but Windows editors also save UTF-16 and code pages."""
    try:
        check_file(path)
        if path.stat().st_size > _MOST_TOML_BYTES:
            raise InputError(f"it is larger than the limit of {_MOST_TOML_BYTES // 10**6} MB")
        try:
            text = read_text(path, None, lambda text: 0)[0]
        except InputError:
            raise InputError("it is not text in a known encoding; save it as UTF-8") from None
        return tomllib.loads(text)
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(str(error)) from None


def _declared_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    even, odd = raw[:_SAMPLE:2], raw[1:_SAMPLE:2]
    if odd.count(0) > 0.5 * len(odd) and even.count(0) < 0.05 * len(even):
        return "utf-16-le"
    if even.count(0) > 0.5 * len(even) and odd.count(0) < 0.05 * len(odd):
        return "utf-16-be"
    return None


def _code_page(sample: bytes, sense: Callable[[str], int]) -> str:
    scores = [sense(sample.decode(page, errors="replace")) for page in _CODE_PAGES]
    if sense(sample.decode("gbk", errors="replace")) > max(scores):
        return "gbk"
    if scores[0] != scores[1]:
        return _CODE_PAGES[scores.index(max(scores))]
    if not re.search(rb"[\xc0-\xff]{2}", sample):
        return _CODE_PAGES[0]
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[A-Za-z\xc0-\xff]*[\xc0-\xff][A-Za-z\xc0-\xff]*", sample))
    guess = from_bytes(words, cp_isolation=list(_CODE_PAGES)).best()
    return guess.encoding if guess else _CODE_PAGES[0]
