"""From the form that a file writes an impedance in, to the impedance."""

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.datasets._spectrum.phase import phase_in_radians
from rhofit.datasets._spectrum.vocabulary import SPECTRUM
from rhofit.datasets._tables.columns import Columns
from rhofit.datasets._tables.hints import hinted_roles
from rhofit.datasets._tables.questions import Question
from rhofit.datasets._tables.source import Options
from rhofit.datasets._tables.units import parse_unit
from rhofit.datasets._tables.vocabulary import split_unit

Form = tuple[str, ...]
"""The roles that give an impedance together."""

_SERIES, _PARALLEL = ("cs", "ls"), ("cp", "lp")
FORMS: tuple[Form, ...] = (
    ("real", "imag"),
    ("amplitude", "phase"),
    ("conductance", "susceptance"),
    ("admittance", "admittance_phase"),
    ("admittance", "phase"),
    *((element, loss) for loss in ("real", "d", "q") for element in _SERIES),
    *((element, loss) for loss in ("rp", "conductance", "d", "q") for element in _PARALLEL),
    ("permittivity", "loss_factor"),
    ("s11_real", "s11_imag"),
    ("s11", "s11_phase"),
    ("s11", "phase"),
    ("amplitude",),
    ("admittance",),
)
_UNITS = {"resistance": "Ω", "conductance": "Ω", "resistivity": "Ω·m", "conductivity": "Ω·m"}
_EPSILON_0 = 8.8541878128e-12
_USUAL_REFERENCE = 50.0


def form_of(columns: Columns) -> Form:
    """The user's choice, or else the plainest form that has numbers. Empty if there is none."""

    def rank(form: Form) -> tuple[int, bool, bool, bool, bool]:
        meanings = [columns.meaning(role, any_one=True) for role in form]
        empty = any(all(map(columns.table.is_blank, columns.indices(role))) for role in form)
        vague = any(m.unknown_unit or (m.loose and not m.unit) for m in meanings)
        bare = form[0] != "real" and meanings[0].unit is None
        return -sum(m.given for m in meanings), empty, len(form) == 1, vague, bare

    forms = [form for form in FORMS if all(role in columns for role in form)]
    # A bare y or sigma could be anything.
    if "admittance" in columns and (y := columns.meaning("admittance", any_one=True)).loose:
        forms = [form for form in forms if y.unit or form[0] != "admittance"]
    return min(forms, key=rank, default=())


def impedance(columns: Columns, form: Form, frequency: Array, options: Options) -> Array:
    """Complex, or real where the file has only an amplitude."""
    first, sign = form[0], -1 if options["reversed"] else 1
    with np.errstate(all="ignore"):
        if first in ("amplitude", "admittance", "s11"):
            values = _polar(columns, form, frequency, options)
        elif first in (*_SERIES, *_PARALLEL):
            values = _from_circuit(columns, form, 2 * np.pi * frequency)
        elif first == "permittivity":
            # Losses are positive by either convention's sign.
            relative = columns.get(first) - 1j * np.abs(columns.get("loss_factor"))
            values = 1 / (2j * np.pi * frequency * _EPSILON_0 * relative)
        else:
            values = sign * (columns.get(first) + 1j * columns.get(form[1]))
        if first in ("conductance", "admittance"):
            values = 1 / values
        elif first.startswith("s11"):
            values = from_reflection(values, _reference(columns, options))
    size = np.abs(values)
    columns.require(np.isfinite(size) & (size > 0), size, "the amplitude must be positive")
    return np.asarray(values)


def unit_of(columns: Columns, form: Form) -> str:
    if form[0] not in ("real", "amplitude", "conductance", "admittance"):
        return "Ω·m" if form[0] == "permittivity" else "Ω"
    units = [columns.unit(role) for role in form if "phase" not in role]
    if len({unit.dimension for unit in units if unit}) > 1 or (
        None in units and any(unit and unit.factor != 1 for unit in units)
    ):
        raise InputError(f"{' and '.join(map(columns.label, form))} differ in unit; use --units")
    return _UNITS.get(units[0].dimension, "Ω") if units[0] else ""


def from_reflection(s11: Array, reference: float) -> Array:
    return np.asarray(reference * (1 + s11) / (1 - s11))


def refuse_lost_phase(columns: Columns) -> None:
    """Refuses to read an amplitude alone if another column may hold its phase."""
    if columns.request.excludes("phase"):
        return
    if "phase" in columns and columns.index("phase") not in columns.unused():
        columns.warnings.append(f"Only the amplitude is read: {columns.label('phase')} is empty.")
    hinted = hinted_roles(columns.table, columns.meanings, SPECTRUM)
    halves = [*columns.indices("imag"), *(hinted[r] for r in ("imag", "phase") if r in hinted)]
    for i in columns.unused():
        header = columns.table.headers[i]
        angular = parse_unit(split_unit(header)[1], ["angle"]) or "phas" in header.casefold()
        if i not in columns.indices("phase_error") and (angular or i in halves):
            cause = f"there is an amplitude and no phase, but {columns.table.label(i)} may give it"
            raise Question(cause, columns.table, "phase real,imag", [hinted] if hinted else [])


def _polar(columns: Columns, form: Form, frequency: Array, options: Options) -> Array:
    role, unit = form[0], columns.unit(form[0])
    if unit and unit.dimension == "decibel":
        size = 10 ** (columns.get(role) / 20)
    else:
        size = columns.get(role) * (-1 if options["reversed"] else 1)
        _check_sign(columns, size, options["reversed"])
    if role == "amplitude" and unit and unit.dimension in ("decibel", "ratio"):
        size = size * _resistor(columns, options, unit.dimension)
    if len(form) == 1:
        return np.asarray(size)
    # Bode's relation can tell a phase's unit for Z and Y, but not for a reflection.
    curve = None if role == "s11" else (frequency, size)
    return np.asarray(size * np.exp(1j * phase_in_radians(columns, form[1], curve, options)))


def _check_sign(columns: Columns, amplitude: Array, reversed_leads: bool) -> None:
    if (amplitude < 0).all() and not reversed_leads:
        raise InputError(
            f"row {columns.rows[0]}: the amplitude or resistivity is negative, here "
            f"({amplitude[0]:g}) and in every row, which is unphysical. If a pair of leads was "
            "swapped or the geometric factor has the wrong sign, pass --reversed; if it is in "
            "decibels, give that with --units"
        )
    columns.require(amplitude > 0, amplitude, "the amplitude must be positive")


def _resistor(columns: Columns, options: Options, dimension: str) -> float:
    if resistor := options["resistor"] or columns.table.settings.get("resistor"):
        columns.notes.append(f"The amplitude is relative to a resistor of {resistor:g} Ω.")
        return float(resistor)
    if dimension == "ratio":
        raise InputError(
            f"{columns.label('amplitude')} is a ratio; give the resistor (Ω) that it is relative "
            "to with --resistor"
        )
    columns.warnings.append("The decibels are taken as 20 log10(|Z| / 1 Ω) (see --resistor).")
    return 1.0


def _reference(columns: Columns, options: Options) -> float:
    reference = float(options["resistor"] or _USUAL_REFERENCE)
    columns.notes.append(f"S11 is turned into Z for a port of {reference:g} Ω (see --resistor).")
    return reference


def _from_circuit(columns: Columns, form: Form, omega: Array) -> Array:
    """An LCR meter's element, in series or in parallel with its loss."""
    element, loss = form
    for role in (role for role in form if role not in ("d", "q") and not columns.unit(role)):
        columns.warnings.append(f"There is no unit for {columns.label(role)}; SI is assumed.")
    value, lost = omega * columns.get(element), columns.get(loss)
    # The reactance in series, or the susceptance in parallel.
    reactive = value if element in ("ls", "cp") else -1 / value
    if loss in ("d", "q"):
        lost = np.abs(reactive) * np.abs(lost if loss == "d" else 1 / lost)
    total = (1 / lost if loss == "rp" else lost) + 1j * reactive
    return np.asarray(total if element in _SERIES else 1 / total)
