"""A sounding's apparent resistivity, checked against what else the sheet holds, and its errors."""

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.datasets._sounding.checks import agree, compare, question
from rhofit.datasets._sounding.geometry import geometric_factor, key_of
from rhofit.datasets._tables.columns import Columns, Variables
from rhofit.datasets._tables.questions import Question

_SOURCES = (["rhoa"], ["voltage", "current"], ["resistance"])
_READINGS = " ".join(map(",".join, _SOURCES))
_BY_UNIT = "say which with --units resistance=ohm or --units rhoa=ohm-m"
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
    if empty := [roles for roles in _SOURCES if all(role in columns for role in roles)]:
        return empty[0]
    raise question(columns, "no column is known to hold the readings", _READINGS)


def readings(columns: Columns, geometry: Variables, measured: list[str]) -> Variables:
    factor = _checked_factor(columns, geometric_factor(geometry))
    with np.errstate(all="ignore"):
        if measured == ["rhoa"] or _r_is_resistivity(columns, measured, factor):
            rhoa = columns.get("rhoa")
            _check_against_resistance(columns, rhoa, factor)
            _check_guess(columns, rhoa, factor)
        elif np.isfinite(factor).all():
            columns.notes.append("The apparent resistivity is computed as K·V/I.")
            rhoa = factor * _resistance(columns, measured)
            # An array in the order A, B, M, N has K and V both negative.
            rhoa = np.where(geometric_factor(geometry) < 0, np.abs(rhoa), rhoa)
        else:
            raise question(
                columns, "the resistivity cannot be computed without MN or K", "mn2 mn k"
            )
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
    ask = "ab2,mn2,k ab,mn,k"
    compare(columns, stated, factor, ("K", "what the spacings give"), "The file's K", ask)
    columns.confirmed |= agree(stated, np.abs(factor))
    return np.where(np.isnan(stated), factor, stated)


def _resistance(columns: Columns, roles: list[str]) -> Array:
    stated = [columns.unit(role) is not None for role in roles]
    if roles == ["resistance"]:
        if _is_bare_r(columns):
            cause = f"{columns.label('resistance')} could be a resistance or a resistivity"
            if not columns.table.alias(columns.index("resistance")).isalpha():
                raise InputError(f"{cause}; {_BY_UNIT}")
            raise Question(cause, columns.table, "resistance rhoa")
        return _both_ways(columns, "resistance")
    if stated[0] != stated[1]:
        bare = roles[stated.index(False)]
        raise InputError(f"only one of V and I has a unit; give the other with --units {bare}=UNIT")
    if not stated[0]:
        columns.warnings.append("V and I have no units and are taken as mV and mA (--units).")
    ratio = _measured(columns, roles)
    if stated[0] and columns.is_usable("resistance") and columns.unit("resistance"):
        ask = "" if columns.is_trusted("voltage") else "resistance voltage,current"
        written = _both_ways(columns, "resistance")
        compare(columns, abs(ratio), written, ("V/I", "the resistance"), "V/I", ask)
    return ratio


def _measured(columns: Columns, roles: list[str]) -> Array:
    """The resistance, or V/I."""
    first, *current = (_both_ways(columns, role) for role in roles)
    return np.asarray(first / current[0] if current else first)


def _both_ways(columns: Columns, role: str) -> Array:
    """The mean of the forward reading and the reverse, which may be written with its sign."""
    forward, other = columns.raw(role), f"reverse_{role}"
    if other not in columns or not columns.present(other).any():
        return forward
    if columns.unit(other) is None:
        columns.settle_unit(other, columns.unit(role))
    elif columns.unit(role) is None:
        raise InputError(f"{columns.label(role)} has no unit; give it with --units {role}=UNIT")
    reverse = columns.get(other)
    columns.notes.append(f"The {role} is the mean of the forward and the reverse reading.")
    if not (opposed := forward * reverse < 0).any():
        return np.asarray((forward + reverse) / 2)
    # A self-potential may outweigh a small reading, but the reverse then lies below the forward.
    signal = (forward - reverse) / 2
    offset = np.nanmedian((forward + reverse)[opposed]) / 2
    by_offset = (signal * signal[opposed.argmax()] > 0) & (np.abs(signal) < 2 * abs(offset))
    by_offset &= np.abs(forward - signal - offset) < abs(offset)
    if (odd := (forward * reverse > 0) & ~by_offset).any():
        raise InputError(
            f"{columns.label(other)} has the forward reading's sign in row "
            f"{columns.rows[odd.argmax()]}, but not in row {columns.rows[opposed.argmax()]}; "
            "write all with their signs, or all without"
        )
    return np.asarray(signal)


def _is_bare_r(columns: Columns) -> bool:
    plain = columns.unit("resistance") or columns.meaning("resistance").given
    header = columns.table.alias(columns.index("resistance"))
    return not plain and header.upper().strip(" _0123456789") == "R"


def _r_is_resistivity(columns: Columns, measured: list[str], factor: Array) -> bool:
    """Beside V and I, a column called R shows by its values what it is."""
    if measured != _SOURCES[1] or "rhoa" in columns or columns.meaning("voltage").given:
        return False
    if not (columns.is_usable("resistance") and _is_bare_r(columns)):
        return False
    written = columns.numbers(columns.index("resistance"))
    if not (written > 0).all() or not agree(written, _computed(columns, measured, factor, written)):
        return False
    columns.settle_role("resistance", "rhoa")
    return True


def _computed(columns: Columns, roles: list[str], factor: Array, rhoa: Array) -> Array:
    """K·V/I, to compare with `rhoa`. Without units, a factor of 1000 is not a disagreement."""
    computed = np.abs(factor * _measured(columns, roles))
    ratios = (rhoa / computed)[np.isfinite(computed) & (computed > 0) & (rhoa > 0)]
    if len(ratios) and not all(map(columns.unit, roles)):
        computed = computed * 1000 ** np.round(np.log10(np.median(ratios)) / 3)
    return np.where(computed == 0, np.nan, computed)


def _check_against_resistance(columns: Columns, rhoa: Array, factor: Array) -> None:
    roles = next((r for r in _SOURCES[1:] if all(map(columns.is_usable, r))), None)
    if roles is None:
        return
    computed = _computed(columns, roles, factor, rhoa)
    ask = "" if columns.is_trusted("rhoa") else f"rhoa {','.join(roles)}"
    compare(columns, rhoa, computed, ("The resistivity", "K·V/I"), "The file's resistivity", ask)
    columns.confirmed |= agree(rhoa, computed)


def _check_guess(columns: Columns, values: Array, factor: Array) -> None:
    """A column that nothing names as a resistivity may be a resistance, or something else."""
    if not columns.meaning("rhoa").loose or columns.unit("rhoa"):
        return
    label, header = columns.label("rhoa"), columns.table.headers[columns.index("rhoa")]
    numbered = any(map(str.isdigit, header))
    x, y = np.log(np.abs(factor)), np.log(values)
    falls = np.isfinite(x + y).all() and np.ptp(x) > 2
    falls = falls and np.polyfit(x, y, 1)[0] < _FALLS_LIKE_A_RESISTANCE
    if falls and not numbered:
        raise InputError(f"{label} falls like a resistance, but may be a resistivity; {_BY_UNIT}")
    if falls:
        columns.warnings.append(f"Taken as Ω·m, {label} falls like a resistance; {_BY_UNIT}.")
    elif not numbered:
        columns.warnings.append(f"The apparent resistivity is taken to be {label} (see --columns).")


def _errors(columns: Columns, rhoa: Array, factor: Array) -> Variables:
    role = next((role for role in ("relative_error", "error") if role in columns), None)
    if role is None:
        return {}
    error, unit = columns.errors(role), columns.unit(role)
    if unit is None and (error.max() >= 0.5 or (role == "error" and rhoa.min() < 1)):
        raise InputError(
            f"the errors in {columns.label(role)} have no unit; "
            f"give it with --units {role}=UNIT (%, fraction or ohm-m), or leave them out with "
            f"--columns {role}=-"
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
        raise InputError(
            "the phase has no unit; give it with --units phase=UNIT (deg, mrad or rad)"
        )
    variables = {"phase": (columns.get("phase"), "rad")}
    if "phase_error" in columns:
        factor = 1 if columns.unit("phase_error") else unit.factor
        variables["phase_error"] = columns.errors("phase_error") * factor, "rad"
    return variables
