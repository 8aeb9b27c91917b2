"""Studies of planned surveys: their answers, maps, rehearsals, files and reports."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rhofit
from rhofit import InputError

GROUND = {"rho1": 100, "rho2": 10, "h1": 20}
TWO_LAYERS = {"layers": 2, "error": "3%", "at": GROUND}
AT = [f"--at={name}={value}" for name, value in GROUND.items()]
WIRE = {"length": 100, "height": 0.005, "stake": (0.5, 0.008), "error": "0.5%,0.2deg"}


def test_an_expected_error_is_that_of_a_fit_to_exact_data():
    spacings = {"ab2": np.geomspace(1, 300, 20)}
    study = rhofit.expected_errors("sounding", spacings, targets="h1,rho2", **TWO_LAYERS)
    data = rhofit.simulate("sounding", spacings, fix=GROUND)
    result = rhofit.fit("sounding", data, layers=2, error="3%", method="lsq", progress=False)
    for name in ("h1", "rho2"):
        width = np.log(result[name]["upper"] / result[name]["lower"])
        assert_allclose(2 * 1.96 * study["expected_error"].sel(target=name), width, rtol=0.05)
    assert study.attrs["statements"][0].startswith("The thickness of layer 1 would be known to ±")
    assert "20 readings from 1 m to 300 m of AB/2" in study.attrs["assumptions"][0]
    assert result.to_dict()["error_budget"]["h1"]["the scatter of the readings"] > 0.95


def test_a_wire_reports_its_derived_quantities_and_blames_the_stake_for_rho():
    study = rhofit.expected_errors("wire-line", at={"rho": 500}, **WIRE)
    assert {"capacitance", "alpha", "rho", "tau"} <= set(study["target"].values)
    assert study["share"].sel(target="rho").idxmax() == "the stake's contact"
    surer = rhofit.expected_errors("wire-line", at={"rho": 500}, stake_tolerance="3%", **WIRE)
    assert (surer["expected_error"] / study["expected_error"]).sel(target="rho") < 0.6


def test_a_deep_layer_needs_a_large_spacing():
    by = {"largest_spacing": [20, 60, 600]}
    study = rhofit.compare_surveys("sounding", by, targets=["rho2"], **TWO_LAYERS)
    assert study.attrs["statements"][0] == "Choose 600 m for the largest spacing."
    assert study["candidate_resolved"].values.ravel().tolist() == [False, True, True]
    assert (np.diff(study["candidate_error"].values.ravel()) < 0).all()
    assert study["ab2"].max() == study["largest_spacing"] == 600


def test_a_short_spread_over_a_deep_boundary_is_marked_as_rough():
    at = {"rho1": 200, "rho2": 30, "rho3": 1000, "h1": 3, "h2": 25}
    study = rhofit.compare_surveys(
        "sounding", {"largest_spacing": [30, 1000]}, layers=3, error="3%", at=at, targets="depth2"
    )
    assert study["candidate_rough"].values.ravel().tolist() == [True, False]


def test_a_study_names_arguments_in_python_and_no_flags():
    study = rhofit.expected_errors("wire-line", at={"rho": 500}, **WIRE)
    sentences = " ".join(study.attrs["assumptions"] + study.attrs["warnings"])
    assert "`accuracy`" in sentences
    assert "--" not in sentences


def test_a_map_loses_a_layer_that_is_deep_or_faint():
    over = {"h1": [10, 5000], "rho2/rho1": [0.1, 0.99]}
    study = rhofit.resolution_map("sounding", over, targets=["h1"], **TWO_LAYERS)
    assert study["resolved"].values[..., 0].tolist() == [[True, False], [False, False]]
    at = GROUND | {"h1": 10}
    one = rhofit.expected_errors("sounding", targets=["h1"], **TWO_LAYERS | {"at": at})
    assert_allclose(study["expected_error"][0, 0], one["expected_error"], rtol=1e-6)


def test_a_rehearsal_confirms_a_sharp_problem():
    study = rhofit.expected_errors("sounding", targets="h1", rehearse=2, method="lsq", **TWO_LAYERS)
    assert_allclose(study["rehearsed_error"], study["expected_error"], rtol=0.2)
    assert_allclose(study["rehearsed_truth"], 20)
    assert len(np.unique(study["rehearsed_median"])) == 2


@pytest.mark.slow
def test_a_rehearsal_overrules_an_estimate_that_misses_a_valley():
    at = {"rho1": 200, "rho2": 30, "rho3": 1000, "h1": 3, "h2": 25}
    spacings = {"ab2": np.geomspace(1.5, 30, 14)}
    study = rhofit.expected_errors(
        "sounding", spacings, layers=3, error="3%", at=at, targets="depth2", rehearse=3
    )
    assert any(text.startswith("Trust the rehearsal") for text in study.attrs["warnings"])


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: rhofit.compare_surveys("sounding", "colour", layers=2), "colour"),
        (lambda: rhofit.compare_surveys("sounding", {"spacing": "far"}, layers=2), "'far'"),
        (lambda: rhofit.compare_surveys("sounding", {"spacing": [1]}, layers=2), "no range"),
        (lambda: rhofit.expected_errors("sounding", layers=2, at={"h7": 1}), "h7"),
        (lambda: rhofit.expected_errors("sounding", layers=2, rehearse=-1), "simulated surveys"),
        (lambda: rhofit.resolution_map("sounding", {"h1": "1:9"}, layers=2), "two quantities"),
        (lambda: rhofit.resolution_map("sounding", {"h1": 1, "rho1": 2}, layers=2), "LOW:HIGH"),
    ],
)
def test_a_bad_question_names_its_cause(ask, cause):
    with pytest.raises(InputError, match=cause):
        ask()


def test_a_redirected_design_is_csv_and_its_answer_goes_to_the_terminal(cli):
    done = cli("design", "sounding", "--layers=2", "--by=spacing", "--candidates=30,300", *AT)
    assert done.out.startswith("ab2,mn2\n")
    assert done.out.splitlines()[-1].startswith("300,")
    assert "Choose 300 m for the largest spacing." in done.err


def test_an_ac_sounding_takes_several_frequencies(cli):
    layout = ["--cable-offset=5", "--ab-offset=0", "--frequency=78,625", "--layers=2"]
    done = cli("design", "ac-sounding", *layout, "--by=frequency", "--count=1", "--json", *AT)
    assert set(json.loads(done.out)["candidates"]) == {"78 Hz", "625 Hz"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        ["design", "--by=spacing", "--rehearse=1", "--method=lsq"],
        ["sensitivity", "--map=h1=5:500", "--map=rho2/rho1=0.01:100", "--evaluations=1000"],
    ],
    ids=lambda words: words[0],
)
def test_a_report_opens_with_the_answer_and_is_rebuilt_from_the_saved_study(cli, words):
    done = cli(words[0], "sounding", "--layers=2", *words[1:], *AT, "--json", "--out=study")
    page = Path("study/report.html")
    written = page.read_text(encoding="utf-8")
    assert written.index(json.loads(done.out)["answer"][0]) < written.index("<img")
    page.unlink()
    assert cli("report", "study").status == 0
    assert page.read_text(encoding="utf-8") == written


@pytest.mark.slow
def test_one_command_names_the_loop_and_its_capacitors(cli):
    ground = ["rho1=100", "rho2=10", "rho3=100", "h1=10", "h2=5"]
    done = cli(
        *("design", "loop", "--by=side", "--candidates=25,100", "--by=capacitor", "--count=3"),
        *("--layers=3", "--error=0.5%", "--target=conductance2", "--json"),
        *(f"--at={value}" for value in ground),
    )
    answer = json.loads(done.out)
    assert re.fullmatch(r"Choose 100 m for the side .* nF .*capacitors\.", answer["answer"][0])
    assert answer["settings"]["side"] == 100
    assert len(set(answer["chosen"]["capacitor"])) == 3


@pytest.mark.slow
def test_a_list_of_capacitors_without_the_open_loop_is_pointed_out():
    study = rhofit.compare_surveys(
        "loop", {"capacitor": [3e-8, 3e-7]}, side=100, at={"rho": 100}, targets="rho"
    )
    assert "leave out 0, for no capacitor" in study.attrs["statements"][-1]
