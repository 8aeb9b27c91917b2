import numpy as np
import pytest
from numpy.testing import assert_allclose

from rhofit import InputError, forward
from rhofit.forward._impedance.debye import Debye

F = np.geomspace(1, 3e6, 27)
S = 2j * np.pi * F
LINE = {"capacitance": 8e-11, "alpha": 0.95, "earth_resistance": 40.0, "shunt": 2e3}
EXTRAS = {
    "stray_capacitance": 2e-10,
    "grounding_capacitance": 1e-5,
    "grounding_alpha": 0.7,
    "wire_resistance": 0.2,
    "inductance": 2e-6,
}
LAID = forward.WireLine(F, 50, stray=True, complex_grounding=True, distributed=True)


def test_a_laid_wire_without_its_extras_is_the_plain_one():
    none = {"stray_capacitance": 0, "wire_resistance": 0, "inductance": 0}
    z = LAID(**LINE, **EXTRAS | none | {"grounding_capacitance": 1e9})
    assert_allclose(z, forward.line_impedance(F, 50, **LINE), rtol=1e-9)


def ladder(cells):
    """T sections, from the far end to the terminals."""
    z = 2e3 + 1 / (2 * np.pi * 1e-5 * (1j * F) ** 0.7)
    leak = 1 / (40 + 1 / (2e4 * np.pi * 4e-9 * (1j * F / 1e4) ** 0.95)) / cells
    half = (0.2 + S * 2e-6) * 50 / cells / 2
    for _ in range(cells):
        z = half + 1 / (leak + 1 / (z + half))
    return 1 / (1 / z + S * 2e-10)


def test_a_ladder_of_sections_converges_to_the_laid_wire():
    coarse, fine = (np.abs(ladder(n) / LAID(**LINE, **EXTRAS) - 1).max() for n in (200, 800))
    assert fine < 1e-4
    assert coarse / fine == pytest.approx(16, rel=0.05)


def test_a_laid_wire_is_passive():
    values = np.exp(np.random.default_rng(0).normal(0, 2, (500, 9))) * [*(LINE | EXTRAS).values()]
    values[:, [1, 6]] = np.minimum(values[:, [1, 6]], 1)
    assert (LAID.predict(values).real > 0).all()


def test_coupling_is_an_inductance_under_a_capacitance():
    operator = forward.ColeCole(F, permittivity=True, inductive=True)
    z = operator(rho0=100, m1=0.3, tau1=0.01, alpha1=1, inductance=1e-4, eps=500)
    circuit = 70 + 1 / (1 / 30 + S * 0.01 / 30) + S * 1e-4
    assert_allclose(z, 1 / (1 / circuit + S * 500 * 8.8541878e-12), rtol=1e-7)


def drawn(operator):
    normal = np.random.default_rng(1).normal(size=(1, len(operator.parameters)))
    return np.where([p.lower < 0 for p in operator.parameters], normal, 0.3 * np.exp(normal))


def test_a_distribution_is_a_sum_of_pelton_terms_with_alpha_one():
    operator = Debye(F, (1, 3e6))
    values = drawn(operator)
    m = operator.shares(values)[0, 1:]
    expected = forward.pelton_resistivity(F, values[0, 0], m, operator.times, 1)
    assert_allclose(operator.predict(values)[0], expected, rtol=1e-10)


def test_a_wires_distribution_is_its_sections_in_parallel():
    operator = Debye(F, (1, 3e6), length=50)
    values = drawn(operator)
    values[0, [0, -1]] = 1e-10, 1e6
    capacitances = 50e-10 * operator.shares(values)[0]
    sections = forward.sectioned_line_impedance(
        F, [0, *operator.times] / capacitances, capacitances
    )
    assert_allclose(operator.predict(values)[0], 1 / (1 / sections + 1e-6), rtol=1e-10)


def test_a_flat_distribution_has_its_mean_and_median_in_the_middle_of_the_band():
    operator = Debye(F, (1, 1e6))
    values = np.array([[100, 1, 0.02] + [0] * (len(operator.parameters) - 3)])
    total, middle = 6 * 0.02 / (1 + 9 * 0.02), 1 / (2e3 * np.pi)
    assert_allclose(operator.derive(values)[0], [total, total / 100, middle, middle])


@pytest.mark.parametrize("kind", [{"inductive": True}, {"length": 50}])
def test_the_gradients_agree_with_differences(kind):
    operator = Debye(F, (1, 3e6), **kind)
    values = drawn(operator)
    predicted, pull_back = operator.differentiate(values)
    weights, steps = np.exp(1j * np.arange(len(F))) / predicted, 1e-6 * np.eye(values.size)
    for function, gradient in (
        (lambda x: (operator.predict(x) @ weights[0]).real, pull_back(weights)),
        (lambda x: operator.seen_share(x)[0], operator.seen_share(values)[1]),
    ):
        slopes = (function(values + steps) - function(values - steps)) / 2e-6
        assert_allclose(gradient[0], slopes, rtol=1e-5, atol=1e-8)


def test_the_parts_of_a_distribution_can_be_set():
    operator = Debye(F, (1, 3e6))
    values = drawn(operator)
    wanted = operator.parts(values) * np.exp(np.cos(np.arange(len(operator.times) + 1)))
    assert_allclose(operator.parts(operator.with_parts(values, wanted)), wanted, rtol=1e-8)


def test_a_narrow_band_is_refused():
    with pytest.raises(InputError, match="at least a decade"):
        Debye([10, 50], (10, 50))
