"""Wires and electrodes on soil. The spectra come from tests/support/soils.py."""

import json

import numpy as np
import pytest
import soils

import rhofit
from rhofit import InputError, forward

pytestmark = pytest.mark.usefixtures("flags")
F = np.geomspace(100, 3e5, 25)
LINE = {"capacitance": 8e-11, "alpha": 0.97}
LAID = {"length": 50, "height": 0.005}
STAKE = {"stake": (0.4, 0.004)}
METER = {"error": "0.3%", "accuracy": "1%,1deg"}
QUICK = {"method": "lsq", "intervals": "linear"}


def held(entry, truth):
    return entry["lower"] <= truth <= entry["upper"]


def estimated(entry, truth):
    return entry["resolved"] and held(entry, truth)


def wire_spectrum(law, rho, stake=1.1, f=F):
    """Without noise, so that a miss is a bias and not chance. No stake means two wires."""
    sigma = law(f, rho)
    z = soils.wire(f, sigma, 50, 0.005, **LINE, shunt=1e6, radius=5e-4)
    z += stake * soils.rod(0.4, 0.004) / sigma if stake else z - 2 * soils.end_to_end(50) / sigma
    return {"frequency": f, "z": soils.with_leads(f, z, 2e-12)}


@pytest.fixture(scope="module")
def staked():
    data = wire_spectrum(soils.longmire_smith, 800)
    return rhofit.fit("wire-line", data, **LAID, **STAKE, **METER)


@pytest.mark.slow
def test_one_fit_gives_all_five(staked):
    assert staked.converged
    assert not staked.warnings
    rho = soils.rho_at(soils.longmire_smith, 800)
    for name, truth in (LINE | {"rho": rho}).items():
        assert estimated(staked[name], truth)
    resistance = rho * (1.1 * soils.rod(0.4, 0.004) + forward.raised_wire_factor(50, 0.005))
    assert staked["tau"]["resolved"]
    assert held(staked["tau"], (resistance * 2e4 * np.pi * 4e-9) ** (1 / 0.97) / (2e4 * np.pi))
    best = staked.to_dict()["ground"]["best_known"]
    sigma = {name: soils.longmire_smith(x["frequency"], 800) for name, x in best.items()}
    assert held(best["rho"], 1 / sigma["rho"].real)
    assert held(
        best["eps"], sigma["eps"].imag / (2 * np.pi * best["eps"]["frequency"] * soils.EPS0)
    )
    assert best["eps"]["upper"] < 2 * best["eps"]["lower"]
    answer = str(staked).splitlines()[0]
    assert all(x in answer for x in ("capacitance", "α", "τ", "at 100 Hz", "permittivity at"))


@pytest.mark.slow
def test_a_saved_fit_draws_its_soil_and_predicts(staked, tmp_path):
    staked.save(tmp_path / "wire.nc")
    loaded = rhofit.load(tmp_path / "wire.nc")
    labels = [axes.get_ylabel() for axes in rhofit.plot(loaded).axes]
    assert {"resistivity of the ground (Ω·m)", "its relative permittivity"} <= set(labels)
    curve = loaded.to_dict()["ground"]
    at = curve["frequency"].index(100)
    assert curve["rho"]["upper"][at] == pytest.approx(loaded["rho"]["upper"])
    wanted = np.abs(wire_spectrum(soils.longmire_smith, 800)["z"])
    assert loaded.predict({"frequency": F})["median"].values == pytest.approx(wanted, rel=0.01)


@pytest.mark.parametrize("law", [soils.constant, soils.alipio_visacro, soils.messier])
@pytest.mark.slow
def test_two_equal_wires_need_no_stake(law):
    data = wire_spectrum(law, 500, stake=0, f=np.geomspace(100, 2e6, 36))
    result = rhofit.fit("wire-line", data, dipole=True, method="lsq", **LAID, **METER)
    for name, truth in (LINE | {"rho": soils.rho_at(law, 500)}).items():
        assert estimated(result[name], truth)


def test_an_unstated_stake_leaves_a_limit_and_says_why():
    data = wire_spectrum(soils.alipio_visacro, 800)
    result = rhofit.fit("wire-line", data, method="lsq", **LAID, **METER)
    assert result["rho"]["status"] == "upper limit"
    assert result["rho"]["upper"] > 800
    assert all(held(result[name], x) for name, x in LINE.items())
    assert "other terminal" in str(result).splitlines()[0]
    assert any("--stake" in text and "--dipole" in text for text in result.warnings)


def test_the_grounds_permittivity_is_not_taken_for_the_leads():
    ground = {"rho": 3000, "eps": 10, "height": 0.01}
    data = rhofit.simulate("electrode", shape="wire", length=50, radius=0.001, fix=ground)
    options = {"length": 50, "height": 0.01, "error": "1%,1deg", "method": "lsq"}
    result = rhofit.fit("wire-line", data, **options)
    assert 3000 < result["rho"]["upper"] < 3500
    assert held(result["capacitance"], forward.raised_wire_capacitance(50, 0.001, 0.01) / 50)
    assert not any("band needs" in text for text in result.warnings)
    open_leads = rhofit.fit("wire-line", data, stray=True, ground="constant", **options)
    assert not open_leads["capacitance"]["resolved"]
    assert any("Measure the open leads" in text for text in open_leads.warnings)


@pytest.mark.parametrize("law", [soils.alipio_visacro, soils.longmire_smith, soils.constant_phase])
def test_a_disc_on_soil(law):
    f = np.geomspace(100, 3e7, 34)
    data = {"frequency": f, "z": soils.with_leads(f, soils.disc(f, law(f, 1000), 0.2, 0.01), 2e-12)}
    result = rhofit.fit("electrode", data, radius=0.2, method="lsq", **METER)
    assert estimated(result["rho"], soils.rho_at(law, 1000))
    assert held(result["height"], 0.01)


def test_a_rejected_wire_has_no_limit_in_its_headline():
    data = wire_spectrum(soils.alipio_visacro, 3000)
    options = {"ground": "constant", "fix": {"eps": 0}, "error": "0.3%"}
    result = rhofit.fit("wire-line", data, **LAID, **QUICK, **options)
    assert "does not fit" in str(result)
    assert {entry["status"] for entry in result.parameters.values()} == {"unresolved"}
    assert not any(words in str(result) for words in ("less than", "more than", "only the upper"))


@pytest.mark.slow
def test_tau_is_estimated_below_its_corner_if_the_phase_tells():
    data = rhofit.simulate(
        "wire-line", length=50, fix=LINE | {"earth_resistance": 31, "shunt": 1e6}
    )
    result = rhofit.fit("wire-line", data, length=50, error="1%,1deg", method="lsq")
    assert 2e6 * np.pi * result["tau"]["upper"] < 1
    assert result["tau"]["resolved"]
    assert max(result.model_weights, key=result.model_weights.get) == "plain circuit"
    low = rhofit.fit("wire-line", data, length=50, error="1%,1deg", max_frequency=3e4, method="lsq")
    assert low["tau"]["status"] == "upper limit"
    assert any("since the band ends below" in text for text in (*low.notes, *low.warnings))


def test_a_wires_rho_is_shared_with_a_sounding():
    spacings = {"ab2": np.geomspace(1, 10, 8), "mn2": np.full(8, 0.2)}
    rho = soils.rho_at(soils.alipio_visacro, 800)
    parts = {
        "wire": rhofit.make_problem(
            "wire-line", wire_spectrum(soils.alipio_visacro, 800), **LAID, **STAKE, **METER
        ),
        "dc": rhofit.make_problem(
            "sounding",
            rhofit.simulate("sounding", spacings, fix={"rho1": rho}),
            layers=1,
            error="3%",
        ),
    }
    joined = rhofit.least_squares(
        rhofit.join(parts, rename={"dc": {"rho1": "rho"}}), intervals="linear"
    )
    assert held(joined["rho"], rho)
    assert joined["rho"]["upper"] < 1.1 * joined["rho"]["lower"]
    assert held(joined["stake_factor"], 1.1 * soils.rod(0.4, 0.004))
    assert "at 100 Hz" in str(joined)


def test_simulations_and_studies_are_constant_unless_asked():
    disc = {"radius": 0.2, "fix": {"rho": 1000, "eps": 12, "height": 0.01}}
    made = {g: rhofit.simulate("electrode", ground=g, **disc) for g in (None, "constant", "soil")}
    z = {ground: x["real"].values + 1j * x["imag"].values for ground, x in made.items()}
    f = made[None]["frequency"].values
    assert z[None] == pytest.approx(forward.disc_impedance(f, 0.2, 0.01, 1000, 12))
    assert z["constant"] == pytest.approx(z[None])
    assert z["soil"] == pytest.approx(
        soils.disc(f, soils.alipio_visacro(f, 1008.8), 0.2, 0.01), rel=2e-4
    )
    errors = [
        rhofit.local_sensitivity(
            rhofit.plan("wire-line", ground=ground, **LAID, **STAKE), {"rho": 800}, search=False
        )["scaled_error"].sel(parameter="alpha")
        for ground in (None, "soil")
    ]
    assert errors[0] < errors[1] < 0.05


@pytest.mark.slow
def test_the_command_line_takes_a_stake_and_its_tolerance(cli):
    flags = "--length", 50, "--height", 0.005, "--stake", "0.4,0.004", "--accuracy", "1%,1deg"
    flags += "--method", "lsq", "--max-frequency", 1e5, "--json"
    usual, careful = (
        json.loads(cli("fit", "wire-line", rhofit.example("wire-stake"), *flags, *more).out)
        for more in ((), ("--stake-tolerance", "5%", "--no-stray", "--no-distributed"))
    )
    # The profile spans both minima of this short band, where `sd` is that of either one.
    wide, narrow = (fit["parameters"]["rho"] for fit in (usual, careful))
    assert narrow["upper"] / narrow["lower"] < wide["upper"] / wide["lower"]
    assert set(usual["parameters"]) - set(careful["parameters"]) >= {
        "inductance",
        "stray_capacitance",
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (STAKE, "--stake needs --height"),
        ({"height": 0.01, "dipole": True, **STAKE}, "not both"),
        ({"height": 0.01, "classical": True, **STAKE}, "classical circuit has no ground"),
        ({"stake": 0.4}, "its length in the ground and its radius"),
        ({"stake": "0.4,8"}, "both are in m"),
        ({"stake_tolerance": 0.3}, "write it as 30%"),
        ({"ground": "clay"}, "constant"),
    ],
)
def test_a_layout_that_makes_no_sense_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        rhofit.make_problem("wire-line", rhofit.example("wire-wet"), length=50, **options)


def test_what_lies_across_ohms_is_a_capacitance():
    f = np.geomspace(1, 1e6, 31)
    cell = 1 / (1 / forward.pelton_resistivity(f, 2000, 0.15, 2e-3, 0.7) + 2j * np.pi * f * 5e-11)
    data = {"frequency": f, "real (ohm)": cell.real, "imag (ohm)": cell.imag}
    result = rhofit.fit("cole-cole", data, terms=1, permittivity=True, error="0.1%", **QUICK)
    assert result["parallel_capacitance"]["best"] == pytest.approx(5e-11, rel=1e-3)
    assert "50.0" in str(result).splitlines()[0]
    assert "permittivity" not in str(result).lower()


def test_a_polarising_grounding_is_named_on_soil_too():
    surface = 1 / (2 * np.pi * 2e-7 * (1j * F) ** 0.7)
    sigma = soils.alipio_visacro(F, 800)
    z = soils.wire(F, sigma, 50, 0.005, **LINE, shunt=2e4 + surface, radius=5e-4)
    data = {"frequency": F, "z": z + soils.rod(0.4, 0.004) / sigma}
    result = rhofit.fit("wire-line", data, **LAID, **STAKE, **METER, **QUICK)
    assert any("with --complex-grounding" in text for text in result.warnings)
    assert not result["rho"]["resolved"]
