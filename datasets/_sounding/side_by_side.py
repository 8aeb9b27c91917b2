"""Whether columns whose names are not known are stations."""

import re
from collections import Counter
from string import ascii_uppercase

from rhofit.datasets._sounding import names
from rhofit.datasets._tables.questions import Question
from rhofit.datasets._tables.table import Table

_MOST_NAMED = 6
_CODE = re.compile(r"\W*[^\W\d_]{0,4}[\W_]*\d[\d\W_]*[^\W\d_]{0,3}\d*")


def resistivity_columns(table: Table, unknown: list[int], ask: bool) -> list[int]:
    """Those that the sheet marks as stations or as resistivities. A lone column needs no mark."""
    if len(unknown) < 2:
        return unknown
    if "rhoa" in names.kinds(table.title(range(unknown[0], unknown[0] + 1))):
        return unknown
    headers = {i: table.headers[i] for i in unknown}
    # IP1 beside VES1 is no station, but SP1 beside SP2 is one.
    headers = {i: h for i, h in headers.items() if "other" not in names.kinds(h)} or headers
    worded = [i for i, h in headers.items() if names.kinds(h) & {"rhoa", "station", "direction"}]
    found = sorted({*worded, *_series(headers, worded)})
    if found or len(headers) == 1 or not ask:
        return found or list(headers)[: len(headers) == 1]
    labels = " and ".join(map(table.label, unknown[:_MOST_NAMED]))
    raise Question(
        f"nothing tells what {labels} hold. If all are stations, give their unit with --units "
        "rhoa=UNIT",
        table,
        "rhoa resistance voltage,current",
    )


def _series(headers: dict[int, str], worded: list[int]) -> list[int]:
    """Names like P1, P2 and K7; A, B and C; or Kouto 1 and Kouto 2."""
    coded = [i for i, header in headers.items() if _CODE.fullmatch(names.without_unit(header))]
    letters = {names.without_unit(header): i for i, header in headers.items()}
    lettered = [letters[x] for x in ascii_uppercase[: len(letters)] if x in letters]
    stems = {i: names.stem(h) for i, h in headers.items() if h and i not in coded}
    families = [stem for stem, count in Counter(stems.values()).items() if count > 1]
    # Two families are more likely two quantities.
    family = [i for i, stem in stems.items() if [stem] == families]
    found = coded + family + lettered * ("A" in letters and "B" in letters)
    return found if len({*found, *worded}) > 1 else []
