import shlex
from pathlib import Path

import pytest

import rhofit
from rhofit._base.checks import InputError
from rhofit._cli import example as example_command
from rhofit._cli import fit as fit_command
from rhofit.datasets._examples import EXAMPLES


@pytest.fixture
def example(capsys, tmp_path, monkeypatch, flags):
    """Runs `rhofit example` in an empty folder, and returns what it printed."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        example_command.command().main(list(arguments), standalone_mode=False)
        return capsys.readouterr()

    return call


def test_without_a_name_every_bundled_file_is_listed_and_nothing_is_written(example):
    listed = {line.split()[0] for line in example().out.splitlines()}
    bundled = rhofit.example("sounding").parent.glob("*.csv")
    assert listed == {path.stem.removeprefix("synthetic-") for path in bundled}
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    "name", [pytest.param(x, marks=[pytest.mark.slow] * x.startswith("loop-")) for x in EXAMPLES]
)
def test_the_file_is_written_and_the_printed_command_sets_up_its_fit(example, name):
    out, err = example(name, "--out", "first try")
    assert Path("first try", f"{name}.csv").read_bytes() == rhofit.example(name).read_bytes()
    assert err.startswith("note: Synthetic ")
    program, verb, model, *words = shlex.split(out)
    assert (program, verb) == ("rhofit", "fit")
    parsed = fit_command.command(model).make_context(model, words).params
    options = {key: parsed[key] for key in EXAMPLES[name].options}
    assert all(value is not None for value in options.values())
    options |= {"layers": 2} if model.endswith("sounding") else {}
    assert rhofit.make_problem(model, list(parsed["file"]), **options).terms


def test_the_truth_is_told_in_full(example):
    assert "Longmire-Smith soil of 501 ohm-m" in example("wire-stake").err


def test_the_same_file_is_accepted_and_a_different_one_is_kept(example):
    assert example("sounding") == example("sounding")
    Path("sounding.csv").write_text("my own readings")
    with pytest.raises(InputError, match="exists and differs"):
        example("sounding")
    assert Path("sounding.csv").read_text() == "my own readings"


def test_a_wrong_name_or_folder_is_explained(example):
    with pytest.raises(InputError, match="Did you mean 'sounding'"):
        example("soundin")
    Path("taken").touch()
    with pytest.raises(InputError, match="is a file, not a folder"):
        example("sounding", "--out", "taken")
