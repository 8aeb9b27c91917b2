"""Numbers as people type them: decimal commas, grouped thousands, odd minus signs."""

import math
import re
from collections.abc import Iterable

from rhofit._base.checks import InputError
from rhofit.datasets._tables.units import parse_unit

_CLEANUP = str.maketrans(
    {"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": " ", "'": " "}
    | dict.fromkeys("dDЕе", "e")
    | {chr(ord(plain) + 0xFEE0): plain for plain in "0123456789+-.,"}  # full-width forms
)
_EXPONENT = r"(?:[eE][-+]?[0-9]+)?"
_NUMBER = re.compile(
    rf"[-+]?(?:(?:[0-9]+\.?|[0-9]*[.,][0-9]+){_EXPONENT}"
    r"|[1-9][0-9]{0,2}([ .,])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?)"
)
_EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_WITH_UNIT = re.compile(r"([-+−]?[0-9.,]+(?:[eE][-+]?[0-9]+)?)[ \u00a0\u202f]*([^\d\s.,].{0,12})")
_OTHER_MARK = {".": ",", ",": "."}


def numeral(text: str) -> str | None:
    """`text` tidied, if it is a number under some convention."""
    tidy = text.translate(_CLEANUP).strip()
    return tidy if _NUMBER.fullmatch(tidy) else None


def split_quantity(text: str) -> tuple[str, str]:
    """The `numeral` and the unit of text like `2.5 mV`; both empty if it is not like that."""
    match = _WITH_UNIT.fullmatch(text.strip())
    # 2A is more likely a name.
    if not match or not parse_unit(match[2]) or re.fullmatch(r"\d+[A-UW-Z]", text):
        return "", ""
    return (tidy, match[2]) if (tidy := numeral(match[1])) else ("", "")


def infinity(text: str) -> float | None:
    if text.lstrip("+-−").casefold() not in ("inf", "infinity", "∞"):
        return None
    return -math.inf if text[0] in "-−" else math.inf


def is_missing(text: str) -> bool:
    """Whether a cell says that there is no value."""
    words: tuple[str, ...] = (
        "",
        "nan",
        "na",
        "n/a",
        "n.a.",
        "null",
        "none",
        "-",
        "--",
        "—",
        "–",
        "?",
    )
    words += ("---", "*", "nd", "n.d.", "n/d", "nil", "missing", "-nan")
    return text.strip().casefold() in words or is_sheet_error(text)


def is_total(text: str) -> bool:
    words = ("total", "totals", "sum", "mean", "average", "promedio", "moyenne", "итого", "среднее")
    return text.strip(" :").casefold() in words


def is_sheet_error(text: str) -> bool:
    return bool(re.fullmatch(r"#\S+[!?]|#N/[AD]|#Н/Д|Err:\d+", text.strip()))


def decimal_marks(numerals: Iterable[str]) -> set[str]:
    """The marks that can only be decimal marks, given how they are used."""
    marks = set()
    for text in numerals:
        last = max(text.rfind("."), text.rfind(","))
        if last >= 0 and not _EITHER_WAY.fullmatch(text):
            mark = text[last]
            marks.add(mark if text.count(mark) == 1 else _OTHER_MARK[mark])
    return marks


def to_float(text: str, decimal: str | None, place: str) -> float:
    """The value of a `numeral`. `decimal` settles 1,234 and 1.234; without it they are refused."""
    if _EITHER_WAY.fullmatch(text):
        if decimal is None:
            whole, fraction = re.split("[.,]", text)
            raise InputError(
                f"{place}: {text} may mean {whole}.{fraction} or {whole}{fraction}; "
                "settle it with --decimal point or --decimal comma"
            )
        mark = decimal
    else:
        mark = next(iter(decimal_marks([text])), ".")
    value = float(text.replace(" ", "").replace(_OTHER_MARK[mark], "").replace(mark, "."))
    return value if math.isfinite(value) else math.inf
