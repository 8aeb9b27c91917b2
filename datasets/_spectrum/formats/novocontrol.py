"""Novocontrol WinDETA's ASCII export: any choice of Zs, Sig, Eps and more, each with ' and ''.

Zp' and Zp'' belong to a parallel circuit and are not the parts of Z, so they stay unknown.
"""

from dataclasses import replace

import numpy as np

from rhofit.datasets._spectrum.formats.headed import tables_with
from rhofit.datasets._tables.source import Source
from rhofit.datasets._tables.table import Table


def tables(source: Source) -> list[Table]:
    found = tables_with(source, r"(Sig|Zs|Zp|Eps)'")
    return [_with_roles(table) for table in found if "Freq. [Hz]" in table.headers]


def _with_roles(table: Table) -> Table:
    # Modulus is the electric modulus, and Phi may be the loss angle.
    known = ("Freq", "Zs'", "Sig'", "Eps'", "Cp'", "Tan", "|Z")
    aliases = {i: header for i, header in enumerate(table.headers) if header.startswith(known)}
    for i, header in aliases.items():
        # Its samples are capacitors, for which exports give Sig'' either sign.
        if header.startswith("Sig''") and np.nansum(np.sign(table.values[:, i])) < 0:
            aliases[i] = f"-{header}"
    return replace(table, aliases=aliases)
