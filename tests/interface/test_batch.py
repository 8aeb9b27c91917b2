import csv
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import xarray as xr

import rhofit
from rhofit import InputError
from rhofit._survey.workers import WorkerDiedError, run_tasks
from rhofit.datasets._tables.csv import dataset_csv

OPTIONS = {"layers": 2, "method": "lsq", "shifts": False}


def write_station(folder, number, h1=None):
    truth = {"rho1": 100, "rho2": 20, "h1": h1 or 2 + number}
    data = rhofit.simulate("sounding", fix=truth, error="2%", seed=number)
    (path := folder / f"s{number:03}.csv").write_text(
        dataset_csv(data.assign(position=0 * data["ab2"] + 10 * number))
    )
    return path


@pytest.fixture
def files(tmp_path):
    return [write_station(tmp_path, number) for number in range(5)]


@pytest.mark.slow
@pytest.mark.usefixtures("same_seeds_elsewhere")
def test_stations_equal_single_fits_whatever_the_workers(files):
    serial, parallel = (rhofit.batch("sounding", files, workers=n, **OPTIONS) for n in (1, 2))
    xr.testing.assert_identical(serial, parallel)
    single = rhofit.fit("sounding", files[3], **OPTIONS)
    assert serial["upper"].loc["s003"].values.tolist() == single.summary["upper"].values.tolist()
    assert serial["position"].values == pytest.approx([0, 10, 20, 30, 40])


@pytest.mark.slow
def test_a_rerun_fits_only_what_changed(files, tmp_path):
    def rerun(**changes):
        survey = rhofit.batch(
            "sounding", files, out=tmp_path / "out", workers=1, **OPTIONS | changes
        )
        return survey, (survey.attrs["fitted"], survey.attrs["reused"])

    first, counts = rerun()
    again, repeated = rerun()
    assert (counts, repeated) == ((5, 0), (0, 5))
    xr.testing.assert_equal(first, again)
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "out/survey.nc"), first)
    write_station(tmp_path, 2, h1=30)
    changed, counts = rerun()
    assert counts == (1, 4)
    assert changed["best"].loc["s002", "h1"] == pytest.approx(30, rel=0.1)
    for stored in (tmp_path / "out/stations").iterdir():
        stored.write_text("{ damaged")
    assert rerun()[1] == rerun(error="2%")[1] == (5, 0)


def test_failures_are_listed_and_the_rest_is_kept(cli, files):
    Path("bad.csv").write_text("ab2,mn2,rhoa\n2,1,-5\n")
    Path("short.csv").write_text("ab2,mn2,rhoa\n2,1,5\n")
    arguments = [
        "--layers=2",
        "--method=lsq",
        "--workers=1",
        "--out=o",
        "--station-position=s000=-5",
    ]
    status, out, err = cli(
        "batch", "sounding", "bad.csv", "absent.csv", "short.csv", *files, *arguments
    )
    assert status == 2
    for reason in (
        "bad: bad.csv: row 2",
        "absent: absent.csv: no such file",
        "short: least squares",
    ):
        assert f"failed: {reason}" in err
    rows = list(csv.DictReader(out.splitlines()))
    assert [row["failure"] == "" for row in rows] == [False] * 3 + [True] * 5
    assert rows[3]["position"] == "-5"
    assert Path("o/survey.csv").read_text() == out
    assert Path("o/section.png").exists()


@pytest.mark.slow
def test_stations_of_one_file_with_their_own_layer_counts(shared):
    survey = rhofit.batch(
        "sounding", shared / "data/soundings/boundiali_ves.csv", method="lsq", workers=1
    )
    assert survey["station"].values.tolist() == [f"boundiali_ves:SE{i}" for i in range(1, 5)]
    assert survey["converged"].all()
    assert rhofit.plot(survey).axes


@pytest.mark.slow
def test_a_killed_worker_costs_only_the_task_that_kills_it(tmp_path):
    def task(number):
        once = tmp_path / "died"
        if number == 7 or (number == 2 and not once.exists()):
            once.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return number**2

    outcomes = list(run_tasks(task, range(10), 2, None))
    assert sorted(number for number, _ in outcomes) == list(range(10))
    assert isinstance(dict(outcomes)[7], WorkerDiedError)
    assert all(square == number**2 for number, square in outcomes if number != 7)


@pytest.mark.long
@pytest.mark.slow
def test_ctrl_c_loses_no_finished_station(tmp_path):
    files = [write_station(tmp_path, number) for number in range(60)]
    flags = ["--layers=2", "--method=lsq", "--no-shifts", "--workers=2", f"--out={tmp_path / 'o'}"]
    command = [sys.executable, "-m", "rhofit", "batch", "sounding", *files, *flags]
    with subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        while process.poll() is None and len(list(tmp_path.glob("o/stations/[!.]*.json"))) < 12:
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=120)[1]
    assert process.returncode == 130
    assert "s000" in (tmp_path / "o/survey.csv").read_text()
    kept = len(list(tmp_path.glob("o/stations/[!.]*.json")))
    survey = rhofit.batch("sounding", files, out=tmp_path / "o", workers=1, **OPTIONS)
    assert 12 <= survey.attrs["reused"] == kept < 60
    assert survey["converged"].all()


@pytest.mark.slow
@pytest.mark.usefixtures("same_seeds_elsewhere")
def test_on_a_dask_scheduler_with_two_workers(files):
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as cluster:
        address = cluster.scheduler_address
        remote = rhofit.batch("sounding", files, scheduler=address, **OPTIONS)
        assert cluster.scheduler.n_tasks == len(files)
    xr.testing.assert_identical(remote, rhofit.batch("sounding", files, workers=1, **OPTIONS))


def test_a_folder_that_is_not_a_batchs_is_left_alone(files, tmp_path):
    (tmp_path / "survey.csv").write_text("mine")
    with pytest.raises(InputError, match="not from a batch"):
        rhofit.batch("sounding", files, out=tmp_path, **OPTIONS)


def test_a_misspelt_position_is_refused_before_any_fit(files, tmp_path):
    with pytest.raises(InputError, match="Did you mean 's004'"):
        rhofit.batch("sounding", files, out=tmp_path / "o", positions={"s0044": 5}, **OPTIONS)
    assert not (tmp_path / "o").exists()


@pytest.mark.slow
def test_coordinates_of_several_files_and_warnings_on_the_terminal(cli):
    for name, place in (("west", "300,400,12"), ("east", "360,480,15")):
        rows = (f"{2**i},{20 + 80 / (1 + 4**i / 10)},{place}\n" for i in range(8))
        Path(f"{name}.csv").write_text("AB/2,rho,X,Y,Z\n" + "".join(rows))
    flags = ["--layers=2", "--method=lsq", "--workers=1", "--out=o"]
    err = cli("batch", "sounding", "west.csv", "east.csv", *flags).err
    assert re.search("warning: west.*MN is missing", err)
    survey = xr.load_dataset("o/survey.nc")
    assert survey["position"].values == pytest.approx([0, 100])
    assert [survey[axis].values.tolist() for axis in "xyz"] == [[300, 360], [400, 480], [12, 15]]


@pytest.mark.slow
@pytest.mark.long
def test_a_lost_scheduler_leaves_the_survey_so_far(tmp_path):
    files = [write_station(tmp_path, number) for number in range(60)]
    script = (
        "import distributed, time; print(distributed.LocalCluster(n_workers=1, processes=False, "
        "threads_per_worker=1, protocol='tcp', host='127.0.0.1', dashboard_address='127.0.0.1:0', "
        "scheduler_kwargs={'dashboard': False}).scheduler_address, flush=True); time.sleep(300)"
    )
    flags = ["--layers=2", "--method=lsq", f"--out={tmp_path / 'o'}", "--scheduler"]
    command = [sys.executable, "-m", "rhofit", "batch", "sounding", *files, *flags]
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as cluster:
        try:
            address = cluster.stdout.readline().decode().strip()
            process = subprocess.Popen([*command, address], stderr=subprocess.PIPE, text=True)
            while process.poll() is None and not list(tmp_path.glob("o/stations/[!.]*.json")):
                time.sleep(0.01)
        finally:
            cluster.kill()
    err = process.communicate(timeout=120)[1]
    assert (process.returncode, err.count("\n")) == (2, 1), err
    assert "was lost" in err
    assert xr.load_dataset(tmp_path / "o/survey.nc")["converged"].any()
