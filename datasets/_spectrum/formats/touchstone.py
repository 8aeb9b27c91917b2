"""Touchstone files of one or two ports, versions 1 and 2.

The option line, `# GHz S MA R 50` by default, gives the frequency's unit, the parameter, how each
pair of numbers is written, and the ports' resistance. `!` starts a comment. Version 2 adds keywords
in brackets, and lets a reading run over several lines.
"""

import re
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.datasets._spectrum.forms import from_reflection
from rhofit.datasets._tables.numbers import numeral
from rhofit.datasets._tables.source import Source, words
from rhofit.datasets._tables.table import Table

FIXTURES = ("reflection", "series", "shunt")
_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_OPTION = r"([kmg]?hz|[syzhg]|ri|ma|db|r(\s+[\d.e+-]+)+)"
_SIGNATURE = re.compile(
    rf"^\s*#(\s*{_OPTION}\b){{3,}}\s*(!.*)?$|^\s*\[Number of Ports\]", re.IGNORECASE | re.MULTILINE
)
# The keywords whose values may go on over further lines that are no readings.
_SECTIONS = ("reference", "begin information", "noise data", "mixed-mode order", "end")
Records = list[tuple[int, list[str]]]


@dataclass
class _File:
    options: list[str] | None = None
    keywords: dict[str, str] = field(default_factory=dict)
    records: Records = field(default_factory=list)

    def option(self, choices: tuple[str, ...]) -> str:
        """The first of `choices` is the default."""
        return next((word for word in self.options or () if word in choices), choices[0])

    @property
    def is_version_2(self) -> bool:
        return self.keywords.get("version", "1") >= "2"


def tables(source: Source) -> list[Table]:
    by_name = re.fullmatch(r"\.[syz](\d+)p", source.suffix)
    if not (source.lines and (by_name or _SIGNATURE.search(source.head))):
        return []
    file = _parse(source.lines)
    ports = file.keywords.get("number of ports") or (by_name[1] if by_name else None)
    records, notes = _readings(file, ports)
    numbers = source.numbers(records, len(records[0][1]))
    hertz = _HERTZ[file.option(("ghz", *_HERTZ))]
    with np.errstate(all="ignore"):
        values, how = _impedance(source, _complex(numbers[:, 1:], file), file)
    rows = np.column_stack([numbers[:, 0] * hertz, values.real, values.imag]).tolist()
    headers = ["frequency (Hz)", "real (ohm)", "imag (ohm)"]
    return [
        source.table(
            headers,
            zip((index for index, _ in records), rows, strict=True),
            aliases=dict(enumerate(headers)),
            notes=(f"The columns are computed from {how}, with frequencies × {hertz:g}.", *notes),
        )
    ]


def _parse(lines: list[str]) -> _File:
    file, last = _File(), ""
    for index, line in enumerate(lines):
        if not (line := line.partition("!")[0].strip().lower()):
            continue
        if last == "begin information" and not line.startswith("[end information]"):
            continue
        if line.startswith("#"):
            file.options = words(line[1:]) if file.options is None else file.options
        elif keyword := re.fullmatch(r"\[(.*)\](.*)", line):
            file.keywords[last := keyword[1].replace("_", " ")] = keyword[2].strip()
        elif last in _SECTIONS:
            file.keywords[last] += f" {line}"
        else:
            file.records.append((index, words(line)))
    if file.options is None:
        raise InputError("this Touchstone file lacks its option line, such as # Hz S RI R 50")
    if not file.records:
        under = " under [Network Data]" * file.is_version_2
        raise InputError(f"this Touchstone file has no readings{under}")
    return file


def _readings(file: _File, ports: str | None) -> tuple[Records, list[str]]:
    """One a frequency, and what to note."""
    if ports not in (None, "1", "2") or "mixed-mode order" in file.keywords:
        raise InputError("only Touchstone files of one or two single-ended ports are read")
    if file.is_version_2 and ports:
        triangle = file.keywords.get("matrix format", "full") != "full"
        return _regrouped(file, 3 if ports == "1" else 7 if triangle else 9), []
    count = len(file.records[0][1])
    if count == 9:
        # Noise parameters may follow those of a two-port.
        return [record for record in file.records if len(record[1]) != 5], []
    if count == 5 and ports != "2":
        note = "Each line has a second pair of numbers, which one port lacks; it is not used."
        return [(i, cells[:3] if len(cells) == 5 else cells) for i, cells in file.records], [note]
    if count != 3:
        raise InputError(
            f"row {file.records[0][0] + 1} has {count} numbers, but a Touchstone file has 3 for "
            "one port and 9 for two"
        )
    return file.records, []


def _regrouped(file: _File, count: int) -> Records:
    """A reading starts a line, and has `count` numbers."""
    records = Records()
    for index, cells in file.records:
        if records and len(records[-1][1]) < count:
            records[-1][1].extend(cells)
        else:
            records.append((index, list(cells)))
    if odd := next((record for record in records if len(record[1]) != count), None):
        raise InputError(f"the reading in row {odd[0] + 1} has {len(odd[1])} numbers, not {count}")
    stated = file.keywords.get("number of frequencies")
    if stated is not None and stated.lstrip("+0") != str(len(records)):
        raise InputError(
            f"this Touchstone file states {stated} frequencies, but has {len(records)}"
        )
    return records


def _complex(pairs: Array, file: _File) -> Array:
    first, second, form = pairs[:, ::2], pairs[:, 1::2], file.option(("ma", "ri", "db"))
    if form == "ri":
        return np.asarray(first + 1j * second)
    size = 10 ** (first / 20) if form == "db" else first
    return np.asarray(size * np.exp(1j * np.radians(second)))


def _references(source: Source, file: _File) -> Array:
    """Those of ports 1 and 2. [Reference] overrules the option line, which may list both too."""
    options = file.options or []
    listed = takewhile(numeral, options[options.index("r") + 1 :]) if "r" in options else ["50"]
    written = words(file.keywords.get("reference", "")) or list(listed)
    references = source.numbers([(0, written)], len(written))[0] if written else np.zeros(0)
    if len(references) not in (1, 2) or (references <= 0).any():
        raise InputError("the reference must be one positive resistance, or one for each port")
    return np.broadcast_to(references, 2)


def _impedance(source: Source, values: Array, file: _File) -> tuple[Array, str]:
    (first, second), fixture = _references(source, file), source.options["fixture"]
    parameter = file.option(tuple("syzhg"))
    if values.shape[1] == 1 and parameter in "yz":
        # Only version 1 divides by the port's resistance.
        scale = 1.0 if file.is_version_2 else first
        return scale * values[:, 0] ** (1 if parameter == "z" else -1), parameter.upper()
    if parameter != "s":
        raise InputError("of a two-port, only S-parameters are read")
    one_port = not values[:, 1:].any()
    if one_port and fixture in ("series", "shunt"):
        raise InputError(f"--fixture {fixture} needs S21, which this file lacks")
    if one_port or fixture == "reflection":
        return from_reflection(values[:, 0], first), f"S11 at {first:g} Ω"
    if fixture is None:
        raise InputError(
            "this is a two-port measurement; say how the sample was connected with --fixture "
            "series or shunt (between the ports), or reflection (on port 1 alone)"
        )
    # Half a matrix has S21, which equals S12, in the middle.
    swapped = values.shape[1] == 4 and file.keywords.get("two-port data order") == "12_21"
    in_series = 2 * np.sqrt(first * second) / values[:, 1 + swapped] - first - second
    ports = f"{first:g}" + f" and {second:g}" * bool(first != second)
    return in_series if fixture == "series" else first * second / in_series, f"S21 at {ports} Ω"
