"""Adds the two travelling waves at several frequencies at a time, compiled."""

from rhofit._base.checks import Array
from rhofit._base.compiling import compiled_once, inner
from rhofit._base.lanes import Lanes, dot, get, put

_DEGREE = 12
SMALL_EXPONENT = 0.3
"""Up to this size, a Taylor series of that degree is e^z to the last digit."""


@inner
def _exponentials(first: Lanes, second: Lanes, squarings: int) -> tuple[Lanes, Lanes]:
    """Works on two at a time, to keep the processor's pipeline full."""
    first, second = first * 0.5**squarings, second * 0.5**squarings
    a, b = 1 + first * (1 / _DEGREE), 1 + second * (1 / _DEGREE)
    for n in range(_DEGREE - 1, 0, -1):
        a, b = 1 + a * (first * (1 / n)), 1 + b * (second * (1 / n))
    for _ in range(squarings):
        a, b = a * a, b * b
    return a, b


@compiled_once(
    "void(c16[:, :, :, ::1], c16[:, ::1], i8[::1], f8[:, :, ::1], f8[:, :, :, ::1], "
    "f8[:, :, :, :, ::1])",
    nogil=True,
    _nrt=False,
)
def superpose(
    waves: Array, matching: Array, squarings: Array, s: Array, spreads: Array, found: Array
) -> None:
    """Fills `found` with the impedance, and then the current at each position.

    `waves` are (model, position, ·, node): the delays from the two terminals, and the swell. Each
    model's count of `squarings` halves every s · delay to below `SMALL_EXPONENT`.
    """
    for model in range(len(found)):
        own = found[model]
        for band in range(len(s)):
            minus_s, spread = 0 - get(s, band), spreads[band]
            for place, wave in enumerate(waves[model]):
                exponents = minus_s * dot(wave[0], spread), minus_s * dot(wave[1], spread)
                ahead, behind = _exponentials(*exponents, squarings[model])
                scale = 1 / (1 + ahead * behind)
                if place == 0:
                    put(own, band, dot(matching[model], spread) * (2 * scale - 1))
                current = dot(wave[2], spread) * (ahead + behind) * scale
                put(own, (place + 1) * len(s) + band, current)
