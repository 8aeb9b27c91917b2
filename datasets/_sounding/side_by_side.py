"""Whether columns whose names are not known are stations."""

import re
from collections import Counter
from string import ascii_uppercase

from rhofit.datasets._sounding import names
from rhofit.datasets._tables.questions import Question
from rhofit.datasets._tables.table import Table

_MOST_NAMED = 6
_MARK = re.compile(r"\d+|[ _-][A-Z]$")
_CODE = re.compile(r"\W*[^\W\d_]{0,4}[\W_]*\d[\d\W_]*[^\W\d_]{0,3}\d*")

_METER = re.compile(r"m[VA][ _]?\d+")
_ELECTRODES = {"C1", "C2", "P1", "P2"}


def resistivity_columns(table: Table, unknown: list[int], ask: bool) -> list[int]:
    """Those that the sheet marks as stations or as resistivities. A lone column needs no mark."""
    if len(unknown) < 2:
        return unknown
    if "rhoa" in names.kinds(table.title(range(unknown[0], unknown[0] + 1))):
        return unknown
    headers = {i: table.headers[i] for i in unknown}
    # IP1 beside VES1 is no station, but SP1 beside SP2 is one.
    headers = {i: h for i, h in headers.items() if "other" not in names.kinds(h)} or headers
    worded = [i for i, h in headers.items() if names.kinds(h) & {"station", "direction"}]
    resistive = [i for i, h in headers.items() if "rhoa" in names.kinds(h)]
    found = resistive or sorted({*worded, *_series(headers, worded)})
    if found or len(headers) == 1 or not ask:
        return found or list(headers)[: len(headers) == 1]
    labels = ", ".join(map(table.label, unknown[:_MOST_NAMED]))
    raise Question(
        f"it is unclear what these columns hold: {labels} (if all are stations, give their unit "
        "with --units rhoa=UNIT)",
        table,
        "rhoa resistance voltage,current",
    )


def _series(headers: dict[int, str], worded: list[int]) -> list[int]:
    """Names like P1, P2 and K7; A, B and C; or Kouto 1 and Kouto 2."""
    bare = {i: names.without_unit(header) for i, header in headers.items()}
    # M1 beside VES 1 is another quantity of that station.
    taken = {_digits(bare[i]) for i in worded}
    coded = [i for i in bare if _CODE.fullmatch(bare[i]) and _digits(bare[i]) not in taken]
    stems = {
        i: _MARK.sub("", name) for i, name in bare.items() if name and not _CODE.fullmatch(name)
    }
    families = [stem for stem, count in Counter(stems.values()).items() if count > 1]
    if any(map(_METER.fullmatch, bare.values())) or set(bare.values()) >= _ELECTRODES:
        return []
    # Two families are more likely two quantities, and so are V1 and J1.
    family = [i for i, stem in stems.items() if [stem] == families]
    mixed = len({bool(names.kinds(headers[i]) & {"voltage", "current"}) for i in coded}) > 1
    letters = [i for i in bare if bare[i] in tuple(ascii_uppercase[: len(bare)])]
    found = coded * (not mixed) + family + letters * ({"A", "B"} <= set(bare.values()))
    # A column that comes before them may be the resistivity, and they its chargeabilities.
    leads = min(headers) in found or bool(worded)
    return found if leads and len({*found, *worded}) > 1 else []


def _digits(name: str) -> str:
    return "".join(filter(str.isdigit, name))
