"""The errors that a file gives for a spectrum."""

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.datasets._spectrum.forms import Form
from rhofit.datasets._spectrum.phase import stated_factor
from rhofit.datasets._tables.columns import Columns, Variables
from rhofit.datasets._tables.source import Options


def errors(columns: Columns, form: Form, values: Array, unit: str, options: Options) -> Variables:
    if form[0] not in ("real", "amplitude", "conductance", "admittance"):
        return {}
    is_complex, of_z = np.iscomplexobj(values), form[0] in ("real", "amplitude")
    if is_complex and of_z and "real_error" in columns and "imag_error" in columns:
        return {
            f"{part}_error": (_in_unit_of(columns, f"{part}_error", part), unit)
            for part in ("real", "imag")
        }
    role = next((r for r in ("relative_error", "amplitude_error") if r in columns), None)
    if role is None:
        if "phase_error" in columns:
            columns.warnings.append("The phase errors are not used: the amplitude has none.")
        return {}
    variables = {"relative_error": (_relative(columns, role, values, of_z), "")}
    if is_complex and "phase_error" in columns:
        variables["phase_error"] = _phase_error(columns, form, options), "rad"
    elif is_complex:
        columns.notes.append("The phase has no errors, so 1 % in amplitude stands for 10 mrad too.")
    return variables


def _in_unit_of(columns: Columns, role: str, quantity: str) -> Array:
    """An error without a unit has that of its quantity."""
    error = columns.errors(role)
    own = columns.unit(quantity) if not columns.unit(role) and columns.is_usable(quantity) else None
    if own and own.dimension in ("decibel", "ratio"):
        raise InputError(
            f"{columns.label(role)} has no unit; give it with --units {role}=UNIT (% or ohm), or "
            f"leave it out with --columns {role}=-"
        )
    return np.asarray(error * (own.factor if own else 1))


def _relative(columns: Columns, role: str, values: Array, of_z: bool) -> Array:
    stated = columns.unit(role)
    if role == "relative_error" or (stated and stated.dimension == "share"):
        return columns.errors(role)
    error = _in_unit_of(columns, role, "amplitude" if of_z else "admittance")
    of_z = stated.dimension.startswith("resist") if stated else of_z
    return np.asarray(error / np.abs(values) if of_z else error * np.abs(values))


def _phase_error(columns: Columns, form: Form, options: Options) -> Array:
    error = columns.errors("phase_error")
    if columns.unit("phase_error"):
        return error
    phase = form[1] if "phase" in form[1] else "phase"
    unit = columns.unit(phase) if columns.is_usable(phase) else None
    if (factor := stated_factor(unit, options)) is None:
        raise InputError("the phase errors have no unit; use --phase-unit deg, mrad or rad")
    return np.asarray(error * factor)
