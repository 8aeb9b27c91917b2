"""From a path to text or to a workbook's cells."""

import codecs
import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rhofit._base.checks import InputError

MOST_BYTES = 500_000_000
MOST_CELLS = 200_000_000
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
        raise InputError(f"the file has {size / 1e6:.0f} MB; the limit is {MOST_BYTES // 10**6} MB")
    if size == 0:
        raise InputError("the file is empty")


def is_workbook(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_workbook(path: Path) -> dict[str, list[list[Any]]]:
    """Each sheet's rows, from the first row and column."""
    from python_calamine import CalamineWorkbook

    try:
        if zipfile.is_zipfile(path):
            _check_unpacked_size(path)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        return {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
        }
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine is not an Exception.
        raise InputError(f"the workbook is damaged or protected: {error}") from None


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
    if scores[0] != scores[1]:
        return _CODE_PAGES[scores.index(max(scores))]
    if not re.search(rb"[\xc0-\xff]{2}", sample):
        return _CODE_PAGES[0]
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[A-Za-z\xc0-\xff]*[\xc0-\xff][A-Za-z\xc0-\xff]*", sample))
    guess = from_bytes(words, cp_isolation=list(_CODE_PAGES)).best()
    return guess.encoding if guess else _CODE_PAGES[0]


def _check_unpacked_size(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        if (size := sum(member.file_size for member in archive.infolist())) > MOST_BYTES:
            raise InputError(
                f"the workbook unpacks to {size / 1e6:.0f} MB; "
                f"the limit is {MOST_BYTES // 10**6} MB"
            )
        for name in archive.namelist():
            with archive.open(name) as member:
                extent = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', member.read(4096))
            if extent:
                columns = sum((c - 64) * 26**i for i, c in enumerate(reversed(extent[1])))
                if columns * int(extent[2]) > MOST_CELLS:
                    raise InputError(
                        f"a sheet reaches to cell {(extent[1] + extent[2]).decode()}; the limit "
                        f"is {MOST_CELLS:,} cells. Delete the stray cells far from the table"
                    )
