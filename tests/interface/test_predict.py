"""`predict` for every model, and what it makes of correlated errors."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import rhofit
from rhofit import InputError, Noise

FORMAT_1 = Path(__file__).parents[1] / "released/format1"
GROUND = {"rho1": 100, "rho2": 20, "h1": 5}
LOOP = {"side": 200, "coupling": "published"}
WIRE = {"capacitance": 8e-11, "alpha": 0.97, "earth_resistance": 60, "shunt": 1e6}
MODELS = {
    "sounding": (GROUND, {"layers": 2}),
    "ac-sounding": (GROUND, {"layers": 2, "cable_offset": 5, "ab_offset": 0}),
    "wire-line": (WIRE, {"length": 50}),
    "electrode": ({"rho": 1e3, "eps": 10, "height": 0.01}, {"radius": 0.2}),
    "cole-cole": ({"rho0": 100, "m1": 0.3, "tau1": 0.01, "alpha1": 0.5}, {"terms": 1}),
    "loop": ({"rho": 500, "capacitance": 4.7e-11}, LOOP),
    "loop-impedance": ({"rho": 500, "capacitance": 4.7e-11}, LOOP),
}


def held(table, values, prefix=""):
    return float(((table[f"{prefix}lower"] < values) & (values < table[f"{prefix}upper"])).mean())


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.slow
def test_withheld_readings_lie_in_their_intervals(model, tmp_path):
    truth, options = MODELS[model]
    data = rhofit.simulate(model, fix=truth, error="2%", **options)
    fitted, withheld = (data.isel(reading=slice(first, None, 2)) for first in (0, 1))
    rhofit.fit(model, fitted, error="2%", method="lsq", **options).save(tmp_path / "result.nc")
    table = rhofit.load(tmp_path / "result.nc").predict(withheld)
    if "real" in withheld:
        values = withheld["real"].values + 1j * withheld["imag"].values
        assert held(table, np.angle(values), "phase_") > 0.7
        values = np.abs(values)
    else:
        values = withheld["current" if model == "loop" else "rhoa"].values
    assert held(table, values) > 0.7
    width = (table["upper"] - table["lower"]) / (1 if model == "loop" else table["median"])
    assert 3.7 * 0.02 < np.median(width) < 6 * 0.02


@pytest.mark.parametrize("method", ["mcmc", "lsq"])
def test_uniform_ground_gives_students_prediction_interval(method):
    logs = np.log(100) + np.random.default_rng(0).normal(0, 0.05, 8)
    data = {"ab2": np.geomspace(1, 100, 8), "rhoa": np.exp(logs)}
    table = rhofit.fit("sounding", data, layers=1, method=method).predict({"ab2": [3, 30, 300]})
    ends = stats.t.interval(0.95, 7, logs.mean(), logs.std(ddof=1) * np.sqrt(1 + 1 / 8))
    assert_allclose(np.log([table["lower"], table["upper"]]).T, [ends] * 3, atol=0.015)


@pytest.mark.parametrize("kind", ["correlated", "bias"])
def test_new_readings_follow_the_errors_of_their_neighbours(kind):
    """Against Gaussian conditioning, with the level of the ground under a flat prior."""
    x = np.append(np.arange(12) * 0.4, [2.2, 4.6, 9])
    distance = np.abs(x[:, None] - x)
    if kind == "correlated":
        covariance = 0.05**2 * (0.9 * 0.8 ** (distance / 0.4) + 0.1 * np.eye(15))
        fix = {"noise_correlation": 0.8, "noise_white_share": 0.1}
        options = {"error": "5%", "correlated": True, "fix": fix}
    else:
        d = np.sqrt(5) * distance / (0.3 * 2.2)
        smooth = 3 / 8 * (1 + np.cos(np.pi * distance / 4.4)) + (1 + d + d**2 / 3) * np.exp(-d) / 4
        covariance = 0.05**2 * smooth + 0.005**2 * np.eye(15)
        options = {"error": Noise(error=0.005, bias=0.05, relative=True)}
    logs = np.random.default_rng(0).multivariate_normal(np.zeros(15), covariance)[:12]
    data = {"ab2": np.exp(x[:12]), "rhoa": 100 * np.exp(logs)}
    table = rhofit.fit("sounding", data, layers=1, **options).predict({"ab2": np.exp(x[12:])})
    covariance += 100
    gain = np.linalg.solve(covariance[:12, :12], covariance[:12, 12:]).T
    sd = np.sqrt(np.diag(covariance[12:, 12:] - gain @ covariance[:12, 12:]))
    for key, score in (("lower", -1.96), ("median", 0), ("upper", 1.96)):
        assert_allclose((np.log(table[key] / 100) - gain @ logs) / sd, score, atol=0.2)


def test_a_new_reading_takes_the_shift_of_its_mn_and_a_new_mn_an_unknown_one():
    ab2, mn2 = [1, 2, 4, 8, 4, 8, 16, 32], [0.2] * 4 + [1] * 4
    data = {"ab2": ab2, "mn2": mn2, "rhoa": [100] * 4 + [130] * 4}
    result = rhofit.fit("sounding", data, layers=1, error="1%")
    table = result.predict({"ab2": [6, 6, 50], "mn2": [0.2, 1, 5]})
    assert_allclose(table["median"][:2], [100, 130], rtol=0.01)
    ratio = (table["upper"] / table["lower"]).values
    assert ratio[:2].max() < 1.06 < 1.5 < ratio[2]


@pytest.mark.parametrize(
    ("name", "term"), [("result", None), ("spectrum", None), ("loop", None), ("joint", "dry")]
)
def test_a_format_1_file_predicts_its_own_readings(name, term, cli):
    path = FORMAT_1 / f"synthetic-{name}-v1.nc"
    tree = xr.load_datatree(path, engine="h5netcdf")
    prefix = f"{term}_" if term else ""
    columns = {
        key: tree["constant_data"][prefix + key].values
        for key in ("ab2", "mn2", "frequency", "time")
        if prefix + key in tree["constant_data"]
    }
    pd.DataFrame(columns).to_csv("geometry.csv", index=False)
    status, out, _ = cli("predict", path, "geometry.csv", *(["--term", term] if term else []))
    observed = next(iter(tree["observed_data"].data_vars.values())).values
    assert status == 0
    assert (
        held(
            pd.read_csv(io.StringIO(out)), np.hypot(*observed.T) if observed.ndim > 1 else observed
        )
        > 0.8
    )


def test_what_cannot_be_predicted_says_why():
    with pytest.raises(InputError, match="choose a `term`: dry, wet"):
        rhofit.load(FORMAT_1 / "synthetic-joint-v1.nc").predict({"frequency": [1e3]})
    operator = rhofit.FunctionOperator(lambda x, a: a * x, np.arange(3.0))
    own = rhofit.least_squares(rhofit.Problem(rhofit.Term(operator, [0, 1, 2], 1), start={"a": 1}))
    with pytest.raises(InputError, match="only a built-in model"):
        own.predict({"x": [4]})


def test_field_errors_fade_from_reading_to_reading_however_close_the_spacings():
    ab2 = np.array([1, 2, 4, 8, 16, 32, 64, 66, 68, 70])
    data = {"ab2": ab2, "rhoa": np.where(ab2 < 70, 100, 110)}
    fix = {"rho1": 100, "noise_correlation": 0.5}
    result = rhofit.fit(
        "sounding", data, layers=2, field_errors=True, fix=fix | {"rho2": 100}, method="lsq"
    )
    medians = np.log(result.predict({"ab2": [72, 74]})["median"] / 100)
    assert_allclose(medians, np.log(1.1) * np.array([0.5, 0.25]), atol=0.003)
