"""What the words of an unknown header, such as `res_ns_ohm`, suggest about its column."""

import re

from rhofit.datasets._sounding.vocabulary import NOT_A_READING
from rhofit.datasets._tables import vocabulary as words
from rhofit.datasets._tables.logarithms import split_logarithm
from rhofit.datasets._tables.table import Table
from rhofit.datasets._tables.units import fold, parse_unit, skeleton
from rhofit.datasets._tables.vocabulary import split_unit

_WORDS = {
    kind: re.compile(skeleton(pattern))
    for kind, pattern in {
        "error": words.ERROR,
        "resistance": "r|resistance|resistencia",
        "voltage": words.VOLTAGE.pattern,
        "current": words.CURRENT.pattern,
        "rhoa": r"rhoa?|roa?|resistivi\w+|app?|apparente?|aparente",
        "filler": r"res|measured|reading|lectura|leitura|repeat|trial|dire[cç]\w+",
        "observed": r"obs|observ(ed|ad[ao]|ee)",
        "model": r"calc\w*|computed|model\w*|fit(ted)?|theor\w*|synth\w*|smooth\w*|pred\w*",
        "mean": r"mean|avg|average|moy(enne)?|promedio|media|сред\w*",
        "other": NOT_A_READING,
        "station": words.STATION.pattern,
        "direction": r"ns|sn|ew|we|north|south|east|west|norte|sur|este|oeste|nord|sud|est|ouest",
        "geometry": r"mn|inner|dipole|spacing|spread|electrodes?",
    }.items()
}
_ARRAYS = {
    "Wenner": "wenner|веннер",
    "Schlumberger": "schlumberger|шлюмберже",
    "dipole": r"pol[eo]\W?(di)?pol[eo]",
}
_FUNCTION = re.compile(r"\s*(1\s*/\s*\D|sqrt|√)", re.IGNORECASE)
_MARKS = {"mean", "observed", "model", "other", "station", "direction", "geometry"}
"""The kinds of word that distinguish a column from similar ones."""


def role(header: str) -> str | None:
    """The column's role: empty if nothing tells, and None if it is no reading."""
    found, unit_text = kinds(header), split_unit(header)[1]
    unit = parse_unit(unit_text, ("resistance", "resistivity"))
    if "error" in found:
        return "error"
    if ("other" in found and not any(map(str.isdigit, header))) or _FUNCTION.match(header):
        return None
    if unit:
        return "rhoa" if unit.dimension == "resistivity" or "rhoa" in found else "resistance"
    roles = found & {"resistance", "voltage", "current"}
    # A letter or two alone may be anything, unless a number or a unit goes with them.
    plain = tag(header).isdigit() or not tag(header) or unit_text or "resist" in header.casefold()
    return roles.pop() if len(roles) == 1 and plain else ""


def kinds(header: str) -> set[str]:
    parts = _split(header)
    found = {kind for word in parts for kind in _kinds(word)}
    # N-S is one word.
    found |= _kinds("".join(parts)) & {"direction"}
    # Obs alone heads remarks.
    return found - {"other"} if "observed" in found and len(parts) > 1 else found


def tag(header: str) -> str:
    """What distinguishes the column from similar ones: the ns of res_ns_ohm, or the 2 of R2."""
    return " ".join(word for word in _split(header) if not _kinds(word) - _MARKS)


def stem(header: str) -> str:
    return "".join(word for word in _split(header) if not word.isdigit())


def without_unit(header: str) -> str:
    header = split_logarithm(header)[1]
    return header if re.search("( [A-H]|[ _](S|ns|NS))$", header) else split_unit(header)[0]


def arrays(table: Table) -> set[str]:
    """The arrays that the sheet's words name."""
    texts = (*table.notes, *(text for row in table.grid.text.values() for text in row.values()))
    said = " ".join(texts).casefold()
    return {name for name, pattern in _ARRAYS.items() if re.search(pattern, said)}


def is_length(header: str) -> bool:
    return parse_unit(split_unit(header)[1], ["length"]) is not None


def is_share_of_ab(header: str) -> bool:
    """AB/3 and AB/4 are rough depths."""
    return bool(re.search(r"ab/\d", fold(header)))


def _split(header: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", without_unit(header))


def _kinds(word: str) -> set[str]:
    return {kind for kind, pattern in _WORDS.items() if pattern.fullmatch(fold(word))}
