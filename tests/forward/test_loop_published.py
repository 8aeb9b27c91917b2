"""The published model and the inversion to time: limits, invariants, independent solutions."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from loop_cases import GROUND, MU0, SQUARE, SWITCH, TIME, WIRE, harmonic_sum, ringdown
from numpy.testing import assert_allclose
from scipy.signal import lsim

from rhofit import InputError
from rhofit.forward import Loop, LoopImpedance, LoopRingdown, loop_snapshots, standing_wave_current

PLAIN = {"earth_return": False, "skin_effect": False, "mutual_coupling": False}
# Resistive enough for the overtones of the constant line to die within the record.
IDEAL = Loop(**SQUARE | PLAIN | {"wire_resistance": 0.05})
L, C = MU0 / (2 * np.pi) * np.log(2 * 0.02 / 0.0014), GROUND["capacitance"]
PERIOD = 2 * 800 * np.sqrt(L * C)


def test_reference_traces(reference):
    table = pd.read_csv(reference / "loop.csv")
    cases = table.groupby(["rho", "capacitance", "alpha", "position", "damping"])
    assert len(cases) == 5
    for (rho, capacitance, alpha, position, damping), rows in cases:
        loop = {"damping": damping if np.isfinite(damping) else None}
        ground = {"rho": rho, "capacitance": capacitance, "alpha": alpha}
        current = ringdown(rows["time"], loop=loop, position=position, **ground)
        assert_allclose(current, rows["current"], atol=1e-4)


@pytest.mark.parametrize(("rho", "position"), [(10, 0.5), (500, 0.25), (5000, 0.5)])
def test_agrees_with_the_harmonics_of_a_square_wave(rho, position):
    summed = harmonic_sum(TIME[::3], rho, 40e-12, position, ramp=2e-6)
    current = ringdown(TIME[::3], rho=rho, capacitance=40e-12, position=position, ramp=2e-6)
    assert_allclose(current, summed, atol=1e-3)


def test_the_published_experiment_rings_as_reported():
    ringing = Loop(**SQUARE).ringing(**GROUND)
    uncoupled = Loop(**SQUARE, mutual_coupling=False).ringing(**GROUND)
    assert ringing.frequency == pytest.approx(63.9e3, abs=50)
    assert ringing.decay_time == pytest.approx(34.4e-6, abs=5e-8)
    assert uncoupled.decay_time == pytest.approx(60.8e-6, abs=5e-8)


def test_damping_is_not_monotonic_in_rho():
    ringing = Loop(**SQUARE).ringing(rho=[10, 100, 500, 1000, 3000], capacitance=C)
    assert_allclose(ringing.frequency / 1e3, [75.4, 68.6, 63.9, 61.9, 59.5], atol=0.05)
    assert_allclose(ringing.quality_factor, [6.92, 6.87, 6.90, 7.38, 9.35], atol=0.005)


def test_constant_line_gives_the_standing_wave_series():
    ramp, time, positions = 2e-6, np.linspace(0.13e-6, 40e-6, 60), np.array([0.1, 0.25, 0.5])
    delays = (np.arange(100) + 0.5) / 100 * ramp
    line = {"perimeter": 800, "resistance": 0.05, "inductance": L, "capacitance": C}
    series = standing_wave_current(time[:, None, None] - delays, positions[:, None], **line)
    snapshots = loop_snapshots(IDEAL, time, positions, **GROUND, ramp=ramp)
    assert_allclose(snapshots, series.mean(axis=2), atol=5e-3)


def test_standing_waves_start_from_the_steady_current_and_may_be_overdamped():
    line = {"perimeter": 800, "inductance": L, "capacitance": C, "terms": 2000}
    assert_allclose(standing_wave_current([-1, 0], 0.3, resistance=0.05, **line), 1, atol=1e-3)
    # With a large R the line is a diffuser, whose slowest term decays as exp(−π²t/(RCP²)).
    diffusion = 1e3 * C * 800**2 / np.pi**2
    late = standing_wave_current(2 * diffusion, 0.5, resistance=1e3, **line)
    assert late == pytest.approx(4 / np.pi * np.exp(-2), rel=1e-4)


def test_constant_line_against_the_lumped_circuit():
    loop = Loop(**SQUARE | PLAIN)
    line, lumped = loop.ringing(**GROUND), loop.lumped_ringing(**GROUND)
    assert_allclose(loop.line_parameters(1e5, **GROUND), [0.0031, L, 1e-11, C], rtol=1e-6)
    assert line.frequency == pytest.approx(1 / PERIOD, rel=1e-4)
    assert line.decay_time == pytest.approx(2 * L / 0.0031, rel=1e-4)
    assert line.matching_resistance == pytest.approx(2 * np.sqrt(L / C), rel=1e-4)
    assert line.frequency / lumped.frequency == pytest.approx(np.pi, rel=1e-4)
    assert line.matching_resistance / lumped.matching_resistance == pytest.approx(4, rel=1e-4)


def test_matching_resistor_ends_the_current_in_half_a_period():
    matched = PLAIN | {"wire_resistance": 1e-5, "damping": 2 * np.sqrt(L / C)}
    time = np.array([0.2, 0.4, 0.6, 1, 3]) * PERIOD
    assert_allclose(
        ringdown(time, loop=matched, position=0, ramp=0), [0.5, 0.5, 0, 0, 0], atol=1e-3
    )


def test_alpha_adds_its_loss_angle():
    loop = Loop(**SQUARE | PLAIN)
    dry, wet = (loop.ringing(**GROUND | {"alpha": a}).quality_factor for a in (1, 0.97))
    assert 1 / wet - 1 / dry == pytest.approx(np.tan(0.03 * np.pi / 2), rel=0.03)


def test_skin_effect_meets_its_two_approximations():
    loop = Loop(**SQUARE | PLAIN | {"skin_effect": True})
    theta = np.array([0.3, 5, 1e5])
    frequency = 4 * theta**2 * 0.0031 / MU0
    expected = [1 + theta[0] ** 4 / 3, *(theta[1:] + 1 / 4 + 3 / (64 * theta[1:]))]
    resistance = loop.line_parameters(frequency, **GROUND).resistance
    assert_allclose(resistance / 0.0031, expected, rtol=1e-4)


def test_earth_return_has_the_resistance_that_carson_found():
    loop = Loop(**SQUARE | PLAIN | {"earth_return": True})
    resistance = loop.line_parameters(1e4, **GROUND).resistance - 0.0031
    assert resistance == pytest.approx(2 * np.pi * 1e4 * MU0 / 8, rel=1e-3)


@pytest.mark.parametrize("coupling", ["published", "modal"])
def test_invariants(coupling):
    loop = {"coupling": coupling}
    near, far = (ringdown(loop=loop, position=x) for x in (0.2, 0.8))
    assert_allclose(near, far, atol=1e-8)
    assert_allclose(near[TIME < -2e-7], 1, atol=1e-4)
    source = np.clip(1 - (TIME + 5e-8) / 1e-5, 0, 1)
    at_terminals = ringdown(TIME + 5e-8, loop=loop, position=0, ramp=1e-5)
    assert_allclose(at_terminals, source, atol=1e-3)
    moved = ringdown(TIME + 3e-6, loop=loop, position=0.2, t0=3e-6, current=-4, baseline=0.5)
    assert_allclose(moved, 0.5 - 4 * near, atol=4e-3)
    assert_allclose(ringdown([1e-3, 1e-1, 10], loop=loop), 0, atol=1e-4)


@pytest.mark.parametrize("coupling", ["published", "modal"])
def test_late_current_follows_the_pole(coupling):
    ringing = Loop(**SQUARE, coupling=coupling).ringing(**GROUND)
    time = np.linspace(170e-6, 190e-6, 50)
    first, later = (
        ringdown(time + n / ringing.frequency, loop={"coupling": coupling}) for n in (0, 2)
    )
    assert_allclose(later, first * np.exp(-2 / ringing.frequency / ringing.decay_time), atol=1e-4)
    assert np.abs(first).max() > 5e-3


@pytest.mark.parametrize("coupling", ["published", "modal"])
@pytest.mark.parametrize(
    "shape", [{"side": 5}, {"side": (1000, 300)}, {"radius": 50, "damping": 300}]
)
def test_finite_and_bounded_at_the_corners_of_the_prior(coupling, shape):
    loop = Loop(**WIRE, **shape, coupling=coupling)
    period = loop.typical_period
    corners = [
        (1, 3e4),
        (5e-12, 1e-9),
        (0.85, 1),
        [1],
        (-0.5 * period, 5 * period),
        (0, period),
        [0],
    ]
    values = np.array(list(itertools.product(*corners)))
    operator = LoopRingdown(loop, np.linspace(-5, 40, 500) * period)
    assert np.abs(operator.predict(values)).max() < 2.5
    assert np.all(operator.derive(values) > 0)
    assert np.isfinite(operator.derive(values)).all()
    impedance = LoopImpedance(loop, np.geomspace(1e-4, 30, 80) / period).predict(values[:, :3])
    assert np.all(impedance.real > 0)


def test_shapes_enter_by_perimeter_and_area():
    rectangle, circle = Loop(side=(300, 100), **WIRE), Loop(radius=10, **WIRE)
    assert (rectangle.perimeter, rectangle.area) == (800, 30_000)
    assert (circle.perimeter, circle.area) == pytest.approx((20 * np.pi, 100 * np.pi))
    uncoupled = {"mutual_coupling": False}
    assert_allclose(ringdown(loop=uncoupled | {"side": (300, 100)}), ringdown(loop=uncoupled))
    assert np.abs(ringdown(loop={"side": (300, 100)}) - ringdown()).max() > 0.01


def test_error_shrinks_with_the_harmonics():
    def trace(harmonics):
        operator = LoopRingdown(Loop(**SQUARE), TIME, position=0.05, harmonics=harmonics)
        return operator(**GROUND | SWITCH)

    errors = [np.abs(trace(n) - trace(4096)).max() for n in (128, 384, 1024)]
    assert errors[0] > 3 * errors[1] > 9 * errors[2]
    assert errors[1] < 1e-3


def test_recorder_is_a_low_pass_filter():
    time = np.arange(0, 30e-6, 1e-8)
    _, filtered, _ = lsim(([1], [1 / (2 * np.pi * 2e5), 1]), ringdown(time) - 1, time)
    assert_allclose(ringdown(time, bandwidth=2e5), 1 + filtered, atol=1e-4)


def test_aperture_is_a_mean_over_time():
    fine = (np.arange(-400, 8000) + 0.5) * 1e-8
    operator = LoopRingdown(Loop(**SQUARE), fine.reshape(-1, 200).mean(axis=1), aperture=2e-6)
    means = ringdown(fine).reshape(-1, 200).mean(axis=1)
    assert_allclose(operator(**GROUND | SWITCH), means, atol=1e-4)


def test_later_traces_have_their_own_gain_delay_and_offset():
    which = np.tile([1, 2], len(TIME))
    both = LoopRingdown(Loop(**SQUARE), TIME.repeat(2), trace=which, position=which / 4)
    both = pickle.loads(pickle.dumps(both))
    current = both(**GROUND | SWITCH, gain2=3, delay2=2e-6, offset2=0.1)
    assert_allclose(current[::2], ringdown(position=0.25), atol=1e-9)
    assert_allclose(current[1::2], ringdown(current=3, t0=2e-6, baseline=0.1), atol=1e-9)


def test_a_batch_equals_its_models_one_by_one():
    rho, t0 = np.repeat(np.geomspace(1, 1e4, 15), 3), np.linspace(0, 1e-6, 45)
    singly = [ringdown(TIME[::20], rho=r, t0=t) for r, t in zip(rho, t0, strict=True)]
    assert_allclose(ringdown(TIME[::20], rho=rho, t0=t0), singly, atol=1e-9)


def test_impedance_is_the_wire_at_dc_and_peaks_at_the_ringing():
    loop, frequency = Loop(**SQUARE), np.linspace(40e3, 90e3, 501)
    assert LoopImpedance(loop, [1e-3])(**GROUND)[0] == pytest.approx(800 * 0.0031, rel=1e-4)
    impedance = LoopImpedance(loop, frequency)(**GROUND)
    assert frequency[np.abs(impedance).argmax()] == pytest.approx(63.9e3, rel=0.01)
    damped = LoopImpedance(Loop(**SQUARE, damping=400), frequency)(**GROUND)
    assert_allclose(1 / damped - 1 / impedance, 1 / 400)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"side": None}, "side .* its radius"),
        ({"radius": 3}, "one of them"),
        ({"side": (1, 2, 3)}, "two for a rectangle"),
        ({"wire_radius": 1.4}, "less than its radius"),
        ({"height": 20}, "not small"),
        ({"damping": 0}, "damping must be positive"),
        ({"coupling": "modal", "mutual_coupling": False}, "only in the published"),
        ({"earth_return": False, "height": 0.002}, "negative"),
    ],
)
def test_impossible_loops_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        Loop(**SQUARE | change)


def test_impossible_requests_are_refused():
    with pytest.raises(InputError, match="share of the perimeter"):
        ringdown(position=400)
    with pytest.raises(InputError, match="t0 must lie"):
        ringdown(t0=-1e-3)
    with pytest.raises(InputError, match="too heavily damped"):
        Loop(**SQUARE | {"wire_resistance": 30}).ringing(**GROUND)
