"""A sounding's apparent resistivity, checked against what else the sheet holds, and its errors."""

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.datasets._sounding.geometry import geometric_factor, key_of
from rhofit.datasets._sounding.vocabulary import EXAMPLE
from rhofit.datasets._tables.columns import Columns, Variables
from rhofit.datasets._tables.rows import most

_DOUBTFUL, _BEYOND_ROUNDING = 0.02, 0.1
_SOURCES = (["rhoa"], ["voltage", "current"], ["resistance"])
# d ln(value)/d ln K is −1 for a resistance over uniform ground.
_FALLS_LIKE_A_RESISTANCE = -0.75


def measured_roles(columns: Columns) -> list[str]:
    """What the resistivity comes from: the user's choice, or else the most direct."""
    if columns.request.ignore_measured:
        return []

    def has_values(role: str) -> bool:
        return role in columns and bool(columns.present(role).any())

    def is_chosen(roles: list[str]) -> bool:
        return all(role in columns and columns.meaning(role).given for role in roles)

    for roles in [*filter(is_chosen, _SOURCES), *_SOURCES]:
        if all(map(has_values, roles)):
            return roles
    if columns.request.geometry_only:
        return []
    if "rhoa" in columns:
        return ["rhoa"]
    raise InputError(f"no column holds the apparent resistivity, or V and I; use {EXAMPLE}")


def readings(columns: Columns, geometry: Variables, measured: list[str]) -> Variables:
    factor = _checked_factor(columns, geometric_factor(geometry))
    with np.errstate(all="ignore"):
        if measured == ["rhoa"]:
            rhoa = columns.get("rhoa")
            _check_against_resistance(columns, rhoa, factor)
            _check_guess(columns, rhoa, factor)
        elif np.isfinite(factor).all():
            columns.notes.append("The apparent resistivity is computed as K·V/I.")
            rhoa = factor * _resistance(columns, measured)
            # An array in the order A, B, M, N has K and V both negative.
            rhoa = np.where(geometric_factor(geometry) < 0, np.abs(rhoa), rhoa)
        else:
            raise InputError("the resistivity cannot be computed from V and I without MN or K")
    columns.require(np.isfinite(rhoa) & (rhoa > 0), rhoa, "the resistivity must be positive")
    return {"rhoa": (rhoa, "Ω·m"), **_errors(columns, rhoa, factor), **_phase(columns)}


def _checked_factor(columns: Columns, factor: Array) -> Array:
    """The file's K where it has one."""
    if "k" not in columns or not columns.present("k").any():
        return factor
    stated, unit = np.abs(columns.raw("k")), columns.unit(key_of(columns))
    if columns.unit("k") is None and unit is not None:
        # A bare K may be in the spacings' unit or in metres.
        stated = min(stated, stated * unit.factor, key=lambda k: np.nansum(np.abs(k - factor)))
    remedy = "check whether the spacings are whole or half (--columns ab=N, ab2=N, mn=N or mn2=N), "
    remedy += "or leave K out with --columns k=-"
    _compare(columns, stated, factor, ("K", "what the spacings give"), remedy)
    return np.where(np.isnan(stated), factor, stated)


def _resistance(columns: Columns, roles: list[str]) -> Array:
    stated = [columns.unit(role) is not None for role in roles]
    if roles == ["resistance"]:
        header = columns.table.alias(columns.index("resistance"))
        plain = stated[0] or columns.meaning("resistance").given
        if not plain and header.upper().strip(" _0123456789") == "R":
            remedy = f"--columns rhoa={header}" if header.isalpha() else "--units rhoa=ohm-m"
            raise InputError(
                f"{columns.label('resistance')} could be a resistance or a resistivity; "
                f"use --units resistance=ohm or {remedy}"
            )
        return columns.raw("resistance")
    if stated[0] != stated[1]:
        raise InputError("only one of V and I has a unit; use --units voltage=mV,current=mA")
    if not stated[0]:
        columns.warnings.append("V and I have no units and are taken as mV and mA (--units).")
    ratio = np.asarray(columns.raw("voltage") / columns.raw("current"))
    if stated[0] and columns.is_usable("resistance") and columns.unit("resistance"):
        raw = f"voltage={columns.index('voltage') + 1},current={columns.index('current') + 1}"
        remedy = f"choose with --columns {raw} or resistance={columns.index('resistance') + 1}"
        remedy = "" if columns.meaning("voltage").given else remedy
        _compare(columns, abs(ratio), columns.raw("resistance"), ("V/I", "the resistance"), remedy)
    return ratio


def _check_against_resistance(columns: Columns, rhoa: Array, factor: Array) -> None:
    roles = next((r for r in _SOURCES[1:] if all(map(columns.is_usable, r))), None)
    if roles is None:
        return
    computed = np.abs(factor * columns.raw(roles[0]) / (columns.raw(roles[1]) if roles[1:] else 1))
    ratios = (rhoa / computed)[np.isfinite(computed) & (computed > 0) & (rhoa > 0)]
    if len(ratios) and not all(map(columns.unit, roles)):
        # Without units, a factor of a thousand is no disagreement.
        computed = computed * 1000 ** np.round(np.log10(np.median(ratios)) / 3)
    raw = ",".join(f"{role}={columns.index(role) + 1}" for role in roles)
    remedy = (
        f"check the units and whether the spacings are whole or half, or choose with --columns "
        f"rhoa={columns.index('rhoa') + 1} or --columns {raw}"
    )
    chosen = columns.meaning("rhoa").given
    computed[computed == 0] = np.nan
    _compare(columns, rhoa, computed, ("The resistivity", "K·V/I"), "" if chosen else remedy)


def _compare(
    columns: Columns, stated: Array, expected: Array, names: tuple[str, str], remedy: str
) -> None:
    """Warn of rows that differ. If most do and there is a `remedy`, stop."""
    with np.errstate(all="ignore"):
        departure = np.where(np.isfinite(expected), stated / np.abs(expected) - 1, np.nan)
    if not len(off := np.flatnonzero(np.abs(departure) > _DOUBTFUL)):
        return
    listed = ", ".join(f"row {columns.rows[i]} by {100 * departure[i]:+.0f} %" for i in off[:6])
    listed += f" and {len(off) - 6} more" * (len(off) > 6)
    if remedy and most(np.abs(departure) > _BEYOND_ROUNDING, ~np.isnan(departure)):
        raise InputError(f"{names[0]} differs from {names[1]} in most rows ({listed}); {remedy}")
    columns.warnings.append(
        f"{names[0]} differs from {names[1]} in {listed}. The file's value is used."
    )


def _check_guess(columns: Columns, values: Array, factor: Array) -> None:
    """A column that nothing names as a resistivity may be a resistance, or something else."""
    if not columns.meaning("rhoa").loose or columns.unit("rhoa"):
        return
    label, header = columns.label("rhoa"), columns.table.headers[columns.index("rhoa")]
    numbered = any(map(str.isdigit, header))
    x, y = np.log(np.abs(factor)), np.log(values)
    falls = np.isfinite(x + y).all() and np.ptp(x) > 2
    falls = falls and np.polyfit(x, y, 1)[0] < _FALLS_LIKE_A_RESISTANCE
    remedy = "say which with --units resistance=ohm or --units rhoa=ohm-m"
    if falls and not numbered:
        raise InputError(f"{label} falls like a resistance, but may be a resistivity; {remedy}")
    if falls:
        columns.warnings.append(f"Taken as Ω·m, {label} falls like a resistance; {remedy}.")
    elif not numbered:
        columns.warnings.append(f"The apparent resistivity is taken to be {label} (see --columns).")


def _errors(columns: Columns, rhoa: Array, factor: Array) -> Variables:
    role = next((role for role in ("relative_error", "error") if role in columns), None)
    if role is None:
        return {}
    error, unit = columns.positive(role), columns.unit(role)
    if unit is None and (error.max() >= 0.5 or (role == "error" and rhoa.min() < 1)):
        raise InputError(
            f"the errors in {columns.label(role)} have no unit; "
            f"use --units {role}=% (or fraction, or ohm-m), or --columns {role}=- for none"
        )
    if unit is None and role == "error":
        columns.warnings.append("The errors have no unit and are taken as fractions (--units).")
    dimension = unit.dimension if unit else "share"
    if dimension == "resistance" and not (np.isfinite(factor).all() and "resistance" in columns):
        raise InputError(
            f"{columns.label(role)} is in Ω, but no resistance is; use --units {role}=ohm-m, or "
            f"--columns {role}=- for no errors"
        )
    whole = {"resistivity": rhoa, "resistance": rhoa / np.abs(factor)}.get(dimension, 1)
    return {"relative_error": (error / whole, "")}


def _phase(columns: Columns) -> Variables:
    if "phase" not in columns or "frequency" not in columns:
        return {}
    if (unit := columns.unit("phase")) is None:
        raise InputError("the phase has no unit; use --units phase=deg (or mrad, or rad)")
    variables = {"phase": (columns.get("phase"), "rad")}
    if "phase_error" in columns:
        factor = 1 if columns.unit("phase_error") else unit.factor
        variables["phase_error"] = columns.positive("phase_error") * factor, "rad"
    return variables
