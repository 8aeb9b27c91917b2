"""The full model at high overtones, where corners hardly reflect.

The loop is then a line whose waves travel as the true ones do. Along an uneven wire they follow the
local speed and impedance, as in the WKB approximation.
"""

import numpy as np

from rhofit._base.checks import Array
from rhofit._base.lanes import WIDTH, packed, unpacked
from rhofit.forward._loop.earth import Kernels
from rhofit.forward._loop.layout import Layout
from rhofit.forward._loop.nodes import ANGLE
from rhofit.forward._loop.outline import outline_of
from rhofit.forward._loop.published import Response
from rhofit.forward._loop.site import Site
from rhofit.forward._loop.superposition import SMALL_EXPONENT, superpose
from rhofit.forward._loop.wander import Profile

_ORDERS = (1, 3, 8, 20, 50)
_NODES = 6
_POINTS = 25


class TravellingWaves:
    def __init__(self, loop: Layout, s: Array, positions: Array) -> None:
        logs = np.log(s) - 1j * ANGLE
        centre, reach = (logs.real.max() + logs.real.min()) / 2, np.ptp(logs.real) / 2 + 0.1
        x = np.polynomial.chebyshev.chebpts1(_NODES)
        self._loop, self._nodes = loop, np.exp(centre + reach * x + 1j * ANGLE)
        spreads = np.linalg.solve(np.vander(x).T, np.vander((logs - centre) / reach, len(x)).T)
        self._spreads = np.ascontiguousarray(packed(spreads).swapaxes(0, 1))
        self._s, self._frequencies, self._highest = packed(s), len(s), np.abs(s).max()
        self._to_powers = np.linalg.inv(np.vander(np.log1p(_ORDERS), increasing=True))
        self._kernels = Kernels(loop, self._nodes)
        self._weights = np.array(outline_of(loop).travelling(_ORDERS)).swapaxes(1, 2).copy()
        self._profile = Profile(np.append(np.arange(_POINTS) / _POINTS, positions))
        self._integrals = _integrals(np.append(positions, 1))

    def respond(self, site: Site) -> Response:
        inductance, ground, insulation = self._line(site)
        profile = self._profile(site.wander).T[:, :, None]
        slowness = 2 * np.pi * np.sqrt(inductance / (ground + insulation / profile))
        delays = np.tensordot(self._integrals, slowness[:_POINTS], 1)
        # A wave reaches each position from each of the terminals.
        waves = delays[:-1], delays[-1] - delays[:-1], np.sqrt(slowness[_POINTS:] / slowness[0])
        matching = 2 * self._loop.perimeter * site.size * inductance / slowness[0]
        largest = np.nan_to_num(np.abs(delays[-1]).max(axis=1) * self._highest, posinf=0)
        squarings = np.ceil(np.log2(largest / SMALL_EXPONENT + 1)).astype(np.int64)
        lanes = np.empty((len(matching), len(delays), len(self._s), 2, WIDTH))
        at_nodes = map(np.ascontiguousarray, (np.transpose(waves, (2, 1, 0, 3)), matching))
        superpose(*at_nodes, squarings, self._s, self._spreads, lanes)
        found = unpacked(lanes, self._frequencies).swapaxes(0, 1)
        return Response(found[1:], found[0])

    def _line(self, site: Site) -> tuple[Array, Array, Array]:
        """The inductance, and the ground's and the insulation's elastance times (2π/P)².

        They are those of a free wave's order n, at which s²·inductance + n²·elastance = 0.
        """
        s, (kernels, insulation) = self._nodes, self._kernels.at(site)
        series, shunt = (self._weights @ kernels.view(float)).view(complex).transpose(1, 2, 0, 3)
        insulation = insulation * s * (2 * np.pi / self._loop.perimeter) ** 2
        parts = np.stack([series / s, shunt * s / np.square(_ORDERS)[:, None, None]], axis=1)
        powers, (inductance, ground) = np.tensordot(self._to_powers, parts, 1), parts[2]
        for _ in range(2):
            order = -1j * s * np.sqrt(inductance / (ground + insulation))
            # The polynomial holds only within the table, so the order saturates at its end.
            x = np.log1p(order / (1 + order / (2 * _ORDERS[-1])))
            inductance, ground = np.polynomial.polynomial.polyval(x, powers, tensor=False)
        return inductance, ground, insulation


def _integrals(ends: Array) -> Array:
    """Weights that integrate a periodic function from 0 to each end, from `_POINTS` values."""
    x, k = np.arange(_POINTS) / _POINTS, 2 * np.pi * np.arange(1, _POINTS // 2 + 1)[:, None, None]
    waves = (np.sin(k * (ends[:, None] - x)) + np.sin(k * x)) / k
    return np.asarray((ends[:, None] + 2 * waves.sum(axis=0)) / _POINTS)
