import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.constants import epsilon_0
from scipy.integrate import quad

from rhofit import InputError, forward
from rhofit.forward import RangeWarning

F = np.geomspace(10, 1e6, 11)


def disc_capacitance_exact(ratio):
    return -1 / (2 * np.pi * forward.disc_impedance(1, 1, ratio, 1e-3, 1).imag)


def test_reference_disc(reference):
    rows = pd.read_csv(reference / "disc.csv")
    z = forward.disc_impedance(rows.frequency, rows.radius, rows.height, rows.rho, rows.eps)
    assert_allclose(z.real, rows.z_real, rtol=1e-5)
    assert_allclose(z.imag, rows.z_imag, rtol=1e-5)


@pytest.mark.parametrize("ratio", [0.013, 0.4, 7])
def test_disc_against_a_direct_solution_of_loves_equation(ratio):
    x, weights = np.polynomial.legendre.leggauss(700)
    kernel = 2 * ratio / (4 * ratio**2 + (x[:, None] - x) ** 2) * weights / np.pi
    for frequency in (1e3, 3e5, 1e8):
        s = 2j * np.pi * frequency
        e = 6 + 1 / (s * epsilon_0 * 2e4)
        f = np.linalg.solve(np.eye(len(x)) - (e - 1) / (e + 1) * kernel, np.ones(len(x)))
        expected = 1 / (s * 4 * epsilon_0 * 0.3 * (weights @ f))
        assert_allclose(forward.disc_impedance(frequency, 0.3, 0.3 * ratio, 2e4, 6), expected, 1e-6)


def test_disc_limits():
    # Kirchhoff's series for a narrow gap, with its third term, and an isolated disc in empty space.
    for ratio in (1e-4, 1e-3):
        log = np.log(8 * np.pi / ratio)
        series = np.pi / ratio + 2 * (log - 1) + ratio / np.pi * (log**2 - 2)
        assert_allclose(disc_capacitance_exact(ratio), epsilon_0 * series, rtol=2e-6)
    vacuum = forward.disc_impedance(1e6, 0.2, 0.01, 1e30, 1)
    assert_allclose(vacuum, 1 / (2j * np.pi * 1e6 * 8 * epsilon_0 * 0.2), rtol=1e-8)


def test_disc_is_passive_and_scales():
    z = forward.disc_impedance(F, 0.2, 0.004, 3e3, 8)
    assert (z.real > 0).all()
    assert (z.imag < 0).all()
    assert_allclose(forward.disc_impedance(F * 5, 0.6, 0.012, 600, 8), z / 15, rtol=1e-9)


@pytest.mark.filterwarnings("ignore::rhofit.forward.RangeWarning")
def test_published_disc_figures():
    ratios = np.array([0.005, 0.05, 0.2])
    plate = forward.disc_capacitance(1, ratios, edges=False)
    assert_allclose(disc_capacitance_exact(ratios) / plate, [1.0241, 1.1756, 1.5800], atol=6e-5)
    assert_allclose(
        forward.disc_capacitance(1, ratios) / plate, [1.0274, 1.1302, 1.2061], atol=6e-5
    )
    exact, published = (
        forward.disc_impedance(100, 1, 0.5, 1e4, 10, exact=e) for e in (True, False)
    )
    assert abs(published / exact) == pytest.approx(2, abs=0.15)


def test_galvanic_factors_against_integrals():
    shell = quad(lambda r: 30 / (2 * np.pi * r**2), 0.1, 0.25)[0]
    ground = quad(lambda r: 200 / (2 * np.pi * r**2), 0.25, np.inf)[0]
    assert_allclose(forward.shelled_hemisphere_resistance(0.1, 0.15, 30, 200), shell + ground)
    same = forward.shelled_hemisphere_resistance(0.1, 0.15, 200, 200)
    assert_allclose(same, 200 * forward.hemisphere_factor(0.1))
    # A uniform line source, seen from the conductor's surface at its middle.
    line = quad(lambda x: 1 / np.hypot(x, 0.005), 0, 2, points=[0.01])[0] / 2
    assert_allclose(forward.rod_factor(2, 0.005), line / (2 * np.pi), rtol=1e-5)
    assert_allclose(forward.wire_factor(4, 0.005), line / (2 * np.pi), rtol=1e-5)
    assert_allclose(forward.raised_wire_factor(4, 0.0025), forward.wire_factor(4, 0.005))
    assert_allclose(forward.disc_factor(0.2), 1.25, rtol=1e-12)
    assert_allclose(forward.disc_factor(0.2, 1e-8), 1.25, rtol=1e-5)


def test_thin_coats_tend_to_plate_capacitors():
    plate = 3 * epsilon_0 / 1e-7
    assert_allclose(forward.hemisphere_capacitance(0.1, 1e-7, 3), plate * 2 * np.pi * 0.01)
    buried = forward.buried_wire_capacitance(50, 1e-3, 1e-7, 3)
    assert_allclose(buried, plate * 2 * np.pi * 1e-3 * 50, rtol=1e-4)
    raised = forward.raised_wire_capacitance(50, 1e-3, 1)
    assert_allclose(raised, 2 * np.pi * epsilon_0 * 50 / np.log(2e3), rtol=1e-6)
    wet = forward.wet_wire_capacitance(50, 1e-3, 5e-4)
    assert_allclose(wet, forward.raised_wire_capacitance(50, 1e-3, 1.5e-3), rtol=1e-12)


def test_capacitive_impedance_is_a_circuit():
    s, resistance = 2j * np.pi * F, 0.8 * 500
    ground = 1 / (1 / resistance + s * 12 * epsilon_0 / 0.8)
    assert_allclose(forward.capacitive_impedance(F, 1e-9, 0.8, 500, 12), 1 / (s * 1e-9) + ground)
    assert_allclose(0.8 * forward.complex_resistivity(F, 500, 12), ground)


def test_line_impedance():
    s = 2j * np.pi * F
    assert_allclose(forward.line_impedance(F, 50, 4e-11, shunt=1e6), 1 / (1e-6 + s * 2e-9))
    sections = forward.sectioned_line_impedance(F, [90, 90, 90], [1e-9] * 3)
    assert_allclose(forward.line_impedance(F, 50, 6e-11, 1, 30), sections)
    values = np.array([[4e-10, 0.93, 35, np.inf]])
    operator = forward.WireLine(F, 50, height=0.002)
    tau, x, rho = operator.derive(values)[0]
    assert_allclose(operator.predict(values)[0], 35 * (1 + (s * tau) ** -0.93))
    assert_allclose(operator.predict(values)[0], 35 + (s * x) ** -0.93)
    assert_allclose(rho * forward.raised_wire_factor(50, 0.002), 35)


def test_pelton_is_a_debye_sum_with_the_cole_cole_distribution():
    def by_distribution(f):
        def part(u, take):
            density = np.sin(0.6 * np.pi) / (2 * np.pi * (np.cosh(0.6 * u) + np.cos(0.6 * np.pi)))
            return take(density / (1 + 2j * np.pi * f * 1e-3 * np.exp(u)))

        real, imag = (quad(part, -60, 60, (take,), limit=200)[0] for take in (np.real, np.imag))
        return 80 * (0.7 + 0.3 * (real + 1j * imag))

    assert_allclose(
        forward.pelton_resistivity(F, 80, 0.3, 1e-3, 0.6), list(map(by_distribution, F))
    )


def test_cole_cole_operator():
    terms = {"m1": 0.2, "tau1": 0.1, "alpha1": 0.5, "m2": 0.3, "tau2": 1e-4, "alpha2": 0.8}
    rho = forward.pelton_resistivity(F, 80, [0.2, 0.3], [0.1, 1e-4], [0.5, 0.8])
    assert_allclose(forward.ColeCole(F, 2)(rho0=80, **terms), rho)
    with_eps = forward.ColeCole(F, 2, permittivity=True)(rho0=80, eps=900, **terms)
    assert_allclose(1 / with_eps, 1 / rho + 2j * np.pi * F * 900 * epsilon_0)
    assert_allclose(forward.ColeCole([1e-20, 1e20], 2)(rho0=80, **terms), [80, 40], rtol=1e-8)
    swapped = [80, 0.3, 1e-4, 0.8, 0.2, 0.1, 0.5]
    margins = forward.ColeCole(F, 2).margins(np.array([[80, *terms.values()], swapped]))
    assert (margins >= 0).all(axis=1).tolist() == [True, False]
    with pytest.raises(InputError, match="add up"):
        forward.ColeCole(F, 2)(rho0=80, **(terms | {"m1": 0.9}))


@pytest.mark.parametrize(
    ("shape", "settings", "capacitance", "factor"),
    [
        (
            "disc",
            {"exact": False},
            forward.disc_capacitance(0.1, 0.002),
            forward.disc_factor(0.1, 0.002),
        ),
        (
            "wire",
            {"length": 20},
            forward.raised_wire_capacitance(20, 0.001, 0.002),
            forward.raised_wire_factor(20, 0.002),
        ),
        (
            "buried-wire",
            {"length": 20, "coat_eps": 3},
            forward.buried_wire_capacitance(20, 0.001, 0.002, 3),
            forward.wire_factor(20, 0.001),
        ),
        (
            "hemisphere",
            {"coat_eps": 3},
            forward.hemisphere_capacitance(0.1, 0.002, 3),
            forward.hemisphere_factor(0.1),
        ),
    ],
)
def test_electrode_operator_follows_the_formulas(shape, settings, capacitance, factor):
    operator = forward.CapacitiveElectrode(F, shape, 0.001 if "wire" in shape else 0.1, **settings)
    expected = forward.capacitive_impedance(F, capacitance, factor, 900, 15)
    assert_allclose(operator(rho=900, eps=15, height=0.002), expected)


@pytest.mark.parametrize(
    ("formula", "inside", "outside"),
    [
        (forward.rod_factor, (1, 0.01), (1, 0.5)),
        (forward.wire_factor, (1, 0.01), (1, 0.5)),
        (forward.raised_wire_factor, (10, 0.1), (10, 2)),
        (forward.disc_factor, (1, 0.01), (1, 0.5)),
        (forward.disc_capacitance, (1, 0.01), (1, 0.5)),
        (forward.hemisphere_capacitance, (1, 0.01, 3), (1, 0.5, 3)),
        (forward.raised_wire_capacitance, (10, 0.01, 0.1), (10, 0.01, 2)),
        (forward.buried_wire_capacitance, (10, 0.01, 0.01, 3), (0.1, 0.01, 0.01, 3)),
        (forward.capacitive_impedance, (1e3, 1e-9, 1, 1e4, 1), (1e8, 1e-9, 1, 1e4, 1)),
    ],
)
def test_formulas_warn_only_outside_their_range(formula, inside, outside):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        formula(*inside)
    with pytest.warns(RangeWarning, match="holds only"):
        formula(*outside)
