"""The ground's complex conductivity σ(s) = 1/ρ̂, which every wire, electrode and loop shares.

Constant ground has σ = 1/ρ + sε₀ε. Soil follows Alipio and Visacro (2014, doi
10.1109/TEMC.2014.2313977) in causal form, with σ₀ in mS/m and ω₁ = 2π · 1 MHz:

    σ = σ₀ + k σ₀^0.27 (s/ω₁)^γ / cos(πγ/2) + sε₀ε

That power law is a sum of Debye relaxations. No soil follows it exactly, so it may depart in two
ways that keep σ causal and passive. A smooth factor changes the relaxations' weights. And induced
polarisation adds slow ones, which raise σ by a share of σ₀ between about 100 Hz and 50 kHz.
"""

import numpy as np
from scipy.constants import epsilon_0

from rhofit._base.checks import Array, require_known
from rhofit.forward._operator import Parameter

GROUNDS = ("constant", "soil")
RHO_FREQUENCY = 100.0
"""In Hz. A soil's `rho` is 1/Re σ here, as a DC sounding sees it."""
# The centres and widths, in log₁₀ f (Hz), of Gaussians: those that sum to the logarithm of the
# smooth factor, and the one over which the slow relaxations spread.
_DEPARTURE_CENTRES, _DEPARTURE_WIDTH = np.array([4.5, 6.0, 7.5]), 0.8
_SLOW_CENTRE, _SLOW_WIDTH = 3.4, 0.9
DEPARTURES = tuple(f"departure{i + 1}" for i in range(len(_DEPARTURE_CENTRES)))
SOIL = (
    Parameter("dispersion", "", 0),
    Parameter("dispersion_exponent", "", 0, 0.95),
    Parameter("polarisation", "", 0),
    *(Parameter(name) for name in DEPARTURES),
)
"""k, γ, the share that slow relaxations add, and the heights of the factor's Gaussians."""
MEAN_SOIL = {"dispersion": 1.26, "dispersion_exponent": 0.54, "polarisation": 0.0}
MEAN_SOIL |= dict.fromkeys(DEPARTURES, 0.0)

_MEGAHERTZ, _MILLISIEMENS, _LAW_POWER = 2e6 * np.pi, 1e-3, 0.27
# With two relaxations a decade, their sum ripples by under 0.1 %.
_DECADES = np.arange(0, 10.1, 0.5)
_RATES, _LOG_STEP = 2 * np.pi * 10**_DECADES, 0.5 * np.log(10)
_BUMPS = np.exp(-0.5 * ((_DECADES - _DEPARTURE_CENTRES[:, None]) / _DEPARTURE_WIDTH) ** 2)
_SLOW = np.exp(-0.5 * ((_DECADES - _SLOW_CENTRE) / _SLOW_WIDTH) ** 2)
_NEWTON_STEPS = 5


def constant_conductivity(s: Array, rho: Array, eps: Array | float) -> Array:
    return np.asarray(1 / rho + s * epsilon_0 * eps)


class Conductivity:
    """σ (S/m) of that kind of `ground` at the complex frequencies `s`.

    `parameters` are those that it needs beside ρ and ε.
    """

    def __init__(self, s: Array, ground: str) -> None:
        require_known("ground", [ground], GROUNDS)
        self._s, self.parameters = s, SOIL if ground == "soil" else ()
        every = np.append(s, 2j * np.pi * RHO_FREQUENCY)
        self._logs = np.log(every / _MEGAHERTZ)
        self._relaxations = every / (every + _RATES[:, None])
        self._slow = _SLOW @ self._relaxations / _SLOW.sum()

    def __call__(self, rho: Array, eps: Array, soil: Array) -> Array:
        """(model, s), from columns of ρ and ε and the values of `parameters`, a row a model."""
        if not self.parameters:
            return constant_conductivity(self._s, rho, eps)
        strength, exponent, polarisation = soil.T[:3, :, None]
        slow, law = 1 + polarisation * self._slow, strength * self._power_law(exponent, soil[:, 3:])
        at_100_hz = slow[:, -1:].real
        wanted = 1 / (_MILLISIEMENS * rho)
        static = _static_conductivity(law[:, -1:].real / at_100_hz, wanted / at_100_hz)
        total = static * slow[:, :-1] + static**_LAW_POWER * law[:, :-1]
        return np.asarray(_MILLISIEMENS * total + self._s * (epsilon_0 * eps))

    def _power_law(self, exponent: Array, departures: Array) -> Array:
        """(s/ω₁)^γ / cos(πγ/2), with the weights of its relaxations changed by the departures."""
        quarter = np.pi / 2 * exponent
        density = 2 / np.pi * np.sin(quarter) * np.exp(exponent * np.log(_RATES / _MEGAHERTZ))
        change = (_LOG_STEP * density * np.expm1(departures @ _BUMPS)) @ self._relaxations.view(
            float
        )
        return np.asarray(np.exp(exponent * self._logs) / np.cos(quarter) + change.view(complex))


def _static_conductivity(law: Array, wanted: Array) -> Array:
    """The σ₀ for which σ₀ + law·σ₀^0.27 is `wanted`, by Newton's method in ln σ₀."""
    static = wanted
    for _ in range(_NEWTON_STEPS):
        rise = law * static**_LAW_POWER
        slope = (static + _LAW_POWER * rise) / (static + rise)
        static = static * (wanted / (static + rise)) ** (1 / slope)
    return static
