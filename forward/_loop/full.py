"""The full model: Kirchhoff's laws along the true outline, over layers.

Up to some overtones it is a sum over modes. Far above them, where corners hardly reflect, it is a
uniform line whose waves travel as the true ones do.
"""

from functools import lru_cache, partial

import numpy as np
from scipy.special import erfc

from rhofit._base.checks import Array
from rhofit.forward._loop.earth import Couplings, Site
from rhofit.forward._loop.harmonics import Harmonics
from rhofit.forward._loop.layout import Layout
from rhofit.forward._loop.modal import secant_root, uniform_sums
from rhofit.forward._loop.nodes import ANGLE, Nodes, spread
from rhofit.forward._loop.outline import COUPLED_ORDERS, outline_of
from rhofit.forward._loop.published import Response

# The two methods are blended over this many harmonics, so that the seam is brief in time.
_BLEND, _REACH = 6.0, 3.0
_WAVE_ORDERS = np.array([1, 3, 8, 20, 50])
_WAVE_NODES = 6
_MOST_ORDERS, _HARMONICS_PER_ORDER = 64, 32
_POLE_ORDERS, _POLES_PER_BLOCK = 8, 256


class FullLine:
    """`share` says for each s how much of the answer comes from the modes below `orders`."""

    def __init__(self, loop: Layout, s: Array, positions: Array, share: Array, orders: int) -> None:
        self._loop, self._positions = loop, np.append(0, positions)
        low, high = share > 0, share < 1
        self._s, self._line_share = s[low], 1 - share[low & high]
        self._seam = np.flatnonzero(high[low]), np.flatnonzero(low[high])
        self._order = np.where(low, low.cumsum(), low.sum() + high.cumsum()) - 1
        nodes = Nodes(np.abs(self._s).min(), np.abs(self._s).max())
        self._harmonics = Harmonics(loop, nodes.s, self._positions, orders)
        self._spread = partial(spread, weights=nodes.weights(self._s))
        self._waves = _Waves(loop, s[high]) if high.any() else None

    @classmethod
    def for_series(cls, loop: Layout, s: Array, positions: Array) -> "FullLine":
        """For the evenly spaced s of several Fourier series, one a row."""
        orders = min(s.shape[1] // _HARMONICS_PER_ORDER, _MOST_ORDERS)
        seam = orders * 2 * np.pi / loop.typical_period
        beyond = ((s.imag - seam) / (_BLEND * s[:, 1:2].imag)).ravel()
        share = np.where(np.abs(beyond) < _REACH, erfc(beyond) / 2, beyond < 0)
        return cls(loop, s.ravel(), positions, share, orders)

    @classmethod
    def for_spectrum(cls, loop: Layout, s: Array) -> "FullLine":
        overtone = np.abs(s) * loop.typical_period / (2 * np.pi)
        orders = int(np.clip(3 * overtone.max(), 2 * COUPLED_ORDERS, _MOST_ORDERS))
        return cls(
            loop, s, np.empty(0), 1.0 * (overtone <= max(_MOST_ORDERS, overtone.min())), orders
        )

    def respond(self, values: Array) -> Response:
        site = Site.of(values, self._loop.layers)
        total = self._harmonics.admittance(self._harmonics.at_nodes(site), self._s, self._spread)
        if self._waves is not None:
            line = uniform_sums(*self._waves.at(site), self._positions)
            low, high = self._seam
            total[..., low] += (line[..., high] - total[..., low]) * self._line_share
            total = np.concatenate([total, line], axis=-1).take(self._order, axis=-1)
        inverse = np.reciprocal(total[0])
        return Response(total[1:] * inverse, self._loop.perimeter * inverse)


class _Waves:
    """The line with the loop's impedances at a free wave's order n: series + n²·shunt = 0."""

    def __init__(self, loop: Layout, s: Array) -> None:
        logs = np.log(s) - 1j * ANGLE
        centre, reach = (logs.real.max() + logs.real.min()) / 2, np.ptp(logs.real) / 2 + 0.1
        x = np.polynomial.chebyshev.chebpts1(_WAVE_NODES)
        self._s, self._nodes = s, np.exp(centre + reach * x + 1j * ANGLE)
        self._spread = np.linalg.solve(np.vander(x).T, np.vander((logs - centre) / reach, len(x)).T)
        self._to_powers = np.linalg.inv(np.vander(np.log1p(_WAVE_ORDERS), increasing=True))
        weights = outline_of(loop).averaged(_WAVE_ORDERS)
        own = 2 * np.pi * _WAVE_ORDERS / loop.perimeter
        self._couplings = Couplings(loop, self._nodes, weights, own)

    def at(self, site: Site) -> tuple[Array, Array]:
        """Γl and the series impedance."""
        s, (series, shunt) = self._nodes, self._couplings.at(site)
        parts = np.stack([series / s, shunt * s / _WAVE_ORDERS[:, None, None] ** 2], axis=1)
        powers, (inductance, elastance) = np.tensordot(self._to_powers, parts, 1), parts[2]
        for _ in range(2):
            order = -1j * s * np.sqrt(inductance / elastance)
            # The polynomial holds only within the table, so the order saturates at its end.
            x = np.log1p(order / (1 + order / (2 * _WAVE_ORDERS[-1])))
            inductance, elastance = np.polynomial.polynomial.polyval(x, powers, tensor=False)
        delay = np.pi * np.sqrt(inductance / elastance)
        return delay @ self._spread * self._s, inductance @ self._spread * self._s


def full_pole(loop: Layout, values: Array) -> Array:
    """The s, as a column, at which the loop rings with only its terminal capacitance."""
    blocks = np.split(values, range(_POLES_PER_BLOCK, len(values), _POLES_PER_BLOCK))
    return np.vstack([_pole(loop, Site.of(block, loop.layers)) for block in blocks])


@lru_cache(maxsize=8)
def _near_fundamental(loop: Layout) -> tuple[Nodes, Harmonics]:
    typical = 2 * np.pi / loop.typical_period
    nodes = Nodes(0.15 * typical, 2 * typical)
    return nodes, Harmonics(loop, nodes.s, np.zeros(1), _POLE_ORDERS)


def _pole(loop: Layout, site: Site) -> Array:
    """By secants, from the frequency of a coil and a capacitor."""
    nodes, harmonics = _near_fundamental(loop)
    at_nodes = harmonics.at_nodes(site)

    def admittance(s: Array) -> Array:
        weights = nodes.weights(s[:, 0]).T[:, :, None]
        own = harmonics.admittance(
            at_nodes, s, lambda x: (x.view(float)[..., None, :] @ weights)[..., 0]
        )
        return np.asarray(s * (own[0] / loop.perimeter + s * site.terminal_capacitance))

    inductance = at_nodes.series[1, :, 3:4] * loop.perimeter
    held = site.capacitance * loop.perimeter / np.pi**2 + site.terminal_capacitance
    s = 1j / np.sqrt(inductance * held)
    return secant_root(admittance, s, 0.95 * s)
