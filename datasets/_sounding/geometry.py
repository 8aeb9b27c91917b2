"""A sounding's array, from its spacings. What a sheet gives twice must agree."""

from collections.abc import Collection, Sequence

import numpy as np

from rhofit._base.checks import Array
from rhofit.datasets._sounding import names
from rhofit.datasets._sounding.checks import agree, compare, question
from rhofit.datasets._sounding.dipole import half_mn_from_k, refuse_lost_mn, stated_half_mn
from rhofit.datasets._sounding.electrodes import positions, refuse_a_line
from rhofit.datasets._sounding.vocabulary import KEYS
from rhofit.datasets._tables.columns import Columns, Variables, row_list
from rhofit.datasets._tables.numbers import is_total

_WENNER = 1.5
"""AB/2 over the spacing a."""
_WIDENS = 3


def key_of(columns: Columns) -> str:
    return next(key for key in KEYS if key in columns)


def carry_spacings_down(columns: Columns, measured: Sequence[str]) -> None:
    """Where the spacings are written once, above each run of repeated readings."""
    roles = list(filter(columns.is_usable, (*KEYS, "mn2", "mn", "k", *"bmn")))
    if not (measured and key_of(columns) in roles):
        return
    table, opens = columns.table, columns.present(key_of(columns))
    texts = (table.grid.text.get(table.body.start + i, {}) for i in columns.kept.tolist())
    # Words in the place of a spacing, or a word like "mean", make the row something else.
    worded = [columns.index(key_of(columns)) in x or any(map(is_total, x.values())) for x in texts]
    blank = ~np.any([columns.present(role) for role in roles] + [worded], axis=0)
    repeats = blank & np.all([columns.present(role) for role in measured], axis=0)
    opener = np.maximum.accumulate(np.where(blank, 0, np.arange(len(opens))))
    repeats &= opens[opener]
    # A gap under a spacing or two is more likely a slip.
    if len(np.unique(opener[repeats])) >= max(2, opens.sum() / 2):
        columns.notes.append(
            "The spacings are written once for their repeats, and are carried down."
        )
        for role in roles:
            numbers = columns.numbers(columns.index(role))
            columns.fill(role, np.where(repeats, numbers[opener], numbers))


def geometry(columns: Columns, elsewhere: Collection[int]) -> Variables:
    """`elsewhere` are the columns that other stations read."""
    if all(role in columns for role in "abmn"):
        return positions(columns)
    key = key_of(columns)
    outer = columns.positive(key) * {"ab": 0.5, "a": _WENNER}.get(key, 1)
    inner = stated_half_mn(columns, columns.unit(key))
    if columns.unit(key) is None:
        columns.notes.append("Lengths have no unit and are taken as metres.")
    if key == "ab2" and columns.is_usable("ab"):
        compare(columns, columns.raw("ab"), 2 * outer, ("AB", "twice AB/2"), "AB/2", "ab2 ab")
    if key == "a":
        inner = _of_wenner(columns, inner, elsewhere)
    elif key != "ao" and columns.is_usable("a"):
        inner = _beside_a(columns, outer, inner)
    if inner is None and key != "ao" and columns.is_usable("k"):
        inner = half_mn_from_k(columns, outer)
    if "frequency" not in columns:
        _check_spacings(columns, outer)
    name = "ao" if key == "ao" else "ab2"
    if inner is None:
        unit = columns.unit(key)
        if columns.request.excludes("mn2") or columns.request.excludes("mn"):
            return {name: (outer, "m")}
        refuse_lost_mn(columns, outer / (unit.factor if unit else 1), elsewhere)
        if key == "ao" or names.arrays(columns.table) != {"Wenner"}:
            return {name: (outer, "m")}
        columns.warnings.append(
            "The sheet names a Wenner array, so MN is taken as a third of AB. For an ideal "
            "Schlumberger array, use --columns mn2=-."
        )
        inner = outer / 3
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


def _of_wenner(columns: Columns, inner: Array | None, elsewhere: Collection[int]) -> Array:
    """MN/2 where `a` is the only outer spacing."""
    half = columns.get("a") / 2
    placed = columns.is_usable("m") and (columns.unit("m") or "x" in columns.label("m").lower())
    if "n" in columns or "b" in columns or placed or not (inner is None or agree(inner, half)):
        cause = f"the spacing in {columns.label('a')} could belong to several arrays"
        raise question(columns, cause, "ab2,mn2 ab,mn a,b,m,n")
    if inner is not None:
        compare(columns, inner, half, ("MN", "the spacing a"), "The spacing a", "")
    elif not columns.meaning("a").given:
        _refuse_another_array(columns, elsewhere)
        columns.warnings.append(
            f"The spacing in {columns.label('a')} is taken as that of a Wenner array."
        )
    return half


def _refuse_another_array(columns: Columns, elsewhere: Collection[int]) -> None:
    """Refuses if the sheet suggests another array, since `a` may also stand for MN or AB/2."""
    label, ways = columns.label("a"), "a ab2,mn2 ab,mn"
    if (arrays := names.arrays(columns.table)) and "Wenner" not in arrays:
        cause = f"the sheet names a {min(arrays)} array, so {label} may not be a Wenner spacing"
        raise question(columns, cause, ways)
    spacing = columns.numbers(columns.index("a"))
    for i in columns.unused():
        free = i not in elsewhere and not columns.role_at(i) and not columns.table.counts_rows(i)
        values = columns.numbers(i)
        # Wenner's other spacings, and rough depths, are multiples of a.
        multiple = agree(values, spacing * values[-1] / spacing[-1])
        widens = (np.diff(values) >= 0).all() and values[-1] > _WIDENS * values[0] > 0
        # One of two spacings grows in a few steps, as MN does.
        stepwise = 2 * min(len(np.unique(x)) for x in (spacing, values)) <= len(spacing)
        likely = stepwise and abs(i - columns.index("a")) == 1
        likely = likely or names.is_length(columns.table.headers[i])
        if free and widens and likely and not multiple:
            raise question(
                columns, f"{columns.table.label(i)} may be a spacing beside {label}", ways
            )


def _beside_a(columns: Columns, outer: Array, inner: Array | None) -> Array | None:
    """MN/2 where there is `a` as well as AB. Writers use that letter for any of the spacings."""
    spacing = np.abs(columns.numbers(columns.index("a")))
    spacing = spacing * (unit.factor if (unit := columns.unit("a")) else 1)
    if agree(_WENNER * spacing, outer):
        compare(columns, outer, _WENNER * columns.raw("a"), ("AB", "3a"), "AB", "")
        columns.notes.append("AB is three times the spacing a, so the array is Wenner's.")
        if inner is None:
            return outer / 3
        compare(columns, inner, spacing / 2, ("MN", "the spacing a"), "MN", "ab2,mn2 ab,mn")
    elif inner is not None and not any(
        agree(spacing, x) for x in (outer, 2 * outer, inner, 2 * inner)
    ):
        doubt = f"{columns.label('a')} agrees with neither AB nor MN"
        if unit:
            raise question(columns, doubt, "ab2 ab a,mn")
        columns.warnings.append(f"Not used, since {doubt}.")
    return inner


def _check_spacings(columns: Columns, spacing: Array) -> None:
    for role in ("position", "x", "y"):
        if columns.is_usable(role) and columns.present(role).all():
            refuse_a_line(spacing[:, None], columns.numbers(columns.index(role)))
    restarts = (spacing[1:] <= spacing[0]) & (spacing[:-1] > 10 * spacing[0])
    if restarts.any():
        columns.warnings.append(
            f"AB/2 starts again in {row_list(columns.rows[1:][restarts])}. All rows are taken as "
            "one sounding; if they are several, add a station column."
        )
