"""Messages are written for the command line, and reworded here for Python and for a client."""

import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

ON_COMMAND_LINE = ContextVar("on_command_line", default=False)

_FLAG = re.compile(r"(?<![\w/-])--([a-z][a-z0-9-]*[a-z0-9])")
_NUMBER = r"-?\d+(?:\.\d+)?(?:e-?\d+)?"
_ITEM = r"[^\s,;()]*[^\s,;().:]"
# What follows a flag is its value if it is quoted, is a choice, or holds a digit, "=" or a comma.
_CHOICES = "mcmc|lsq|apart|mean|full|published|modal|cable|reverse|series|shunt|linear|profile"
_CHOICES += "|emcee|layers|ridge|mixture|hamiltonian|surrogate|soil|constant|auto|keep|point|comma"
_CHOICES += "|deg|mrad|rad"
_BARE = rf"(?=\S*[\d=]|\S+,\w)(?!--){_ITEM}(?:,{_ITEM})*|(?:{_CHOICES})\b"
_VALUE = rf"(?: '(?P<quoted>\w+=[^']+)'| (?P<value>{_BARE}))?(?P<followed>(?= --[a-z]))?"
_ARGUMENTS = {"prior": "priors", "station-position": "positions"}
# The flags that take no value. --permittivity is one in some models only.
_SWITCHES = {
    *("amplitude_only", "classical", "complex_grounding", "correlated", "dipole", "distributed"),
    *("field_errors", "inductive", "overwrite", "phase", "polarizable"),
    *("rescale_errors", "reversed", "skip_missing", "stray"),
}
_PLAIN = str.maketrans(
    {"Ω": "ohm", "ρ": "rho", "α": "alpha", "τ": "tau", "χ": "chi", "Δ": "delta ", "ω": "w"}
    | {"ε": "eps", "ν": "nu", "−": "-", "→": "->", "√": "sqrt", "∞": "inf"}
)


class _Reworded(list[str]):
    """Messages that remember their originals. NetCDF could not hold a subclass of `str`."""

    originals: Mapping[str, str]


def for_user(message: str) -> str:
    """With flags on the command line, and with arguments in Python."""
    return message if ON_COMMAND_LINE.get() else in_python(message)


def remarks_for_user(attributes: Mapping[str, Any]) -> dict[str, list[str]]:
    """The notes and warnings of a data set, as a public function returns them."""
    remarks: dict[str, list[str]] = {}
    for key, written in remarks_as_written(attributes).items():
        remarks[key] = reworded = _Reworded(map(for_user, written))
        reworded.originals = dict(zip(reworded, written, strict=True))
    return remarks


def remarks_as_written(attributes: Mapping[str, Any]) -> dict[str, list[str]]:
    """The reverse of `remarks_for_user`, since results store their messages with flags."""
    remarks = {}
    for key in ("notes", "warnings"):
        texts = attributes.get(key, ())
        originals = texts.originals if isinstance(texts, _Reworded) else {}
        # NetCDF gives a list of one back as its only item.
        remarks[key] = [texts] if isinstance(texts, str) else [originals.get(x, x) for x in texts]
    return remarks


@contextmanager
def naming_flags() -> Iterator[None]:
    """Within it, messages read as they do on the command line."""
    token = ON_COMMAND_LINE.set(True)
    try:
        yield
    finally:
        ON_COMMAND_LINE.reset(token)


def in_python(message: str) -> str:
    """With arguments in place of flags: `--fix h1=3` becomes `fix={'h1': 3}`."""

    def argument(match: re.Match[str]) -> str:
        flag, comma = match[1], "," * (match["followed"] is not None)
        name = _ARGUMENTS.get(flag, flag).replace("-", "_")
        if flag.startswith("no-") or name in _SWITCHES:
            rest = match[0][len(flag) + 2 :]
            return f"{name.removeprefix('no_')}={name in _SWITCHES}{rest}{comma}"
        if not (value := match["quoted"] or match["value"]):
            return f"`{name}`"
        items = [value] if match["quoted"] else value.split(",")
        if not all("=" in item for item in items):
            return f"{name}={_literal(value)}{comma}"
        pairs = (item.split("=", 1) for item in items)
        return f"{name}={{{', '.join(f'{key!r}: {_literal(x)}' for key, x in pairs)}}}{comma}"

    return re.sub(_FLAG.pattern + _VALUE, argument, message)


def _literal(value: str) -> str:
    return value if re.fullmatch(f"{_NUMBER}|…", value) else repr(value)


def for_client(message: str) -> str:
    """Without folders, and without the clauses that say which flag to use."""
    message = re.sub(r"(?<![\w.)])(?:[A-Za-z]:)?(?:[/\\][^\s/\\]+)+[/\\]", "", message)
    message = re.sub(r" \([^()]*--[a-z][^()]*\)", "", message)
    first, *rest = re.split(r"(?<=[.;:]) +", message)
    first = re.split(r",[^,]*(?=--[a-z])", first)[0]
    kept = [_FLAG.sub(lambda flag: flag[1].replace("-", " "), first)]
    kept += [clause for clause in rest if not _FLAG.search(clause)]
    text = re.sub(r"[;:] (?=[A-Z][a-z])", ". ", " ".join(kept))
    return text.rstrip(".;: ") + "."


def printable(text: str) -> str:
    """`text`, spelt out where standard output could not encode it."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return text.translate(_PLAIN).encode(encoding, "backslashreplace").decode(encoding)
    return text
