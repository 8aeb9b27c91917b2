"""Soundings that give the positions of A, B, M and N, and lines that only look like soundings."""

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.datasets._sounding.checks import compare
from rhofit.datasets._tables.columns import Columns, Variables
from rhofit.datasets._tables.stand_ins import stand_ins

_PLACES_ON_A_LINE = 3
# The electrodes whose distance a spacing is, and its share of that distance.
_SPACINGS = {
    "ab2": ("a", "b", 0.5),
    "ab": ("a", "b", 1),
    "mn2": ("m", "n", 0.5),
    "mn": ("m", "n", 1),
}


def positions(columns: Columns) -> Variables:
    at = {role: columns.get(role, infinite=role in "bn") for role in "abmn"}
    written = np.column_stack([columns.numbers(columns.index(role)) for role in "abmn"])
    remote = dict(zip("abmn", stand_ins(written.ravel()).reshape(-1, 4).T, strict=True))
    for role in (role for role in "bn" if remote[role].any()):
        columns.notes.append(f"The stand-in in {columns.label(role)} means a remote electrode.")
        at[role] = np.where(remote[role], np.inf, at[role])
    # A remote electrode stays where it is while the others move along.
    stays = {role: remote[role].all() or (role in "bn" and len(set(at[role])) == 1) for role in at}
    moving = [at[role] for role in at if not stays[role]]
    if len(moving) > 1 and np.isfinite(moving[0]).all():
        refuse_a_line(np.column_stack([x - moving[0] for x in moving[1:]]), moving[0])
    for role in filter(columns.is_usable, _SPACINGS):
        first, second, share = _SPACINGS[role]
        with np.errstate(invalid="ignore"):
            between = share * (at[first] - at[second])
        names = columns.label(role), "what the positions give"
        ask = "" if columns.is_trusted("a") else "ab2 ab a,b,m,n"
        compare(columns, columns.raw(role), between, names, "What the positions give", ask)
    if columns.unit("a") is None and all((x == x.round()).all() for x in at.values()):
        columns.warnings.append(
            "A, B, M and N have no unit. They are taken as positions in metres, not as electrode "
            "numbers (--units a=m confirms it)."
        )
    return {role: (values, "m") for role, values in at.items()}


def refuse_a_line(shapes: Array, places: Array) -> None:
    """Refuses a 2-D line, which moves the same arrays (rows of `shapes`) from place to place."""
    shape = np.unique(np.nan_to_num(shapes, posinf=0).round(3), axis=0, return_inverse=True)[1]
    visits = np.unique(np.column_stack([shape, places.round(3)]), axis=0)[:, 0].astype(int)
    if (np.bincount(visits)[shape] >= _PLACES_ON_A_LINE).mean() > 0.5:
        raise InputError(
            "the same arrays recur at many places, so this is a 2-D line or a profile, not a "
            "sounding; rhofit fits flat layers under one point. Take one point's readings"
        )
