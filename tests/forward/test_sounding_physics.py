import pickle
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import j0
from taylor import assert_second_order

from rhofit import InputError
from rhofit.forward import (
    Electrodes,
    Sounding,
    disc_potential_ratio,
    field_error,
    resistivity_error,
    rod_potential_ratio,
    thin_sheet_resistivity,
    two_layer_resistivity,
)

AB2 = np.geomspace(1, 300, 12)
FOUR = {"rho1": 120, "rho2": 15, "rho3": 900, "rho4": 40, "h1": 1.5, "h2": 6, "h3": 20}


def test_reference_two_layers(reference):
    for (rho1, rho2, h1), rows in pd.read_csv(reference / "two_layer.csv").groupby(
        ["rho1", "rho2", "h1"]
    ):
        operator = Sounding(Electrodes.schlumberger(rows.ab2, rows.mn2), 2)
        assert_allclose(operator(rho1=rho1, rho2=rho2, h1=h1), rows.rhoa, rtol=1e-6)
        series = two_layer_resistivity(rows.ab2, rows.mn2, rho1, rho2, h1)
        assert_allclose(series, rows.rhoa, rtol=1e-6)


@pytest.mark.parametrize("rho2", [1e-4, 0.1, 30, 1e4])
@pytest.mark.parametrize("ratio", [0, 0.02, 1 / 3])
def test_filter_agrees_with_images(rho2, ratio):
    operator = Sounding(Electrodes.schlumberger(AB2, ratio * AB2), 2)
    expected = two_layer_resistivity(AB2, ratio * AB2, 1, rho2, 3)
    assert_allclose(operator(rho1=1, rho2=rho2, h1=3), expected, rtol=1e-6)


def potential_by_quadrature(r, rho, h):
    """Solves the boundary conditions as a linear system: no recursion and no filter."""
    depths = np.cumsum(h)

    def excess(k):
        # Layer i holds a[i] e^(−k(z − top)) + b[i] e^(−k(base − z)).
        n, decay = len(rho), np.append(np.exp(-k * np.array(h)), 0)
        system, right = np.zeros((2 * n, 2 * n)), np.zeros(2 * n)
        system[0, [0, n]], right[0], system[1, -1] = (1, -decay[0]), rho[0], 1
        for i in range(n - 1):
            at = [i, n + i, i + 1, n + i + 1]
            system[2 * i + 2, at] = decay[i], 1, -1, -decay[i + 1]
            flux = decay[i] / rho[i], -1 / rho[i], -1 / rho[i + 1], decay[i + 1] / rho[i + 1]
            system[2 * i + 3, at] = flux
        solution = np.linalg.solve(system, right)
        return (solution[0] + solution[n] * decay[0] - rho[0]) * j0(k * r)

    edges = np.linspace(0, 14 / depths[0], 40)
    return rho[0] / r + sum(quad(excess, *ends)[0] for ends in pairwise(edges))


def test_four_layers_and_any_array_against_quadrature():
    a, b, m, n = 0.0, -4.0, 9.0, 15.0
    rho, h = [120, 15, 900, 40], [1.5, 6, 20]
    distances, signs = np.abs([m - a, n - a, m - b, n - b]), np.array([1, -1, -1, 1])
    voltage = signs @ [potential_by_quadrature(r, rho, h) for r in distances]
    expected = voltage / (signs @ (1 / distances))
    assert_allclose(Sounding(Electrodes(a, b, m, n), 4)(**FOUR), expected, rtol=1e-6)


def test_uniform_ground_for_every_array():
    for electrodes in (
        Electrodes.wenner(AB2),
        Electrodes.three_pole(AB2, 0.2),
        Electrodes.schlumberger(AB2),
        Electrodes(0, np.inf, AB2, np.inf),
    ):
        assert_allclose(Sounding(electrodes, 2)(rho1=70, rho2=70, h1=4), 70, rtol=1e-7)


def test_reciprocity_scaling_and_three_pole():
    direct = Sounding(Electrodes(-AB2, 2 * AB2, 0.3, 0.8), 4)(**FOUR)
    assert_allclose(Sounding(Electrodes(0.3, 0.8, -AB2, 2 * AB2), 4)(**FOUR), direct, rtol=1e-9)
    scaled = {name: value * (7 if name[0] == "h" else 3) for name, value in FOUR.items()}
    larger = Sounding(Electrodes(-7 * AB2, 14 * AB2, 2.1, 5.6), 4)
    assert_allclose(larger(**scaled), 3 * direct, rtol=1e-7)
    four, three = Electrodes.schlumberger(AB2, 0.4), Electrodes.three_pole(AB2, 0.4)
    assert_allclose(Sounding(three, 4)(**FOUR), Sounding(four, 4)(**FOUR), rtol=1e-9)


def test_finite_mn_tends_to_the_ideal_array_quadratically():
    ideal = Sounding(Electrodes.schlumberger(AB2), 4)(**FOUR)
    errors = [
        np.abs(Sounding(Electrodes.schlumberger(AB2, x * AB2), 4)(**FOUR) / ideal - 1).max()
        for x in (0.04, 0.02, 0.01)
    ]
    assert_allclose(np.divide(errors[:-1], errors[1:]), 4, rtol=0.02)


def test_jacobian_passes_a_taylor_test():
    operator = Sounding(Electrodes.schlumberger(AB2, 0.3), 4, segments=np.arange(12) // 5)
    values = np.array([[*FOUR.values(), 1.0, 1.2, 0.8]])
    assert_second_order(operator, values, first_step=1e-2)


def test_published_errors_of_a_finite_mn():
    assert field_error(0.22) == pytest.approx(0.05, abs=1e-3)
    ratios = np.array([0.15, 1 / 3])
    assert_allclose(100 * resistivity_error(ratios, 7, 1 / 8), [4.06, 21.9], rtol=2.5e-3)
    assert_allclose(100 * field_error(ratios, 7, 1 / 8), [6.45, 37.2], rtol=2e-3)
    assert_allclose(100 * resistivity_error(ratios, 7, 8), [-1.2, -6.1], atol=0.05)
    jump = np.divide(*(1 + resistivity_error([1 / 3, 0.2], 7, 1 / 8)))
    assert jump == pytest.approx(1.14, abs=0.005)


def test_thin_sheet():
    change = thin_sheet_resistivity(30, 10, 2) / thin_sheet_resistivity(30, 0, 2)
    assert 100 * (change - 1) == pytest.approx(-7.58, abs=0.005)
    assert 100 * (change / (1 - 1 / 9) - 1) == pytest.approx(3.97, abs=0.005)
    # What leaks into the ground below falls in step with its conductivity.
    layered = Sounding(Electrodes.schlumberger(30, 10), 2)(rho1=1, rho2=[1e3, 1e4, 1e5], h1=2)
    leak = 1 - layered.ravel() / thin_sheet_resistivity(30, 10, 2)
    assert_allclose(leak[:-1] / leak[1:], 10, rtol=0.1)


def test_published_electrode_sizes():
    assert_allclose(100 * (disc_potential_ratio(1, [0.1, 0.497]) - 1), [0.167, 4.66], rtol=3e-3)
    below = 100 * (1 - rod_potential_ratio(1, [0.1, 0.35, 0.6, 1, 1.5]))
    assert_allclose(below, [0.166, 1.937, 5.196, 11.86, 20.35], rtol=1e-3)


@pytest.mark.parametrize(
    ("size", "potential"),
    [
        ({"disc_radius": 0.05}, lambda r: np.arcsin(0.05 / r) / 0.05),
        ({"rod_depth": 0.1}, lambda r: np.arcsinh(0.1 / r) / 0.1),
    ],
)
def test_electrode_size_in_the_operator(size, potential):
    def expected(mn2):
        return (
            50 * (potential(0.2 - mn2) - potential(0.2 + mn2)) / (1 / (0.2 - mn2) - 1 / (0.2 + mn2))
        )

    operator = Sounding(Electrodes.schlumberger([0.2, 0.2], [0.05, 0]), 2, **size)
    assert_allclose(
        operator(rho1=50, rho2=500, h1=1e3), [expected(0.05), expected(1e-5)], rtol=1e-6
    )


def test_operator_is_immutable_picklable_and_leaves_its_input_alone():
    ab2 = AB2.copy()
    operator = Sounding(Electrodes.schlumberger(ab2, 0.3), 4)
    before = operator(**FOUR)
    ab2 *= 2
    assert_allclose(pickle.loads(pickle.dumps(operator))(**FOUR), before, rtol=1e-12)
    with pytest.raises(AttributeError, match="immutable"):
        operator.layers = 2


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Electrodes.schlumberger([5, 6], [1, 6]), "smaller than AB/2.*reading 2"),
        (lambda: Electrodes.schlumberger([5, -6], 1), "positive.*reading 2"),
        (lambda: Electrodes(0, 5, 0, 3), "distance"),
        (lambda: Sounding(Electrodes.wenner(1), 0), "at least 1"),
        (lambda: Sounding(Electrodes.wenner(1), 1)(rho=3), "Did you mean 'rho1'"),
        (lambda: Sounding(Electrodes.wenner(1), 1)(rho1=-3), "rho1 must lie"),
        (lambda: Sounding(Electrodes.wenner(1), 1, disc_radius=2), "touch"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(InputError, match=message):
        make()
