"""What the formats share that are plain tables with headers of their own."""

import re
from collections.abc import Mapping

from rhofit.datasets._spectrum.vocabulary import KEYS, SPECTRUM
from rhofit.datasets._tables.blocks import headed_tables
from rhofit.datasets._tables.source import Source
from rhofit.datasets._tables.table import Table
from rhofit.datasets._tables.vocabulary import recognise


def tables_with(source: Source, header: str) -> list[Table]:
    """The spectra that have a column whose header matches the pattern."""
    matches = re.compile(header, re.IGNORECASE).match
    return [
        table
        for grid in source.grids
        if any(matches(text) for row in grid.text.values() for text in row.values())
        for table in headed_tables(grid, SPECTRUM, KEYS)
        if any(map(matches, table.headers))
    ]


def first_of_each(aliases: Mapping[int, str]) -> dict[int, str]:
    """One column a role, since two traces may show the same quantity."""
    by_role = {}
    for i, alias in reversed(list(aliases.items())):
        if meaning := recognise(alias, SPECTRUM):
            by_role[meaning.role] = i, alias
    return dict(by_role.values())
