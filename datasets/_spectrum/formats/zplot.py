"""ZPlot's .z file, and Autolab's export in its older layout.

The nine columns are fixed, whatever separates the header. `Ampl` is the excitation, not |Z|.
"""

import re

from rhofit.datasets._tables.source import Source
from rhofit.datasets._tables.table import Table

_HEADERS = ("Freq(Hz)", "Ampl", "Bias", "Time(Sec)", "Z'(a)", "Z''(b)", "GD", "Err", "Range")
_ALIASES = {0: "frequency (Hz)", 4: "real", 5: "imag"}
_HEADER = re.compile(r"Freq ?\(Hz\)\W+Ampl\W+Bias\W+Time ?\(Sec\)\W+Z' ?\(a\)\W+Z'' ?\(b\)")


def tables(source: Source) -> list[Table]:
    start = next((i for i, line in enumerate(source.lines[:1000]) if _HEADER.search(line)), None)
    if start is None:
        return []
    body = ["" if line.startswith("End Comments") else line for line in source.lines[start + 1 :]]
    grid = source.split([""] * (start + 1) + body)
    width = grid.values.shape[1]
    if width <= max(_ALIASES):
        return []
    headers = [*_HEADERS, *[""] * width][:width]
    return [Table(grid, headers, slice(start + 1, len(grid.rows)), aliases=_ALIASES)]
