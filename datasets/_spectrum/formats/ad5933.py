"""The CSV of the AD5933 evaluation board's software.

Impedance is in Ω and Phase in degrees. Real, Imaginary and Magnitude are the chip's raw counts.
"""

from dataclasses import replace

import numpy as np

from rhofit.datasets._spectrum.formats.headed import tables_with
from rhofit.datasets._tables.source import Source
from rhofit.datasets._tables.table import Table

_SPELT = {"frequency": "frequency (Hz)", "impedance": "amplitude (ohm)", "phase": "phase (deg)"}
_NOTE = "Real, Imaginary and Magnitude are raw counts."


def tables(source: Source) -> list[Table]:
    found = []
    for table in tables_with(source, "Imaginary$"):
        at = {header.lower(): i for i, header in enumerate(table.headers)}
        if {*_SPELT, "real"} <= at.keys() and _has_counts(table, at):
            aliases = {at[name]: alias for name, alias in _SPELT.items()}
            found.append(replace(table, aliases=aliases).noted(_NOTE))
    return found


def _has_counts(table: Table, at: dict[str, int]) -> bool:
    """Another program's table may have the same headers over ohms."""
    values = table.values[:, [at[name] for name in ("impedance", "real", "imaginary")]]
    impedance, real, imaginary = values[np.isfinite(values).all(axis=1)].T
    whole = not (real % 1).any() and not (imaginary % 1).any()
    return whole and not np.allclose(np.hypot(real, imaginary), impedance, rtol=0.01, atol=1)
