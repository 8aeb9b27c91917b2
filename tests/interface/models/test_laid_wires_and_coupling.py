import json

import numpy as np
import pytest

import rhofit
from rhofit import forward

LINE = {"capacitance": 8e-11, "alpha": 0.9, "earth_resistance": 60, "shunt": 1e6}
LAID = {
    "stray": {"stray_capacitance": 2e-9, "earth_resistance": 600},
    "complex_grounding": {"grounding_capacitance": 1e-6, "grounding_alpha": 0.7, "shunt": 3e3},
    "distributed": {"wire_resistance": 0.05, "inductance": 2e-6},
}
QUICK = {"method": "lsq", "intervals": "linear"}


def near(entry, truth):
    return abs(entry["best"] - truth) < 3 * entry["sd"]


@pytest.mark.parametrize("extra", LAID)
def test_the_band_names_what_it_needs_and_then_recovers_it(extra):
    """Without noise, so that a miss is a bias and not chance."""
    options = {"length": 50, "error": "0.2%", "ground": "constant"}
    band = {"frequency": np.geomspace(10, 1e6, 31)}
    data = rhofit.simulate("wire-line", band, fix=LINE | LAID[extra], length=50, **{extra: True})
    without = rhofit.fit("wire-line", data, accuracy="1%,1deg", **options, **QUICK)
    (warning,) = (text for text in without.warnings if "band needs" in text)
    assert warning.split(" with ")[1].startswith(f"{extra}=True")
    assert not without["capacitance"]["resolved"]
    result = rhofit.fit("wire-line", data, **options, **QUICK, **{extra: True})
    assert all(near(result[name], x) for name, x in (LINE | LAID[extra]).items())
    assert not any("band needs" in text for text in result.warnings)
    predicted = result.predict(band)["median"].values
    assert predicted == pytest.approx(np.hypot(data["real"], data["imag"]).values, rel=0.01)


@pytest.mark.slow
def test_several_spectra_give_their_differences(cli):
    paths = [rhofit.example(f"wire-{state}") for state in ("dry", "wet")]
    flags = "--length", 50, "--method", "lsq", "--intervals", "linear", "--json"
    done = cli("fit", "wire-line", *paths, *flags, "--tie", "shunt_wet=shunt_dry", "--out", "both")
    found = json.loads(done.out)["parameters"]
    assert found["shunt_wet"]["best"] == found["shunt_dry"]["best"]
    for name, truth in (("capacitance", 4e-11), ("alpha", -0.01)):
        difference = found[f"{name}_wet_minus_dry"]
        assert near(difference, truth)
        apart = np.hypot(found[f"{name}_wet"]["sd"], found[f"{name}_dry"]["sd"])
        assert difference["sd"] == pytest.approx(apart, rel=0.1)
    assert cli("predict", "both/result.nc", paths[0], "--term", "wet").status == 0


def test_several_spectra_share_the_leads_and_a_plain_setting():
    spectra = [rhofit.read("spectrum", rhofit.example("wire-wet")).drop_attrs(deep=False)] * 2
    options = {"length": 50, "stray": True, "fix": {"shunt": 1e6}}
    result = rhofit.fit("wire-line", spectra, **options, **QUICK)
    assert result.settings["fixed"].items() >= {"shunt_s1": 1e6, "shunt_s2": 1e6}.items()
    assert [name for name in result.parameters if "stray" in name] == ["stray_capacitance"]


F = np.geomspace(1e-2, 1e4, 31)
ROCK = forward.pelton_resistivity(F, 100, 0.2, 0.1, 0.5)
COUPLED = {"inductive": ROCK + 1e-4j * F, "permittivity": 1 / (1 / ROCK + 1e-7j * F)}


def fit_rock(z, **options):
    first, second = np.random.default_rng(0).normal(0, 5e-4, (2, len(z)))
    data = {"frequency": F, "z": z * np.exp(first + 1j * second)}
    return rhofit.fit("cole-cole", data, error="0.05%", **QUICK, **options)


@pytest.mark.parametrize("coupling", COUPLED)
def test_auto_prefers_coupling_to_another_term(coupling):
    result = fit_rock(COUPLED[coupling])
    weights = result.model_weights
    assert max(weights, key=weights.get) == f"1 term + {coupling}"
    assert sum(weights.values()) == pytest.approx(1)
    assert "tau2" not in result.parameters
    assert near(result["tau1"], 0.1)
    assert result.predict({"frequency": [1e4]})["phase_median"].item() == pytest.approx(
        np.angle(COUPLED[coupling][-1]), abs=2e-3
    )


def test_auto_can_be_kept_from_coupling():
    result = fit_rock(COUPLED["permittivity"], try_coupling=False)
    assert result.to_dict()["ranking"]["chosen"] == 2
    assert not result.model_weights


@pytest.mark.parametrize(("tau", "status"), [(60, "lower limit"), (4e-6, "upper limit")])
def test_a_tau_outside_the_band_is_a_limit(tau, status):
    result = fit_rock(forward.pelton_resistivity(F, 100, 0.5, tau, 0.6), terms=1)
    assert result["tau1"]["upper"] < 3 * result["tau1"]["lower"]
    assert result["tau1"]["status"] == status
