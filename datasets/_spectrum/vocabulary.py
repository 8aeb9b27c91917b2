"""The headers of a spectrum, in each of the forms that an impedance is written in."""

from rhofit.datasets._tables import vocabulary as words
from rhofit.datasets._tables.vocabulary import (
    ERROR,
    PHASE,
    Role,
    Vocabulary,
    either_order,
    error_of,
)

KEYS = ("frequency", "omega")
_OHMIC, _CONDUCTIVE = ("resistance", "resistivity"), ("conductance", "conductivity")
_SIZE = (
    r"(amp|ampl|amplitude|amplitud|abs|mod|modulus|module|modulo|magnitude|magnitud|mag|"
    r"амплитуда|модуль)"
)
_RE = r"(re|real|realpart|partereal|partiereelle|reel|reelle|действительнаячасть)"
_IM = r"(im|img|imag|imaginary|imaginarypart|(parte)?imaginaria|(partie)?imaginaire|мнимаячасть)"
_Z = "(z[0-9m]*|impedance|rho)"
_Y = "(y|admittance|sig|sigma|σ|cond|conductivity)"
_S11 = "(s11|gamma|reflection)"
_AMPLITUDE = rf"({_SIZE}|\|z\||\|p\||\|rho\|){_Z}?|{_Z}{_SIZE}"
_RESISTIVITY = f"(app|apparent)?{words.RESISTIVITY}{words.APPARENT}?"
_REAL, _IMAGINARY = f"{_RE}{_Z}?|{_Z}{_RE}", f"{_IM}{_Z}?|{_Z}{_IM}"

SPECTRUM: Vocabulary = {
    "frequency": words.FREQUENCY,
    # A frequency is angular if its unit says so.
    "omega": Role(
        "w|omega|ang(ular)?freq(uency)?",
        ("angular frequency",),
        loose=words.FREQUENCY.pattern,
        rivals=("frequency",),
        may_be_missing=False,
    ),
    "real": Role(rf"{_REAL}|(zs?|p|rho)'a?|zr", _OHMIC, loose="rs?|esr|resistance"),
    "imag": Role(rf"{_IMAGINARY}|(zs?|p|rho)''b?|zi", _OHMIC, loose="xs?|reactance"),
    "amplitude": Role(
        rf"{_AMPLITUDE}|z|imp|impedance|impedancia|импеданс|{_RESISTIVITY}",
        (*_OHMIC, "decibel", "ratio"),
    ),
    "phase": Role(
        f"{PHASE}|{_Z}{PHASE}", ("angle",), loose="th|deg", kin=("admittance_phase", "s11_phase")
    ),
    # The bare words come after those of Z, and so stand for Y only with a unit of Y.
    "conductance": Role(
        f"{either_order(_RE, _Y)}|{_Y}'|{_RE}|conductance", _CONDUCTIVE, loose="gp?"
    ),
    "susceptance": Role(
        f"{either_order(_IM, _Y)}|{_Y}''|{_IM}|susceptance", _CONDUCTIVE, loose="bp?"
    ),
    "admittance": Role(
        rf"{either_order(_SIZE, _Y)}|\|{_Y}\||{_SIZE}|admittance|conductivity",
        _CONDUCTIVE,
        loose=_Y,
    ),
    "admittance_phase": Role(either_order(PHASE, _Y), ("angle",)),
    "permittivity": Role("(eps|epsilon|ε|permittivity)r?'"),
    "loss_factor": Role("(eps|epsilon|ε|permittivity)r?''"),
    "cp": Role("cp'?", ("capacitance",)),
    "cs": Role("cs'?", ("capacitance",)),
    "lp": Role("lp'?", ("inductance",)),
    "ls": Role("ls'?", ("inductance",)),
    "rp": Role("rp'?", ("resistance",)),
    "d": Role("d|df|dissipation(factor)?|tan(d|delta)|losstangent", ("share",)),
    "q": Role("q|quality(factor)?"),
    "s11_real": Role(either_order(_RE, _S11)),
    "s11_imag": Role(either_order(_IM, _S11)),
    "s11": Role(rf"{either_order(f'(log|lin)?{_SIZE}', _S11)}|\|?{_S11}\|?", ("decibel",)),
    "s11_phase": Role(f"{either_order(PHASE, _S11)}|{_S11}", ("angle",)),
    "relative_error": Role(f"rel(ative)?{ERROR}", ("share",), rivals=("amplitude_error",)),
    "amplitude_error": Role(
        f"{error_of(_AMPLITUDE)}|dr|{ERROR}res",
        ("share", *_OHMIC, *_CONDUCTIVE),
        rivals=("relative_error",),
        kin=("relative_error",),
    ),
    "phase_error": Role(f"{error_of(PHASE)}|dp|dphi|{ERROR}ph", ("angle",)),
    "real_error": Role(error_of(_REAL), _OHMIC),
    "imag_error": Role(error_of(_IMAGINARY), _OHMIC),
    "station": words.STATION,
}
