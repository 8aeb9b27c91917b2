"""Whole fits of the loop models."""

import json

import numpy as np
import pandas as pd
import pytest
from loop_cases import GROUND, SQUARE, TIME, harmonic_sum, ringdown
from loop_quadrature import rho_density, weight_below

import rhofit
from rhofit._models.loop.options import IDEAL_LOOP
from rhofit.forward import Loop

FLAGS = [text for name, x in SQUARE.items() for text in ("--" + name.replace("_", "-"), x)]
PUBLISHED = SQUARE | {"coupling": "published"}
QUICK = {"method": "lsq", "intervals": "linear"}


def noisy(current, level, seed=0):
    return current + level * np.random.default_rng(seed).standard_normal(len(current))


def near(result, name, truth):
    return abs(result[name]["best"] - truth) < 3 * result[name]["sd"]


@pytest.mark.parametrize(("rho", "capacitance"), [(10, 20), (10, 150), (5000, 20), (5000, 150)])
def test_independent_traces_are_recovered_without_a_start(rho, capacitance):
    time = TIME[101::2]
    clean = harmonic_sum(time, rho, capacitance * 1e-12, ramp=2e-6, half_period=8e-4)
    # Without noise the truth must win. studies/loop_recovery.py counts intervals under noise.
    posed = rhofit.make_problem("loop", {"time": time, "current": clean}, **PUBLISHED, error=0.02)
    result = rhofit.least_squares(posed, intervals="linear")
    assert result["rho"]["best"] == pytest.approx(rho, rel=0.01)
    assert result["capacitance"]["best"] == pytest.approx(capacitance * 1e-12, rel=1e-3, abs=0)


def test_reference_trace_fits_back(reference):
    rows = pd.read_csv(reference / "loop.csv")[["time", "current"]][:180]
    result = rhofit.fit("loop", rows, **PUBLISHED, **QUICK)
    assert result["rho"]["lower"] < 500 < result["rho"]["upper"] < 510
    assert result["ramp"]["best"] == pytest.approx(1e-6, rel=1e-3)


@pytest.mark.slow
@pytest.mark.long
def test_weights_of_two_modes_agree_with_quadrature():
    time = TIME[::4]
    current = ringdown(time)  # Noise could all but empty one of the modes.
    recording = {"current": 1.0, "t0": 0.0, "ramp": 1e-6, "baseline": 0.0}
    result = rhofit.fit(
        "loop", {"time": time, "current": current}, **PUBLISHED, error=0.025, fix=recording
    )
    low, high = sorted(result.to_dict()["rho_modes"], key=lambda mode: mode["rho"])
    frequency = result["ring_frequency"]["median"]
    grid = rho_density(Loop(**SQUARE), time, current, 0.025, frequency, recording)
    valley, expected = weight_below(*grid, low["rho"], high["rho"])
    assert 0.02 < expected < 0.98
    assert low["weight"] == pytest.approx(expected, abs=0.05)
    assert (result.tree["posterior"]["rho"] < valley).mean() == pytest.approx(expected, abs=0.05)


@pytest.mark.slow
def test_simulated_file_fits_back_on_the_command_line(cli, tmp_path):
    made = cli("simulate", "loop", *FLAGS, "--fix", "rho=80", "--fix", "capacitance=6e-11")
    (tmp_path / "trace.csv").write_text(made.out)
    quick = ["--method", "lsq", "--intervals", "linear"]
    outcome = cli("fit", "loop", "trace.csv", *FLAGS, *quick, "--json", "--out", "out")
    report = json.loads(outcome.out)
    assert outcome.status == 0
    assert report["parameters"]["rho"]["best"] == pytest.approx(80, rel=1e-3)
    assert (tmp_path / "out" / "fit.png").stat().st_size > 10_000
    assert "Modes of rho: 80 " in outcome.err


@pytest.mark.slow
def test_other_models_are_reported_as_their_own_fits_give_them():
    data = {"time": TIME[::4], "current": noisy(ringdown(TIME[::4], rho=2000), 0.01)}
    white = {"noise_correlation": 0}
    result = rhofit.fit("loop", data, **PUBLISHED, **QUICK, fix=white)
    modal, lossy = result.to_dict()["rho_under_other_models"]
    assert (modal["coupling"], lossy["coupling"], lossy["alpha"]) == ("modal", "published", 0.98)
    for case, options in (
        (lossy, {"fix": white | {"alpha": 0.98}}),
        (modal, {"coupling": "modal", "fix": white}),
    ):
        posed = rhofit.make_problem("loop", data, **PUBLISHED | options)
        own = rhofit.least_squares(posed, intervals="linear")
        assert case["rho"] == pytest.approx(own["rho"]["best"], rel=0.05)
    assert min(modal["delta_chi2"], lossy["delta_chi2"]) > 30
    assert not any("rho depends on the model" in warning for warning in result.warnings)


@pytest.mark.slow
def test_modal_trace_gives_rho_and_alpha():
    clean = ringdown(TIME[::3], loop={"coupling": "modal"}, rho=1500, alpha=0.97)
    data = {"time": TIME[::3], "current": noisy(clean, 0.005)}
    result = rhofit.fit("loop", data, **SQUARE, coupling="modal", **QUICK)
    assert near(result, "rho", 1500)
    assert near(result, "alpha", 0.97)
    assert result["alpha"]["sd"] < 0.005
    assert any("as a circle" in warning for warning in result.warnings)


def test_traces_with_their_own_clock_gain_and_noise_share_the_ground():
    time = TIME[::3]
    traces = [
        {"time": time, "current": noisy(ringdown(time, position=0), 0.005, 1)},
        {"time": time + 1e-3, "current": noisy(ringdown(time, current=-3, baseline=1), 0.02, 2)},
    ]
    result = rhofit.fit("loop", traces, **PUBLISHED, position=[0, 0.5], **QUICK)
    for name, truth in (("rho", 500), ("gain2", -3), ("delay2", 1e-3), ("offset2", 1)):
        assert near(result, name, truth)
    assert result["noise"]["best"] == pytest.approx(1, abs=0.2)


def test_a_shunt_voltage_stands_for_the_current(tmp_path):
    volts = 0.1 * noisy(ringdown(TIME[::4], current=2), 0.01)
    pd.DataFrame({"time (us)": TIME[::4] * 1e6, "voltage (V)": volts}).to_csv(
        tmp_path / "v.csv", index=False
    )
    posed = rhofit.make_problem("loop", tmp_path / "v.csv", **PUBLISHED, shunt=0.1)
    assert near(rhofit.least_squares(posed, intervals="linear"), "current", 2)


@pytest.mark.long
@pytest.mark.slow
def test_a_wrong_position_is_not_passed_off_as_correlated_noise():
    data = {"time": TIME[::2], "current": noisy(ringdown(TIME[::2]), 0.01)}
    result = rhofit.fit("loop", data, side=200, position=0.25, **QUICK)
    assert any("`position`" in warning for warning in result.warnings)
    assert any("wire is assumed" in warning for warning in result.warnings)
    assert result["rho"]["status"] == "unresolved"


@pytest.mark.parametrize("coupling", ["published", "modal", "full"])
def test_impedance_gives_the_ground(coupling):
    options = SQUARE | {"coupling": coupling}
    data = rhofit.simulate("loop-impedance", fix=GROUND, error="0.5%", **options)
    result = rhofit.fit("loop-impedance", data, **options, **IDEAL_LOOP, **QUICK)
    assert near(result, "rho", 500)
    assert near(result, "capacitance", 47e-12)
    assert result["rho"]["resolved"]
