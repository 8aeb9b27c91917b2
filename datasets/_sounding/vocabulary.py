"""The headers of a sounding."""

from dataclasses import replace

from rhofit.datasets._tables import vocabulary as words
from rhofit.datasets._tables.vocabulary import APPARENT, ERROR, PHASE, Role, Vocabulary, error_of

KEYS = ("ab2", "ab", "ao", "a")
"""The roles that can lead a sounding's geometry, in order of preference."""
EXAMPLE = "--columns ab2,mn2,rhoa (in order) or --columns ab2=1,rhoa=4"
NOT_A_READING = (
    r"|no|n[°o]|№.*|num(ber|ero)?|id|index|row|lat(itude?)?|lon(g|gitude?)?|date|time|sp|ps|"
    r"stacks?|notes?|comments?|remarks?|obs.*|примечани.|depth|profundidade?|profondeur|глубина|"
    r"temp(erature|eratura)?|ip|chargeability|cargabilidad|battery|azimuth?|rab|rmn|contact.*"
)
_LENGTH = ("length",)
_SPACING = "spacing|distance|distancia|separation|separacion|espacamento|espaciamiento|разнос"


def _spacing(name: str, *rivals: str) -> Role:
    word = f"((electrode)?({_SPACING})|полуразнос)?"
    return Role(f"{word}({name}){word}", _LENGTH, rivals=rivals)


SOUNDING: Vocabulary = {
    "ab2": _spacing(r"ab/?2|1/2ab|halfab|l/2|c1c2/2|полуразнос", "ab", "ao", "a"),
    "mn2": _spacing(r"m[nн]/?2|1/2mn|halfmn|p1p2/2", "mn"),
    "ab": _spacing("ab|c1c2", "ab2", "ao", "a"),
    "mn": _spacing("m[nн]|p1p2", "mn2"),
    "ao": _spacing("ao", "ab2", "ab", "a"),
    "a": replace(
        _spacing("xa|'*a'*|wennera", "ab2", "ab", "ao"),
        loose="(electrode|probe|pin)?(spacing|separation)|separacion|espacamento|espaciamiento",
    ),
    "b": Role("x?b", _LENGTH),
    "m": Role("x?m", _LENGTH),
    "n": Role("x?n", _LENGTH),
    "resistance": Role(
        r"(d|delta)?[vu]/i|r|(measured)?resistance|resistencia",
        ("resistance",),
        rivals=("voltage", "current"),
    ),
    "rhoa": Role(
        rf"(?!sp$){APPARENT}?{words.RESISTIVITY}{APPARENT}?|[r?]{APPARENT}|r|(p|rho)(w|omega)",
        ("resistivity",),
    ),
    "k": Role(
        r"k|kfactor|factork|geometric(al)?factor|factorgeometrico|coefficient|"
        r"коэффициент(установки)?",
        _LENGTH,
    ),
    "voltage": words.VOLTAGE,
    "current": words.CURRENT,
    "relative_error": Role(
        f"rel(ative)?{ERROR}|{ERROR}rel(ative|ativo)?", ("share",), rivals=("error",)
    ),
    "error": Role(
        f"{ERROR}|{error_of('rhoa?')}",
        ("share", "resistivity", "resistance"),
        rivals=("relative_error",),
    ),
    "frequency": words.FREQUENCY,
    "phase": Role(PHASE, ("angle",)),
    "phase_error": Role(error_of(PHASE), ("angle",)),
    "station": words.STATION,
    "position": Role("position|posicion|distancia|distance|chainage|координата", _LENGTH),
    "x": Role("(utm)?x(utm)?|easting", _LENGTH),
    "y": Role("(utm)?y(utm)?|northing", _LENGTH),
    "z": Role("z|elev(ation|acion)?|alt(itude?)?|cota|высота", _LENGTH),
    "ignored": Role(f"{NOT_A_READING}|reading", ("voltage",)),
}
