"""VEZFILE: blocks from #curve to #endcurve, each with a name, X Y Z and the readings.

A reading is AB/2 and ρa, or AB/2, MN/2, K, U, the meter's range, I and ρa. `;` starts a comment.
"""

from typing import Any

from rhofit._base.checks import InputError
from rhofit.datasets._tables.source import Source, words
from rhofit.datasets._tables.table import Table

_HEADERS = ("AB/2 (m)", "MN/2 (m)", "K", "U", "D", "I", "rhoa (ohm-m)", "station", "X", "Y", "Z")
# U is a share of the range D, so K·U/I is not the resistivity.
_ALIASES = {i: header for i, header in enumerate(_HEADERS) if header not in ("K", "U", "D", "I")}


def tables(source: Source) -> list[Table]:
    if not source.head.upper().startswith("VEZFILE"):
        return []
    records, names = list[tuple[int, list[Any]]](), list[str]()
    labels: list[str] | None = None
    for index, line in enumerate(source.lines):
        line = line.partition(";")[0].strip()
        if line.lower() in ("#curve", "#endcurve"):
            labels = [] if line.lower() == "#curve" else None
        elif labels is None or not line:
            continue
        elif ":" not in line:
            records.append((index, [*_reading(words(line), index), *labels]))
        elif labels:
            labels[1:] = words(line.partition(":")[2])[:3]
        else:
            name = line.partition(":")[2].strip()
            labels.append(f"{name} ({len(names) + 1})" if name in names else name)
            names.append(name)
    if not records:
        raise InputError("this VEZFILE has no readings between #curve and #endcurve")
    return [source.table(_HEADERS, records, aliases=_ALIASES)]


def _reading(cells: list[str], index: int) -> list[str]:
    if len(cells) not in (2, 7):
        raise InputError(f"row {index + 1} has {len(cells)} cells; a VEZFILE has 2 or 7")
    return cells if len(cells) == 7 else [cells[0], *[""] * 5, cells[1]]
