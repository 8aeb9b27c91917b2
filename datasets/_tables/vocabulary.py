"""What a column's header says that it holds, and the words that all kinds of data share."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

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


@dataclass(frozen=True)
class Role:
    pattern: str
    """Matches the folded header without its unit."""
    dimensions: tuple[str, ...] = ()
    loose: str = ""
    """Matches names that have other meanings too, and so yield to those of `pattern`."""
    rivals: tuple[str, ...] = ()
    """Roles that say the same another way, and so yield when the user gives this one."""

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


Vocabulary = Mapping[str, Role]


def recognise(header: str, vocabulary: Vocabulary) -> Meaning | None:
    """The first role that fits the header, with or without a unit."""
    if len(header) > 80:
        return None
    fallback = None
    for name, unit_text, explicit in _readings(header):
        folded = fold(name)
        bare, negated = folded.replace("-", ""), folded.startswith("-")
        for role, entry in vocabulary.items():
            if not (match := entry.regex.fullmatch(bare)):
                continue
            unit, loose = parse_unit(unit_text, entry.dimensions), match["loose"] is not None
            if unit or not unit_text:
                return Meaning(role, unit, negated=negated, loose=loose)
            if explicit and not loose and fallback is None:
                fallback = Meaning(role, None, unit_text if entry.dimensions else "", negated)
    return fallback


def meaning_as(header: str, role: str, vocabulary: Vocabulary) -> Meaning:
    """The header taken as `role`, for its unit and sign. Another quantity's unit is unknown."""
    dimensions, negated = vocabulary[role].dimensions, fold(header).startswith("-")
    own = recognise(header, {role: vocabulary[role]})
    if own and not own.unknown_unit:
        return Meaning(role, own.unit, negated=negated)
    text = split_unit(header)[1]
    unit = parse_unit(text, dimensions)
    # A capital at the end is more likely a name, as in "Probe A", and NS is a direction.
    if re.search(" [A-H]$" if unit else "[ _]([A-UW-Z]|ns|NS)$", header):
        return Meaning(role, negated=negated)
    return Meaning(role, unit, "" if unit or not dimensions else text, negated)


def split_unit(header: str) -> tuple[str, str]:
    """The header's name and its unit, which is empty if it has none. The longer unit wins."""
    found = [(name, unit) for name, unit, _ in _readings(header) if parse_unit(unit)]
    return max(found, key=lambda pair: len(fold(pair[1])), default=(header, ""))


def _readings(header: str) -> Iterator[tuple[str, str, bool]]:
    """Ways to split a header: name, unit, and whether that part is plainly meant as a unit."""
    header = header.strip().lstrip("#%!").strip()
    yield header, "", False
    for order, split in enumerate(_SPLITS):
        if (match := split.fullmatch(header)) and match[1]:
            yield match[1], match[2], order < 2


APPARENT = r"(app?(arent)?e?|aparente|каж(ущееся)?|a|ap|k|s)"
RESISTIVITY = (
    r"(rho|ro|p|res|resist|resistivity|resistividade?|resistivite|уэс|"
    r"(удельное)?(электрическое)?сопр(отивление)?)"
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
)
VOLTAGE = Role(
    r"(d|delta|\?)?[vu](mn|p)?|voltage|volt|voltaje|tension|potential|potencial|напряжение",
    ("voltage",),
)
CURRENT = Role(r"i(ab)?|current|corriente|courant|intensidad|intensite|(сила)?тока?", ("current",))
STATION = Role(
    r"(station|site|sounding|ves|sev|estacion|sondeo|sondage|пикет|пк|вэз|точка|станция)"
    r"(id|name|no)?"
)


def error_of(quantity: str) -> str:
    return f"{ERROR}(of|de)?({quantity})|({quantity}){ERROR}"
