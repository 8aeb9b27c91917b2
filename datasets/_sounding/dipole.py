"""MN/2, from whichever column gives it. An ideal array is assumed only if none might."""

from collections.abc import Collection

import numpy as np

from rhofit._base.checks import Array
from rhofit.datasets._sounding import names
from rhofit.datasets._sounding.checks import agree, compare, question
from rhofit.datasets._sounding.vocabulary import KEYS, SOUNDING
from rhofit.datasets._tables.columns import Columns
from rhofit.datasets._tables.units import Unit
from rhofit.datasets._tables.vocabulary import recognise

_WIDER, _FEWEST_STEPS = 0.1, 3


def stated_half_mn(columns: Columns, outer_unit: Unit | None) -> Array | None:
    role = next((role for role in ("mn2", "mn") if role in columns), None)
    if role is None or np.isnan(given := columns.raw(role)).all():
        return _between_m_and_n(columns)
    written = given[~np.isnan(given)]
    once_a_segment = not np.isnan(given[0]) and np.all(np.diff(written) != 0)
    if once_a_segment and len(written) <= len(given) / 2:
        columns.notes.append("MN is written once a segment, and is carried down.")
        given = written[np.cumsum(~np.isnan(given)) - 1]
    else:
        given = columns.get(role)
    if columns.unit(role) is None and outer_unit is not None and outer_unit.factor != 1:
        columns.warnings.append(
            f"MN has no unit and is taken as metres, which the other spacing is not (--units "
            f"{role}=UNIT)."
        )
    if role == "mn2" and columns.is_usable("mn"):
        compare(columns, columns.raw("mn"), 2 * given, ("MN", "twice MN/2"), "MN/2", "mn2 mn")
    return np.asarray(given * (0.5 if role == "mn" else 1))


def half_mn_from_k(columns: Columns, outer: Array) -> Array:
    inner = _half_mn(columns.positive("k"), outer)
    columns.notes.append("There is no MN column: MN/2 is computed from K and AB/2.")
    # K is rounded in the file, which would otherwise give each row an MN of its own.
    return np.array([float(f"{x:.3g}") for x in inner])


def _half_mn(k: Array, outer: Array) -> Array:
    return np.asarray(np.pi * outer**2 / (k + np.hypot(k, np.pi * outer)))


def refuse_lost_mn(columns: Columns, spacing: Array, elsewhere: Collection[int]) -> None:
    """`spacing` is AB/2 in the sheet's own unit."""
    request, table = columns.request, columns.table
    if table.aliases is not None:
        return
    for i in columns.unused():
        free = i not in elsewhere and columns.role_at(i) in ("", "ignored", *"abmn")
        own = recognise(table.headers[i], SOUNDING)
        role = own.role if own else ""
        if not free or role not in ("", *"abmn") or (role and request.excludes(role)):
            continue
        follows = columns.role_at(i - 1) in KEYS and not table.counts_rows(i)
        if _may_be_mn(table.headers[i], role, columns.numbers(i), spacing, follows):
            raise question(columns, f"there is no MN, but {table.label(i)} may give it", "mn2 mn")
        if not (role or request.excludes("k")) and _may_be_k(columns.numbers(i), spacing):
            raise question(columns, f"there is no MN, but {table.label(i)} may be K", "k")


def _between_m_and_n(columns: Columns) -> Array | None:
    """Beside AB/2, the positions of M and N about one centre."""
    if not all(columns.is_usable(role) and columns.present(role).all() for role in "mn"):
        return None
    m, n = (columns.numbers(columns.index(role)) for role in "mn")
    if np.ptp(m + n) > 0.01 * np.abs(m - n).min() or not (m - n).all():
        return None
    return np.asarray(np.abs(columns.get("m") - columns.get("n")) / 2)


def _may_be_mn(header: str, role: str, column: Array, spacing: Array, follows: bool) -> bool:
    """`follows`: the column stands just after AB/2, where MN usually does."""
    written = ~np.isnan(column)
    values, spacing, kinds = column[written], spacing[written], names.kinds(header)
    is_length = names.is_length(header)
    if "other" in kinds or names.is_share_of_ab(header) or (values <= 0).any():
        return False
    if is_length or role in ("a", "b") or "geometry" in kinds:
        repeats_ab = any(agree(values, spacing * times) for times in (1, 2))
        return not repeats_ab and (is_length or bool((values < 2 * spacing).all()))
    # MN grows in a few steps, or with AB in a Wenner array.
    steps = np.unique(values)
    stepwise = len(steps) <= max(len(column) / 2, 2) and (len(steps) > 1 or steps[0] % 1 > 0)
    fits = (np.diff(values) >= 0).all() and (values < 2 * spacing).all()
    wenner = any(agree(values, spacing * share) for share in (1 / 3, 2 / 3))
    # Another multiple of AB/2 is a rough depth, or a conversion.
    follows = follows and not agree(values, spacing * values[-1] / spacing[-1])
    return not role and bool((fits and (stepwise or follows)) or wenner)


def _may_be_k(column: Array, spacing: Array) -> bool:
    """Whether, taken as K, it gives an MN that stays put while AB widens, or is Wenner's."""
    widens = np.diff(spacing) > _WIDER * spacing[:-1]
    if widens.sum() < _FEWEST_STEPS or not (column > 0).all():
        return False
    inner = _half_mn(column, spacing)
    return agree(inner[1:][widens], inner[:-1][widens]) or agree(inner, spacing / 3)
