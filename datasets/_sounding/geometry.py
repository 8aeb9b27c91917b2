"""Where a sounding's electrodes stood."""

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.datasets._sounding.vocabulary import EXAMPLE, KEYS
from rhofit.datasets._tables.columns import Columns, Variables, row_list

_PLACES_ON_A_LINE = 3


def key_of(columns: Columns) -> str:
    return next(key for key in KEYS if key in columns)


def geometry(columns: Columns) -> Variables:
    if all(role in columns for role in "abmn"):
        return _positions(columns)
    key = key_of(columns)
    outer, inner = columns.positive(key) * (0.5 if key == "ab" else 1), _half_mn(columns)
    if columns.unit(key) is None:
        columns.notes.append("Lengths have no unit and are taken as metres.")
    if key == "a":
        if inner is not None or "n" in columns or "b" in columns:
            raise InputError(f"the spacing 'a' could belong to several arrays; use {EXAMPLE}")
        if not columns.meaning("a").given:
            columns.warnings.append(
                f"The spacing in {columns.label('a')} is taken as that of a Wenner array."
            )
        outer, inner = 1.5 * outer, 0.5 * outer
    name = "ao" if key == "ao" else "ab2"
    if inner is None and name == "ab2" and columns.is_usable("k"):
        inner = _half_mn_from_k(columns, outer)
    if "frequency" not in columns:
        _check_spacings(columns, outer)
    if inner is None:
        return {name: (outer, "m")}
    columns.require(inner >= 0, inner, "MN/2 must not be negative")
    columns.require(inner < outer, inner, f"MN/2 must be below {'AO' if key == 'ao' else 'AB/2'}")
    return {name: (outer, "m"), "mn2": (inner, "m")}


def geometric_factor(variables: Variables) -> Array:
    """K (m), which is NaN without MN."""
    at = {name: values for name, (values, _) in variables.items()}
    with np.errstate(all="ignore"):
        if "a" in at:
            a, b, m, n = (at[name] for name in "abmn")
            inverse = np.nan_to_num(1 / np.abs([m - a, n - a, m - b, n - b]))
            return np.asarray(2 * np.pi / (inverse[0] - inverse[1] - inverse[2] + inverse[3]))
        outer, inner = at["ao" if "ao" in at else "ab2"], at.get("mn2", np.nan)
        return np.asarray(np.pi * (outer**2 - inner**2) / inner / (1 if "ao" in at else 2))


def refuse_a_line(shapes: Array, places: Array) -> None:
    """A sounding widens its array; a line moves the same arrays, one a row of `shapes`, along."""
    shape = np.unique(np.nan_to_num(shapes, posinf=0).round(3), axis=0, return_inverse=True)[1]
    visits = np.unique(np.column_stack([shape, places.round(3)]), axis=0)[:, 0].astype(int)
    if (np.bincount(visits)[shape] >= _PLACES_ON_A_LINE).mean() > 0.5:
        raise InputError(
            "the same arrays recur at many places, so this is a 2-D line or a profile, not a "
            "sounding; rhofit fits flat layers under one point. Take one point's readings"
        )


def _positions(columns: Columns) -> Variables:
    at = {role: columns.get(role, infinite=role in "bn") for role in "abmn"}
    refuse_a_line(np.column_stack([at[role] - at["a"] for role in "bmn"]), at["a"])
    if columns.unit("a") is None and all((x == x.round()).all() for x in at.values()):
        columns.warnings.append(
            "A, B, M and N have no unit. They are taken as positions in metres, not as electrode "
            "numbers (--units a=m confirms it)."
        )
    return {role: (values, "m") for role, values in at.items()}


def _half_mn(columns: Columns) -> Array | None:
    role = next((role for role in ("mn2", "mn") if role in columns), None)
    if role is None or np.isnan(given := columns.raw(role)).all():
        return None
    written = given[~np.isnan(given)]
    once_a_segment = not np.isnan(given[0]) and np.all(np.diff(written) != 0)
    if once_a_segment and len(written) <= len(given) / 2:
        columns.notes.append("MN is written once a segment, and is carried down.")
        given = written[np.cumsum(~np.isnan(given)) - 1]
    else:
        given = columns.get(role)
    unit = columns.unit(key_of(columns))
    if columns.unit(role) is None and unit is not None and unit.factor != 1:
        columns.warnings.append(
            f"MN has no unit and is taken as metres, which the other spacing is not (--units "
            f"{role}=UNIT)."
        )
    return np.asarray(given * (0.5 if role == "mn" else 1))


def _half_mn_from_k(columns: Columns, outer: Array) -> Array:
    k = columns.positive("k") / np.pi
    columns.notes.append("There is no MN column: MN/2 is computed from K and AB/2.")
    # K is rounded in the file, which would otherwise give each row an MN of its own.
    return np.array([float(f"{x:.3g}") for x in outer**2 / (k + np.hypot(k, outer))])


def _check_spacings(columns: Columns, spacing: Array) -> None:
    for role in ("position", "x", "y"):
        if columns.is_usable(role) and columns.present(role).all():
            refuse_a_line(spacing[:, None], columns.table.values[columns.kept, columns.index(role)])
    restarts = (spacing[1:] <= spacing[0]) & (spacing[:-1] > 10 * spacing[0])
    if restarts.any():
        columns.warnings.append(
            f"AB/2 starts again in {row_list(columns.rows[1:][restarts])}. All rows are taken as "
            "one sounding; if they are several, add a station column."
        )
