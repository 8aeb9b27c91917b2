"""Exports of Digilent WaveForms' impedance analyser, whose headers read like `Trace Rs (Ohm)`."""

from dataclasses import replace

from rhofit.datasets._spectrum.formats.headed import first_of_each, tables_with
from rhofit.datasets._tables.source import Source
from rhofit.datasets._tables.table import Table


def tables(source: Source) -> list[Table]:
    found = tables_with(source, r"Trace (\|[ZY]\||[RXCLGB][sp]|th|θ) ?\(")
    return [replace(table, aliases=first_of_each(_aliases(table))) for table in found]


def _aliases(table: Table) -> dict[int, str]:
    """Reference traces have other prefixes, and stay unknown. Some versions write ° as *."""
    names = (header.removeprefix("Trace ").replace("(*)", "(deg)") for header in table.headers)
    aliases = dict(enumerate(names))
    # The phase is that of Z, also beside |Y|.
    return {i: alias for i, alias in aliases.items() if not alias.startswith("|Y|")}
