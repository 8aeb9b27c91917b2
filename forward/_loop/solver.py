"""The full model's `Equations`, solved whole at many frequencies."""

import numpy as np

from rhofit._base.checks import Array
from rhofit._base.lanes import WIDTH, packed, scratch, unpacked
from rhofit.forward._loop.elimination import solve
from rhofit.forward._loop.galerkin import Equations
from rhofit.forward._loop.layout import Layout
from rhofit.forward._loop.published import Response
from rhofit.forward._loop.site import Site


class Solver:
    """The response at `s`, from a count of currents for each."""

    def __init__(self, loop: Layout, s: Array, counts: Array, positions: Array) -> None:
        self._equations = Equations(loop, int(counts.max()), np.abs(s).min(), np.abs(s).max())
        self._spreads = np.ascontiguousarray(np.moveaxis(packed(self._equations.spreads(s)), 2, 0))
        self._counts, self._frequencies = packed(counts)[:, 0].max(axis=1), len(s)
        self._shapes, self._perimeter = self._equations.currents.at(positions), loop.perimeter

    def respond(self, site: Site) -> Response:
        at_nodes, elastances = self._equations.entries(site)
        lanes = np.empty((len(at_nodes), 1 + len(self._shapes), len(self._counts), 2, WIDTH))
        matrices = at_nodes.view(float), elastances, self._equations.places
        work = scratch(elastances.shape[1])
        solve(*matrices, self._spreads, self._counts, self._shapes, work, lanes)
        found = unpacked(lanes, self._frequencies).swapaxes(0, 1)
        return Response(found[1:], found[0] * (self._perimeter * site.size))
