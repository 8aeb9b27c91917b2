"""The meter's accuracy, the error floor, and the checks of a spectrum."""

import numpy as np
import pytest

import rhofit
from rhofit import InputError, Noise, forward
from rhofit._models.spectra.consistency import consistency_findings

pytestmark = pytest.mark.usefixtures("flags")
F = np.geomspace(10, 3e4, 30)
X = np.linspace(-1, 1, 30)
WIRE = forward.line_impedance(F, 50, 8e-11, 0.97, 30, 1e6)
ROCK = forward.pelton_resistivity(F, 100, 0.3, 3e-4, 0.6)
QUICK = {"method": "lsq", "intervals": "linear"}
METER = {"accuracy": "1%,1deg"}


def scattered(z, size=0.001, seed=0):
    first, second = np.random.default_rng(seed).normal(0, size, (2, len(z)))
    return z * np.exp(first + 1j * second)


def fit(model, z, **options):
    return rhofit.fit(model, {"frequency": F, "z": z}, **QUICK | options)


def said(result, words):
    return [text for text in (*result.warnings, *result.notes) if words in text]


def test_accuracy_covers_a_bias_and_its_absence_is_announced_with_the_right_widths():
    z = scattered(WIRE * np.exp(0.004 + 0.005 * X + 0.012j))
    plain, allowed = (fit("wire-line", z, length=50, **more) for more in ({}, METER))
    for name, truth in (("capacitance", 8e-11), ("alpha", 0.97)):
        assert allowed[name]["lower"] < truth < allowed[name]["upper"]
        assert not plain[name]["lower"] < truth < plain[name]["upper"]
    (warning,) = (text for text in plain.warnings if "calibration is left out" in text)
    promised = float(warning.split("capacitance ±")[1].split()[0]) / 100
    assert promised == pytest.approx(1.96 * allowed["capacitance"]["sd"] / 8e-11, rel=0.15)
    assert not said(allowed, "calibration")
    assert said(plain, "Kramers–Kronig check fails")
    assert said(allowed, "passes the Kramers–Kronig check")


@pytest.mark.parametrize("error", ["0.01%", "0.01", None])
def test_a_gain_alone_is_known_to_about_the_stated_limit(error):
    fix = {"m1": 0.3, "tau1": 3e-4, "alpha1": 0.6}
    rho0 = fit("cole-cole", scattered(ROCK, 1e-4), terms=1, fix=fix, error=error, **METER)["rho0"]
    assert 0.8 < (rho0["upper"] - rho0["lower"]) / 2 < 1.3


def test_a_loops_impedance_takes_the_accuracy_and_its_resonances_are_causal():
    loop = {"side": 200, "coupling": "published"}
    truth = {"rho": 300, "capacitance": 5e-11}
    data = rhofit.simulate("loop-impedance", fix=truth, error="0.1%", **loop)
    plain, allowed = (
        rhofit.fit("loop-impedance", data, **loop, **QUICK, **more) for more in ({}, METER)
    )
    assert allowed["rho"]["sd"] > 2 * plain["rho"]["sd"]
    assert said(plain, "calibration is left out")
    assert not said(plain, "check fails")


def test_the_floor_raises_only_the_errors_below_it():
    errors = Noise(error=np.where(X < 0, 1e-5, 0.01), second_error=1e-5, relative=True)
    options = {"terms": 1, "error": errors}
    floored = fit("cole-cole", scattered(ROCK), error_floor="0.1%,2mrad", **options)
    used = floored.tree["best_fit"]["resistivity_error"].values
    assert used[[0, -1]].ravel() == pytest.approx([0.001, 0.002, 0.01, 0.002])
    assert not said(floored, "rejected")
    assert said(fit("cole-cole", scattered(ROCK), terms=1, error="0.001%"), "--error-floor 0.1%")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"accuracy": "0.01"}, "write it as 1%,1deg"),
        ({"accuracy": "1%,1"}, "write it as 1%,1deg"),
        ({"error_floor": "1%"}, "there are none here"),
        ({"error": Noise(covariance=np.eye(60)), **METER}, "cannot be added"),
    ],
)
def test_bad_statements_about_the_meter_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        fit("cole-cole", ROCK, terms=1, **options)


def test_studies_and_simulations_feel_the_accuracy():
    plain, allowed = (
        rhofit.local_sensitivity(rhofit.plan("wire-line", length=50, error="0.1%", **more))
        for more in ({}, METER)
    )
    assert plain["value"].values == pytest.approx([8e-11, 0.97, 30, 1e6], rel=0.01)
    assert allowed["scaled_error"][0] > 10 * plain["scaled_error"][0]
    truth = {"rho0": 100, "m1": 0, "tau1": 1, "alpha1": 1}
    real = rhofit.simulate("cole-cole", fix=truth, error="0.001%", **METER)["real"].values
    assert 0.1 < np.abs(real - 100).max() < 3
    assert np.abs(np.diff(real, 2)).max() < 0.1 * np.abs(real - 100).max() + 0.1


def checked(z, frequency=F, error=None):
    return consistency_findings(frequency, z, Noise(error=error, relative=True))


@pytest.mark.parametrize("error", [0.001, None])
@pytest.mark.parametrize("z", [WIRE, ROCK], ids=["wire", "rock"])
def test_causality_check_finds_drifts_and_seldom_cries_wolf(z, error):
    noisy = [scattered(z, seed=seed) for seed in range(20)]
    assert sum(bool(checked(x, error=error).warnings) for x in noisy) <= 1
    assert all(checked(x * (1 + 0.025 * X), error=error).warnings for x in noisy[:5])


def test_causality_check_names_a_stray_reading_in_any_order():
    z, order = scattered(ROCK) * np.where(F[12] == F, 1.02, 1), np.argsort(np.cos(F))
    found = checked(z[order], F[order])
    assert found.entries["kramers_kronig"] == {"passed": False, "frequencies": [F[12]]}
    assert f"fails at {F[12]:.4g} Hz" in found.warnings[0]


def test_causality_check_passes_the_dummy_cell(shared):
    path = shared / "data/spectra/Circuit1_EIS_1.z"
    assert rhofit.fit("cole-cole", path, terms=1, **QUICK).to_dict()["kramers_kronig"]["passed"]


@pytest.mark.parametrize("error", [0.001, None])
def test_sweeps_that_disagree_are_reported(error):
    frequency = np.append(F[::-1], F)
    agreeing, drifted = (scattered(np.append(ROCK[::-1], x * ROCK)) for x in (1, 0.85))
    assert not checked(agreeing, frequency, error).warnings
    assert "by up to -15 % in amplitude" in checked(drifted, frequency, error).warnings[0]
