"""`rhofit fit ac-sounding` and `rhofit simulate ac-sounding`."""

import json
from pathlib import Path

import numpy as np
import pytest
from ac_peers import empymod_impedance
from numpy.testing import assert_allclose

import rhofit

AB2 = np.geomspace(1.5, 200, 14)
MN2 = np.minimum(AB2 / 5, 4)
TRUTH = {"rho1": 60, "rho2": 250, "rho3": 20, "h1": 3, "h2": 18}


@pytest.fixture(scope="module")
def synthetic(reference):
    """By empymod, at 625 Hz in line with the cable 5 m away. No noise, so no seed decides."""
    rhoa = np.loadtxt(reference / "ac_layers.csv", delimiter=",", skiprows=1)[:, 2:] @ [1, 1j]
    geometry = {"ab2": AB2, "mn2": MN2, "frequency": np.full(14, 625)}
    return geometry | {"rhoa": np.abs(rhoa), "phase (rad)": np.angle(rhoa)}


def covers(result, truth):
    return all(result[name]["lower"] < x < result[name]["upper"] for name, x in truth.items())


@pytest.mark.slow
def test_posterior_from_the_modulus_holds_the_truth(synthetic):
    result = rhofit.fit("ac-sounding", synthetic, layers=3, cable_offset=5, ab_offset=0, error="2%")
    assert result.converged
    assert covers(result, TRUTH)
    assert result["rho3"]["upper"] < 3 * result["rho3"]["lower"]
    assert any("phase=True fits it" in note for note in result.notes)
    assert any("take the cable offset as exact" in note for note in result.notes)


def test_a_cable_offset_alone_simulates_the_reference(reference):
    table = np.loadtxt(reference / "ac_cable.csv", delimiter=",", skiprows=1)
    for frequency, rho, ab2, offset, real, imag in table:
        geometry = {"ab2": [ab2], "frequency": [frequency]}
        data = rhofit.simulate(
            "ac-sounding", geometry, fix={"rho1": rho}, phase=True, cable_offset=offset
        )
        ratio = data["rhoa"].values * np.exp(1j * data["phase"].values) / rho
        assert_allclose(ratio, real + 1j * imag, rtol=1e-5)


@pytest.mark.slow
@pytest.mark.long
def test_one_straight_bipole_is_recovered_with_the_cable_offset_alone():
    ab2, mn2, offset = np.geomspace(5, 200, 14), 1, 8
    truth = TRUTH | {"h1": 6}
    impedance = [
        empymod_impedance(
            [(-x, offset), (x, offset)], -mn2, mn2, [60, 250, 20], [6, 18], 625, (15 + int(x), 3)
        )
        for x in ab2
    ]
    factor = np.pi / (1 / np.hypot(ab2 - mn2, offset) - 1 / np.hypot(ab2 + mn2, offset))
    data = {"ab2": ab2, "mn2": np.full(14, mn2), "rhoa": factor * np.abs(impedance)}
    options = {"layers": 3, "frequency": 625, "error": "2%", "method": "lsq", "intervals": "linear"}
    result = rhofit.fit("ac-sounding", data, cable_offset=offset, **options)
    for name, value in truth.items():
        assert result[name]["best"] == pytest.approx(value, rel=1e-3)
    assert any("give ab_offset=0" in warning for warning in result.warnings)
    in_line = rhofit.fit("ac-sounding", data, cable_offset=offset, ab_offset=0, **options)
    assert in_line["h1"]["best"] != pytest.approx(6, rel=0.05)

    (curve,) = (x for x in rhofit.plot(result).axes[0].lines if "at DC" in x.get_label())
    direct = rhofit.simulate("ac-sounding", data, fix=truth, frequency=1e-6, cable_offset=offset)
    assert_allclose(curve.get_ydata(), direct["rhoa"], rtol=1e-3)


@pytest.mark.parametrize(("ab_offset", "held"), [(None, 5), (0, 0), (2, 2)])
def test_the_advice_to_fit_the_offset_keeps_the_layout(ab_offset, held):
    def simulated(fix=TRUTH, **place):
        return rhofit.simulate(
            "ac-sounding", {"ab2": AB2, "mn2": MN2}, fix=fix, frequency=625, **place
        )

    data = simulated(cable_offset=5, ab_offset=ab_offset)
    options = {"layers": 3, "error": "2%", "method": "lsq", "intervals": "linear"}
    result = rhofit.fit("ac-sounding", data, cable_offset=5, ab_offset=ab_offset, **options)
    (advice,) = (note for note in result.notes if "as exact" in note)
    assert f"coupling='cable', ab_offset={held}, priors={{'cable_offset': 'lognormal(5," in advice
    moved = simulated(TRUTH | {"cable_offset": 5.5}, coupling="cable", ab_offset=held)
    assert f"by {100 * abs(moved['rhoa'] / data['rhoa'] - 1).max().item():.1f} %" in advice
    whole = abs(simulated(cable_offset=5.5)["rhoa"] / data["rhoa"] - 1).max().item()
    said = [f"by {100 * whole:.1f} %" in note for note in result.notes if "Moving A and B" in note]
    assert said == [True] * (held == 5)


def test_the_phase_determines_the_offset(synthetic):
    options = {"layers": 3, "coupling": "cable", "phase": True, "error": "2%,5mrad"}
    result = rhofit.fit("ac-sounding", synthetic, method="lsq", intervals="linear", **options)
    for name, value in (TRUTH | {"cable_offset": 5}).items():
        assert result[name]["best"] == pytest.approx(value, rel=5e-3)
    assert result["cable_offset"]["sd"] < 1
    assert any("defaults to 0 with a fitted offset" in note for note in result.notes)
    assert [axes.get_ylabel() for axes in rhofit.plot(result).axes].count("phase (°)") == 1


@pytest.mark.parametrize("chargeability", [0.0, 0.2])
def test_dispersion_is_told_from_induction(chargeability):
    ab2, frequency = (x.ravel() for x in np.meshgrid(AB2[3::2], [1.22, 19.5, 156, 625]))
    truth = {"rho1": 100, "rho2": 30, "h1": 8, "m2": chargeability}
    shape, options = (
        {"tau2": 0.01, "alpha2": 0.5},
        {"cable_offset": 3, "ab_offset": 0, "polarizable": 2},
    )
    geometry = {"ab2": ab2, "mn2": ab2 / 10, "frequency": frequency}
    data = rhofit.simulate("ac-sounding", geometry, fix=truth | shape, **options)
    result = rhofit.fit(
        "ac-sounding", data, method="lsq", error="1%", fix=shape, layers=2, **options
    )
    assert result["m2"]["best"] == pytest.approx(chargeability, abs=1e-3)
    assert result["m2"]["upper"] < chargeability + 0.05


def test_frequencies_are_not_taken_for_segments():
    ab2, frequency = (x.ravel() for x in np.meshgrid(AB2, [4.88, 625]))
    data = {"ab2": ab2, "frequency": frequency, "rhoa": np.full(28, 100)}
    problem = rhofit.make_problem("ac-sounding", data, layers=1, cable_offset=5, ab_offset=0)
    assert list(problem.parameters) == ["rho1"]


def test_phase_errors_come_from_the_file_and_a_reversed_sign_is_noticed(synthetic):
    data = synthetic | {"phase (rad)": -synthetic["phase (rad)"], "phase_error": np.full(14, 0.003)}
    options = {"layers": 3, "cable_offset": 5, "ab_offset": 0, "phase": True, "error": "2%"}
    problem = rhofit.make_problem("ac-sounding", data, **options)
    assert set(problem.terms[0].likelihood.sigma) == {0.02, 0.003}
    assert "reverse the column's sign" in problem.context.warnings[0]


@pytest.mark.parametrize("coupling", ["--coupling=published", "--cable-route=-1,4;1,4"])
def test_commands_simulate_and_fit(cli, coupling):
    earth = ["--fix=rho1=300", "--fix=rho2=80", "--fix=h1=6"]
    _, out, _ = cli("simulate", "ac-sounding", coupling, "--frequency=78", *earth)
    assert out.startswith("ab2,mn2,frequency,rhoa\n1.5,0.25,78,")
    Path("in.csv").write_text(out)
    how = ["--method=lsq", "--error=2%", "--json"]
    status, out, _ = cli("fit", "ac-sounding", "in.csv", coupling, *how)
    parameters = json.loads(out)["parameters"]
    assert status == 0
    assert "rho3" not in parameters
    assert parameters["rho2"]["best"] == pytest.approx(80, rel=1e-4)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("--frequency 78", "opposite directions"),
        ("--cable-offset 5", "give it in Hz with --frequency"),
        ("--cable-offset 5 --frequency 78 --phase", "needs a phase column"),
        ("--cable-offset 5 --frequency 78 --coupling published", "has no cable"),
        ("--cable-offset 5 --frequency 78 --polarizable 2", "give the number of layers"),
    ],
)
def test_bad_input(cli, arguments, complaint):
    Path("in.csv").write_text("ab2,mn2,rhoa\n10,1,100\n20,1,90\n40,1,80\n")
    status, out, err = cli("fit", "ac-sounding", "in.csv", *arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert complaint in err
