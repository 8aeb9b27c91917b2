"""WinResist's result (.rst): the array, a name, the fitted layers, and then the readings."""

import re

from rhofit._base.checks import InputError
from rhofit.datasets._tables.source import Source, words
from rhofit.datasets._tables.table import Table

_HEADER = re.compile(r"\s*Raw\s+Dist\.?\s+Raw\s+Res", re.IGNORECASE)
_SPACINGS = {"schlumberger": "AB/2 (m)", "wenner": "a (m)"}


def tables(source: Source) -> list[Table]:
    head = source.head.splitlines()
    if (start := next((i for i, line in enumerate(head) if _HEADER.match(line)), None)) is None:
        return []
    array = "".join(words(source.head.lower())[:1])
    if array not in _SPACINGS:
        raise InputError(
            f"of WinResist's arrays only Schlumberger and Wenner are read, not {array!r}"
        )
    headers = [_SPACINGS[array], "rhoa (ohm-m)"]
    below = enumerate(source.lines[start + 1 :], start=start + 1)
    records = [(index, words(line)[:2]) for index, line in below]
    note = "The raw readings are read; the smoothed ones and the fitted layers are not."
    return [source.table(headers, records, aliases=dict(enumerate(headers)), notes=(note,))]
