"""The sweeper's CSV of Zurich Instruments' LabOne: a row for each quantity of each sweep (chunk).

Points that the sweep has not reached are NaN.
"""

import re

import numpy as np

from rhofit._base.checks import InputError
from rhofit.datasets._tables.source import Source
from rhofit.datasets._tables.table import Table

_HEADER = re.compile(r'\W*chunk"?([;,\t])\W*timestamp\W+size\W+fieldname', re.IGNORECASE)
_FORMS = (
    {"frequency": "frequency (Hz)", "realz": "real (ohm)", "imagz": "imag (ohm)"},
    {"frequency": "frequency (Hz)", "absz": "amplitude (ohm)", "phasez": "phase (rad)"},
)
_NAME = 3
"""The column of a row's name, which its values follow."""


def tables(source: Source) -> list[Table]:
    if not (header := next(filter(None, map(_HEADER.match, source.head.splitlines())), None)):
        return []
    grid, chunks = source.split(source.lines, header[1]), list[dict[str, int]]()
    for index in sorted(grid.text):
        if np.isfinite(grid.values[index, 0]) and (name := grid.text[index].get(_NAME)):
            if not chunks or name in chunks[-1]:
                chunks.append({})
            chunks[-1][name] = index
    form = next((x for x in _FORMS if all(x.keys() <= chunk.keys() for chunk in chunks)), None)
    if form is None:
        raise InputError(
            "this LabOne export lacks frequency with realz and imagz, or absz and phasez"
        )
    records = []
    for chunk in chunks:
        points = grid.values[[chunk[name] for name in form], _NAME + 1 :].T
        row = int(grid.rows[chunk["frequency"]]) - 1
        records += [(row, point) for point in points[np.isfinite(points).all(axis=1)].tolist()]
    aliases, note = (
        dict(enumerate(form.values())),
        "Each sweep's rows become columns, without the points that are NaN.",
    )
    return [source.table(list(form), records, aliases=aliases, notes=(note,))]
