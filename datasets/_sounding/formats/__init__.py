"""Formats of soundings that are known by their signatures."""

from rhofit.datasets._sounding.formats import (
    coded_list,
    ipi2win,
    res2dinv,
    syscal,
    unified,
    usf,
    vezfile,
    winresist,
)
from rhofit.datasets._tables.source import Format

FORMATS: dict[str, Format] = {
    "VEZFILE": vezfile.tables,
    "USF": usf.tables,
    "WinResist": winresist.tables,
    "the unified data format": unified.tables,
    "RES2DINV": res2dinv.tables,
    "IPI2Win": ipi2win.tables,
    "a list with an array code": coded_list.tables,
    "Syscal (Prosys)": syscal.tables,
}
