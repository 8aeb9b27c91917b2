"""Formats of traces that are known by their signatures."""

from rhofit.datasets._tables.source import Format
from rhofit.datasets._trace.formats import (
    gwinstek,
    hantek,
    keysight,
    labview,
    owon,
    rigol,
    tektronix,
    yokogawa,
)

FORMATS: dict[str, Format] = {
    "LabVIEW": labview.tables,
    "Yokogawa": yokogawa.tables,
    "Hantek": hantek.tables,
    "GW Instek": gwinstek.tables,
    "Owon": owon.tables,
    "Rigol": rigol.tables,
    "Tektronix": tektronix.tables,
    "Keysight": keysight.tables,
}
