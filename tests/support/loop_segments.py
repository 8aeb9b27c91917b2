"""A loop on layered ground by Kirchhoff's laws on short segments. It imports nothing from rhofit.

Currents sit on the nodes and charges between them. Sunde's kernels, with displacement currents,
are integrated along a path above the branch points and tabulated against distance.
"""

from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.special import ive, jv

MU0, EPS0 = 4e-7 * np.pi, 8.8541878128e-12
TABLE = 240


def rectangle(a, b, count, start=0):
    """Nodes as complex numbers, from node `start` after a corner. Corners must be nodes."""
    corners = np.array([0, a, a + 1j * b, 1j * b, 0])
    reached = np.array([0, a, a + b, 2 * a + b, 2 * (a + b)])
    along = np.arange(count) * reached[-1] / count
    assert np.isclose(along, a).any()
    return tuple(np.roll(np.interp(along, reached, corners), -start))


def polygon(corners, counts):
    """Nodes that cut each side into its own count of segments, from the first corner."""
    sides = zip(corners, np.roll(corners, -1), np.broadcast_to(counts, len(corners)), strict=True)
    return tuple(np.concatenate([np.linspace(a, b, n, endpoint=False) for a, b, n in sides]))


def circle(radius, count):
    return tuple(radius * np.exp(2j * np.pi * np.arange(count) / count))


def _gauss(edges, order):
    x, w = np.polynomial.legendre.leggauss(order)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + x)).ravel(), (half * w).ravel()


class Mesh:
    """Half segments. If a half turn maps the loop onto itself, half of each matrix is enough."""

    def __init__(self, nodes):
        nodes = np.array(nodes)
        self.count, steps = len(nodes), np.roll(nodes, -1) - nodes
        self.lengths, self.size = np.abs(steps), np.abs(nodes[:, None] - nodes).max()
        symmetric = np.allclose(steps, -np.roll(steps, self.count // 2))
        self.rows, self.pieces = self.count // (1 + symmetric), np.repeat(self.lengths / 2, 2)
        self.starts = np.column_stack([nodes, nodes + steps / 2]).ravel()
        self.heading = np.repeat(steps / self.lengths, 2)
        self.cosines = (self.heading[:, None] * self.heading.conj()).real
        halves = np.arange(2 * self.count)
        self.node, self.segment = (halves + 1) // 2 % self.count, halves // 2
        self.to_series = self._table_map(self.node, self.cosines)
        self.to_potential = self._table_map(self.segment, np.ones_like(self.cosines))
        self.wavenumbers, self.transform = self._path()

    def points(self, order):
        x, w = _gauss(np.array([0, 1]), order)
        return self.starts + self.heading * np.outer(x, self.pieces), np.outer(w, self.pieces)

    def _table_map(self, cell, factor):
        """From a function's table to its double integrals over pairs of cells."""
        own, total = cell < self.rows, 0
        pairs = (cell[own, None] * self.count + cell).ravel()
        shape = (self.rows * self.count, TABLE + 1)
        for here, w1 in zip(*self.points(3), strict=True):
            for there, w2 in zip(*self.points(4), strict=True):
                place = np.sqrt(np.abs(here[own, None] - there) / self.size).ravel() * (TABLE - 1)
                below, weight = place.astype(int), (w1[:, None] * w2 * factor)[own].ravel()
                for column, share in ((below, 1 - place % 1), (below + 1, place % 1)):
                    total = total + sparse.csr_array((weight * share, (pairs, column)), shape)
        return total

    def _path(self):
        edges = np.concatenate([[0], np.geomspace(1e-3, 3, 16), np.arange(6, 1200, 3.0)])
        path, weights = _gauss(edges + 1.5j * np.minimum(edges / 3, 1), 5)
        weights = weights * np.cos(np.pi / 2 * np.clip(path.real / 600 - 1, 0, 1)) ** 2
        distances = (np.arange(TABLE + 1) / (TABLE - 1)) ** 2
        return path / self.size, jv(0, distances[:, None] * path) * weights / self.size

    def static(self, gap):
        """∬ dl dl'/√(R² + gap²), for the nodes (times the cosine) and for the segments."""
        piece, pairs = self.pieces, 0
        for here, weight in zip(*self.points(6), strict=True):
            local = (here[:, None] - self.starts) * self.heading.conj()
            across = np.hypot(local.imag, gap)
            ends = np.arcsinh((piece - local.real) / across) + np.arcsinh(local.real / across)
            pairs = pairs + weight[:, None] * ends
        # Nearly singular between neighbours in a row, where there is a closed form.
        lag = np.abs(self.starts[:, None] - self.starts)[..., None] + np.outer(piece, [-1, 0, 1])
        exact = (lag * np.arcsinh(lag / gap) - np.hypot(lag, gap)) @ [1, -2, 1]
        pairs = np.where((lag[..., 1] < 1.01 * piece) & (self.cosines > 0.99), exact, pairs)
        nodes, segments = (np.eye(self.count)[cell] for cell in (self.node, self.segment))
        both = nodes.T @ (pairs * self.cosines) @ nodes, segments.T @ pairs @ segments
        return [matrix[: self.rows] for matrix in both]

    def whole(self, matrix):
        turned = [np.roll(matrix, self.rows, axis=1)] * (self.rows < self.count)
        return np.vstack([matrix, *turned])


mesh_of = lru_cache(maxsize=12)(Mesh)


def kernels(s, lam, admittivity, thickness, height):
    """Those of P and Q, each less the part that decays only as e^(−2λh); and Q's factor on that."""
    u = [np.sqrt(lam**2 + s * MU0 * value) for value in admittivity]
    te, tm = u[-1], u[-1] / admittivity[-1]
    for i in reversed(range(len(thickness))):
        fade, own = np.exp(-2 * u[i] * thickness[i]), u[i] / admittivity[i]
        r_te, r_tm = fade * (te - u[i]) / (te + u[i]), fade * (tm - own) / (tm + own)
        te, tm = u[i] * (1 + r_te) / (1 - r_te), own * (1 + r_tm) / (1 - r_tm)
    air = np.sqrt(lam**2 + s * s * MU0 * EPS0)
    lifted, static = np.exp(-2 * air * height), np.exp(-2 * lam * height)
    limit = 1 / (admittivity[0] + s * EPS0)
    p = s * MU0 * (lifted * lam / (air + te) - static / 2)
    q = lifted * (1 / (1 / tm + s * EPS0 / air) - s * MU0 / (air + te)) / lam - limit * static
    return p, q, limit


def node_currents(
    nodes,
    laplace,
    *,
    rho,
    capacitance,
    alpha=1.0,
    thickness=(),
    permittivity=10.0,
    law=None,
    wire_radius=0.0014,
    wire_resistance=0.0031,
    height=0.02,
):
    """The current at each node for one volt across the first: one row a value of s.

    `capacitance` is one value, or one a segment. A `law` from soils.py replaces `permittivity`.
    """
    mesh, rows = mesh_of(nodes), []
    lengths, reference = mesh.lengths, 2e4 * np.pi
    free_series, free_potential = mesh.static(2 * height)
    shape, areas = free_series.shape, np.outer(lengths, lengths)[: mesh.rows]
    own = np.diag((lengths + np.roll(lengths, 1)) / 2)[: mesh.rows]
    for s in np.atleast_1d(laplace):
        admittivity = [
            law(s / (2j * np.pi), x) if law else 1 / x + s * permittivity * EPS0
            for x in np.ravel(rho)
        ]
        p, q, limit = kernels(s, mesh.wavenumbers, admittivity, thickness, height)
        series = (mesh.to_series @ (mesh.transform @ p)).reshape(shape)
        potential = (mesh.to_potential @ (mesh.transform @ q)).reshape(shape)
        x = np.sqrt(s * MU0 / (np.pi * wire_resistance))
        z = wire_resistance * x / 2 * ive(0, x) / ive(1, x)
        z += s * MU0 / (2 * np.pi) * np.log(2 * height / wire_radius)
        y = 1e-11 + reference * capacitance * (s / reference) ** alpha
        series = (series + s * MU0 / 2 * free_series) / (2 * np.pi) + own * z
        potential = (potential + limit * free_potential) / (2 * np.pi * areas)
        coat = np.diag(1 / (y * lengths))
        if np.ndim(capacitance) or mesh.rows == mesh.count:
            rows.append(_solved(mesh.whole(series), mesh.whole(potential) + coat, 1))
        else:
            rows.append(_solved_by_halves(series, potential + coat[: mesh.rows]))
    return np.array(rows)


def _solved_by_halves(series, potential):
    """The even and the odd currents under a half turn are found apart."""
    half = len(series)
    even, odd = (
        _solved(*(x[:, :half] + sign * x[:, half:] for x in (series, potential)), sign)
        for sign in (1, -1)
    )
    return np.concatenate([even + odd, even - odd]) / 2


def _solved(series, potential, sign):
    charging = _difference(_difference(potential, sign, 1).T, sign, 1).T
    # Numerov's correction, which makes the speed of short waves right to fourth order.
    curved = _difference(_difference(series, sign, 1), sign, -1)
    return np.linalg.solve(series - (curved + curved.T) / 24 + charging, np.eye(1, len(series))[0])


def _difference(matrix, sign, shift):
    moved = np.roll(matrix, shift, axis=0)
    moved[0 if shift == 1 else -1] *= sign
    return matrix - moved


FALLS = {
    "linear": lambda x: -np.expm1(-x) / x,
    "cosine": lambda x: (1 + np.exp(-x)) / (2 + 2 * (x / np.pi) ** 2),
    "parabola": lambda x: 2 * (1 - (1 + x) * np.exp(-x)) / x**2,
    "exponential": lambda x: 1 / (1 + x / 3),
}
"""Laplace transforms of the rate at which the source falls, against s times the ramp."""


def segment_trace(
    nodes,
    time,
    *,
    ramp=1e-6,
    fall="linear",
    position=0.5,
    signal="current",
    terminal_capacitance=0.0,
    capacitor=0.0,
    esr=0.0,
    damping=np.inf,
    harmonics=640,
    **ground,
):
    """The current, its slope or the terminal voltage when one ampere is switched off at time 0."""
    period = 1.3 * max(time.max(), -4 * time.min())
    k = np.arange(harmonics)
    s = (8 + 2j * np.pi * k) / period
    currents = node_currents(nodes, s, **ground)
    across = 1 / damping + s * terminal_capacitance + s * capacitor / (1 + s * capacitor * esr)
    resistance = ground.get("wire_resistance", 0.0031) * mesh_of(nodes).lengths.sum()
    volts = (1 + resistance / damping) / (currents[:, 0] + across)
    amperes = volts * currents[:, round(position * len(nodes))]
    steady, gain = {"current": (1, amperes), "slope": (0, s * amperes)}.get(
        signal, (resistance, volts)
    )
    window = np.exp(-18 * (k / harmonics) ** 10) * np.where(k, 2, 1) / period
    fallen = np.exp(np.outer(time, s)) @ (window * gain * FALLS[fall](s * ramp) / s)
    return np.where(time < -0.02 * period, steady, steady * (1 + 1 / np.expm1(8)) - fallen.real)
