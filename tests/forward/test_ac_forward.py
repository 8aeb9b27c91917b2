"""The cable model and the published formulas: limits, invariants and independent solutions."""

import pickle

import numpy as np
import pytest
from ac_peers import (
    MU0,
    empymod_impedance,
    empymod_sounding,
    geometric_factor,
    half_space_impedance,
)
from numpy.testing import assert_allclose
from taylor import assert_second_order

from rhofit import InputError
from rhofit.forward import (
    AcSounding,
    Electrodes,
    RangeWarning,
    Sounding,
    four_pole_ratio,
    four_pole_resistivity,
    small_parameter_resistivity,
    three_pole_ratio,
    wave_parameter,
)

AB2, MN2 = np.array([3.0, 20, 100, 400]), np.array([0.5, 2, 5, 10])
SPREAD = Electrodes.schlumberger(AB2, MN2)
EARTH = {"rho1": 180, "rho2": 25, "rho3": 600, "h1": 3, "h2": 22}


def named(rho, thickness):
    return dict(zip(EARTH, [*rho, *thickness], strict=True))


def test_reference_values(reference):
    table = np.loadtxt(reference / "ac_cable.csv", delimiter=",", skiprows=1)
    for frequency, rho, ab2, offset, real, imag in table:
        place = {"cable_offset": offset, "ab_offset": offset}
        operator = AcSounding(Electrodes.schlumberger(ab2), 1, frequency=frequency, **place)
        assert_allclose(operator(rho1=rho) / rho, real + 1j * imag, rtol=1e-7)


@pytest.mark.parametrize(
    ("rho", "thickness"),
    [([180, 25, 600], [3, 22]), ([20, 500, 5], [5, 30]), ([3000, 100, 1], [2, 10])],
)
@pytest.mark.slow
@pytest.mark.long
def test_three_layers_agree_with_empymod(rho, thickness):
    frequencies = [4.88, 625, 2500]
    expected = empymod_sounding(AB2, MN2, 10, rho, thickness, frequencies)
    electrodes = Electrodes.schlumberger(AB2.repeat(3), MN2.repeat(3))
    operator = AcSounding(
        electrodes, 3, frequency=np.tile(frequencies, 4), cable_offset=10, ab_offset=0
    )
    assert_allclose(operator(**named(rho, thickness)), expected.ravel(), rtol=1e-5)


def test_three_layers_agree_with_the_stored_values_of_empymod(reference):
    ab2, mn2, real, imag = np.loadtxt(reference / "ac_layers.csv", delimiter=",", skiprows=1).T
    layout = {"frequency": 625, "cable_offset": 5, "ab_offset": 0}
    operator = AcSounding(Electrodes.schlumberger(ab2, mn2), 3, **layout)
    assert_allclose(operator(rho1=60, rho2=250, rho3=20, h1=3, h2=18), real + 1j * imag, rtol=1e-3)


@pytest.mark.slow
@pytest.mark.long
def test_polarizable_layer_and_oblique_route_agree_with_empymod():
    frequencies, corners = np.array([1.22, 78, 625]), [(-20, 15), (10, 8), (30, -12)]

    def dispersed(_, given):
        eta = given["etaH"].copy()
        eta[:, 2] /= 1 - 0.3 * (1 - 1 / (1 + (2j * np.pi * frequencies * 0.01) ** 0.6))
        return eta, eta

    rho = {"res": [1e20, 180, 25, 600], "func_eta": dispersed}
    vertices = [(-60, 0), *corners, (60, 0)]
    expected = empymod_impedance(vertices, -3, 3, rho, [3, 22], frequencies, points=(25, 5))
    electrodes = Electrodes.schlumberger([60] * 3, 3)
    operator = AcSounding(
        electrodes, 3, frequency=frequencies, cable_route=corners, polarizable=[2]
    )
    predicted = operator(**EARTH, m2=0.3, tau2=0.01, alpha2=0.6)
    assert_allclose(predicted, geometric_factor(60, 3) * expected, rtol=1e-5)


@pytest.mark.parametrize(
    "corners",
    [[(-50, 0.2), (50, 0.2)], [(0, 0.5)], [(-8, 3), (9, -2)], [(30, 20), (-10, 4), (5, 40)]],
    ids=["close", "peg", "crossing", "doubling back"],
)
def test_routes_agree_with_adaptive_quadrature(corners):
    expected = half_space_impedance([(-50, 0), *corners, (50, 0)], -4, 4, 10, 2500)
    operator = AcSounding(Electrodes.schlumberger(50, 4), 1, frequency=2500, cable_route=corners)
    assert_allclose(operator(rho1=10), geometric_factor(50, 4) * expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("electrodes", "vertices"),
    [
        (Electrodes(0, -20, 60, 80), [(0, 0), (0, 2), (-20, 2), (-20, 0)]),
        (Electrodes.three_pole(50, 4), [(-50, 0), (-50, 2), (0, 2), (0, 1e12)]),
    ],
    ids=["dipole-dipole", "three-pole"],
)
def test_other_arrays_agree_with_adaptive_quadrature(electrodes, vertices):
    m, n = electrodes.m[0], electrodes.n[0]
    ac, dc = (half_space_impedance(vertices, m, n, 10, f) for f in (625, 1e-6))
    operator = AcSounding(electrodes, 1, frequency=625, cable_offset=2, ab_offset=0)
    assert_allclose(operator(rho1=10), 10 * ac / dc.real, rtol=1e-6)


@pytest.mark.parametrize(
    ("electrodes", "coupling", "order"),
    [
        (SPREAD, {"cable_offset": 2, "ab_offset": 0}, 1),
        (SPREAD, {"cable_route": [(0, 5)]}, 1),
        (Electrodes.schlumberger(AB2), {"cable_offset": 2, "ab_offset": 0}, 1),
        (Electrodes.three_pole(AB2, MN2), {"cable_offset": 2, "ab_offset": 0}, 1),
        (SPREAD, {"coupling": "published"}, 0.5),
        (Electrodes.three_pole(AB2, MN2), {"coupling": "published"}, 1.5),
    ],
)
def test_every_model_tends_to_dc_at_its_own_order(electrodes, coupling, order):
    direct = Sounding(electrodes, 3)(**EARTH)
    high, low, least = (
        np.abs(AcSounding(electrodes, 3, frequency=f, **coupling)(**EARTH) / direct - 1).max()
        for f in (1, 0.1, 1e-12)
    )
    assert np.log10(high / low) == pytest.approx(order, abs=0.03)
    assert least < 1e-6


def test_a_straight_cable_tends_to_the_dc_sounding_of_its_own_geometry():
    def read(offset):
        return AcSounding(SPREAD, 3, frequency=1e-12, cable_offset=offset)(**EARTH)

    # Only the distances AM and AN count, and a symmetric array in line can have the same.
    near, far = np.hypot(AB2 - MN2, 4), np.hypot(AB2 + MN2, 4)
    alike = Electrodes.schlumberger((far + near) / 2, (far - near) / 2)
    assert_allclose(read(4), Sounding(alike, 3)(**EARTH), rtol=1e-6)
    in_line = Sounding(SPREAD, 3)(**EARTH)
    coarse, fine = (np.abs(read(offset) / in_line - 1).max() for offset in (0.3, 0.03))
    assert coarse / fine == pytest.approx(100, rel=0.05)


def test_low_frequency_gives_the_mutual_inductance_in_free_space():
    frequency, offset = 1e-3, 3.0
    rhoa = AcSounding(
        Electrodes.schlumberger(100), 1, frequency=frequency, cable_offset=offset, ab_offset=0
    )
    per_metre = MU0 / (2 * np.pi) * np.arcsinh(100 / offset)
    expected = np.pi * 100**2 * 2 * np.pi * frequency * per_metre
    assert_allclose(rhoa(rho1=1e4).imag, expected, rtol=1e-4)


def test_similar_earths_read_alike():
    """Lengths times k, resistivities times c and frequency times c/k² leave γr as it was."""
    k, c = 3.7, 11.0
    scaled = {name: x * (c if "rho" in name else k) for name, x in EARTH.items()}
    larger = Electrodes.schlumberger(k * AB2, k * MN2)
    assert_allclose(
        AcSounding(larger, 3, frequency=625 * c / k**2, cable_offset=2 * k, ab_offset=0)(**scaled),
        c * AcSounding(SPREAD, 3, frequency=625, cable_offset=2, ab_offset=0)(**EARTH),
        rtol=1e-6,
    )


def test_reciprocity_and_swapped_leads():
    def read(*positions):
        place = {"cable_offset": 4, "ab_offset": 4}
        return AcSounding(Electrodes(*positions), 3, frequency=625, **place)(**EARTH)

    for other in [(-5, 15, -90, 60), (60, -90, -5, 15), (-90, 60, 15, -5)]:
        assert_allclose(read(*other), read(-90, 60, -5, 15), rtol=1e-9)


def test_a_split_layer_changes_nothing():
    four = AcSounding(SPREAD, 4, frequency=625, cable_offset=2, ab_offset=0)
    assert_allclose(
        four(rho1=180, rho2=25, rho3=25, rho4=600, h1=3, h2=10, h3=12),
        AcSounding(SPREAD, 3, frequency=625, cable_offset=2, ab_offset=0)(**EARTH),
        rtol=1e-9,
    )


def test_a_short_mn_tends_to_the_ideal_array():
    def read(mn2):
        electrodes = Electrodes.schlumberger(100, mn2)
        return AcSounding(electrodes, 3, frequency=625, cable_route=[(10, 6)])(**EARTH)[0]

    coarse, fine = (abs(read(mn2) / read(0) - 1) for mn2 in (1, 0.1))
    assert coarse / fine == pytest.approx(100, rel=0.05)


def test_offset_as_number_parameter_and_route():
    offsets = np.array([500, 0.05, 0.37, 2.9, 41, 0.38])
    fitted = AcSounding(SPREAD, 3, frequency=2500, coupling="cable")(**EARTH, cable_offset=offsets)
    for offset, interpolated in zip(offsets, fitted, strict=True):
        fixed = AcSounding(SPREAD, 3, frequency=2500, cable_offset=offset, ab_offset=0)(**EARTH)
        routes = [[(-x, offset), (0.3, offset * (1 + 1e-9)), (x, offset)] for x in AB2]
        routed = AcSounding(SPREAD, 3, frequency=2500, cable_route=routes)(**EARTH)
        assert_allclose(interpolated, fixed, rtol=1e-5)
        assert_allclose(routed, fixed, rtol=1e-5)


def test_batches_shifts_and_pickling():
    settings = {"frequency": [78, 625, 78, 625], "coupling": "cable", "polarizable": [1]}
    plain = AcSounding(SPREAD, 3, **settings)
    shifted = AcSounding(SPREAD, 3, segments=[0, 0, 1, 1], modulus=True, **settings)
    earth, offsets = EARTH | {"m1": 0.2, "tau1": 0.01, "alpha1": 0.5}, np.geomspace(90, 1, 130)
    batch = pickle.loads(pickle.dumps(shifted))(**earth, shift1=1, shift2=2, cable_offset=offsets)
    singly = [np.abs(plain(**earth, cable_offset=x)) * [1, 1, 2, 2] for x in offsets]
    assert_allclose(batch, singly, rtol=1e-10)


@pytest.mark.parametrize(
    ("rho", "frequency", "four", "three"),
    [(100, 4.88, 0.957, 1.000), (100, 625, 0.609, 0.988), (10, 625, 0.208, 1.035)],
)
def test_published_values(rho, frequency, four, three):
    p = wave_parameter(rho, spacing=100, frequency=frequency)
    assert_allclose(np.abs([four_pole_ratio(p), three_pole_ratio(p)]), [four, three], atol=5e-4)


@pytest.mark.parametrize(
    ("array", "ratio"),
    [(Electrodes.schlumberger, four_pole_ratio), (Electrodes.three_pole, three_pole_ratio)],
)
def test_published_model_acts_on_each_apparent_resistivity(array, ratio):
    electrodes = array(AB2, MN2)
    direct = Sounding(electrodes, 3)(**EARTH)
    assert_allclose(
        AcSounding(electrodes, 3, frequency=625, coupling="published")(**EARTH),
        direct * ratio(wave_parameter(direct, spacing=AB2, frequency=625)),
        rtol=1e-6,
    )


def test_lambert_inverse():
    rho, place = np.geomspace(0.1, 1e5, 13), {"spacing": 300, "frequency": 625}
    read = rho * np.exp(-300 * np.sqrt(np.pi * 625 * MU0 / rho))
    assert_allclose(four_pole_resistivity(read, **place), rho, rtol=1e-12)


def test_small_parameter_formulas_undo_their_own_series():
    """Both follow from E = I (ρ + iωμ₀r²/2) / (2πr²)."""
    place = {"spacing": 100, "frequency": 625}
    read = 80 + 1j * np.pi * 625 * MU0 * 100**2
    assert small_parameter_resistivity(abs(read), **place) == pytest.approx(80)
    by_phase = small_parameter_resistivity(abs(read), phase=np.angle(read), **place)
    assert by_phase == pytest.approx(80)
    with pytest.warns(RangeWarning):
        assert np.isnan(small_parameter_resistivity(10, **place))


@pytest.mark.parametrize(
    ("electrodes", "settings", "complaint"),
    [
        (SPREAD, {}, "opposite directions"),
        (SPREAD, {"coupling": "cabel"}, "Did you mean 'cable'"),
        (SPREAD, {"coupling": "published", "cable_offset": 2}, "has no cable"),
        (SPREAD, {"cable_offset": 2, "cable_route": [(0, 1)]}, "not both"),
        (SPREAD, {"cable_offset": 0}, "at least 0.01 m"),
        (SPREAD, {"cable_offset": [1, 2]}, "one number"),
        (SPREAD, {"cable_route": [(0, 0)]}, "lies on the MN wire"),
        (SPREAD, {"cable_route": [1, 2]}, "corners"),
        (SPREAD, {"cable_route": [[(0, 1)], [(0, 2)]]}, "2 cable routes for 4 readings"),
        (SPREAD, {"cable_offset": 2, "frequency": [1, 2]}, "2 values for 4 readings"),
        (SPREAD, {"cable_offset": 2, "frequency": 0}, "must be positive"),
        (SPREAD, {"cable_offset": 2, "polarizable": [3]}, "layer 3 cannot be polarizable"),
        (Electrodes(0, 10, 30, 40), {"coupling": "published"}, "symmetric and three-pole"),
        (Electrodes(0, np.inf, 30, np.inf), {"cable_offset": 2}, "both M and N"),
    ],
)
def test_bad_input(electrodes, settings, complaint):
    with pytest.raises(InputError, match=complaint):
        AcSounding(electrodes, 2, **{"frequency": 625, **settings})


@pytest.mark.parametrize("modulus", [False, True])
@pytest.mark.parametrize("layers", [1, 4])
def test_jacobian_passes_a_taylor_test(layers, modulus):
    electrodes = Electrodes.schlumberger(np.geomspace(2, 500, 12), 0.5)
    settings = {"frequency": [625, 2500] * 6, "cable_offset": 2, "segments": np.arange(12) // 6}
    operator = AcSounding(electrodes, layers, **settings, modulus=modulus)
    values = np.array([[*[60, 250, 5, 90][:layers], *[3, 18, 30][: layers - 1], 1.1, 0.8]])
    assert_second_order(operator, values, first_step=1e-3)
