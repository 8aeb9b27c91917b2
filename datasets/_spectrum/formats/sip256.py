"""The result file of Radic's SIP256: under each reading, a spectrum for each remote unit.

Reading 0 is the calibration, and a unit that carried the current has NaN.
"""

import re
from collections.abc import Iterator

from rhofit._base.checks import InputError
from rhofit.datasets._tables.columns import row_list
from rhofit.datasets._tables.source import Source
from rhofit.datasets._tables.table import Table

_ROLES = ("frequency", "amplitude", "phase", "amplitude error", "phase error")
_LABEL = re.compile(r"\s*(Reading|Remote Unit):?\s*(\d+)")
# A wide number runs into the one before it, which has five decimals.
_CELL = re.compile(r"-?\d+[.,]\d{5}(?=\d+[.,])|NaN|-?[^\s-]+(?:(?<=[eE])-\d+)?")
_NOTE = "The calibration (reading 0) and the units without values are left out."
Records = list[tuple[int, list[str]]]


def tables(source: Source) -> list[Table]:
    if not re.search(r"^\s*SIP ?256|\[Messdaten SIP256\]", source.head):
        return []
    blocks = list(_blocks(source.lines))
    found = [
        _table(source, name, headers, records)
        for name, headers, records in blocks
        if not name.startswith("reading 0 ") and any(x[1:2] != ["NaN"] for _, x in records)
    ]
    if blocks and not found:
        raise InputError("this SIP256 file has no readings, but for its calibration and NaN")
    return found


def _table(source: Source, name: str, headers: list[str], records: Records) -> Table:
    # The program keeps the phase within ±90°, so noise can turn an amplitude negative.
    negative = [index for index, cells in records if "".join(cells[1:2]).startswith("-")]
    noisy = negative if len(negative) < len(records) else []
    warning = f"Left out because their amplitude is negative: {row_list(i + 1 for i in noisy)}."
    return source.table(
        headers,
        [record for record in records if record[0] not in noisy],
        name=name,
        gaps=True,
        notes=(f"This is {name}. {_NOTE}",),
        warnings=(warning,) * bool(noisy),
        aliases=dict(enumerate(headers)),
    )


def _blocks(lines: list[str]) -> Iterator[tuple[str, list[str], Records]]:
    """Each spectrum's name and headers, and a list that then fills with its rows."""
    labels, records = dict[str, int](), Records()
    for index, line in enumerate(lines):
        if label := _LABEL.match(line):
            labels[label[1]], records = int(label[2]), []
        elif len(labels) == 2 and line.lstrip().startswith("Freq"):
            name = f"reading {labels['Reading']} unit {labels['Remote Unit']}"
            yield name, _headers(line, index), records
        elif re.match(r"\s*\d", line):
            records.append((index, _CELL.findall(line)[: len(_ROLES)]))


def _headers(line: str, index: int) -> list[str]:
    # The degree sign does not survive every copy.
    units = [x if x.isascii() and x != "?" else "deg" for x in re.findall(r"/ ?(\S+)", line)]
    if len(units) < len(_ROLES):
        raise InputError(f"row {index + 1} must give the units of {', '.join(_ROLES)}")
    return [f"{role} ({unit})" for role, unit in zip(_ROLES, units, strict=False)]
