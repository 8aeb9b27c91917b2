"""The second promise: what users saved with a release opens, whole.

The files in `format1` are synthetic, and were written with fewer draws than usual by the commit in
their name, or else by d73e82d. Never regenerate them; add a folder for each new format.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rhofit

FOLDER = Path(__file__).parent / "format1"
RESULTS = sorted(FOLDER.glob("*.nc"))
each_result = pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)


@each_result
def test_a_result_opens_whole_and_saves_again(path, tmp_path):
    saved = rhofit.load(path)
    assert saved.to_dict() == json.loads(path.with_suffix(".json").read_text())
    saved.save(tmp_path / "again.nc")
    with xr.open_datatree(path, engine="h5netcdf") as written:
        for tree in (saved.tree, rhofit.load(tmp_path / "again.nc").tree):
            for name, group in written.children.items():
                xr.testing.assert_identical(tree[name].to_dataset(), group.to_dataset())


@each_result
def test_a_result_still_serves_arviz_and_the_report(path, tmp_path):
    saved = rhofit.load(path)
    name, entry = next(iter(saved.parameters.items()))
    assert entry["lower"] < saved.to_arviz().posterior[name].median().item() < entry["upper"]
    rhofit.report(saved, tmp_path / "report.html")
    assert name in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "term", "columns"),
    [
        ("sounding", "rhoa", ["ab2", "mn2"]),
        ("loop", "current", ["time"]),
        ("debye", "resistivity", ["frequency"]),
        ("wires", "dry", ["frequency"]),
        ("wires", "wet", ["frequency"]),
    ],
)
def test_a_result_still_predicts_its_own_readings(name, term, columns):
    saved = rhofit.load(FOLDER / f"synthetic-{name}-90594d9.nc")
    prefix = f"{term}_" if name == "wires" else ""
    geometry = {key: saved.tree["constant_data"][prefix + key].values for key in columns}
    table = saved.predict(geometry, term=term)
    # The saved draws of the same readings were made by the release itself.
    drawn = saved.tree["posterior_predictive"][term]
    if "part" in drawn.dims:
        drawn = np.hypot(drawn.isel(part=0), drawn.isel(part=1))
    lower, median, upper = drawn.quantile([0.025, 0.5, 0.975], ["chain", "draw"]).values
    assert np.max(np.abs(table["median"].values - median) / (upper - lower)) < 0.25
    widths = (table["upper"] - table["lower"]).values / (upper - lower)
    assert np.median(widths) == pytest.approx(1, abs=0.25)


def test_a_survey_opens_draws_and_can_be_run_again(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FOLDER / "synthetic-survey-v1", tmp_path / "survey"))
    saved = xr.load_dataset("survey.nc", engine="h5netcdf")
    depths = saved["best"].sel(parameter="h1").values
    assert depths == pytest.approx(pd.read_csv("survey.csv")["h1_best"].values)
    assert rhofit.plot(saved).axes
    again = rhofit.batch(
        "sounding", ["north.csv", "south.csv"], out=".", method="lsq", layers=2, workers=1
    )
    assert again["best"].sel(parameter="h1").values == pytest.approx(depths, rel=1e-3)
