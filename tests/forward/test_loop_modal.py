"""The modal model against a direct discretisation, quadrature, and the published line."""

import numpy as np
import pytest
from loop_cases import GROUND, SQUARE, TIME, circle, ringdown, segment_currents, square
from numpy.testing import assert_allclose
from scipy.special import digamma, jv

from rhofit.forward import Loop, LoopImpedance
from rhofit.forward._loop.modal import ModalLine, ring
from rhofit.forward._loop.series import Frequencies

MODAL = Loop(**SQUARE, coupling="modal")
C = GROUND["capacitance"]


def respond(frequency, rho, orders=None):
    """Current at a quarter and half of the way round, and the impedance."""
    s = Frequencies.exactly(2j * np.pi * np.atleast_1d(frequency))
    line = ModalLine(MODAL, s, np.array([0.25, 0.5]), orders)
    shape, impedance = line.respond(np.array([[rho, C, 1]]))
    return np.array([*shape[:, 0], impedance[0]])


def discretised(corners, frequency, rho):
    currents = segment_currents(corners, frequency, rho, C)
    return np.array([currents[len(corners) // 4], currents[len(corners) // 2], 1]) / currents[0]


@pytest.mark.parametrize("rho", [30, 500, 3000])
@pytest.mark.parametrize("frequency", [20e3, 62e3, 190e3])
def test_direct_discretisation_converges_to_it(rho, frequency):
    modal = respond(frequency, rho)[:, 0]
    coarse, fine = (np.abs(discretised(circle(n), frequency, rho) / modal - 1) for n in (40, 320))
    assert fine.max() < 0.01
    assert fine.max() < coarse.max()


@pytest.mark.parametrize("rho", [30, 3000])
def test_a_square_rings_nearly_as_the_ring_of_its_perimeter(rho):
    frequency = MODAL.ringing(rho=rho, capacitance=C).frequency * np.linspace(0.98, 1.04, 4)
    poles = []
    for corners in (circle(160), square(160)):
        admittance = [segment_currents(corners, f, rho, C)[0] for f in frequency]
        roots = np.roots(np.polyfit(frequency / frequency[0], admittance, 3))
        poles.append(roots[np.abs(roots - 1).argmin()])
    round_pole, square_pole = poles
    assert square_pole.real == pytest.approx(round_pole.real, rel=0.02)
    assert square_pole.imag == pytest.approx(round_pole.imag, rel=0.1)


def test_hankel_weights_against_quadrature():
    rule, x = ring(24, 0.02), (np.arange(80_000) + 0.5) * 0.005
    for kappa in (0.5j, 300j, 10 + 3e4j):
        integrand = 0.005 * np.exp(-0.04 * x) * x / (x + np.sqrt(x * x + kappa))
        kernel = rule.arguments / (rule.arguments + np.sqrt(rule.arguments**2 + kappa))
        for n in (0, 7):
            expected = integrand @ (jv(n - 1, x) ** 2 + jv(n + 1, x) ** 2) / 2
            assert rule.induction[n] @ kernel == pytest.approx(expected, rel=1e-3)


def test_spreading_resistance_of_a_low_wire():
    rule = ring(24, 1e-5)
    expected = np.log(1e5) - np.euler_gamma - digamma(rule.orders + 0.5)
    assert_allclose(np.pi * rule.spreading, expected, rtol=1e-5)


def test_tends_to_the_published_line_without_coupling_on_conductive_ground():
    uncoupled = Loop(**SQUARE, mutual_coupling=False)
    rho = [1e-1, 1e-3, 1e-5, 1e-7]
    modal, line = (loop.ringing(rho=rho, capacitance=C) for loop in (MODAL, uncoupled))
    assert_allclose(modal.frequency, line.frequency, rtol=0.015)
    assert_allclose(modal.quality_factor, line.quality_factor, rtol=0.1)
    assert modal.frequency[-1] == pytest.approx(line.frequency[-1], rel=1e-4)
    assert modal.quality_factor[-1] == pytest.approx(line.quality_factor[-1], rel=1e-3)


def test_is_the_plain_line_over_a_perfect_conductor():
    modal = ringdown(loop={"coupling": "modal", "earth_return": False})
    line = ringdown(loop={"earth_return": False, "mutual_coupling": False})
    assert_allclose(modal, line, atol=1e-8)


def test_ringing_against_resistivity():
    ringing = MODAL.ringing(rho=[10, 100, 500, 1000, 3000], capacitance=C)
    assert_allclose(ringing.frequency / 1e3, [68.7, 64.5, 62.1, 61.3, 60.5], atol=0.05)
    assert_allclose(ringing.quality_factor, [9.59, 10.68, 10.32, 9.14, 5.59], atol=0.005)


def test_a_lossy_wire_damps_it_as_the_published_model_does():
    lossy = MODAL.ringing(**GROUND | {"alpha": 0.97}).quality_factor
    assert lossy == pytest.approx(Loop(**SQUARE).ringing(**GROUND).quality_factor, rel=0.02)


def test_the_sum_over_orders_has_converged():
    frequency = np.geomspace(1e3, 4e5, 40)
    assert_allclose(respond(frequency, 1000), respond(frequency, 1000, orders=1000), rtol=2e-3)
    assert_allclose(LoopImpedance(MODAL, frequency)(**GROUND), respond(frequency, 500)[2])


def test_trace_is_the_fourier_series_of_the_spectrum():
    odd, half_period, ramp = np.arange(1, 2400, 2), 6e-4, 3e-6
    s = 1j * np.pi * odd / half_period
    gain = respond(odd / (2 * half_period), 500, 150)[1] * (1 - np.exp(-s * ramp)) / (s * ramp)
    summed = 0.5 - 2 / np.pi * (np.exp(np.outer(TIME[::5], s)) @ (gain / odd)).imag
    assert_allclose(ringdown(TIME[::5], loop={"coupling": "modal"}, ramp=ramp), summed, atol=1e-3)
