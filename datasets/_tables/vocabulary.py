"""What a column's header says that it holds."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from rhofit.datasets._tables.units import Unit, fold, parse_unit, skeleton

_SPLITS = (
    re.compile(r"(.*?)\s*[(\[{]([^(\[{]*)[)\]}]\s*"),
    re.compile(r"(.*?)\s*,\s*([^,]*)"),
    re.compile(r"(.*?)\s*/\s*([^/]*)"),
    re.compile(r"(.*?)[\s_]+(?:in |en |в )?([^\s_]+)"),
    re.compile(r"(.*?)[\s_]+(?:in |en |в )?([^\s_]+[\s_]+[^\s_]+)"),
)


@dataclass(frozen=True)
class Role:
    pattern: str
    """Matches the folded header without its unit."""
    dimensions: tuple[str, ...] = ()

    @cached_property
    def regex(self) -> re.Pattern[str]:
        return re.compile(skeleton(self.pattern))


@dataclass(frozen=True)
class Meaning:
    role: str
    unit: Unit | None = None
    unknown_unit: str = ""
    negated: bool = False


Vocabulary = Mapping[str, Role]


def recognise(header: str, vocabulary: Vocabulary) -> Meaning | None:
    """The first role that fits the header, with or without a unit."""
    if len(header) > 80:
        return None
    fallback = None
    for name, unit_text, explicit in _readings(header):
        folded, unit = fold(name), parse_unit(unit_text)
        for role, entry in vocabulary.items():
            if not entry.regex.fullmatch(folded.removeprefix("-").replace("-", "")):
                continue
            negated = folded.startswith("-")
            if not unit_text or (unit is not None and unit.dimension in entry.dimensions):
                return Meaning(role, unit, negated=negated)
            if explicit and fallback is None:
                fallback = Meaning(role, None, unit_text if entry.dimensions else "", negated)
    return fallback


def meaning_as(header: str, role: str, vocabulary: Vocabulary) -> Meaning:
    """The header taken as `role`, for its unit and sign."""
    negated = fold(header).startswith("-")
    for _, unit_text, _ in _readings(header):
        unit = parse_unit(unit_text)
        if unit is not None and unit.dimension in vocabulary[role].dimensions:
            return Meaning(role, unit, negated=negated)
    return Meaning(role, negated=negated)


def split_unit(header: str) -> tuple[str, str]:
    """The header's name and its unit, which is empty if it has none."""
    return next(((n, unit) for n, unit, _ in _readings(header) if parse_unit(unit)), (header, ""))


def _readings(header: str) -> Iterator[tuple[str, str, bool]]:
    """Ways to split a header: name, unit, and whether that part is plainly meant as a unit."""
    header = header.strip().lstrip("#%").strip()
    yield header, "", False
    for order, split in enumerate(_SPLITS):
        if (match := split.fullmatch(header)) and match[1]:
            yield match[1], match[2], order < 2


_LENGTH = ("length",)
_APPARENT = r"(app?(arent)?e?|aparente|каж(ущееся)?|a|ap|k|s)"
_RESISTIVITY = (
    r"(rho|ro|p|res|resist|resistivity|resistividad|resistivite|уэс|"
    r"(удельное)?(электрическое)?сопр(отивление)?)"
)
_FREQUENCY = Role(r"f|freq|frequency|frequence|frecuencia|frec|частота", ("frequency",))
_PHASE = r"(pha|phase|phi|φ|fase|фаза|zphz|theta|angle|phaseangle|dephasage|argz?)(z[0-9m]*)?"
_ERROR = r"(err|error|erreur|std|stdev|sd|sigma|dev|uncertainty|ошибка|погрешность)"
_AMPLITUDE = (
    r"(amp|ampl|amplitude|amplitud|abs|mod|modulus|module|modulo|magnitude|magnitud|mag|"
    r"амплитуда|модуль|zmod|\|z\||\|p\||\|rho\|)(z[0-9m]*)?"
)
_REAL = r"(re|real|realpart|partereal|partiereelle|reel|reelle|действительнаячасть)(z[0-9m]*)?"
_IMAGINARY = (
    r"(im|imag|imaginary|imaginarypart|(parte)?imaginaria|(partie)?imaginaire|мнимаячасть)"
    r"(z[0-9m]*)?"
)
_VOLTAGE = Role(
    r"(d|delta|\?)?[vu](mn|p)?|voltage|volt|voltaje|tension|potential|potencial|напряжение",
    ("voltage",),
)
_CURRENT = Role(r"i(ab)?|current|corriente|courant|intensidad|intensite|(сила)?тока?", ("current",))
_POSITION = Role(r"position|posicion|distance|distancia|chainage|координата", _LENGTH)
_STATION = Role(
    r"(station|site|sounding|ves|sev|estacion|sondeo|sondage|пикет|пк|вэз|точка|станция)"
    r"(id|name|no)?"
)
_OHMIC = ("resistance", "resistivity")


def _error_of(quantity: str) -> str:
    return f"{_ERROR}(of|de)?({quantity})|({quantity}){_ERROR}"


def _spacing(name: str) -> str:
    words = "(spacing|distance|distancia|разнос|полуразнос)?"
    return f"{words}({name}){words}"


SOUNDING: Vocabulary = {
    "ab2": Role(_spacing(r"ab/?2|1/2ab|halfab|l/2|c1c2/2") + "|полуразнос", _LENGTH),
    "mn2": Role(_spacing(r"m[nн]/?2|1/2mn|halfmn|p1p2/2"), _LENGTH),
    "ab": Role(_spacing("ab|c1c2"), _LENGTH),
    "mn": Role(_spacing("m[nн]|p1p2"), _LENGTH),
    "ao": Role(_spacing("ao"), _LENGTH),
    "a": Role("x?a|aspacing|spacinga|wennera", _LENGTH),
    "b": Role("x?b", _LENGTH),
    "m": Role("x?m", _LENGTH),
    "n": Role("x?n", _LENGTH),
    "resistance": Role(r"(d|delta)?[vu]/i|r|resistance|resistencia", ("resistance",)),
    "rhoa": Role(
        rf"{_APPARENT}?{_RESISTIVITY}{_APPARENT}?|[r?]{_APPARENT}|r|(p|rho)(w|omega)",
        ("resistivity",),
    ),
    "k": Role(
        r"k|kfactor|factork|geometricfactor|factorgeometrico|coefficient|коэффициент(установки)?",
        _LENGTH,
    ),
    "voltage": _VOLTAGE,
    "current": _CURRENT,
    "relative_error": Role(f"rel(ative)?{_ERROR}|{_ERROR}rel(ative|ativo)?", ("share",)),
    "error": Role(f"{_ERROR}|{_error_of('rhoa?')}", ("share", "resistivity")),
    "frequency": _FREQUENCY,
    "phase": Role(_PHASE, ("angle",)),
    "phase_error": Role(_error_of(_PHASE), ("angle",)),
    "station": _STATION,
    "position": Role(f"x|{_POSITION.pattern}", _LENGTH),
    "ignored": Role(
        r"|no|n[°o]|№.*|num(ber|ero)?|id|index|row|reading|y|z|elev(ation)?|alt(itude)?|"
        r"lat(itude)?|lon(gitude)?|easting|northing|date|time|sp|stacks?|"
        r"notes?|comments?|remarks?|obs.*|примечани.|depth"
    ),
}

SPECTRUM: Vocabulary = {
    "frequency": _FREQUENCY,
    "omega": Role("w|omega|angularfrequency"),
    "real": Role(rf"{_REAL}|zre(al)?|(z|p|rho)'a?", _OHMIC),
    "imag": Role(rf"{_IMAGINARY}|zim(ag)?|(z|p|rho)''b?", _OHMIC),
    "amplitude": Role(
        rf"{_AMPLITUDE}|z|impedance|impedancia|импеданс|{_RESISTIVITY}{_APPARENT}?", _OHMIC
    ),
    "phase": Role(_PHASE, ("angle",)),
    "relative_error": Role(f"rel(ative)?{_ERROR}", ("share",)),
    "amplitude_error": Role(f"{_error_of(_AMPLITUDE)}|dr", ("share", *_OHMIC)),
    "phase_error": Role(f"{_error_of(_PHASE)}|dp|dphi", ("angle",)),
    "real_error": Role(_error_of(_REAL), _OHMIC),
    "imag_error": Role(_error_of(_IMAGINARY), _OHMIC),
    "station": _STATION,
}

TRACE: Vocabulary = {
    "time": Role(r"t|x|xaxis|time|tiempo|temps|время|seconds?", ("time", "count")),
    "current": _CURRENT,
    "voltage": Role(f"(shunt)?({_VOLTAGE.pattern})(shunt)?", ("voltage",)),
    "channel": Role(r"(ch|c|channel|canal|voie|канал)[0-9a-d]|ampl|y", ("voltage", "current")),
    "trace": Role("trace|repeat|shot"),
    "position": Role("position|x/p"),
    "ignored": Role("start|increment|no|index|sample|row"),
}
