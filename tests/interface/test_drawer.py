"""The second process, which may only save time."""

import os
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import pytest

import rhofit
from rhofit._cli.drawer import second_process
from rhofit._cli.startup import will_draw
from rhofit._report.folder import drawing

SAVED = Path(__file__).parents[1] / "released/format1/synthetic-spectrum-v1.nc"


def test_it_draws_in_another_process_whatever_files_the_folder_has(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("signal", "numpy"):
        Path(f"{name}.py").write_text("raise SystemExit")
    with second_process() as drawer:
        assert drawer.begin(os.getpid)() != os.getpid()


@pytest.mark.slow
def test_the_command_saves_what_one_process_would_draw(tmp_path):
    fit = ["fit", "sounding", rhofit.example("sounding"), "--layers=2", "--method=lsq"]
    command = [sys.executable, "-m", "rhofit", *fit, "--site=Ключи", "--out", tmp_path]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    image, page = drawing(rhofit.load(tmp_path / "result.nc"), {"site": "Ключи"})
    assert (tmp_path / "fit.png").read_bytes() == image
    assert (tmp_path / "report.html").read_bytes() == page


@pytest.mark.parametrize("program", ["missing", "false"])
def test_without_it_the_drawing_is_made_here(program, monkeypatch):
    monkeypatch.setattr(sys, "executable", program)
    with second_process() as drawer:
        image, page = drawer.begin(partial(drawing, rhofit.load(SAVED), {}))()
    assert (image[1:4], b"</html>" in page) == (b"PNG", True)


@pytest.mark.slow
def test_a_fault_in_drawing_is_raised_here():
    with second_process() as drawer, pytest.raises(ZeroDivisionError):
        drawer.begin(partial(divmod, 1, 0))()


def test_it_is_started_only_for_a_fit_that_is_saved():
    lines = ["demo", "fit loop a.csv", "", "read trace a.csv", "demo --no-save", "fit loop -h"]
    assert [will_draw(line.split()) for line in lines] == [True] * 2 + [False] * 4


def test_no_thread_runs_beside_a_command_but_those_that_it_waits_for(cli, monkeypatch):
    """One that imported while the fit listed the loaded libraries could hang both for ever."""
    started = []
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    monkeypatch.setattr(threading.Thread, "start", lambda thread: started.append(thread))
    assert cli("demo", "--out", "saved").status == 0
    assert not started
