"""Units as they appear in headers, in English, Russian, Spanish and French."""

import math
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product

_LOOKALIKES = str.maketrans('авекмнорстухρμωδ∆φϕ″’′”"−–', "abekmhopctyxpuwddff2''22--")
_DROPPED = str.maketrans("", "", " \t\n\r._()[]{}*·⋅×:\u00a0")


def skeleton(text: str) -> str:
    """Lower case without accents, with Cyrillic and Greek letters as the Latin ones they mimic."""
    decomposed = unicodedata.normalize("NFKD", text.replace("″", "''").replace('"', "''"))
    plain = "".join(c for c in decomposed.casefold() if not unicodedata.combining(c))
    return plain.translate(_LOOKALIKES)


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """The `skeleton` without spaces and decoration."""
    return skeleton(text.replace("º", "°")).translate(_DROPPED)


@dataclass(frozen=True)
class Unit:
    dimension: str
    factor: float
    """To SI. NaN where a prefix m or M could be milli or mega."""
    name: str = field(default="", compare=False)


_MICRO = dict.fromkeys(("u", "micro", "мк"), 1e-6)
_SMALL = {"": 1.0, "m": 1e-3, "milli": 1e-3, "n": 1e-9, "н": 1e-9, "p": 1e-12, **_MICRO}
_LARGE = {"": 1.0, "k": 1e3, "kilo": 1e3, "m": math.nan, "mega": 1e6, "meg": 1e6, "g": 1e9}
_OHMS = ("ohm", "ohms", "ohmio", "ohmios", "Ω", "ом", "?")
_METRES = ("m", "metre", "meter", "metres", "meters", "metro", "metros")
_PER_SECOND = ("1/s", "s-1", "s^-1")
_SIEMENS = ("S", "siemens", "mho", "ohm-1", "ohm^-1", "Ω-1")
_NAMES: dict[str, tuple[tuple[str, ...], dict[str, float]]] = {
    "length": (_METRES, {"": 1.0, "c": 1e-2, "m": 1e-3, "k": 1e3}),
    "time": (("s", "sec", "second", "seconds", "seg", "segundos", "secondes", "с", "сек"), _SMALL),
    "voltage": (("v", "volt", "volts", "voltios", "в"), _SMALL | {"k": 1e3}),
    "current": (("a", "amp", "amps", "ampere", "amperes"), _SMALL | {"k": 1e3}),
    "frequency": (("hz", "hertz", "гц"), _LARGE),
    "angular frequency": (("rad/s", "rad/sec", "rad s-1", "rad s^-1"), _LARGE),
    "resistance": (_OHMS, _LARGE),
    "resistivity": (
        tuple(ohm + joint + m for ohm in _OHMS for joint in ("", "-", "x") for m in _METRES),
        _LARGE,
    ),
    "conductance": (_SIEMENS, _SMALL),
    "conductivity": (("S/m", "Sm-1", "Sm", "См/м"), _SMALL | {"d": 0.1}),
    "capacitance": (("F", "farad"), _SMALL),
    "inductance": (("H", "henry"), _SMALL),
}
_SINGLES: dict[tuple[str, float], tuple[str, ...]] = {
    ("length", 0.3048): ("ft", "feet", "foot"),
    ("time", 60.0): ("min", "minute", "minutes"),
    ("frequency", 1.0): _PER_SECOND,
    ("angular frequency", 1.0): _PER_SECOND,
    ("length", 1.0): ("masl", "mamsl", "msnm", "utm"),
    ("conductance", 1.0): ("1/ohm", "1/Ω"),
    ("conductivity", 100.0): ("S/cm", "Scm-1"),
    ("conductivity", 0.1): ("mS/cm",),
    ("conductivity", 1e-4): ("uS/cm",),
    ("decibel", 1.0): ("dB", "dBohm", "dBΩ"),
    ("ratio", 1.0): ("ratio", "V/V"),
    ("resistivity", 0.01): ("ohmcm", "ohm-cm", "Ωcm", "Ω-cm"),
    ("resistivity", 0.3048): ("ohmft", "ohm-ft", "Ωft", "Ω-ft", "ohm-feet", "ohmfeet"),
    ("angle", 1.0): ("rad", "radian", "radians", "radianes", "рад"),
    ("angle", 1e-3): ("mrad", "mr", "мрад"),
    ("angle", math.pi / 180): (
        *("deg", "°", "degree", "degrees", "degres", "grados", "град", "градусы"),
    ),
    ("share", 0.01): ("%", "percent", "pct"),
    ("share", 1.0): ("fraction", "relative"),
    ("count", 1.0): ("sequence", "sample", "samples", "index"),
}


def _all_units() -> dict[str, list[Unit]]:
    """By folded name. Folding makes some names stand for two: ms is a time, then a conductance."""
    units: dict[str, list[Unit]] = {}
    for dimension, (names, prefixes) in _NAMES.items():
        for name, (prefix, factor) in product(names, prefixes.items()):
            units.setdefault(fold(prefix + name), []).append(Unit(dimension, factor))
    for unit, names in _SINGLES.items():
        for name in names:
            units.setdefault(fold(name), []).append(Unit(*unit))
    return units


_UNITS = _all_units()


def parse_unit(text: str, dimensions: Collection[str] | None = None) -> Unit | None:
    """The unit that `text` names, if it has one of `dimensions` (by default, any)."""
    named = _UNITS.get(fold(text), ())
    unit = next((u for u in named if dimensions is None or u.dimension in dimensions), None)
    if unit is None:
        return None
    name = text.strip(" ()[]{}")
    return Unit(unit.dimension, _by_case(name) if math.isnan(unit.factor) else unit.factor, name)


def _by_case(name: str) -> float:
    """mHz and MHz differ by case alone, which says nothing if the rest has lost its case."""
    prefix, rest = name[0], name[1:].strip()
    if rest[:1].isupper() and (rest[0] in "ΩΩ" or not rest.isupper()):
        return 1e6 if prefix.isupper() else 1e-3
    return 1e6 if prefix.isupper() and rest.islower() else math.nan
