"""The full model: Kirchhoff's laws along the true outline, over layers.

For the low overtones its equations are solved directly. Far above them, the loop is treated as a
transmission line with travelling waves.
"""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import erfc

from rhofit._base.checks import Array
from rhofit._base.threads import by_blocks
from rhofit.forward._loop.layout import Layout
from rhofit.forward._loop.modal import secant_root
from rhofit.forward._loop.published import Response
from rhofit.forward._loop.site import Site

if TYPE_CHECKING:
    from rhofit.forward._loop.galerkin import Equations

# The two methods are blended over this many harmonics, so that the change causes little ringing.
_BLEND, _REACH = 6.0, 3.0
_HIGHEST_OVERTONE, _HARMONICS_PER_OVERTONE = 24, 40
_FEWEST_CURRENTS, _CURRENTS_PER_OVERTONE = 5, 1.2
_POLE_CURRENTS, _POLES_PER_BLOCK = 14, 256


class FullLine:
    """Each row of `s` is a band. `share` says how much of the answer comes from the equations."""

    def __init__(self, loop: Layout, s: Array, positions: Array, share: Array, spare: int = 0):
        # Imported here, since their kernels are slow to load.
        from rhofit.forward._loop.solver import Solver
        from rhofit.forward._loop.travelling import TravellingWaves

        self._loop, self._positions = loop, len(positions)
        overtones = np.abs(s) * loop.typical_period / (2 * np.pi)
        highest = np.max(overtones, axis=1, where=share >= 0.5, initial=0)
        counts = np.ceil(_FEWEST_CURRENTS + spare + _CURRENTS_PER_OVERTONE * highest).astype(int)
        counts, s, share = counts.repeat(s.shape[1]), s.ravel(), share.ravel()
        low, high = share > 0, share < 1
        self._solver = Solver(loop, s[low], counts[low], positions)
        self._line_share = 1 - share[low & high]
        self._seam = np.flatnonzero(high[low]), np.flatnonzero(low[high])
        self._order = np.where(low, low.cumsum(), low.sum() + high.cumsum()) - 1
        ends = positions if len(positions) else np.zeros(1)
        self._waves = TravellingWaves(loop, s[high], ends) if high.any() else None

    @classmethod
    def for_series(cls, loop: Layout, s: Array, positions: Array) -> "FullLine":
        """For the evenly spaced s of several Fourier series, one a row."""
        overtone = min(s.shape[1] / _HARMONICS_PER_OVERTONE, _HIGHEST_OVERTONE)
        beyond = (s.imag - overtone * 2 * np.pi / loop.typical_period) / (_BLEND * s[:, 1:2].imag)
        share = np.where(np.abs(beyond) < _REACH, erfc(beyond) / 2, beyond < 0)
        return cls(loop, s, positions, share)

    @classmethod
    def for_spectrum(cls, loop: Layout, s: Array) -> "FullLine":
        overtones = np.abs(s) * loop.typical_period / (2 * np.pi)
        solved = overtones <= max(_HIGHEST_OVERTONE, overtones.min())
        return cls(loop, s[None], np.empty(0), 1.0 * solved[None], _FEWEST_CURRENTS)

    def respond(self, values: Array) -> Response:
        site = Site.of(values, self._loop)
        solved = self._solver.respond(site)
        if self._waves is None:
            return solved
        shape, impedance = self._waves.respond(site)
        return Response(*map(self._blended, solved, (shape[: self._positions], impedance)))

    def _blended(self, solved: Array, line: Array) -> Array:
        low, high = self._seam
        solved[..., low] += (line[..., high] - solved[..., low]) * self._line_share
        return np.concatenate([solved, line], axis=-1).take(self._order, axis=-1)


def full_pole(loop: Layout, values: Array) -> Array:
    """The s, as a column, at which the loop rings with only its terminal capacitance."""
    return by_blocks(lambda block: _pole(loop, Site.of(block, loop)), values, _POLES_PER_BLOCK)


@lru_cache(maxsize=8)
def _near_fundamental(loop: Layout) -> "Equations":
    from rhofit.forward._loop.galerkin import Equations

    typical = 2 * np.pi / loop.typical_period
    return Equations(loop, _POLE_CURRENTS, 0.15 * typical, 2 * typical)


def _pole(loop: Layout, site: Site) -> Array:
    """By the secant method, starting from the frequency of the lumped LC circuit."""
    equations, length = _near_fundamental(loop), loop.perimeter * site.size
    entries = equations.entries(site)

    def admittance(s: Array) -> Array:
        own = 1 / (length * equations.impedance(entries, s))
        return np.asarray(s * (own + s * site.terminal_capacitance))

    held = site.capacitance * length / np.pi**2 + site.terminal_capacitance
    s = 1j / np.sqrt(loop.typical_inductance * held)
    return secant_root(admittance, s, 0.95 * s)
