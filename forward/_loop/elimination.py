"""Solves the full model's equations at several frequencies at a time, compiled.

LAPACK would take thirty times as long over so many small systems.
"""

import numpy as np

from rhofit._base.checks import Array
from rhofit._base.compiling import compiled_once, inner
from rhofit._base.lanes import dot, get, put


@inner
def _assemble(
    at_nodes: Array, elastances: Array, places: Array, spreads: Array, count: int, work: Array
) -> None:
    """Sums four entries at a time, to keep the processor's pipeline full."""
    size, last = (count + 1) * (count + 2) // 2, len(places) - 1
    insulation = dot(at_nodes[-1], spreads[1])
    for place in range(size):
        put(work, place, insulation * elastances[place])
    for k in range(count + 1):
        put(work, k * (k + 1) // 2, dot(at_nodes[len(places) + k], spreads[0]))
    for p in range(0, len(places), 4):
        if places[p] >= size:
            break
        q, r, s = min(p + 1, last), min(p + 2, last), min(p + 3, last)
        a, b = get(work, places[p]), get(work, places[q])
        c, d = get(work, places[r]), get(work, places[s])
        for n in range(at_nodes.shape[1]):
            weight = get(spreads[1], n)
            a += weight * at_nodes[p, n]
            b += weight * at_nodes[q, n]
            c += weight * at_nodes[r, n]
            d += weight * at_nodes[s, n]
        put(work, places[p], a)
        put(work, places[q], b)
        put(work, places[r], c)
        put(work, places[s], d)


@inner
def _eliminate(work: Array, count: int) -> None:
    """Leaves the terminals' impedance per metre, and minus each current, in the first column.

    `work` holds a lower triangle, row by row. A passive network needs no pivoting.
    """
    for k in range(count, 0, -1):
        row = k * (k + 1) // 2
        inverse = 1 / get(work, row + k)
        put(work, row + k, inverse)
        for i in range(k):
            factor, target = get(work, row + i) * inverse, i * (i + 1) // 2
            for j in range(i + 1):
                put(work, target + j, get(work, target + j) - factor * get(work, row + j))
    for k in range(1, count + 1):
        row = k * (k + 1) // 2
        rest = get(work, row)
        for i in range(1, k):
            rest -= get(work, row + i) * get(work, i * (i + 1) // 2)
        put(work, row, rest * get(work, row + k))


@compiled_once(
    "void(f8[:, :, ::1], f8[:, ::1], i8[::1], f8[:, :, :, :, ::1], i8[::1], f8[:, ::1], "
    "f8[:, :, ::1], f8[:, :, :, :, ::1])",
    nogil=True,
    _nrt=False,
)
def solve(
    at_nodes: Array,
    elastances: Array,
    places: Array,
    spreads: Array,
    counts: Array,
    shapes: Array,
    work: Array,
    found: Array,
) -> None:
    """Fills `found` with the impedance per metre, and then the current at each position.

    The first three are as in `Equations`. Each band of frequencies has a count of currents, and
    two `spreads` from the nodes: for the uniform current's column, and for all other entries.
    """
    for model in range(len(found)):
        own = found[model]
        for band, count in enumerate(counts):
            _assemble(at_nodes[model], elastances[model], places, spreads[band], count, work)
            _eliminate(work, count)
            put(own, band, get(work, 0))
            for place in range(len(shapes)):
                current = get(work, 0) * 0 + 1
                for k in range(1, count + 1):
                    current -= get(work, k * (k + 1) // 2) * shapes[place, k]
                put(own, (place + 1) * len(counts) + band, current)


@compiled_once("void(f8[:, :, :, ::1], i8)", nogil=True, _nrt=False)
def reduce_to_terminals(triangles: Array, count: int) -> None:
    """`_eliminate` for each group of lanes."""
    for work in triangles:
        _eliminate(work, count)


@compiled_once("void(f8[:, ::1], i8)", nogil=True)
def invert(triangles: Array, size: int) -> None:
    """Inverts positive definite matrices in place, by Gauss–Jordan sweeps of their triangles."""
    column = np.empty(size)
    for own in triangles:
        for k in range(size):
            pivot = k * (k + 1) // 2
            for i in range(size):
                column[i] = own[pivot + i if i < k else i * (i + 1) // 2 + k]
            scale = 1 / column[k]
            for i in range(size):
                row, factor = own[i * (i + 1) // 2 :], column[i] * scale
                for j in range(i + 1):
                    row[j] -= factor * column[j]
            for i in range(size):
                own[pivot + i if i < k else i * (i + 1) // 2 + k] = column[i] * scale
            own[pivot + k] = -scale
        for place in range(len(own)):
            own[place] = -own[place]
