"""What a column's header says that it holds, and the words that all kinds of data share."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

from rhofit.datasets._tables.logarithms import split_logarithm
from rhofit.datasets._tables.units import Unit, fold, parse_unit, skeleton

# The first two set a unit apart plainly.
_SPLITS = (
    re.compile(r"(.*?)\s*[(\[{]([^(\[{]*)[)\]}]\s*"),
    re.compile(r"(.*?)\s*,\s*([^,]*)"),
    re.compile(r"(.*?)\s*/\s*([^/]*)"),
    re.compile(r"(.*?)\s*/\s*([^/]*/[^/]*)"),
    re.compile(r"(.*?)[\s_]+(?:in |en |в )?([^\s_]+)"),
    re.compile(r"(.*?)[\s_]+(?:in |en |в )?([^\s_]+[\s_]+[^\s_]+)"),
)
# As in `Time (ms) since trigger`. A lone capital is more likely a name.
_UNIT_WITHIN = re.compile(r"\s?[(\[](?![A-Z][)\]])([^()\[\]]+)[)\]](?=.)")
_SHORTEST_WORD = 4
_FULL_WIDTH = str.maketrans("（）［］，／", "()[],/")
# The unit that follows such a name is the number's, as in `range=5 mV`.
_SETTING = re.compile(r"[=:]\s*[-+]?[\d.,]+(e[-+]?\d+)?$", re.IGNORECASE)
# Writers differ on whether such a factor has been applied, or is still to be.
_FACTOR = re.compile(r"(\bx|[×*/]) ?(10+\^-?\d+|1e-?\d+|100+)\b")


@dataclass(frozen=True)
class Role:
    pattern: str
    """Matches the folded header without its unit."""
    dimensions: tuple[str, ...] = ()
    loose: str = ""
    """Matches ambiguous names, which count only if no header matches `pattern`."""
    rivals: tuple[str, ...] = ()
    """Roles that give the same quantity another way, and are dropped if the user gives this one."""
    kin: tuple[str, ...] = ()
    """Roles that a column with its header may just as well have."""
    symbol: str = ""
    """Matches the symbol that may follow its name in brackets."""
    may_be_missing: bool = True
    """Whether a number like 99999 may stand for a missing value."""

    @cached_property
    def regex(self) -> re.Pattern[str]:
        loose = skeleton(self.loose) or "(?!)"
        return re.compile(f"(?:{skeleton(self.pattern)})|(?P<loose>{loose})")


@dataclass(frozen=True)
class Meaning:
    role: str
    unit: Unit | None = None
    unknown_unit: str = ""
    negated: bool = False
    loose: bool = False
    given: bool = False
    """Whether the user chose the role."""
    base: float | None = None
    """That of the logarithm, if the column holds one."""


Vocabulary = Mapping[str, Role]


def recognise(header: str, vocabulary: Vocabulary) -> Meaning | None:
    """The first role that fits the header, with or without a unit and a logarithm."""
    if len(header) > 80:
        return None
    plain, (base, rest) = _recognise(header, vocabulary), split_logarithm(header, glued=True)
    if base is None or (plain and not plain.unknown_unit):
        return plain
    return _logarithmic(inner, base) if rest and (inner := _recognise(rest, vocabulary)) else plain


def _recognise(header: str, vocabulary: Vocabulary) -> Meaning | None:
    fallback = None
    for name, unit_text, explicit in chain(_readings(header), _run_together(header)):
        folded = fold(name)
        # The minus of V- is a polarity.
        bare = folded if folded in ("v-", "u-", "i-") else folded.replace("-", "")
        negated = folded.startswith("-")
        for role, entry in vocabulary.items():
            if not (match := entry.regex.fullmatch(bare)):
                continue
            unit, loose = parse_unit(unit_text, entry.dimensions), match["loose"] is not None
            if unit or not unit_text or (explicit and _is_symbol(unit_text, entry)):
                return Meaning(role, unit, negated=negated, loose=loose)
            if explicit and not loose and fallback is None:
                fallback = Meaning(role, None, unit_text if entry.dimensions else "", negated)
    return fallback


def _is_symbol(text: str, entry: Role) -> bool:
    """The brackets of `Voltage (U1)` hold no unit."""
    return bool(entry.symbol and re.fullmatch(rf"({entry.symbol})\d?", fold(text)))


def _logarithmic(meaning: Meaning, base: float | None) -> Meaning:
    if base is None or (meaning.unit and meaning.unit.dimension == "decibel"):
        return meaning
    # The error of a logarithm is not the logarithm of an error.
    if meaning.role.endswith("error"):
        return replace(meaning, unit=None, unknown_unit="log")
    return replace(meaning, base=base)


def meaning_as(header: str, role: str, vocabulary: Vocabulary) -> Meaning:
    """The header taken as `role`, for its unit and sign. Another quantity's unit is unknown."""
    own = recognise(header, {role: vocabulary[role]})
    if own and not own.unknown_unit:
        return replace(own, loose=False)
    base, header = split_logarithm(header)
    dimensions, negated = vocabulary[role].dimensions, fold(header).startswith("-")
    text = split_unit(header)[1]
    unit = parse_unit(text, dimensions) or unit_alone(header, dimensions)
    # A capital at the end is more likely a name, as in "Probe A", and NS is a direction.
    if re.search(" [A-H]$" if unit else "[ _]([A-UW-Z]|ns|NS)$", header):
        text, unit = "", None
    if factor := _FACTOR.search(header):
        text, unit = factor[0], None
    return _logarithmic(Meaning(role, unit, "" if unit or not dimensions else text, negated), base)


def unit_alone(header: str, dimensions: Collection[str]) -> Unit | None:
    """Of a header that is nothing but a unit, like `ms` or `in mV`. Capitals are a name."""
    return None if header.isupper() else parse_unit(header.removeprefix("in "), dimensions)


def split_unit(header: str) -> tuple[str, str]:
    """The header's name and its unit, which is empty if it has none. The longer unit wins."""
    found = [(name, unit) for name, unit, _ in _readings(header) if parse_unit(unit)]
    within = ((header.replace(x[0], "", 1), x[1]) for x in _UNIT_WITHIN.finditer(header))
    found = found or [(name, unit) for name, unit in within if parse_unit(unit) and "=" not in name]
    return max(found, key=lambda pair: len(fold(pair[1])), default=(header, ""))


def _readings(header: str) -> Iterator[tuple[str, str, bool]]:
    """Ways to split a header: name, unit, and whether that part is plainly meant as a unit."""
    header = header.translate(_FULL_WIDTH).strip().lstrip("#%!").strip()
    yield header, "", False
    for order, split in enumerate(_SPLITS):
        match = split.fullmatch(header)
        # The f of log(f) is no farad.
        if match and split_logarithm(match[1])[1] and not _SETTING.search(match[1]):
            yield match[1], match[2], order < 2


def _run_together(header: str) -> Iterator[tuple[str, str, bool]]:
    """As `_readings`, for `TimeMs`. A last letter alone is more likely a plural or a name."""
    for at in range(_SHORTEST_WORD, len(header) - 1) if header.isalpha() else ():
        if parse_unit(header[at:]):
            yield header[:at], header[at:], False


APPARENT = r"(app?(arent)?e?|aparente|каж(ущееся)?|a|ap|k|s)"
RESISTIVITY = (
    r"(rho|ro|p|res|resist|resistivity|resistividade?|resistivite|уэс|"
    r"(удельное)?(электрическое)?сопр(отивление)?|resistivita|resistivitas|视?电阻率)"
)
PHASE = (
    r"(pha|phase(shift|angle)?|phi|φ|fase|фаза|zphz|theta|θ|angle|dephasage|argz?)"
    r"((of)?z[0-9m]*)?"
)
ERROR = r"(err|error|erro|erreur|std|stdev|stddev|sd|sigma|dev|uncertainty|ошибка|погрешность)"
FREQUENCY = Role(
    r"f|freq|frequency|frequence|frequenz|frecuencia|frec|частота",
    ("frequency",),
    rivals=("omega",),
    may_be_missing=False,
)
VOLTAGE = Role(
    r"(d|delta|\?)?[vu](mn|p)?|voltage|volt(meter)?|voltaje|tension|potential|potencial|напряжение",
    ("voltage",),
    symbol="d?[vu]",
)
CURRENT = Role(
    r"i(ab)?|current(meter)?|ammeter|corriente|courant|intensidad|intensite|(сила)?тока?",
    ("current",),
    symbol="i",
)
STATION = Role(
    r"(station|site|sounding|ves|sev|estacion|sondeo|sondage|пикет|пк|вэз|точка|станция)"
    r"(id|name|no)?"
)


def either_order(first: str, second: str) -> str:
    return f"{first}(of)?{second}|{second}{first}"


def error_of(quantity: str) -> str:
    return f"{ERROR}(of|de)?({quantity})|({quantity}){ERROR}"
