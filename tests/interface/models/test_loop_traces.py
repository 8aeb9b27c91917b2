"""What happens to a recorded trace before it is fitted."""

import tracemalloc

import numpy as np
import pytest
from loop_cases import GROUND, SQUARE, SWITCH, TIME, ringdown
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import rhofit
from rhofit import InputError
from rhofit._models.loop.clipping import clipped
from rhofit._models.loop.turn_off import roughness


def noise(size, level=0.02, memory=0.0, seed=0):
    white = np.random.default_rng(seed).standard_normal(size)
    return level * lfilter([np.sqrt(1 - memory**2)], [1, -memory], white)


def problem(time, current, **options):
    data = {"time": time, "current": current}
    return rhofit.make_problem(
        "loop", data, **SQUARE | {"position": 0.5, "coupling": "published"} | options
    )


def linear_fit(posed):
    return rhofit.least_squares(posed, intervals="linear")


def exact_spread(time, level, memory):
    """The Cramér–Rao bound on ln rho from every sample, under AR(1) noise."""
    truth = GROUND | SWITCH
    steps = {
        "rho": 0.5,
        "capacitance": 1e-15,
        "current": 1,
        "t0": 1e-10,
        "ramp": 1e-10,
        "baseline": 1,
    }
    base = ringdown(time)
    slopes = np.array([ringdown(time, **{n: truth[n] + d}) - base for n, d in steps.items()])
    white = (slopes[:, 1:] - memory * slopes[:, :-1]) / (level * np.sqrt(1 - memory**2))
    return np.sqrt(np.linalg.inv(white @ white.T)[0, 0]) * 1e-3


def test_an_ordinary_trace_is_fitted_as_it_is():
    current = ringdown() + noise(len(TIME))
    (term,) = problem(TIME, current).terms
    assert np.array_equal(term.data, current)
    assert np.array_equal(term.data["time"], TIME)
    assert roughness(current) == pytest.approx(0.02, rel=0.15)


@pytest.mark.parametrize("level", [0, 1e-3, 0.05])
@pytest.mark.parametrize("step", [1e-12, 1e-8, 1 / 64])
@pytest.mark.parametrize("position", [0, 0.25, 0.5])
def test_flat_or_rounded_stretches_are_not_clipping(level, step, position):
    current = ringdown(position=position) + noise(len(TIME), level)
    assert not clipped(np.round(current / step) * step, 20).any()


@pytest.mark.parametrize("rails", [(-0.6, 2), (-2, 0.9), (-0.5, 0.5)])
@pytest.mark.parametrize("step", [1e-12, 1 / 128])
def test_clipping_is_masked_with_its_surroundings(rails, step):
    clean = ringdown()
    current = np.clip(np.round((clean + noise(len(TIME))) / step) * step, *rails)
    lost = clipped(current, 20)
    assert lost[(clean < rails[0]) | (clean > rails[1])].all()
    assert not lost[TIME > 50e-6].any()


@pytest.mark.slow
def test_a_clipped_trace_gives_the_truth_and_a_note():
    result = linear_fit(problem(TIME, np.clip(ringdown() + noise(len(TIME), 0.005), -0.5, 0.6)))
    assert any("clipped at -0.5 and 0.6 A" in note for note in result.notes)
    for name, truth in (("rho", 500), ("current", 1)):
        assert abs(result[name]["best"] - truth) < 3 * result[name]["sd"]


@pytest.mark.slow
def test_oversampling_does_not_shrink_the_error_bars():
    dense = np.arange(-200, 1800) * 5e-8
    current = ringdown(dense) + noise(len(dense), 0.005, memory=0.9)
    every, tenth = (linear_fit(problem(dense[::n], current[::n])) for n in (1, 10))
    white = linear_fit(problem(dense, current, fix={"noise_correlation": 0}))
    assert every["noise_correlation"]["best"] == pytest.approx(0.9, abs=0.03)
    assert every["rho"]["sd"] == pytest.approx(tenth["rho"]["sd"], rel=0.25)
    assert every["rho"]["sd"] > 3 * white["rho"]["sd"]


@pytest.mark.parametrize("memory", [0, 0.9, 0.995])
@pytest.mark.slow
def test_block_means_keep_the_information_of_all_samples(memory):
    time = np.linspace(-1e-5, 9e-5, 100_000)
    result = linear_fit(problem(time, ringdown(time) + noise(len(time), 0.005, memory)))
    assert any("averaged in whole blocks of 84" in note for note in result.notes)
    spread = result["rho"]["sd"] / result["rho"]["best"]
    assert 0.9 < spread / exact_spread(time, 0.005, memory) < 1.3
    assert abs(np.log(result["rho"]["best"] / 500)) < 3 * spread


def test_block_means_of_a_clean_trace_are_the_model():
    time = np.linspace(-1e-3, 9e-3, 10**6)
    tracemalloc.start()
    posed = problem(time, ringdown(time))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    (term,) = posed.terms
    assert peak < 5e8
    assert len(term.data) <= 1200
    assert any("around the ringing" in note for note in posed.notes)
    assert_allclose(term.operator(**GROUND | SWITCH), term.data, atol=1e-4)


def test_a_stated_error_is_a_share_of_the_steady_current():
    current = 5 * (ringdown() + noise(len(TIME)))
    (term,) = problem(TIME, current, error="2%").terms
    assert_allclose(term.likelihood.sigma, 0.1, rtol=0.05)
    assert term.noise.correlated
    assert not problem(TIME, ringdown(), error=0.02).terms[0].noise.correlated


def test_a_window_that_opens_after_the_turn_off():
    posed = problem(TIME, ringdown() + noise(len(TIME), 0.005), min_time=12e-6, max_time=8e-5)
    assert_allclose(posed.terms[0].data["time"][[0, -1]], [12e-6, 8e-5], atol=1.1e-7)
    result = linear_fit(posed)
    for name, truth in (("rho", 500), ("t0", 0)):
        assert abs(result[name]["best"] - truth) < 3 * result[name]["sd"]


@pytest.mark.parametrize(
    ("time", "current", "options", "cause"),
    [
        (TIME * 1e6, ringdown(), {}, "wrong unit .try units={'time': 'us'}"),
        (TIME * 1e3, ringdown(), {}, "wrong unit .try units={'time': 'ms'}"),
        (TIME * 1e-3, ringdown(), {}, "wrong unit"),
        (TIME * 1e2, ringdown(), {}, "swings with a period .* wrong unit"),
        (TIME, ringdown(loop={"damping": 400}), {}, "does not ring.*damping resistor"),
        (TIME, np.exp(-np.maximum(TIME, 0) / 2e-5), {}, "does not ring"),
        (TIME, ringdown(position=0), {"position": 0}, "does not ring.*terminals"),
        (TIME, ringdown(), {"min_time": 1}, "no sample between"),
        (TIME[:9], ringdown()[:9], {}, "at least 16 samples"),
        (TIME, ringdown(), {"position": [0.5, 0.25]}, "2 values for 1 trace"),
    ],
)
def test_unusable_traces_name_the_cause(time, current, options, cause):
    with pytest.raises(InputError, match=cause):
        problem(time, current + noise(len(time), 0.01), **options)


def test_noise_alone_is_refused():
    """About one such trace in 70 passes for ringing, and is left to the review of its fit."""
    causes = []
    for seed in range(10):
        try:
            problem(TIME, noise(len(TIME), 0.01, seed=seed))
        except InputError as error:
            causes.append(str(error))
    assert sum("neither a turn-off nor ringing" in cause for cause in causes) >= 8
