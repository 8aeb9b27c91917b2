"""The older SIP-Fuchs result file: calibration numbers, settings, and then the spectrum.

Its header is spaced out by blanks while the readings have tabs, and its phase is in degrees.
"""

import re
from itertools import takewhile

from rhofit.datasets._tables.source import Source, words
from rhofit.datasets._tables.table import Table

_HEADER = re.compile(
    r"\s*(Freq\.? ?/ ?Hz)\s+(App\.? ?Res\.? ?/ ?\S+)\s+(Phase ?/ ?\S+)\s+(Error Res\.? ?/ ?\S+)\s+"
    r"(Error Ph\.? ?/ ?\S+)(.*)"
)


def tables(source: Source) -> list[Table]:
    found = []
    for start, line in enumerate(source.lines):
        if header := _HEADER.match(line):
            *names, rest = header.groups()
            below = enumerate(source.lines[start + 1 :], start=start + 1)
            # Further sections start with a word.
            rows = takewhile(lambda row: not re.match(r"\s*(?!NaN)[A-Za-z\[]", row[1]), below)
            headers = [*names, *re.split(r"\s{2,}|\t", rest.strip())]
            records = [(index, words(text)) for index, text in rows if text.strip()]
            found += [source.table(headers, records)] if records else []
    return found
