"""A reader that leaves early, as `head` does, costs no file and causes no traceback."""

import os
import subprocess
import sys

import pytest

import rhofit

SOUNDING = str(rhofit.example("sounding"))
QUICK = ["sounding", SOUNDING, "--layers=3", "--method=lsq"]
JOB = f"method = 'lsq'\n[[data]]\nmodel = 'sounding'\nfile = '{SOUNDING}'\nlayers = 3\n"
SAVING = [
    pytest.param(["fit", *QUICK], "result.nc", id="fit"),
    *(
        pytest.param(words, name, id=words[0], marks=pytest.mark.slow)
        for words, name in [
            (["demo"], "report.html"),
            (["run", "job.toml"], "result.nc"),
            (["batch", *QUICK, "--workers=1"], "survey.nc"),
            (["sensitivity", "sounding", "--layers=2", "--evaluations=100"], "local.nc"),
            (["design", "sounding", "--layers=2", "--count=5"], "design.nc"),
        ]
    ),
]


@pytest.fixture
def unread():
    """A pipe whose reader has left."""
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


def command(words, **settings):
    return subprocess.run([sys.executable, "-m", "rhofit", *words], **settings)


@pytest.mark.parametrize(("words", "name"), SAVING)
def test_the_files_are_saved(words, name, unread, tmp_path):
    (tmp_path / "job.toml").write_text(JOB)
    done = command([*words, "--out=o"], stdout=unread, stderr=unread, cwd=tmp_path)
    assert done.returncode == 0
    assert (tmp_path / "o" / name).stat().st_size > 0


@pytest.mark.parametrize("words", [["--help"], ["read", "sounding", SOUNDING]], ids=lambda x: x[0])
def test_a_command_that_only_prints_ends_quietly(words, unread):
    done = command(words, stdout=unread, stderr=subprocess.PIPE)
    assert done.returncode == 0
    assert all(line.startswith(b"note: ") for line in done.stderr.splitlines())


def test_bad_input_keeps_its_status(unread):
    assert command(["nonsense"], stdout=unread, stderr=unread).returncode == 2


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="needs a POSIX shell")
def test_closed_streams_are_no_obstacle(tmp_path):
    words = ["sh", "-c", '"$@" >&- 2>&-', "sh", sys.executable, "-m", "rhofit", "fit", *QUICK]
    assert subprocess.run([*words, "--out=o"], cwd=tmp_path).returncode == 0
    assert rhofit.load(tmp_path / "o/result.nc").converged
