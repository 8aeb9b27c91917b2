import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import rhofit
from rhofit import FunctionOperator, InputError, Problem, Term

X = np.linspace(-1, 1, 25)
Y = 1 + 2 * X + np.random.default_rng(0).normal(0, 0.3, 25)
MODELS = {"level": lambda x, a: a + 0 * x, "line": lambda x, a, b: a + b * x}


def problem(name, y=Y, error=0.3, **constraints):
    operator = FunctionOperator(MODELS[name], X, vectorized=True)
    priors = {p.name: "uniform(-20,20)" for p in operator.parameters}
    priors = {
        name: prior for name, prior in priors.items() if name not in constraints.get("tie", {})
    }
    return Problem(Term(operator, y, error), priors=priors, **constraints)


def test_loo_matches_exact_leave_one_out():
    table = rhofit.compare({name: rhofit.sample(problem(name)) for name in MODELS})
    design = np.column_stack([np.ones(25), X])
    hat = design @ np.linalg.pinv(design)
    rest = 1 - hat.diagonal()
    exact = stats.norm(0, 0.3 / np.sqrt(rest)).logpdf((Y - hat @ Y) / rest).sum()
    assert table["model"].values.tolist() == ["line", "level"]
    assert table["elpd"][0] == pytest.approx(exact, abs=0.1)
    assert table.attrs["statements"][0].startswith("line is clearly better")
    assert rhofit.plot(table).axes


def test_unreliable_loo_is_reported():
    spoilt = np.where(X == 1, 30, Y)
    table = rhofit.compare({name: rhofit.sample(problem(name, spoilt, None)) for name in MODELS})
    assert table["unreliable"].sum() > 0
    assert any("unreliable" in text for text in table.attrs["statements"])


def test_information_criteria():
    fits = {name: rhofit.least_squares(problem(name)) for name in MODELS}
    table = rhofit.compare(fits)
    deviance = -2 * stats.norm(np.polyval(np.polyfit(X, Y, 1), X), 0.3).logpdf(Y).sum()
    assert_allclose(
        [table["aic"][0], table["bic"][0]], deviance + np.array([4, 2 * np.log(25)]), 1e-6
    )
    with pytest.raises(InputError, match="different data"):
        rhofit.compare({**fits, "other": rhofit.least_squares(problem("line", Y + 1))})


@pytest.mark.parametrize("solve", [rhofit.least_squares, rhofit.sample])
def test_a_shared_parameter_pools_its_evidence(solve):
    other = 1.5 + np.random.default_rng(1).normal(0, 0.6, 25)
    joint = rhofit.join({"first": problem("line"), "second": problem("level", other, 0.6)})
    result = solve(joint)
    assert result["a"]["median"] == pytest.approx(0.8 * Y.mean() + 0.2 * other.mean(), abs=0.003)
    assert result["a"]["sd"] == pytest.approx(0.3 / np.sqrt(25 * 1.25), rel=0.03)
    assert set(result.tree["log_likelihood"].data_vars) == {"first", "second"}
    assert rhofit.plot(result, term="second").axes


def test_renaming_parts_parameters_and_their_ties():
    parts = {
        "one": problem("line", error=None),
        "two": problem("line", 3 * Y, None, tie={"b": "2*a"}),
    }
    result = rhofit.least_squares(rhofit.join(parts, rename={"two": {"a": "c", "b": "d"}}))
    assert result["d"]["best"] == pytest.approx(2 * result["c"]["best"])
    assert result["c"]["best"] == pytest.approx(3, abs=0.3)
    assert result["noise_two"]["best"] > 2.5 * result["noise_one"]["best"]


def test_two_soundings_share_layers_but_not_shifts():
    one = rhofit.make_problem("sounding", rhofit.example("sounding"), layers=3)
    result = rhofit.least_squares(rhofit.join({"north": one, "south": one}))
    assert {"shift2_north", "shift2_south", "depth1_north"} <= set(result.parameters)
    alone = rhofit.least_squares(one)
    assert result["h1"]["sd"] == pytest.approx(alone["h1"]["sd"] / np.sqrt(2), rel=0.01)
    assert rhofit.plot(result, term="south").axes


def test_job_file_for_one_fit_equals_the_command(cli):
    Path("jobs").mkdir()
    Path("jobs/s.csv").write_bytes(rhofit.example("sounding").read_bytes())
    Path("jobs/one.toml").write_text("""
        method = "lsq"
        fix = { h1 = 3 }
        [[data]]
        model = "sounding"
        file = "s.csv"
        shifts = false
    """)
    direct = cli(
        "fit", "sounding", "jobs/s.csv", "--method=lsq", "--fix=h1=3", "--no-shifts", "--json"
    )
    assert (
        json.loads(cli("run", "jobs/one.toml", "--json").out)["parameters"]
        == json.loads(direct.out)["parameters"]
    )


@pytest.mark.long
@pytest.mark.slow
def test_joint_job_file(cli):
    Path("job.toml").write_text(f"""
        out = "joint"
        [priors]
        alpha = "uniform(0.9,1)"
        [[data]]
        name = "dry"
        model = "wire-line"
        file = '{rhofit.example("wire-dry")}'
        length = 50
        rename = {{ capacitance = "dry_capacitance", alpha = "dry_alpha" }}
        [[data]]
        name = "wet"
        model = "wire-line"
        file = '{rhofit.example("wire-wet")}'
        length = 50
    """)
    assert cli("run", "job.toml").status == 0
    result = rhofit.load("joint/result.nc")
    assert result["capacitance"]["median"] / result["dry_capacitance"]["median"] == pytest.approx(
        2, rel=0.02
    )
    assert "Shared between the data sets: earth_resistance, shunt." in result.notes
    assert result["tau_wet"]["upper"] > result["tau_dry"]["upper"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("metod = 'lsq'", "Did you mean 'method'"),
        ("seed = 1", r"\[\[data\]\]"),
        ("[[data]]\nmodel = 'sounding'", "no file"),
        ("[[data]]\nmodel = 'sounding'\nfile = 'x'\nlayer = 3", "unknown option 'layer'"),
        ("fix = 3\n[[data]]\nmodel = 'sounding'\nfile = 'x'", "fix cannot be 3"),
        ("[[data]]\nmodel = 'sounding'\nfile = 'x'\nshifts = 'no'", "true or false"),
    ],
)
def test_bad_job_files(tmp_path, text, message):
    (path := tmp_path / "job.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        rhofit.run(path)
