"""Naming a sheet's columns once, and seeing a sheet that cannot be read yet."""

import tomllib
from pathlib import Path

import pandas as pd
import pytest

import rhofit
from rhofit import InputError, preview, read

SHEET = "Synthetic\nL,l,wert\n200,0.5,100\n400,0.5,100\n800,0.50,100\n1600,0.5,100\n"
OPTIONS = {"columns": "ab2=L,mn2=l,rhoa=wert", "units": {"ab2": "cm", "mn2": "m"}}


@pytest.fixture
def sheet(tmp_path):
    (path := tmp_path / "sheet.csv").write_text(SHEET)
    return path


def test_settings_are_saved_as_options_and_reused(cli, sheet):
    flags = ["--columns", OPTIONS["columns"], "--units", "ab2=cm,mn2=m"]
    first = cli("read", "sounding", sheet, *flags, "--save-settings", "crew.toml")
    assert tomllib.loads(Path("crew.toml").read_text()) == OPTIONS
    assert cli("read", "sounding", sheet, "--settings", "crew.toml") == first
    assert first.out.splitlines()[1] == "2,0.5,100"
    assert read("sounding", sheet, settings="crew.toml", units="ab2=m")["ab2"][0] == 200


def test_settings_are_saved_only_if_they_work_and_replace_nothing_unasked(cli, sheet):
    saving = ["read", "sounding", sheet, "--save-settings", "crew.toml", "--columns"]
    assert cli(*saving, "ab2=1").status == 2
    assert not Path("crew.toml").exists()
    Path("crew.toml").write_text("old")
    assert "--overwrite" in cli(*saving, "ab2,mn2,rhoa").err
    assert Path("crew.toml").read_text() == "old"
    assert cli(*saving, "ab2,mn2,rhoa", "--overwrite").status == 0
    assert Path("crew.toml").read_text() == 'columns = "ab2,mn2,rhoa"\n'


def test_a_job_finds_settings_beside_it_and_its_result_records_their_values(sheet):
    read("sounding", sheet, save_settings=sheet.with_name("crew.toml"), **OPTIONS)
    job = 'method = "lsq"\nintervals = "linear"\n[[data]]\nmodel = "sounding"\nfile = "sheet.csv"\n'
    (path := sheet.with_name("job.toml")).write_text(
        job + 'layers = 1\nerror = "2%"\nsettings = "crew.toml"'
    )
    (term,) = rhofit.run(path).settings["terms"].values()
    assert term["options"].items() >= (OPTIONS | {"settings": None}).items()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("colums = 'ab2=1'", "Did you mean 'columns'"),
        ("skip-missing = 3", "true or false"),
        ("=", "line 1"),
    ],
)
def test_faulty_settings_are_named(sheet, text, message):
    (path := sheet.with_name("crew.toml")).write_text(text)
    with pytest.raises(InputError, match=f"settings in .*crew.toml: .*{message}"):
        read("sounding", sheet, settings=path)


def test_a_refused_sheet_is_shown_as_typed_and_then_mended(sheet):
    before = preview("sounding", sheet)
    assert before.data is None
    assert "no column is known to be the spacing" in before.problem
    assert before.columns["header"].tolist() == ["L", "l", "wert"]
    assert before.cells.loc[5].to_dict() == {1: "800", 2: "0.50", 3: "100"}
    after = preview("sounding", sheet, **OPTIONS)
    assert after.data.identical(read("sounding", sheet, **OPTIONS))
    assert after.columns[["role", "unit"]].values.tolist() == [
        ["ab2", "cm"],
        ["mn2", "m"],
        ["rhoa", ""],
    ]
    assert set(after.columns["role"]) < set(after.roles)
    assert not after.problem


def test_a_preview_gives_each_column_its_own_doubt():
    table = {"AB/2 (yd)": [2, 4], "log10 V1": [2, 1], "log10 V2": [1, 2], "Temp": [9, 8]}
    found = preview("sounding", pd.DataFrame(table))
    assert found.stations == ["log10 V1", "log10 V2"]
    assert found.columns["role"].tolist() == ["ab2", "rhoa", "rhoa", ""]
    assert found.columns["unit"].tolist() == ["yd", "log10", "log10", ""]
    assert "unit of column 1" in found.columns["doubt"][1]
    assert found.columns["doubt"].astype(bool).tolist() == [True, True, True, False]


def test_a_preview_shows_the_chosen_stations_table(tmp_path):
    (path := tmp_path / "a.csv").write_text("P1\nAB/2,rho\n2,9\n4,8\n\nP2\nAB,rho\n6,7\n8,5")
    assert preview("sounding", path).cells.loc[3].tolist() == ["2", "9"]
    assert preview("sounding", path, station="P2").columns["role"].tolist() == ["ab", "rhoa"]


@pytest.mark.parametrize("kind", ["sounding", "spectrum", "trace"])
@pytest.mark.parametrize(
    ("content", "rows"),
    [(None, 0), (b"", 0), (b"\0\1\0\0\2", 0), (b"a,b", 1), (b"x;y\n1;1,250\n2;900", 3)],
)
def test_a_preview_does_not_raise(tmp_path, kind, content, rows):
    if content is not None:
        (tmp_path / "a.csv").write_bytes(content)
    found = preview(kind, tmp_path / "a.csv")
    assert found.problem
    assert len(found.cells) == rows
