"""Formats of traces that are known by their signatures."""

from rhofit.datasets._tables.source import Format
from rhofit.datasets._trace.formats import keysight, labview, owon, rigol, tektronix, yokogawa

FORMATS: dict[str, Format] = {
    "LabVIEW": labview.tables,
    "Yokogawa": yokogawa.tables,
    "Owon": owon.tables,
    "Rigol": rigol.tables,
    "Tektronix": tektronix.tables,
    "Keysight": keysight.tables,
}
