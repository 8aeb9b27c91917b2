import json

import numpy as np
import pytest

import rhofit
from rhofit import InputError, forward

pytestmark = pytest.mark.usefixtures("flags")
WIRES = {"dry": (40e-12, 0.98), "wet": (80e-12, 0.97), "buried": (400e-12, 0.93)}


def within(entry, truth):
    return entry["lower"] <= truth <= entry["upper"]


def noisy(frequency, z, amplitude, degrees):
    first, second = np.random.default_rng(0).standard_normal((2, len(z)))
    return {
        "frequency": frequency,
        "z": z * np.exp(amplitude * first + 1j * np.radians(degrees) * second),
    }


@pytest.mark.parametrize("wire", WIRES)
def test_the_three_wires(wire):
    result = rhofit.fit("wire-line", rhofit.example(f"wire-{wire}"), length=50)
    assert result.converged
    assert within(result["capacitance"], WIRES[wire][0])
    assert within(result["alpha"], WIRES[wire][1])
    assert (result["tau"]["status"], result["tau"]["resolved"]) == ("upper limit", False)


@pytest.mark.parametrize("wire", ["wet", "buried"])
def test_classical_circuit_is_rejected(wire):
    path = rhofit.example(f"wire-{wire}")
    classical = rhofit.fit("wire-line", path, length=50, classical=True, method="lsq")
    assert any("model is rejected" in text for text in classical.warnings)
    full = rhofit.fit("wire-line", path, length=50, method="lsq")
    assert not any("rejected" in text for text in full.warnings)
    assert any("classical circuit is rejected" in text for text in full.notes)


def test_tau_and_rho_are_estimated_when_the_band_reaches_them():
    f = np.geomspace(100, 1e8, 37)
    resistance = 500 * forward.raised_wire_factor(50, 0.002)
    data = noisy(f, resistance + (2j * np.pi * f * 3e-9) ** -0.97, 0.01, 1)
    bench = {"length": 50, "height": 0.002, "fix": {"stake_factor": 0}}
    result = rhofit.fit("wire-line", data, error="1%,1deg", **bench)
    assert result["tau"]["resolved"]
    assert result["tau"]["median"] == pytest.approx(resistance ** (1 / 0.97) * 3e-9, rel=0.03)
    assert result["rho"]["median"] == pytest.approx(500, rel=0.02)
    assert result["shunt"]["status"] == "lower limit"


@pytest.mark.parametrize("method", ["mcmc", "lsq"])
@pytest.mark.parametrize(("highest", "eps_resolved"), [(1e8, True), (1e4, False)])
def test_disc_spectrum(method, highest, eps_resolved):
    f = np.geomspace(100, highest, 25)
    data = {"frequency": f, "z": forward.disc_impedance(f, 0.2, 0.01, 1e4, 10)}
    options = {"radius": 0.2, "error": "1%,0.1deg", "ground": "constant"}
    result = rhofit.fit("electrode", data, method=method, **options)
    assert result["rho"]["resolved"]
    assert result["eps"]["resolved"] == eps_resolved
    for name, truth in (("rho", 1e4), ("eps", 10), ("height", 0.01)):
        assert abs(result[name]["median"] - truth) < 3 * result[name]["sd"]


def test_published_disc_out_of_range_is_flagged():
    f = np.geomspace(100, 1e8, 25)
    data = noisy(f, forward.disc_impedance(f, 0.2, 0.1, 1e4, 3), 0.01, 1)
    result = rhofit.fit("electrode", data, radius=0.2, formula="published", method="lsq")
    assert any("out of range" in text for text in result.warnings)


def test_measured_rock_spectrum(shared):
    path = shared / "data/spectra/SIP-K389172.dat"
    result = rhofit.fit("cole-cole", path, terms=1, max_frequency=30)
    assert result.tree["observed_data"].sizes["resistivity_reading"] == 12
    assert result["m1"]["median"] == pytest.approx(0.362, abs=2 * 0.026)
    assert np.log(result["tau1"]["median"]) == pytest.approx(-2.14, abs=2 * 0.25)
    assert result["alpha1"]["median"] == pytest.approx(0.502, abs=2 * 0.033)


def test_measured_dummy_cell(shared):
    result = rhofit.fit(
        "cole-cole", shared / "data/spectra/Circuit1_EIS_1.z", terms=1, method="lsq"
    )
    parallel = result["rho0"]["best"] * result["m1"]["best"]
    assert result["rho0"]["best"] - parallel == pytest.approx(29.1, rel=0.005)
    assert parallel == pytest.approx(46.7, rel=0.005)
    assert result["tau1"]["best"] / parallel == pytest.approx(10.4e-6, rel=0.01)


def test_auto_finds_two_ordered_terms():
    f = np.geomspace(1e-3, 1e5, 41)
    z = forward.pelton_resistivity(f, 300, [0.15, 0.3], [2e-4, 3], [0.7, 0.5])
    result = rhofit.fit("cole-cole", noisy(f, z, 0.002, 0.03), method="lsq")
    assert result.to_dict()["ranking"]["chosen"] == 2
    assert result["tau1"]["best"] == pytest.approx(3, rel=0.1)
    assert result["tau2"]["best"] == pytest.approx(2e-4, rel=0.1)


def test_amplitude_alone_and_errors_on_the_parts():
    f = np.geomspace(1e-2, 1e4, 31)
    z = forward.pelton_resistivity(f, 100, 0.4, 0.02, 0.6)
    first, second = np.random.default_rng(0).standard_normal((2, 31))
    parts = {"f": f, "re": z.real + 0.2 * first, "im": z.imag + 0.05 * second}
    parts |= {"re_err": np.full(31, 0.2), "im_err": np.full(31, 0.05)}
    both = rhofit.fit("cole-cole", parts, terms=1, method="lsq")
    alone = rhofit.fit("cole-cole", parts, terms=1, method="lsq", amplitude_only=True)
    for result in (both, alone):
        assert abs(result["tau1"]["best"] - 0.02) < 3 * result["tau1"]["sd"]
    # χ² is that of the errors which were added, less what four parameters take up.
    along = (0.2 * first * z.real + 0.05 * second * z.imag) / np.hypot(0.2 * z.real, 0.05 * z.imag)
    for result, added in ((both, first @ first + second @ second), (alone, along @ along)):
        assert -0.5 < added - result.to_dict()["chi2"] < 24
    assert alone["tau1"]["sd"] > 2 * both["tau1"]["sd"]


@pytest.mark.slow
def test_wrong_sign_or_unit_of_the_phase_is_named():
    f = np.geomspace(100, 1e5, 19)
    z = forward.line_impedance(f, 50, 8e-11, 0.97, 30, 1e6)
    polar = {"f": f, "amplitude": np.abs(z)}
    options = {"length": 50, "error": "1%,1deg", "method": "lsq"}
    flipped = rhofit.fit("wire-line", polar | {"phase (deg)": -np.angle(z, deg=True)}, **options)
    assert "opposite sign" in flipped.warnings[0]
    assert flipped["alpha"]["best"] == pytest.approx(0.97, abs=1e-4)
    with pytest.raises(InputError, match="sign looks wrong"):
        rhofit.fit("wire-line", {"f": f, "z": z.conj()}, phase_sign="keep", **options)
    with pytest.raises(InputError, match=r"unit looks wrong.*deg"):
        rhofit.fit("wire-line", polar | {"phase (rad)": np.angle(z, deg=True)}, **options)
    too_small = rhofit.fit("wire-line", polar | {"phase (deg)": np.angle(z)}, **options)
    assert "suggests rad" in too_small.warnings[0]


def test_open_wire_through_the_command_line(cli):
    values = ["capacitance=8e-11", "alpha=0.97", "earth_resistance=30", "shunt=inf"]
    made = cli("simulate", "wire-line", "--length", 50, *(f"--fix={v}" for v in values))
    assert made.out.startswith("frequency,real,imag\n")
    with open("wire.csv", "w") as file:
        file.write(made.out)
    fitted = cli("fit", "wire-line", "wire.csv", "--length", 50, "--fix", "shunt=inf", "--json")
    assert "Infinity" not in fitted.out
    assert json.loads(fitted.out)["parameters"]["alpha"]["median"] == pytest.approx(0.97, abs=1e-4)
    assert "--length is needed" in cli("fit", "wire-line", "wire.csv").err


def test_least_squares_on_a_constraint_stays_near_the_posterior():
    f = np.geomspace(1e-2, 1e4, 31)
    z = forward.pelton_resistivity(f, 100, [0.4, 0.6], [0.5, 1e-4], [0.7, 0.9])
    data, options = noisy(f, z * (1 - 2e-7j * np.pi * f), 0.005, 0.1), {"terms": 2}
    fitted, sampled = (
        rhofit.fit("cole-cole", data, error="0.5%,0.1deg", method=method, **options)
        for method in ("lsq", "mcmc")
    )
    assert any("sits on a constraint" in text for text in fitted.warnings)
    for name in ("rho0", "m1", "tau1", "alpha1"):
        widths = [result[name]["upper"] - result[name]["lower"] for result in (fitted, sampled)]
        assert 0.8 < widths[0] / widths[1] < 2
        assert within(fitted[name], sampled[name]["median"])
