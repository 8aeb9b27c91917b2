"""The CSV of Keysight's E4990A and E4991B: a column for each trace's `-data` and its `-mem`."""

from dataclasses import replace

from rhofit.datasets._spectrum.formats.headed import first_of_each, tables_with
from rhofit.datasets._tables.source import Source
from rhofit.datasets._tables.table import Table


def tables(source: Source) -> list[Table]:
    return [_with_roles(table) for table in tables_with(source, r".*-data$")]


def _with_roles(table: Table) -> Table:
    aliases = {
        i: header[: -len("-data")] if header.lower().endswith("-data") else header
        for i, header in enumerate(table.headers)
        if not header.lower().endswith("-mem")
    }
    return replace(table, aliases=first_of_each(aliases))
