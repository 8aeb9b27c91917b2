"""The full model's equations for the currents along the wire, by Galerkin's method.

Corners and an uneven capacitance couple all the `Currents`, so the equations are solved whole.
Unlike their solution, they are smooth in s, and are worked out only at a few nodes.
"""

import numpy as np

from rhofit._base.checks import Array
from rhofit.forward._loop.currents import currents
from rhofit.forward._loop.earth import Kernels
from rhofit.forward._loop.layout import Layout
from rhofit.forward._loop.nodes import Nodes
from rhofit.forward._loop.outline import outline_of
from rhofit.forward._loop.published import Response
from rhofit.forward._loop.site import Site
from rhofit.forward._loop.wander import Profile


class Equations:
    """For `count` currents beside the uniform one, and for |s| from `lowest` to `highest`."""

    def __init__(self, loop: Layout, count: int, lowest: float, highest: float) -> None:
        self._loop, self._nodes, self.currents = loop, Nodes(lowest, highest), currents(count)
        self._kernels = Kernels(loop, self._nodes.s)
        self._weights = np.ascontiguousarray(np.vstack(outline_of(loop).coupled(count)).T)
        self._profile, self._pairs = Profile(self.currents.points), np.tril_indices(count + 1)
        # The wire's potential has the shapes of the charges, and a constant.
        shapes = self.currents.slopes(self.currents.points) + np.eye(1, count + 1)
        self._overlaps = np.einsum("x,xi,xj->xij", self.currents.weights, shapes, shapes)

    def at_nodes(self, site: Site) -> Array:
        """The lower triangle of each model's impedances per metre: (model, pair, node)."""
        series, shunt, insulation = self._kernels.at(site)
        kernels = np.concatenate([series, shunt]).view(float).swapaxes(0, 1)
        triangles = self._weights @ kernels
        triangles += self._elastances(site)[:, :, None] * insulation.view(float)[:, None]
        return np.asarray(triangles.view(complex))

    def spreads(self, s: Array) -> Array:
        """`Nodes.weights` for the uniform current's column, and for the other entries."""
        loop = self._loop
        knee = loop.wire_resistance * loop.perimeter / loop.typical_inductance
        ringing = 2 * np.pi / loop.typical_period
        trends = (lambda s: s + knee), (lambda s: (s + ringing) ** 2 / s)
        return np.array([self._nodes.weights(s, trend) for trend in trends])

    def impedance(self, at_nodes: Array, s: Array) -> Array:
        """At the terminals and per metre, where each model has its own s, in a column."""
        rows, columns = self._pairs
        spreads = self.spreads(s[:, 0]).T
        both = (at_nodes.view(float) @ np.ascontiguousarray(spreads).view(float)).view(complex)
        triangles = np.where(columns == 0, both[..., 0], both[..., 1])
        matrices = np.empty((len(s), rows[-1] + 1, rows[-1] + 1), dtype=complex)
        matrices[:, rows, columns] = matrices[:, columns, rows] = triangles
        induced = np.linalg.solve(matrices[:, 1:, 1:], matrices[:, 1:, :1])
        return np.asarray(matrices[:, 0, :1] - (matrices[:, :1, 1:] @ induced)[:, 0])

    def _elastances(self, site: Site) -> Array:
        """The insulation's share of each pair.

        Inverting the matrix of C converges far sooner than integrating 1/C would: the potential
        along an uneven wire is smooth, and its charge is not.
        """
        inverse = np.linalg.inv(np.tensordot(self._profile(site.wander), self._overlaps, 1))
        rows, columns = self._pairs
        return np.asarray(inverse[:, rows, columns] * ((columns > 0) / self._loop.perimeter**2))


class Solver:
    """The response at `s`, from a count of currents for each."""

    def __init__(self, loop: Layout, s: Array, counts: Array, positions: Array) -> None:
        from rhofit._base.lanes import packed  # numba is slow to import.

        self._equations = Equations(loop, int(counts.max()), np.abs(s).min(), np.abs(s).max())
        self._spreads = np.ascontiguousarray(np.moveaxis(packed(self._equations.spreads(s)), 2, 0))
        self._counts, self._frequencies = packed(counts)[:, 0].max(axis=1), len(s)
        self._shapes, self._perimeter = self._equations.currents.at(positions), loop.perimeter

    def respond(self, site: Site) -> Response:
        from rhofit._base.lanes import WIDTH, scratch, unpacked
        from rhofit.forward._loop.elimination import solve

        at_nodes = self._equations.at_nodes(site).view(float)
        lanes = np.empty((len(at_nodes), 1 + len(self._shapes), len(self._counts), 2, WIDTH))
        work = scratch(at_nodes.shape[1] + 3)
        solve(at_nodes, self._spreads, self._counts, self._shapes, work, lanes)
        found = unpacked(lanes, self._frequencies).swapaxes(0, 1)
        return Response(found[1:], found[0] * (self._perimeter * site.size))
