"""Exports of the Bode 100, whose headers read like `Trace 1: Impedance: Real (Ω)`."""

import re
from dataclasses import replace

from rhofit._base.checks import InputError
from rhofit.datasets._spectrum.formats.headed import first_of_each, tables_with
from rhofit.datasets._tables.source import Source
from rhofit.datasets._tables.table import Table

_TRACE = r"Trace ?\d+: *(\w+): *([^(]*)(.*)"
_SYMBOLS = {"impedance": "Z", "admittance": "Y", "reflection": "S11"}


def tables(source: Source) -> list[Table]:
    return [_with_roles(table) for table in tables_with(source, _TRACE)]


def _with_roles(table: Table) -> Table:
    aliases = {0: table.headers[0]}
    for i, header in enumerate(table.headers):
        if (trace := re.match(_TRACE, header)) and (symbol := _SYMBOLS.get(trace[1].lower())):
            of_the_measurement = trace[2].strip() in ("Real", "Imaginary", "Magnitude", "Phase")
            unit = trace[3].replace("()", "")
            aliases[i] = f"{trace[2]} {symbol * of_the_measurement} {unit}"
    if len(aliases) == 1:
        raise InputError("this Bode 100 export has no impedance, admittance or reflection")
    return replace(table, aliases=first_of_each(aliases))
