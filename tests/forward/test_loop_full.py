"""The full model against its limits, its invariants, empymod and a solution on segments."""

import pickle

import numpy as np
import pandas as pd
import pytest
from loop_cases import GROUND, SQUARE, SWITCH, TIME, WIRE
from loop_segments import circle, node_currents, rectangle, segment_trace
from numpy.testing import assert_allclose

from rhofit import InputError
from rhofit.forward import Loop, LoopImpedance, LoopRingdown
from rhofit.forward._loop.full import FullLine

FULL = Loop(**SQUARE, coupling="full")
LINE = {"capacitance": 47e-12, "alpha": 0.98}


def full(**settings):
    return Loop(**WIRE | {"coupling": "full"} | settings)


def named(rho, thickness=()):
    if not thickness:
        return {"rho": rho[0]}
    layers = {f"rho{i}": x for i, x in enumerate(rho, 1)}
    return layers | {f"h{i}": x for i, x in enumerate(thickness, 1)}


def test_the_reference_rectangles_are_met(reference):
    table = pd.read_csv(reference / "rectangle_loop.csv")
    for (a, b, _), rows in table.groupby(["side_a", "side_b", "rho1"]):
        first, frequency = rows.iloc[0], rows["frequency"].values
        earth = first[["rho1", "rho2", "h1"]].dropna().tolist()
        loop = full(side=(a, b), layers=len(earth) // 2 + 1)
        values = np.array([[*earth, first.capacitance, first.alpha, 10, *WIRE.values(), 0]])
        z = LoopImpedance(loop, frequency).predict(values)[0]
        assert_allclose(z, rows["z_real"] + 1j * rows["z_imag"], rtol=0.005)
        assert_allclose(z.real, rows["z_real"], rtol=0.01)
        line = FullLine(
            loop, 2j * np.pi * frequency[None], np.array([0.5]), np.ones((1, len(rows)))
        )
        far = line.respond(values).shape[0, 0]
        assert_allclose(far, rows["far_real"] + 1j * rows["far_imag"], rtol=0.005)


def empymod_share(a, b, frequency, rho, thickness, height):
    """The voltage that the ground's currents induce round a rectangle, for one ampere."""
    import empymod

    x, y = np.array([0, a, a, 0, 0]), np.array([0, 0, b, b, 0])
    sides = [x[:-1], x[1:], y[:-1], y[1:], np.full(4, -height), np.full(4, -height)]
    model = {"depth": np.cumsum([0, *thickness]), "res": [2e14, *rho], "freqtime": frequency}
    how = {"srcpts": 15, "strength": 1, "mrec": True, "xdirect": None, "verb": 0}
    # The flux through the loop has no galvanic part that would have to cancel between sides.
    nodes, weights = np.polynomial.legendre.leggauss(12)
    across, along = (grid.ravel() for grid in np.meshgrid(a * (1 + nodes) / 2, b * (1 + nodes) / 2))
    model["epermH"] = model["epermV"] = [0] + [10] * len(rho)
    field = empymod.bipole(sides, [across, along, -height, 0, 90], **model, **how).sum(axis=-1)
    flux = field @ np.outer(weights, weights).ravel() * a * b / 4
    return 2j * np.pi * frequency * 4e-7 * np.pi * flux


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rho", "thickness"), [([100], []), ([300, 20], [10]), ([50, 500, 10], [5, 20])]
)
@pytest.mark.long
def test_the_grounds_share_agrees_with_empymod(rho, thickness):
    frequency, even = np.array([1e3, 5e3, 2e4]), {"capacitance": 1e-15, "alpha": 1}
    layered = LoopImpedance(full(side=(100, 60), height=0.5, layers=len(rho)), frequency)
    bare = LoopImpedance(full(side=(100, 60), height=0.5), frequency)
    share = layered(**named(rho, thickness), **even) - bare(rho=1e7, **even)
    assert_allclose(share, empymod_share(100, 60, frequency, rho, thickness, 0.5), rtol=0.005)


def test_a_slow_square_has_the_textbook_inductance():
    z = LoopImpedance(full(side=200, skin_effect=False), 10.0)(rho=1e5, **LINE)[0]
    inductance = 8e-7 * 200 * (np.log(200 / WIRE["wire_radius"]) - 0.77401)
    assert z.real == pytest.approx(800 * WIRE["wire_resistance"], rel=1e-5)
    assert z.imag == pytest.approx(20 * np.pi * inductance, rel=2e-4)


def test_a_circle_on_conductive_ground_is_the_modal_ring():
    full_z, modal_z = (
        LoopImpedance(full(radius=100, coupling=coupling), [1e3, 2e4, 5e4])(rho=20, **LINE)
        for coupling in ("full", "modal")
    )
    assert_allclose(full_z, modal_z, rtol=0.004)


def test_equal_layers_are_a_half_space():
    layered = LoopRingdown(full(side=200, layers=3), TIME)(
        **named([80] * 3, [3, 9]), **LINE, **SWITCH
    )
    assert_allclose(layered, LoopRingdown(FULL, TIME)(rho=80, **LINE, **SWITCH), atol=1e-8)


def test_a_rectangle_is_the_same_walked_the_other_way():
    one, other = (
        LoopRingdown(full(side=side), TIME, position=position)(**GROUND, **SWITCH)
        for side, position in (((300, 100), 0.3), ((100, 300), 0.7))
    )
    assert_allclose(one, other, atol=2e-5)


def test_a_wire_given_as_parameters_is_the_wire_stated():
    wire = {"wire_radius": 0.0016, "wire_resistance": 0.0027, "height": 0.035, "permittivity": 20}
    stated = LoopRingdown(full(side=200, **wire), TIME)(**GROUND, **SWITCH)
    assert_allclose(LoopRingdown(FULL, TIME)(**GROUND, **SWITCH, **wire), stated, atol=1e-4)


@pytest.mark.parametrize(
    ("settings", "nodes", "rho", "thickness"),
    [
        ({"radius": 60}, circle(60, 160), [2000], []),
        ({"side": 100, "terminals": 50}, rectangle(100, 100, 160, 20), [40, 900, 5], [3, 12]),
        ({"side": (150, 50), "terminals": 30}, rectangle(150, 50, 160, 12), [700], []),
    ],
)
def test_impedance_agrees_with_the_segments(settings, nodes, rho, thickness):
    frequency = np.geomspace(300, 6e5, 23)
    operator = LoopImpedance(full(**settings, layers=len(rho)), frequency)
    currents = node_currents(nodes, 2j * np.pi * frequency, rho=rho, thickness=thickness, **LINE)
    assert_allclose(operator(**named(rho, thickness), **LINE), 1 / currents[:, 0], rtol=0.005)


@pytest.mark.parametrize(
    ("rho", "stretch", "recording", "circuit"),
    [
        (30, 1, {}, {"terminal_capacitance": 3e-10}),
        (3000, 1, {"position": 0.25}, {}),
        (300, 1, {"signal": "voltage"}, {"terminal_capacitance": 1e-10}),
        (300, 1, {"signal": "rogowski"}, {}),
        (100, 12, {"capacitor": 3e-7}, {"esr": 0.2}),
    ],
)
@pytest.mark.slow
def test_traces_agree_with_the_segments(rho, stretch, recording, circuit):
    time, slope = stretch * TIME[50:600:2], recording.get("signal") == "rogowski"
    own = {name.replace("esr", "esr1"): x for name, x in circuit.items()}
    trace = LoopRingdown(FULL, time, **recording)(rho=rho, **LINE, **SWITCH, **own)
    given = recording | circuit | LINE | ({"signal": "slope"} if slope else {})
    expected = segment_trace(rectangle(200, 200, 160), time, rho=rho, harmonics=400, **given)
    error = (trace * (1e6 if slope else 1) - expected) / np.abs(expected).max()
    assert np.sqrt(np.mean(error**2)) < 1e-3


def test_the_derived_ringing_is_that_of_the_late_trace():
    time = np.arange(1000, 1600) * 1e-7
    operator = LoopRingdown(FULL, time)
    values = operator.nominal | GROUND | SWITCH | {"terminal_capacitance": 5e-10}
    frequency, decay = operator.derive(np.array([[values[p.name] for p in operator.parameters]]))[0]
    wave = np.exp((2j * np.pi * frequency - 1 / decay) * time)
    basis, trace = np.column_stack([wave.real, wave.imag]), operator(**values)
    assert np.std(trace - basis @ np.linalg.lstsq(basis, trace)[0]) < 0.005 * trace.std()


@pytest.mark.parametrize(("bend", "ease"), [(0, -1), (-1, 0), (0.4, 0.7)])
def test_at_the_terminals_the_current_is_the_shaped_fall(bend, ease):
    switch = SWITCH | {"ramp": 6e-6, "ramp_bend": bend, "ramp_ease": ease}
    trace = LoopRingdown(FULL, TIME, position=0)(**GROUND, **switch)
    x = np.linspace(-1, 1, 4001)[1::2]
    rate = np.polynomial.legendre.legval(x, [1, bend, ease]) / len(x)
    when = 3e-6 + (x - rate @ x) * 6e-6 / np.sqrt(12 * rate @ (x - rate @ x) ** 2)
    assert_allclose(trace, 1 - np.interp(TIME, when, rate.cumsum(), left=0), atol=0.004)


def test_a_fall_that_is_all_tail_is_exponential():
    trace = LoopRingdown(FULL, TIME, position=0)(**GROUND, **SWITCH | {"ramp": 9e-6}, ramp_tail=1)
    lag = 9e-6 / np.sqrt(12)
    assert_allclose(trace, np.exp(-np.maximum(TIME - 4.5e-6 + lag, 0) / lag), atol=0.004)


def test_a_batch_is_its_models_one_by_one_and_survives_pickling():
    traces = {"trace": np.repeat([1, 2], len(TIME)), "capacitor": [0, 3e-8]}
    operator = LoopRingdown(FULL, np.tile(TIME, 2), **traces)
    rest = LINE | SWITCH | {"gain2": 2, "delay2": 1e-6, "offset2": 0.1}
    rho = [30, 30, 900]
    batch = pickle.loads(pickle.dumps(operator))(rho=rho, **rest)
    assert_allclose(batch, [operator(rho=x, **rest) for x in rho], atol=1e-7)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Loop(**SQUARE, layers=2), "no layers; use coupling='full'"),
        (lambda: full(side=200, layers=4), "1 to 3 layers"),
        (lambda: full(side=200, terminals=250), "not on the first side"),
        (lambda: full(side=200, earth_return=False), "always has the earth return"),
        (lambda: LoopRingdown(Loop(**SQUARE), TIME, capacitor=1e-7), "takes no capacitor"),
        (lambda: LoopRingdown(FULL, TIME, capacitor=[0, 1e-7]), "2 values of capacitor for 1"),
        (lambda: LoopRingdown(FULL, TIME, signal="volts"), "unknown signal"),
    ],
)
def test_bad_settings_name_the_cause(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
