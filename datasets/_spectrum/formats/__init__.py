"""Formats of spectra that are known by their signatures."""

from rhofit.datasets._spectrum.formats import (
    ad5933,
    bode100,
    e4990a,
    fuchs,
    gamry,
    hp4294a,
    novocontrol,
    psip,
    sip256,
    touchstone,
    waveforms,
    zplot,
    zurich,
)
from rhofit.datasets._tables.source import Format

FORMATS: dict[str, Format] = {
    "Touchstone": touchstone.tables,
    "SIP256": sip256.tables,
    "Zurich Instruments": zurich.tables,
    "Keysight 4294A": hp4294a.tables,
    "ZPlot or Autolab": zplot.tables,
    "the older SIP-Fuchs": fuchs.tables,
    "Gamry": gamry.tables,
    "Keysight E4990A": e4990a.tables,
    "Bode 100": bode100.tables,
    "WaveForms": waveforms.tables,
    "Novocontrol": novocontrol.tables,
    "PSIP": psip.tables,
    "AD5933": ad5933.tables,
}
