"""The full model's equations for the currents along the wire, by Galerkin's method.

Corners and an uneven capacitance couple all the `Currents`, so the equations are solved whole.
Unlike their solution, they are smooth in s, and are worked out only at a few nodes.
"""

from typing import NamedTuple

import numpy as np

from rhofit._base.checks import Array
from rhofit._base.lanes import packed, unpacked
from rhofit.forward._loop.currents import currents
from rhofit.forward._loop.earth import Kernels
from rhofit.forward._loop.elimination import invert, reduce_to_terminals
from rhofit.forward._loop.layout import Layout
from rhofit.forward._loop.nodes import Nodes
from rhofit.forward._loop.outline import outline_of
from rhofit.forward._loop.site import Site
from rhofit.forward._loop.wander import Profile

# A smaller weight, beside the largest of its kind, is one that the outline's symmetry makes zero.
_ZERO = 1e-9


class Entries(NamedTuple):
    """A batch of models' impedances per metre, as a lower triangle that runs row by row."""

    at_nodes: Array
    """(model, ·, node): the entries at `Equations.places`, the uniform current's column, and last
    the insulation's impedance."""
    elastances: Array
    """(model, place): what that last multiplies, to be added."""


class Equations:
    """For `count` currents beside the uniform one, and for |s| from `lowest` to `highest`."""

    def __init__(self, loop: Layout, count: int, lowest: float, highest: float) -> None:
        self._loop, self._nodes, self.currents = loop, Nodes(lowest, highest), currents(count)
        self._kernels = Kernels(loop, self._nodes.s)
        self._profile, self._pairs = Profile(self.currents.points), np.tril_indices(count + 1)
        weights, uniform = np.vstack(outline_of(loop).coupled(count)).T, self._pairs[1] == 0
        coupled = (np.abs(weights) > _ZERO * np.abs(weights).max(axis=0)).any(axis=1)
        self.places = np.flatnonzero(coupled & ~uniform)
        """Where the ground and the air couple two of the other currents."""
        self._weights = np.vstack([weights[self.places], weights[uniform], 0 * weights[0]])
        # The wire's potential has the shapes of the charges, and a constant.
        shapes = self.currents.slopes(self.currents.points) + np.eye(1, count + 1)
        rows, columns = self._pairs
        self._overlaps = self.currents.weights[:, None] * shapes[:, rows] * shapes[:, columns]

    def entries(self, site: Site) -> Entries:
        kernels, insulation = self._kernels.at(site)
        stacked = kernels.view(float).reshape(len(kernels), self._weights.shape[1], -1)
        at_nodes = (self._weights @ stacked).view(complex)
        at_nodes[:, -1] = insulation
        return Entries(at_nodes, self._elastances(site))

    def spreads(self, s: Array) -> Array:
        """`Nodes.weights` for the uniform current's column, and for the other entries."""
        loop = self._loop
        knee = loop.wire_resistance * loop.perimeter / loop.typical_inductance
        ringing = 2 * np.pi / loop.typical_period
        trends = (lambda s: s + knee), (lambda s: (s + ringing) ** 2 / s)
        return np.array([self._nodes.weights(s, trend) for trend in trends])

    def impedance(self, entries: Entries, s: Array) -> Array:
        """At the terminals and per metre, where each model has its own s, in a column."""
        columns, at_nodes, count = self._pairs[1], entries.at_nodes, len(self.places)
        spreads = self.spreads(s[:, 0]).T
        both = (at_nodes.view(float) @ np.ascontiguousarray(spreads).view(float)).view(complex)
        triangles = entries.elastances * both[:, -1:, 1]
        triangles[:, self.places] += both[:, :count, 1]
        triangles[:, columns == 0] = both[:, count:-1, 0]
        reduce_to_terminals(lanes := packed(triangles.T).swapaxes(0, 1).copy(), self.currents.count)
        return unpacked(lanes[:, 0], len(s))[:, None]

    def _elastances(self, site: Site) -> Array:
        """The insulation's share of each pair.

        Inverting the matrix of C converges far sooner than integrating 1/C would: the potential
        along an uneven wire is smooth, and its charge is not.
        """
        triangles = self._profile(site.wander) @ self._overlaps
        invert(triangles, self.currents.count + 1)
        return np.asarray(triangles * ((self._pairs[1] > 0) / self._loop.perimeter**2))
