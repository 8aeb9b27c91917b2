"""Python's users read of arguments, and the command's users of flags."""

import json
import pickle

import pytest
import xarray as xr

import rhofit
from rhofit._base.speech import in_python, naming_flags
from rhofit._models import REGISTRY, get_model
from rhofit._models.setup import all_options
from rhofit._report.answer import client_warnings
from rhofit._report.folder import drawing

QUICK = {"layers": 1, "method": "lsq", "intervals": "linear"}


@pytest.fixture(scope="module")
def headless(tmp_path_factory):
    """A sounding whose reader and whose fit each have a warning with a remedy."""
    path = tmp_path_factory.mktemp("speech") / "headless.csv"
    rows = rhofit.example("sounding").read_text().splitlines()[2:]
    path.write_text("\n".join(row.rpartition(",")[0] for row in rows))
    return path


@pytest.fixture(scope="module")
def result(headless):
    return rhofit.fit("sounding", rhofit.read("sounding", headless), error="2%", **QUICK)


def test_a_result_names_arguments(result):
    said = " ".join([*result.warnings, *result.notes, repr(result), result._repr_html_()])
    assert "(see `columns`)" in said
    assert "rescale_errors=True" in said
    assert "--" not in said


def test_what_is_stored_names_flags_even_of_data_that_were_read_first(result, tmp_path):
    result.save(tmp_path / "result.nc")
    stored = json.loads(xr.load_dataset(tmp_path / "result.nc").attrs["record"])["warnings"]
    assert stored == result.to_dict()["warnings"]
    assert "(see --columns)" in stored[0]
    assert rhofit.load(tmp_path / "result.nc").warnings == result.warnings
    with naming_flags():
        assert result.warnings == stored


def test_a_client_is_told_of_neither(result):
    assert client_warnings(result)[0].endswith("taken as ab2, mn2, rhoa.")


@pytest.mark.slow
def test_the_commands_report_names_flags_in_whichever_process_draws_it(result):
    assert b"(see --columns)" in drawing(result, {})[1]


def test_every_data_set_that_is_returned_names_arguments(headless, result):
    tables = [
        rhofit.read("sounding", headless),
        rhofit.preview("sounding", headless).data,
        rhofit.simulate("sounding", headless, fix={"rho1": 10}),
        rhofit.correct(headless, frequency=5, cable_offset=1, ab_offset=0),
        result.predict(headless),
    ]
    assert all("(see `columns`)" in table.attrs["warnings"][0] for table in tables)
    survey = rhofit.batch("sounding", headless, workers=1, **QUICK)
    assert "(see `columns`)" in survey["warnings"].item()


def test_such_a_data_set_can_be_saved_and_pickled(headless, tmp_path):
    data = rhofit.read("sounding", headless)
    data.to_netcdf(tmp_path / "data.nc", engine="h5netcdf")
    assert xr.load_dataset(tmp_path / "data.nc").attrs["warnings"] == data.attrs["warnings"][0]
    with naming_flags():
        again = rhofit.read("sounding", pickle.loads(pickle.dumps(data)))
    assert "(see --columns)" in again.attrs["warnings"][0]


def test_the_command_and_its_json_name_flags(cli, headless):
    done = cli("fit", "sounding", headless, "--layers=1", "--method=lsq", "--json")
    assert "(see --columns)" in done.err
    assert "(see --columns)" in json.loads(done.out)["warnings"][0]


def test_every_flag_without_a_value_becomes_true_or_false():
    for name in REGISTRY:
        for option in all_options(get_model(name)):
            if option.convert is bool and option.default is False and option.name != "permittivity":
                assert in_python(option.flag) == f"{option.name}=True", "add it to _SWITCHES"


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("use --coupling cable --ab-offset 0.", "use coupling='cable', ab_offset=0."),
        ("--prior 'h1=uniform(1,5)'.", "priors={'h1': 'uniform(1,5)'}."),
        ("--fix h1=… or --stray", "fix={'h1': …} or stray=True"),
    ],
)
def test_remedies_read_as_python(written, expected):
    assert in_python(written) == expected
