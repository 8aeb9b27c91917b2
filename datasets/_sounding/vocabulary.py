"""The headers of a sounding."""

from dataclasses import replace

from rhofit.datasets._tables import vocabulary as words
from rhofit.datasets._tables.vocabulary import APPARENT, ERROR, PHASE, Role, Vocabulary, error_of

KEYS = ("ab2", "ab", "ao", "a")
"""The roles that can lead a sounding's geometry, in order of preference."""
# № folds to "no", with which north and normal start too.
NOT_A_READING = (
    r"|no|n[°o]|№(?!r).*|num(ber|ero)?|id|index|row|lat(itude?)?|lon(g|gitude?)?|date|time|sp|ps|"
    r"stacks?|notes?|comments?|remarks?|obs(erva[ctz].*)?|примечани.|depth|profundidade?|profondeur|глубина|"
    r"temp(erature|eratura)?|ip|chargeability|cargabilidad|battery|azimuth?|rab|rmn|contact.*|"
    r"chargeabilite|caricabilita|cargabilidade|视?极化率|поляризуемость|conductivity|"
    r"thickness|espesor|epaisseur|prof"
)
_LENGTH = ("length",)
_SPACING = "spacing|distance|distancia|separation|separacion|espacamento|espaciamiento|разнос"

_HALF = "(half|demi|semi|mitad|medi[oa])"
_SPREAD = f"(electrodes?)?({_SPACING}|spread|length)?"
_FORWARD = r"(forward|fwd|normal|direct[oa]?|pos(itive)?|\+|прям\w*)"
_REVERSE = r"(reversed?|rev|backward|invers[eoa]|neg(ative)?|-|обратн\w*)"


def _half(name: str, word: str) -> str:
    """`AB half`, `half of AB` or `outer half-spread`, in their several orders."""
    either = f"({name}|{word})"
    return f"{_HALF}(of)?{either}{_SPREAD}|{either}{_SPREAD}{_HALF}{_SPREAD}"


def _with_polarity(role: Role, polarity: str) -> str:
    return words.either_order(polarity, f"({role.pattern})")


def _forward(role: Role) -> Role:
    return replace(role, pattern=f"{role.pattern}|{_with_polarity(role, _FORWARD)}")


def _reverse(role: Role) -> Role:
    return replace(role, pattern=_with_polarity(role, _REVERSE), rivals=())


def _spacing(name: str, *rivals: str) -> Role:
    word = f"((electrode)?({_SPACING})|полуразнос)?"
    return Role(f"{word}({name}){word}", _LENGTH, rivals=rivals, may_be_missing=False)


def _described(symbol: str, pair: str) -> str:
    """As in `Current electrode spacing (AB)`. Only a halved symbol agrees with the word "half"."""
    half = f"({_HALF}(of)?)?" * symbol.endswith("2")
    return f"({half}{pair}{_SPREAD})?{symbol}"


_RESISTANCE = Role(
    r"(d|delta)?[vu]/i|r|(measured)?resistance|resistencia",
    ("resistance",),
    rivals=("voltage", "current"),
    symbol="r",
)
SOUNDING: Vocabulary = {
    # O is the centre. French sheets write OA for AB/2, and AO is the three-electrode array's.
    "ab2": _spacing(
        f"{_described('ab/?2', 'current')}|1/2ab|l/2|c1c2/2|oa|полуразнос|"
        f"{_half('ab', 'outer|current')}",
        "ab",
        "ao",
        "a",
    ),
    "mn2": _spacing(
        f"{_described('m[nн]/?2', 'potential')}|1/2mn|p1p2/2|{_half('mn', 'inner|potential')}", "mn"
    ),
    "ab": _spacing(f"{_described('ab', 'current')}|c1c2", "ab2", "ao", "a"),
    "mn": _spacing(f"{_described('m[nн]', 'potential')}|p1p2", "mn2"),
    "ao": _spacing("ao", "ab2", "ab", "a"),
    "a": replace(
        _spacing("xa|'*a'*|wennera", "ab2", "ab", "ao"),
        loose="(electrode|probe|pin)?(spacing|separation)|separacion|espacamento|espaciamiento",
    ),
    **{name: Role(f"x?{name}", _LENGTH, may_be_missing=False) for name in "bmn"},
    "resistance": _forward(_RESISTANCE),
    "reverse_resistance": _reverse(_RESISTANCE),
    "rhoa": Role(
        rf"(?!sp$){APPARENT}?{words.RESISTIVITY}{APPARENT}?|[r?]{APPARENT}|r|(p|rho)(w|omega)",
        ("resistivity",),
        symbol="(p|rho)a?",
    ),
    "k": Role(
        r"k|kfactor|factork|geometric(al)?factor|factorgeometrico|coefficient|"
        r"коэффициент(установки)?",
        _LENGTH,
    ),
    "voltage": _forward(words.VOLTAGE),
    "current": _forward(words.CURRENT),
    "reverse_voltage": _reverse(words.VOLTAGE),
    "reverse_current": _reverse(words.CURRENT),
    "relative_error": Role(
        f"rel(ative)?{ERROR}|{ERROR}rel(ative|ativo)?", ("share",), rivals=("error",)
    ),
    "error": Role(
        f"{ERROR}|{error_of('rhoa?')}",
        ("share", "resistivity", "resistance"),
        rivals=("relative_error",),
        kin=("relative_error",),
    ),
    "frequency": words.FREQUENCY,
    "phase": Role(PHASE, ("angle",)),
    "phase_error": Role(error_of(PHASE), ("angle",)),
    "station": words.STATION,
    "position": Role("position|posicion|distancia|distance|chainage|координата", _LENGTH),
    "x": Role("(utm)?x(utm)?|easting", _LENGTH, kin=("position",)),
    "y": Role("(utm)?y(utm)?|northing", _LENGTH),
    "z": Role("z|elev(ation|acion)?|alt(itude?)?|cota|высота", _LENGTH),
    "ignored": Role(NOT_A_READING, ("voltage",), loose="reading"),
}
