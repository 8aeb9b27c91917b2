"""The table, the warnings, the JSON and ArviZ all give the intervals of one posterior."""

import re

import cross_check
import numpy as np
import pytest

import rhofit
from rhofit._models import REGISTRY
from rhofit.datasets._tables.csv import dataset_csv

QUICK = {"ess": 100}
ASKED = {"depth_to": "100,below:1", "conductance_to": 20}
BASEMENT = {"rho1": 200, "rho2": 20, "rho3": 20_000, "h1": 3, "h2": 40}


def printed_as(text, value):
    """Whether `text` is `value` to the digits that it shows."""
    mantissa, _, power = text.partition("e")
    whole, point, decimals = mantissa.partition(".")
    place = -len(decimals) if point else len(whole) - len(whole.rstrip("0"))
    return abs(float(text) - value) <= 0.501 * 10.0 ** (place + int(power or 0))


def ends_by_arviz(result, names):
    import arviz as az

    data = result.to_arviz()
    if int(az.__version__.split(".")[0]) >= 1:
        table = az.summary(data, names, kind="stats", ci_kind="eti", ci_prob=0.95, round_to="none")
        return table.iloc[:, -2:].values
    ends = {"low": lambda x: np.quantile(x, 0.025), "high": lambda x: np.quantile(x, 0.975)}
    return az.summary(data, names, stat_funcs=ends, extend=False, round_to="none").values


def assert_one_posterior(result):
    """Returns how many limits the warnings gave."""
    rows = {n: x for n, x in result.to_dict()["parameters"].items() if x["role"] != "latent"}
    ends = dict(zip(rows, ends_by_arviz(result, list(rows)), strict=True))
    table = str(result).partition("\nparameter ")[2]
    for name, (lower, upper) in ends.items():
        # Where a depth may lie beyond the readings' reach, its draws stop there.
        upper = upper if rows[name]["upper"] < 1e308 else rows[name]["upper"]
        assert [rows[name]["lower"], rows[name]["upper"]] == pytest.approx(
            [lower, upper], rel=1e-5, abs=0
        )
        shown = re.search(rf"^{name} .*? (\S+) to (\S+)", table, re.MULTILINE)
        assert printed_as(shown[1], lower), name
        assert shown[2] == "inf" or printed_as(shown[2], upper), name
    limits = re.findall(r"(\w+) ([<>]) ([-+.e\d]*\d)", " ".join(result.warnings))
    for name, sign, text in limits:
        assert printed_as(text, ends[name][int(sign == "<")]), name
    return len(limits)


@pytest.mark.parametrize(
    "options", [{}, pytest.param({"layers": 3}, marks=pytest.mark.slow)], ids=["auto", "stated"]
)
def test_a_sounding_over_basement(options, tmp_path):
    data = rhofit.simulate("sounding", fix=BASEMENT, error="3%")
    rhofit.fit("sounding", data, **ASKED, **options).save(tmp_path / "result.nc")
    assert assert_one_posterior(rhofit.load(tmp_path / "result.nc")) > 0


@pytest.mark.slow
@pytest.mark.parametrize("model", REGISTRY)
def test_every_model(model):
    _, truth, geometry, error, options = cross_check.CASES[model]
    data = rhofit.simulate(model, geometry, fix=truth, error=error, **options)
    left_open = {"ac-sounding": "layers", "loop-impedance": "coupling"}.get(model)
    options = {name: x for name, x in options.items() if name != left_open}
    assert_one_posterior(rhofit.fit(model, data, error=error, **options, **QUICK))


@pytest.mark.slow
def test_a_sounding_in_a_join(tmp_path):
    data = rhofit.simulate("sounding", fix=BASEMENT, error="3%")
    (tmp_path / "ves.csv").write_text(dataset_csv(data))
    (tmp_path / "job.toml").write_text(f"""
        [[data]]
        model = "sounding"
        file = "ves.csv"
        conductance_to = 20
        rename = {{ rho2 = "clay" }}
        [[data]]
        model = "wire-line"
        file = '{rhofit.example("wire-wet")}'
        length = 50
    """)
    joint = rhofit.run(tmp_path / "job.toml")
    assert assert_one_posterior(joint) > 0
    assert joint["clay"]["lower"] < 20 < joint["clay"]["upper"]
    assert joint.posterior["profile_sounding"].dims == ("chain", "draw", "depth_sounding")
    alone = rhofit.fit("sounding", data).predict(data)
    table = joint.predict(data, term="sounding")
    for key in ("lower", "upper"):
        assert table[key].values == pytest.approx(alone[key].values, rel=0.05)
