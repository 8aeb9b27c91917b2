"""Solves the full model's equations at several frequencies at a time, compiled.

LAPACK would take thirty times as long over so many small systems.
"""

from rhofit._base.checks import Array
from rhofit._base.compiling import compiled_once
from rhofit._base.lanes import get, inner, put


@inner
def _interpolate(at_nodes: Array, spreads: Array, band: int, count: int, work: Array) -> None:
    """Four entries at a time, since one sum alone would keep the processor waiting."""
    terms, last = at_nodes.shape[1], len(at_nodes) - 1
    uniform, others = 2 * band * terms, (2 * band + 1) * terms
    for p in range(0, (count + 1) * (count + 2) // 2, 4):
        a = b = c = d = get(spreads, 0) * 0
        for n in range(terms):
            weight = get(spreads, others + n)
            a += weight * at_nodes[p, n]
            b += weight * at_nodes[min(p + 1, last), n]
            c += weight * at_nodes[min(p + 2, last), n]
            d += weight * at_nodes[min(p + 3, last), n]
        put(work, p, a)
        put(work, p + 1, b)
        put(work, p + 2, c)
        put(work, p + 3, d)
    for k in range(count + 1):
        row, total = k * (k + 1) // 2, get(spreads, 0) * 0
        for n in range(terms):
            total += get(spreads, uniform + n) * at_nodes[row, n]
        put(work, row, total)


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
    "void(f8[:, :, ::1], f8[:, :, :, :, ::1], i8[::1], f8[:, ::1], f8[:, :, ::1], "
    "f8[:, :, :, :, ::1])",
    nogil=True,
    _nrt=False,
)
def solve(
    at_nodes: Array, spreads: Array, counts: Array, shapes: Array, work: Array, found: Array
) -> None:
    """Fills `found` with the impedance per metre, and then the current at each position.

    `at_nodes` holds each model's triangle. Each band of frequencies has a count of currents, and
    two `spreads` from the nodes: for the uniform current's column, and for all other entries.
    """
    for model in range(len(found)):
        own = found[model]
        for band, count in enumerate(counts):
            _interpolate(at_nodes[model], spreads, band, count, work)
            _eliminate(work, count)
            put(own, band, get(work, 0))
            for place in range(len(shapes)):
                current = get(work, 0) * 0 + 1
                for k in range(1, count + 1):
                    current -= get(work, k * (k + 1) // 2) * shapes[place, k]
                put(own, (place + 1) * len(counts) + band, current)
