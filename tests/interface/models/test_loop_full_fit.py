"""Fits of traces from the solver on segments, which none of our models made."""

from functools import cache

import numpy as np
import pytest
from loop_cases import CAPACITORS, SQUARE, TIME, WIRE, capacitor_traces, ringdown
from loop_segments import rectangle, segment_trace
from scipy.signal import lfilter

import rhofit
from rhofit import InputError
from rhofit._models.loop.options import IDEAL_LOOP

# These loops are ideal. test_loop_as_it_lies_fit.py has the defaults.
QUICK = {"method": "lsq", "intervals": "linear", **IDEAL_LOOP}
TRUTH = {"rho": 600, "capacitance": 47e-12, "alpha": 0.985, "terminal_capacitance": 2e-10}
SPARSE = TIME[::3]


@cache
def clean(**changes):
    return segment_trace(rectangle(200, 200, 120), SPARSE, harmonics=400, **TRUTH | changes)


def measured(values, level=0.01, memory=0.0):
    white = np.random.default_rng(0).standard_normal(len(values))
    noise = lfilter([np.sqrt(1 - memory**2)], [1, -memory], white)
    return {"time": SPARSE, "current": values + level * np.abs(values).max() * noise}


def holds(result, name, truth):
    return result[name]["lower"] < truth < result[name]["upper"]


def test_a_fit_prefers_the_full_model_and_holds_rho():
    """Without noise, so that a miss is a bias and not chance."""
    result = rhofit.fit("loop", measured(clean(), level=0), error="1%", **SQUARE, **QUICK)
    assert result.model_weights["full"] > 0.99
    assert holds(result, "rho", 600)
    assert result["rho"]["resolved"]
    (published,) = result.to_dict()["rho_under_other_models"]
    assert published["delta_chi2"] > 30
    assert not result.warnings


@pytest.mark.slow
def test_a_trace_of_the_published_model_goes_to_it():
    """Without noise, so that a miss is a bias and not chance."""
    truth = {"rho": 2000, "capacitance": 47e-12}
    data = rhofit.simulate("loop", {"time": SPARSE}, fix=truth, **SQUARE)
    assert any("coupling='full'" in note for note in data.attrs["notes"])
    result = rhofit.fit("loop", data, error="1%", **SQUARE, **QUICK)
    assert result.model_weights["published"] > 0.99
    assert holds(result, "rho", 2000)


def test_a_stated_model_is_told_of_one_that_fits_far_better():
    result = rhofit.fit("loop", measured(clean()), **SQUARE, coupling="published", **QUICK)
    assert any("fits far better" in warning for warning in result.warnings)
    assert not result["rho"]["resolved"]


def test_a_rival_that_fits_as_well_is_named():
    result = rhofit.fit(
        "loop", measured(ringdown(SPARSE, ramp=5e-6), 0.04), **SQUARE, coupling="published", **QUICK
    )
    assert any("rho depends on the model" in warning for warning in result.warnings)


@pytest.mark.parametrize("fall", ["cosine", "parabola", "exponential"])
@pytest.mark.slow
def test_the_shape_of_a_slow_fall_does_not_bias_rho(fall):
    data = measured(clean(fall=fall, ramp=3e-6), level=0)
    result = rhofit.fit("loop", data, **SQUARE, coupling="full", error=0.01, **QUICK)
    assert abs(result["rho"]["best"] - 600) < result["rho"]["sd"]


@pytest.mark.parametrize(("signal", "probe"), [("voltage", 0.01), ("rogowski", -3e-7)])
@pytest.mark.slow
def test_a_voltage_or_a_coil_gives_rho(signal, probe):
    data = measured(probe * clean(signal=signal.replace("rogowski", "slope")))
    result = rhofit.fit("loop", data, **SQUARE, signal=signal, **QUICK)
    assert holds(result, "rho", 600)
    assert result["current"]["best"] == pytest.approx(0.01 if probe > 0 else -0.3, rel=0.05)
    assert result["baseline"]["unit"] == "V"
    assert result["rho"]["resolved"]


@pytest.mark.slow
def test_a_trace_that_no_model_fits_leaves_rho_unresolved():
    beat = 1 + 0.1 * np.sin(np.maximum(SPARSE, 0) / 5e-6)
    result = rhofit.fit("loop", measured(clean() * beat), **SQUARE, **QUICK)
    assert any("does not fit" in warning for warning in result.warnings)
    assert result["rho"]["status"] == "unresolved"


def test_a_recorders_slow_noise_is_not_taken_for_a_wrong_model():
    data = measured(clean(), 0.005, memory=0.8)
    result = rhofit.fit("loop", data, **SQUARE, coupling="full", **QUICK)
    assert result["rho"]["resolved"]


def test_a_tolerance_replaces_the_default_doubt():
    problem = rhofit.make_problem("loop", measured(clean()), **SQUARE, tolerance={"height": "10%"})
    ends = {name: problem.space.priors[name].quantile(np.array(0.975)) for name in WIRE}
    assert ends["height"] == pytest.approx(0.022, rel=1e-3)
    assert ends["wire_radius"] == pytest.approx(0.00154, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("signal", "order"), [("current", 1), ("voltage", -1)])
@pytest.mark.long
def test_capacitors_narrow_rho(signal, order, tmp_path):
    capacitors = CAPACITORS[:3][::order]
    data = capacitor_traces([100], capacitors=capacitors, signal=signal)
    result = rhofit.fit(
        "loop", data, side=100, **WIRE, capacitor=capacitors, signal=signal, **QUICK
    )
    assert holds(result, "rho", 100)
    assert result["rho"]["upper"] < 1.4 * result["rho"]["lower"]
    table = result.predict({"time": data[0]["time"]})
    assert (
        0.9
        < ((table["lower"] < data[0]["current"]) & (data[0]["current"] < table["upper"])).mean()
        < 0.99
    )
    assert rhofit.plot(result).axes


def test_simulated_voltages_with_capacitors_read_back(cli, tmp_path):
    flags = ["--side=100", "--capacitor=0,3e-7", "--signal=voltage"]
    made = cli("simulate", "loop", *flags, "--fix=rho=80", "--fix=capacitance=6e-11", "--error=1%")
    assert "voltage" in made.out.splitlines()[0]
    (tmp_path / "v.csv").write_text(made.out)
    problem = rhofit.make_problem(
        "loop", tmp_path / "v.csv", side=100, capacitor="0,3e-7", signal="voltage"
    )
    assert {"capacitor2", "esr2", "terminal_capacitance"} <= set(problem.space.free)
    assert not problem.context.rivals
    for trace in (1, 2):
        own = problem.terms[0].data.values[problem.terms[0].data["trace"] == trace]
        assert own[:100].std() == pytest.approx(0.01 * np.abs(own).max(), rel=0.25)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"capacitor": 300}, "in farads"),
        ({"capacitor": -1e-9}, "must not be negative"),
        ({"capacitor": [0, 1e-7]}, "2 values for 1 trace"),
        ({"capacitor": 1e-8, "coupling": "modal"}, "takes no capacitor"),
        ({"layers": 2, "coupling": "published"}, "no layers"),
        ({"signal": "volt"}, "Did you mean 'voltage'"),
    ],
)
def test_bad_options_name_the_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        rhofit.make_problem("loop", measured(ringdown(SPARSE)), **SQUARE, **options)


def test_the_figure_of_a_linear_fit_shows_its_interval():
    options = {"side": 200, "position": 0.5, "method": "lsq", "intervals": "linear"}
    result = rhofit.fit("loop", rhofit.example("loop-full"), **WIRE, **options)
    (span,) = rhofit.plot(result).axes[2].patches
    ends = span.get_x(), span.get_x() + span.get_width()
    assert ends == pytest.approx((result["rho"]["lower"], result["rho"]["upper"]), rel=0.01)
