"""The CSV of the AD5933 evaluation board's software.

Impedance is in Ω and Phase in degrees. Real, Imaginary and Magnitude are the chip's raw counts.
"""

from dataclasses import replace

import numpy as np

from rhofit.datasets._spectrum.formats.headed import tables_with
from rhofit.datasets._tables.source import Source
from rhofit.datasets._tables.table import Table

_HEADERS = ["frequency", "impedance", "phase", "real", "imaginary"]
_ALIASES = {0: "frequency (Hz)", 1: "amplitude (ohm)", 2: "phase (deg)"}
_NOTE = "Real, Imaginary and Magnitude are raw counts."


def tables(source: Source) -> list[Table]:
    found = filter(_has_counts, tables_with(source, "Imaginary$"))
    return [replace(table, aliases=_ALIASES).noted(_NOTE) for table in found]


def _has_counts(table: Table) -> bool:
    """Another program's table may have the same headers over ohms."""
    if [header.lower() for header in table.headers[:5]] != _HEADERS:
        return False
    values = table.values[:, :5]
    _, impedance, _, real, imaginary = values[np.isfinite(values).all(axis=1)].T
    whole = not (real % 1).any() and not (imaginary % 1).any()
    return whole and not np.allclose(np.hypot(real, imaginary), impedance, rtol=0.01, atol=1)
