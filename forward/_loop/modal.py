"""The loop from first principles: a ring over a half-space, carrying currents cos nφ.

Harmonic n meets the impedance per metre zₙ = seriesₙ + n²·shuntₙ. Both parts change only slowly
with n, so the sums over n are those of a uniform line, in closed form, and a correction.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import loggamma

from rhofit._base.checks import Array
from rhofit._base.threads import by_blocks
from rhofit.forward._ground import constant_conductivity
from rhofit.forward._loop.layout import Layout
from rhofit.forward._loop.published import (
    MU0,
    Ground,
    Response,
    shunt_admittance,
    standing_wave,
    towards_pole,
    wire_impedance,
)
from rhofit.forward._loop.series import Frequencies

EPS0 = 8.8541878128e-12
_SPACING = 0.25
_GRID_POINTS = 641
_BIAS = 0.4
_LEAST_ARGUMENT = 1e-4
_FEWEST_ORDERS, _MOST_ORDERS = 24, 64
_POLE_ORDERS = 12
_SECANT_STEPS = 6
_POLES_PER_BLOCK = 512


class Ring(NamedTuple):
    """Quadrature for orders 0, 1, 2… and, last, the high order that stands for all the rest."""

    orders: Array
    arguments: Array
    """λa at the quadrature's points."""
    induction: Array
    """Weights (order, point) of ∫ e^(−2λh) f(λ) (J²ₙ₋₁ + J²ₙ₊₁)/2 d(λa)."""
    spreading: Array
    """∫ e^(−2λh) J²ₙ d(λa)."""


@lru_cache(maxsize=32)
def ring(count: int, height_over_radius: float) -> Ring:
    # Twice the count is near the mean of ln n over the tail, weighted by 1/n².
    orders = np.append(np.arange(count), 2 * count)
    x = np.exp(_SPACING * (np.arange(_GRID_POINTS) - _GRID_POINTS // 2))
    decay = np.exp(-2 * height_over_radius * x)
    induction = 0.5 * (_bessel_weights(np.abs(orders - 1)) + _bessel_weights(orders + 1))
    used = (x > _LEAST_ARGUMENT) & (decay > 1e-9)
    scale = decay * x**_BIAS
    return Ring(orders, x[used], (induction * scale)[:, used], _bessel_weights(orders) @ scale)


def _bessel_weights(orders: Array) -> Array:
    """Weights on x^bias·f(x), sampled evenly in ln x, for ∫ f J²ₙ dx.

    The samples are a sum of powers x^−p, whose integrals Weber and Schafheitlin give.
    """
    p = _BIAS - 2j * np.pi * np.fft.fftfreq(_GRID_POINTS, _SPACING)
    n = orders[:, None]
    logs = loggamma(p) - p * np.log(2) - 2 * loggamma((1 + p) / 2)
    logs = logs + loggamma(n + (1 - p) / 2) - loggamma(n + (1 + p) / 2)
    return np.fft.fftshift(np.fft.fft(np.exp(logs)).real, axes=1) / _GRID_POINTS


def harmonic_parts(
    loop: Layout, rule: Ring, s: Array, wire: Array, ground: Ground
) -> tuple[Array, Array]:
    """seriesₙ and shuntₙ, each shaped (model, order, frequency)."""
    radius, rho = loop.perimeter / (2 * np.pi), ground.rho
    near = wire + s * MU0 / (2 * np.pi) * np.log(2 * loop.height / loop.wire_radius)
    x = rule.arguments[:, None]
    kernel = x / (x + np.sqrt(x * x + (s * MU0 * radius**2 / rho)[:, None, :]))
    induced = (rule.induction @ kernel.view(float)).view(complex)
    series = near[..., None, :] + loop.earth_return * (s * MU0)[..., None, :] * induced
    resistivity = loop.earth_return / constant_conductivity(s, rho, loop.permittivity)
    spreading = resistivity[:, None, :] * rule.spreading[:, None]
    return series, (1 / shunt_admittance(s, ground)[:, None, :] + spreading) / radius**2


def correction_weights(count: int, positions: Array) -> Array:
    """cₙ cos nφ, one row a position, faded out over the last third of the orders."""
    n = np.arange(count)
    fade = np.cos(np.pi / 2 * np.clip(3 * n / count - 2, 0, 1)) ** 2
    return np.asarray(np.where(n == 0, 1, 2) * fade * np.cos(2 * np.pi * positions[:, None] * n))


def uniform_sums(exponent: Array, series: Array, positions: Array) -> Array:
    """Σ cₙ cos nφ/(series + n²·shunt) over all n, with `exponent` = π√(series/shunt)."""
    shape, tanh = standing_wave(exponent, positions)
    return np.asarray(shape * (exponent / (series * tanh)))


class ModalLine:
    def __init__(
        self, loop: Layout, frequencies: Frequencies, positions: Array, orders: int | None = None
    ) -> None:
        self._loop, self._frequencies = loop, frequencies
        # Order n resonates near 2n times the fundamental.
        resonant = np.abs(frequencies.s).max() * loop.typical_period / (4 * np.pi)
        count = orders or int(np.clip(resonant, _FEWEST_ORDERS, _MOST_ORDERS))
        self._ring = ring(count, 2 * np.pi * loop.height / loop.perimeter)
        self._positions = np.append(0, positions)
        weights = correction_weights(count, self._positions)
        self._weights = np.hstack([weights, -weights])
        self._wire = wire_impedance(loop, frequencies.nodes)

    def respond(self, values: Array) -> Response:
        ground = Ground.of(values)
        nodes, s, spread = self._frequencies.nodes, self._frequencies.s, self._frequencies.spread
        series, shunt = harmonic_parts(self._loop, self._ring, nodes, self._wire, ground)
        exponent = spread(np.pi * np.sqrt(series[:, -1]) / np.sqrt(shunt[:, -1]) / nodes) * s
        sums = uniform_sums(exponent, spread(series[:, -1] / nodes) * s, self._positions)
        impedances = _exact_and_uniform(self._ring, series, shunt)
        # One model at a time, and in real arithmetic, keeps this in the processor's cache.
        for model, z in enumerate(impedances):
            real, imag = spread(z.real.copy()), spread(z.imag.copy())
            size = real * real
            size += imag * imag
            np.reciprocal(size, out=size)
            real *= size
            imag *= size
            sums[:, model] += self._weights @ real - 1j * (self._weights @ imag)
        inverse = 1 / sums[0]
        return Response(sums[1:] * inverse, self._loop.perimeter * inverse)


def _exact_and_uniform(rule: Ring, series: Array, shunt: Array) -> Array:
    """zₙ of the ring and, below it, of the uniform line."""
    squares = rule.orders[:-1, None] ** 2
    exact = series[:, :-1] + squares * shunt[:, :-1]
    return np.concatenate([exact, series[:, -1:] + squares * shunt[:, -1:]], axis=1)


def modal_pole(loop: Layout, ground: Ground) -> Array:
    """The s, as a column, at which the open loop rings: Σ cₙ/zₙ = 0."""
    values = np.hstack(ground)
    return by_blocks(lambda block: _pole(loop, Ground.of(block)), values, _POLES_PER_BLOCK)


def _pole(loop: Layout, ground: Ground) -> Array:
    rule = ring(_POLE_ORDERS, 2 * np.pi * loop.height / loop.perimeter)
    weights = correction_weights(_POLE_ORDERS, np.zeros(1))[0]

    def parts(s: Array) -> tuple[Array, Array]:
        return harmonic_parts(loop, rule, s, wire_impedance(loop, s), ground)

    def admittance(s: Array) -> Array:
        series, shunt = parts(s)
        exponent = np.pi * np.sqrt(series[:, -1] / shunt[:, -1])
        total = uniform_sums(exponent, series[:, -1], np.zeros(1))[0]
        total += np.append(weights, -weights) @ (1 / _exact_and_uniform(rule, series, shunt))
        return np.asarray(total * series[:, 0])

    s = np.full(ground.rho.shape, 2j * np.pi / loop.typical_period)
    for _ in range(2):
        series, shunt = parts(s)
        y = (2 * np.pi / loop.perimeter) ** 2 / shunt[:, 1]
        s = towards_pole(s, series[:, :2].mean(axis=1), y, loop.perimeter)
    return secant_root(admittance, s, s * 1.01)


def secant_root(admittance: Callable[[Array], Array], s: Array, before: Array) -> Array:
    value_before = admittance(before)
    for _ in range(_SECANT_STEPS):
        value = admittance(s)
        moving = np.abs(s - before) > 1e-12 * np.abs(s)
        step = moving * value * (s - before) / np.where(moving, value - value_before, 1)
        before, value_before, s = s, value, s - step
    return s
