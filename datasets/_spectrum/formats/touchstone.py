"""Touchstone files of one or two ports, versions 1 and 2.

The option line, `# GHz S MA R 50` by default, gives the frequency's unit, the parameter, how each
pair of numbers is written, and the port's resistance. `!` starts a comment.
"""

import re

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.datasets._spectrum.forms import from_reflection
from rhofit.datasets._tables.source import Source, words
from rhofit.datasets._tables.table import Table

FIXTURES = ("reflection", "series", "shunt")
_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_OPTION = r"([kmg]?hz|[syzhg]|ri|ma|db|r\s+[\d.e+-]+)"
_SIGNATURE = re.compile(rf"^\s*#(\s*{_OPTION}\b){{3,}}\s*(!.*)?$", re.IGNORECASE | re.MULTILINE)


def tables(source: Source) -> list[Table]:
    by_name = re.fullmatch(r"\.[syz](\d+)p", source.suffix)
    if not (source.lines and (by_name or _SIGNATURE.search(source.head))):
        return []
    options, keywords, records = _parts(source.lines)
    if not records:
        raise InputError("this Touchstone file has no readings")
    ports = keywords.get("number of ports") or (by_name and by_name[1])
    if (count := len(records[0][1])) not in (3, 9) or ports not in (None, "1", "2"):
        raise InputError("only Touchstone files of one or two ports, a reading a line, are read")
    # Noise parameters may follow those of a two-port.
    records = [record for record in records if count == 3 or len(record[1]) != 5]
    numbers = source.numbers(records, count)
    hertz = next((_HERTZ[word] for word in options if word in _HERTZ), _HERTZ["ghz"])
    with np.errstate(all="ignore"):
        values, how = _impedance(source, _complex(numbers[:, 1:], options), options, keywords)
    rows = np.column_stack([numbers[:, 0] * hertz, values.real, values.imag]).tolist()
    headers = ["frequency (Hz)", "real (ohm)", "imag (ohm)"]
    return [
        source.table(
            headers,
            zip((index for index, _ in records), rows, strict=True),
            aliases=dict(enumerate(headers)),
            notes=(f"The columns are computed from {how}, with frequencies × {hertz:g}.",),
        )
    ]


def _parts(lines: list[str]) -> tuple[list[str], dict[str, str], list[tuple[int, list[str]]]]:
    """The words of the option line, version 2's keywords, and the readings."""
    options: list[str] | None = None
    keywords, records, last = dict[str, str](), list[tuple[int, list[str]]](), "network data"
    for index, line in enumerate(lines):
        if not (line := line.partition("!")[0].strip().lower()):
            continue
        if line.startswith("#"):
            options = words(line[1:]) if options is None else options
        elif keyword := re.fullmatch(r"\[(.*)\](.*)", line):
            keywords[last := keyword[1]] = keyword[2].strip()
        elif last in ("network data", "version", "number of ports"):
            records.append((index, words(line)))
        else:
            keywords[last] += f" {line}"
    if options is None:
        raise InputError("this Touchstone file lacks its option line, such as # Hz S RI R 50")
    return options, keywords, records


def _complex(pairs: Array, options: list[str]) -> Array:
    first, second = pairs[:, ::2], pairs[:, 1::2]
    if "ri" in options:
        return np.asarray(first + 1j * second)
    size = 10 ** (first / 20) if "db" in options else first
    return np.asarray(size * np.exp(1j * np.radians(second)))


def _impedance(
    source: Source, values: Array, options: list[str], keywords: dict[str, str]
) -> tuple[Array, str]:
    stated = options[options.index("r") + 1 :][:1] if "r" in options else ["50"]
    written = words(keywords.get("reference", "")) or stated
    references = source.numbers([(0, written)], max(len(written), 1))[0]
    reference, fixture = float(references[0]), source.options["fixture"]
    parameter = next((word for word in options if word in ("s", "y", "z", "h", "g")), "s")
    if values.shape[1] == 1 and parameter in "yz":
        # Only version 1 divides by the port's resistance.
        scale = 1.0 if keywords.get("version", "1") >= "2" else reference
        return scale * values[:, 0] ** (1 if parameter == "z" else -1), parameter.upper()
    if parameter != "s" or np.ptp(references):
        raise InputError("of a two-port, only S-parameters with equal references are read")
    one_port = not values[:, 1:].any()
    if one_port and fixture in ("series", "shunt"):
        raise InputError(f"--fixture {fixture} needs S21, which this file lacks")
    if one_port or fixture == "reflection":
        return from_reflection(values[:, 0], reference), f"S11 at {reference:g} Ω"
    if fixture is None:
        raise InputError(
            "this is a two-port measurement; say how the sample was connected with --fixture "
            "series or shunt (between the ports), or reflection (on port 1 alone)"
        )
    s21 = values[:, 2 if keywords.get("two-port data order") == "12_21" else 1]
    ratio = 2 * (1 - s21) / s21
    return reference * (ratio if fixture == "series" else 1 / ratio), f"S21 at {reference:g} Ω"
