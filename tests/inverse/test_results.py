import pickle

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import rhofit
from rhofit import InputError
from rhofit.forward import Electrodes, Sounding
from rhofit.inverse._results.text import rounded

GROUPS = {
    "posterior",
    "prior",
    "posterior_predictive",
    "log_likelihood",
    "sample_stats",
    "observed_data",
}


@pytest.fixture(scope="module", params=["mcmc", "lsq"])
def result(request):
    return rhofit.fit("sounding", rhofit.example("sounding"), layers=3, method=request.param)


def test_groups_and_units(result):
    assert set(result.tree.children) >= GROUPS
    assert result.tree["posterior"]["rho1"].attrs["units"] == "Ω·m"
    assert result.tree["constant_data"]["ab2"].attrs["units"] == "m"
    assert set(result.settings["priors"]) == set(result.parameters) - {
        name for name, entry in result.parameters.items() if entry["role"] == "derived"
    }


def test_arviz_accepts_it(result):
    import arviz

    data = result.to_arviz()
    assert float(arviz.summary(data).loc["rho1", "mean"]) == pytest.approx(180, rel=0.03)
    assert all(hasattr(data, group) for group in GROUPS)


def test_pointwise_likelihood_belongs_to_its_draw():
    result = rhofit.fit("sounding", rhofit.example("sounding"), layers=2, shifts=False)
    tree, at = result.tree, {"chain": 2, "draw": 777}
    values = {name: tree["posterior"][name].sel(at).item() for name in ("rho1", "rho2", "h1")}
    electrodes = Electrodes.schlumberger(tree["constant_data"]["ab2"], tree["constant_data"]["mn2"])
    density = stats.lognorm(0.03, scale=Sounding(electrodes, 2)(**values))
    expected = density.logpdf(tree["observed_data"]["rhoa"])
    # Draws are stored to seven digits, and a misfit of 30 errors magnifies that.
    assert_allclose(tree["log_likelihood"]["rhoa"].sel(at), expected, rtol=1e-6, atol=1e-4)
    scatter = np.log(tree["posterior_predictive"]["rhoa"]).std(["chain", "draw"])
    assert ((scatter > 0.029) & (scatter < 0.045)).all()


def test_save_and_load_give_everything_back(result, tmp_path):
    result.save(tmp_path / "fit.nc")
    for copy in (rhofit.load(tmp_path / "fit.nc"), pickle.loads(pickle.dumps(result))):
        xr.testing.assert_identical(copy.tree, result.tree)
        assert copy.to_dict() == result.to_dict()
        assert repr(copy) == repr(result)


def test_a_failed_or_unwanted_save_loses_nothing(result, tmp_path, monkeypatch):
    path = tmp_path / "fit.nc"
    path.write_text("earlier work")
    with pytest.raises(InputError, match="exists"):
        result.save(path)

    def disk_full(tree, temporary, **_):
        temporary.write(b"half")
        raise OSError("disk full")

    monkeypatch.setattr(xr.DataTree, "to_netcdf", disk_full)
    with pytest.raises(OSError, match="disk full"):
        result.save(path, overwrite=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier work"]


def test_foreign_and_future_files_are_refused(result, tmp_path):
    tree = result.tree
    tree.attrs["rhofit_format_version"] = 99
    tree.to_netcdf(tmp_path / "future.nc", engine="h5netcdf")
    xr.Dataset({"x": 1}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    (tmp_path / "text.nc").write_text("hello")
    for name, message in (
        ("future", "upgrade rhofit"),
        ("other", "not the result of a single"),
        ("text", "damaged"),
        ("absent", "no file"),
    ):
        with pytest.raises(InputError, match=message):
            rhofit.load(tmp_path / f"{name}.nc")


@pytest.mark.parametrize(
    ("value", "uncertainty", "text"),
    [
        (180.44, 4.6, "180.4"),
        (720.3, 125, "720"),
        (5.1234e-9, 2e-11, "5.123e-09"),
        (0.0123, 50, "0.012"),
    ],
)
def test_digits_follow_the_error(value, uncertainty, text):
    assert rounded(value, uncertainty) == text
