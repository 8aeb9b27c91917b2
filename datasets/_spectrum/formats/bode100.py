"""Exports of the Bode 100, whose headers read like `Trace 1: Impedance: Real (Ω)`, or in version 2
of its software like `TR1: Impedance (Real)`.
"""

import re
from dataclasses import replace

from rhofit._base.checks import InputError
from rhofit.datasets._spectrum.formats.headed import first_of_each, tables_with
from rhofit.datasets._tables.source import Source
from rhofit.datasets._tables.table import Table

_TRACE = r"(?:Trace|TR) ?\d+: *(\w+)(?:: *([^(]*)| *\((\w+)\)?)(.*)"
_SYMBOLS = {"impedance": "Z", "admittance": "Y", "reflection": "S11"}
_PARTS = {
    "real": "Real",
    "imag": "Imaginary",
    "mag": "Magnitude",
    "abs": "Magnitude",
    "phase": "Phase",
}
_UNITS = {"Z": "(ohm)", "Y": "(S)"}


def tables(source: Source) -> list[Table]:
    return [_with_roles(table) for table in tables_with(source, _TRACE)]


def _with_roles(table: Table) -> Table:
    aliases = {i: x for i, x in enumerate(table.headers) if x.lower().startswith("freq")}
    count = len(aliases)
    for i, header in enumerate(table.headers):
        if (trace := re.match(_TRACE, header, re.IGNORECASE)) and (
            symbol := _SYMBOLS.get(trace[1].lower())
        ):
            aliases[i] = _alias(symbol, (trace[2] or trace[3] or "").strip(), trace[4])
    if len(aliases) == count:
        raise InputError("this Bode 100 export has no impedance, admittance or reflection")
    return replace(table, aliases=first_of_each(aliases))


def _alias(symbol: str, name: str, rest: str) -> str:
    """`name` is a part of the measurement, or something worked out from it, such as Cp."""
    unit = rest.strip(" ()")
    unit = "(dB)" if "dB" in name else f"({unit})" if unit else ""
    part = next((part for start, part in _PARTS.items() if name.lower().startswith(start)), None)
    if part is None:
        return f"{name} {unit}"
    return f"{part} {symbol} {unit or (_UNITS.get(symbol, '') if part != 'Phase' else '')}"
