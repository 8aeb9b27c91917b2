"""Soil, an uneven wire, another size and any corners in the full model."""

import numpy as np
import pytest
from loop_cases import SWITCH, TIME, WIRE
from loop_segments import node_currents, polygon, segment_trace
from numpy.testing import assert_allclose
from soils import alipio_visacro, rho_at

from rhofit import InputError
from rhofit.forward import Loop, LoopImpedance, LoopRingdown
from rhofit.forward._loop.wander import SINES, TERMS, Profile

AS_IT_LIES = {"ground": "soil", "uneven": True, "uncertain_size": True}
LINE = {"capacitance": 47e-12, "alpha": 0.98}
CORNERS = np.array([0, 102, 109 + 97j, 5 + 101j])
FREQUENCY = np.geomspace(1e3, 8e5, 12)


def full(**settings):
    return Loop(**WIRE, coupling="full", **settings)


def pairs(corners):
    return np.column_stack([corners.real, corners.imag]).ravel()


def wandering(seed, size=0.25):
    terms = np.random.default_rng(seed).standard_normal(len(TERMS))
    return {"wander": size} | dict(zip(TERMS, terms, strict=True))


def on_segments(wander, size):
    """The nodes and each segment's capacitance."""
    nodes = polygon(size * CORNERS, 30)
    lengths = np.abs(np.roll(nodes, -1) - nodes)
    middles = (lengths.cumsum() - lengths / 2) / lengths.sum()
    return nodes, LINE["capacitance"] * Profile(middles)(np.array([[*wander.values()]]))[0]


def test_with_nothing_amiss_it_is_the_ideal_loop():
    none = {"dispersion": 0, "polarisation": 0, "wander": 0, "size": 1}
    lying = LoopRingdown(full(side=200, **AS_IT_LIES), TIME)(rho=300, **LINE, **SWITCH, **none)
    assert_allclose(lying, LoopRingdown(full(side=200), TIME)(rho=300, **LINE, **SWITCH), atol=1e-7)


def test_a_large_capacitor_hides_the_wander():
    operator = LoopRingdown(full(side=200, uneven=True), 40 * TIME, capacitor=3e-6)
    even, uneven = (operator(rho=300, **LINE, **SWITCH, **x) for x in ({}, wandering(0)))
    assert_allclose(uneven, even, atol=0.01)


def test_a_wire_walked_the_other_way_is_the_same():
    wander = wandering(1)
    mirrored = wander | {name: -wander[name] for name in SINES}
    one, other, wrong = (
        LoopRingdown(full(side=200, uneven=True), TIME, position=x)(rho=300, **LINE, **SWITCH, **w)
        for x, w in ((0.3, wander), (0.7, mirrored), (0.7, wander))
    )
    assert_allclose(one, other, atol=1e-5)
    assert np.abs(one - wrong).max() > 0.02


def test_a_size_is_a_larger_loop():
    stated = LoopRingdown(full(side=206), TIME)(rho=300, **LINE, **SWITCH)
    scaled = LoopRingdown(full(side=200, uncertain_size=True), TIME)
    assert np.std(scaled(rho=300, **LINE, **SWITCH, size=1.03) - stated) < 2e-4


def test_the_corners_of_a_rectangle_are_that_rectangle_wherever_it_lies():
    corners = np.array([0, 150, 150 + 60j, 60j]) * np.exp(0.7j) + 5e5 + 6e6j
    surveyed, stated = (
        LoopImpedance(full(**outline), FREQUENCY)(rho=300, **LINE)
        for outline in ({"corners": pairs(corners)}, {"side": (150, 60)})
    )
    assert_allclose(surveyed, stated, rtol=1e-5)


def test_the_unevenness_is_the_scatter_of_the_logarithm():
    operator, wander = LoopImpedance(full(side=100, uneven=True), 1e4), wandering(2)
    values = operator.nominal | LINE | wander | {"rho": 100}
    derived = operator.derive(np.array([[values[p.name] for p in operator.parameters]]))
    profile = Profile(np.arange(200) / 200)(np.array([[*wander.values()]]))
    assert derived[0, 2] == pytest.approx(np.log(profile).std())
    assert profile.mean() == pytest.approx(1)


@pytest.mark.parametrize(("rho", "thickness"), [([800], []), ([300, 20], [10])])
def test_impedance_agrees_with_the_segments(rho, thickness):
    wander, size = wandering(3), 1.03
    nodes, capacitance = on_segments(wander, size)
    truth = {"rho": rho, "thickness": thickness, "law": alipio_visacro, "alpha": LINE["alpha"]}
    currents = node_currents(nodes, 2j * np.pi * FREQUENCY, capacitance=capacitance, **truth)
    loop = full(corners=pairs(CORNERS), layers=len(rho), permittivity=12, **AS_IT_LIES)
    operator = LoopImpedance(loop, FREQUENCY)
    earth = [*(rho_at(alipio_visacro, x) for x in rho), *thickness]
    named = dict(zip((p.name for p in operator.parameters), earth, strict=False))
    assert_allclose(operator(**named, **LINE, **wander, size=size), 1 / currents[:, 0], rtol=0.01)


@pytest.mark.slow
def test_a_trace_agrees_with_the_segments():
    wander, time = wandering(4, 0.35), TIME[50:600:2] / 2
    nodes, capacitance = on_segments(wander, 1)
    truth = {"rho": 400, "law": alipio_visacro, "alpha": LINE["alpha"], "harmonics": 400}
    expected = segment_trace(nodes, time, capacitance=capacitance, **truth)
    sides = np.abs(np.roll(CORNERS, -1) - CORNERS)
    loop = full(corners=pairs(CORNERS), permittivity=12, **AS_IT_LIES)
    operator = LoopRingdown(loop, time, position=sides[:2].sum() / sides.sum())
    trace = operator(rho=rho_at(alipio_visacro, 400), **LINE, **SWITCH, **wander)
    assert np.std(trace - expected) < 1e-3


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"corners": [0, 0, 100, 0]}, "corners"),
        ({"corners": [0, 0, 100, 100, 100, 0, 0, 100]}, "cross"),
        ({"corners": pairs(CORNERS), "side": 100}, "one of"),
        ({"side": 100, "uneven": True, "coupling": "modal"}, "full"),
    ],
)
def test_bad_settings_name_the_cause(settings, cause):
    with pytest.raises(InputError, match=cause):
        Loop(**WIRE | {"coupling": "full"} | settings)
