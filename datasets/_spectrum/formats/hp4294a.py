"""The 4294A's ASCII file: quoted settings, then trace A and trace B, one below the other.

Each trace's "Data Trace Real" is one of the two quantities that MEASURE PARAMETER names.
"""

import re

from rhofit._base.checks import InputError
from rhofit.datasets._tables.source import Source, words
from rhofit.datasets._tables.table import Table

_SPELT = {
    "r": "real (ohm)",
    "x": "imag (ohm)",
    "g": "conductance (S)",
    "b": "susceptance (S)",
    "z": "amplitude (ohm)",
    "y": "admittance (S)",
    "rs": "real (ohm)",
    "rp": "rp (ohm)",
    **{name: f"{name} (F)" for name in ("cs", "cp")},
    **{name: f"{name} (H)" for name in ("ls", "lp")},
    **{name: name for name in "dq"},
}
Trace = list[tuple[int, dict[str, str]]]


def tables(source: Source) -> list[Table]:
    parameter = re.search(r'MEASURE PARAMETER:([^"\n]*)', source.head)
    if not (parameter and re.search(r"\b4294A\b", source.head)):
        return []
    sweep = re.search(r'SWEEP (?:TYPE|PARAMETER):([^"\n]*)', source.head)
    if sweep and re.search("OSC|BIAS|LEVEL", sweep[1]):
        raise InputError(f"this 4294A sweep is not over frequency:{sweep[1]}")
    traces = _traces(source.lines)
    first, second = traces.get("A", []), traces.get("B", [])
    headers = ["frequency (Hz)", *_quantities(parameter[1].strip())]
    if "COMPLEX" in parameter[1]:
        cells = [[row.get("Data Trace Real"), row.get("Data Trace Imag")] for _, row in first]
    elif first and [r["Frequency"] for _, r in first] == [r["Frequency"] for _, r in second]:
        pairs = zip(first, second, strict=True)
        cells = [[row.get("Data Trace Real") for _, row in pair] for pair in pairs]
    else:
        raise InputError("this 4294A file lacks traces A and B at the same frequencies")
    records = [(i, [row["Frequency"], *x]) for (i, row), x in zip(first, cells, strict=True)]
    note = f"Traces A and B hold {parameter[1].strip()}; any other columns are not used."
    return [source.table(headers, records, aliases=dict(enumerate(headers)), notes=(note,))]


def _quantities(parameter: str) -> list[str]:
    names = [word.lower() for word in re.findall(r"[A-Za-z]+", parameter)]
    of_y = names[:1] in (["admittance"], ["y"])
    if "complex" in names:
        return [_SPELT["r"], _SPELT["x"]]
    if "phase" in names and names[0] in ("impedance", "admittance", "z", "y"):
        return [_SPELT["y" if of_y else "z"], f"phase ({'rad' if 'rad' in names else 'deg'})"]
    if "real" in names and names[0] in ("impedance", "admittance"):
        names = ["g", "b"] if of_y else ["r", "x"]
    if len(known := [_SPELT[name] for name in names if name in _SPELT]) != 2:
        raise InputError(f"the 4294A's parameter {parameter!r} is not known; save |Z|-θ or R-X")
    return known


def _traces(lines: list[str]) -> dict[str, Trace]:
    """Each trace's rows, by header. Tables of compensation data may stand before them."""
    traces: dict[str, Trace] = {}
    name, headers = "", list[str]()
    for index, line in enumerate(lines):
        if start := re.search(r"TRACE: *(\w)", line):
            name, headers = start[1], []
        elif "Frequency" in line:
            headers = re.findall(r'"([^"]*)"', line) or re.split(r"\s*[\t,;]\s*", line.strip())
        elif "Data Trace Real" in headers and re.match(r"\s*[-+\d]", line):
            if len(cells := words(line, ";")) != len(headers):
                raise InputError(f"row {index + 1} has {len(cells)} cells, not {len(headers)}")
            traces.setdefault(name, []).append((index, dict(zip(headers, cells, strict=True))))
    return traces
