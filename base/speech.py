"""Messages are written for the command line; this puts them to Python's users and to clients."""

import re
import sys
from contextvars import ContextVar

ON_COMMAND_LINE = ContextVar("on_command_line", default=False)

_FLAG = re.compile(r"(?<![\w/-])--([a-z][a-z0-9-]*[a-z0-9])")
_NUMBER = r"-?\d+(?:\.\d+)?(?:e-?\d+)?"
_ITEM = r"[^\s,;()]*[^\s,;().:]"
# What follows a flag is its value if it holds a digit, an equals sign or a comma, or is a choice.
_CHOICES = "mcmc|lsq|apart|mean|full|published|modal|cable|reverse|series|shunt|linear|profile"
_CHOICES += "|emcee|layers|ridge|mixture|hamiltonian|surrogate|soil|constant"
_VALUE = rf"(?: (?P<value>(?=\S*[\d=]|\S+,\w)(?!--){_ITEM}(?:,{_ITEM})*|(?:{_CHOICES})\b))?"
_ARGUMENTS = {"prior": "priors", "station-position": "positions"}
_PLAIN = str.maketrans(
    {"Ω": "ohm", "ρ": "rho", "α": "alpha", "τ": "tau", "χ": "chi", "Δ": "delta ", "ω": "w"}
    | {"ε": "eps", "ν": "nu", "−": "-", "→": "->", "√": "sqrt", "∞": "inf"}
)


def in_python(message: str) -> str:
    """With arguments in place of flags: `--fix h1=3` becomes `fix={'h1': 3}`."""

    def argument(match: re.Match[str]) -> str:
        flag = match[1]
        name = _ARGUMENTS.get(flag, flag).replace("-", "_")
        if flag.startswith("no-"):
            return f"{name[3:]}=False{match[0][len(flag) + 2 :]}"
        if not (value := match["value"]):
            return f"`{name}`"
        if not all("=" in item for item in value.split(",")):
            return f"{name}={_literal(value)}"
        pairs = (item.split("=", 1) for item in value.split(","))
        return f"{name}={{{', '.join(f'{key!r}: {_literal(x)}' for key, x in pairs)}}}"

    return re.sub(_FLAG.pattern + _VALUE, argument, message)


def _literal(value: str) -> str:
    return value if re.fullmatch(_NUMBER, value) else repr(value)


def for_client(message: str) -> str:
    """Without folders, and without the clauses that tell the operator which flag to use."""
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
