"""Limits and faults: one clear message, exit 2, and nothing lost."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

import rhofit
from rhofit import InputError
from rhofit._base.options import whole_number
from rhofit._base.writing import together
from rhofit._job import Job
from rhofit._report import folder
from rhofit.datasets._tables import files
from rhofit.priors._ties import Tie

SAVED = Path(__file__).parents[1] / "released/format1/synthetic-spectrum-v1.nc"
FIT = ["fit", "sounding", str(rhofit.example("sounding")), "--layers=2", "--method=lsq"]


def contents(path):
    return {file.name: file.read_bytes() for file in Path(path).iterdir() if file.is_file()}


@pytest.fixture
def old(tmp_path):
    (path := tmp_path / "out").mkdir()
    for name in folder.FILES:
        (path / name).write_text(f"old {name}")
    return path


def capped(arguments, limit, size):
    resource = pytest.importorskip("resource")

    def cap():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(getattr(resource, limit), (size, size))

    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, preexec_fn=cap, capture_output=True, text=True, timeout=600)


@pytest.mark.slow
def test_a_full_disk_leaves_the_old_files(old):
    before = contents(old)
    arguments = ["-B", "-m", "rhofit", *FIT, "--out", old, "--overwrite"]
    done = capped(arguments, "RLIMIT_FSIZE", 100_000)
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].startswith(f"error: nothing in {old} was changed")
    assert "rho1" in done.stdout
    assert (contents(old), len(list(old.iterdir()))) == (before, len(before))


def test_a_locked_file_keeps_the_old_set_whole_and_the_new_one_too(old, monkeypatch):
    before, replace = contents(old), Path.replace

    def locked(source, target):
        if source == old / "summary.csv":
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    def write():
        with together(old, folder.FILES) as staging:
            (staging / "result.nc").write_text("new")

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match=r"new files are left in .*Permission denied"):
        write()
    assert contents(old) == before
    assert contents(next(old.glob("unsaved-*"))) == {"result.nc": b"new"}


def test_a_fault_in_drawing_keeps_the_result_without_the_old_report(old):
    with pytest.raises(ZeroDivisionError):
        folder.write_folder(saved := rhofit.load(SAVED), old, lambda: 1 / 0)
    assert sorted(os.listdir(old)) == ["result.nc", "summary.csv"]
    assert rhofit.load(old / "result.nc").to_dict() == saved.to_dict()


def test_an_unwritable_folder_is_refused_before_the_fit(cli, old, monkeypatch):
    (old / "summary.csv").unlink()
    (old / "summary.csv").mkdir()
    status, out, err = cli(*FIT, "--out", old, "--overwrite")
    assert (status, out, "it is a folder" in err) == (2, "", True)

    def refuse(**_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("tempfile.TemporaryFile", refuse)
    assert cli(*FIT, "--out", "new") == (2, "", "error: cannot write in new: Permission denied\n")


def test_report_replaces_nothing_without_overwrite(cli, old):
    (old / "report.html").write_text(page := '<meta name="generator" content="rhofit">')
    status, _, err = cli("report", SAVED, "--out", old)
    assert (status, "--overwrite" in err, (old / "report.html").read_text()) == (2, True, page)


@pytest.mark.parametrize(
    "damage",
    [
        lambda tree: tree.drop_nodes("summary"),
        lambda tree: tree["best_fit"].__delitem__("impedance_error"),
        lambda tree: tree.attrs.update(record="{"),
        lambda tree: tree.attrs.update(record="{}"),
        lambda tree: tree.attrs.update(
            record=json.dumps(json.loads(tree.attrs["record"]) | {"settings": {}})
        ),
        lambda tree: tree.attrs.update(rhofit_format_version="one"),
    ],
)
def test_a_damaged_result(cli, damage):
    tree = rhofit.load(SAVED).tree
    damaged = damage(tree)
    (tree if damaged is None else damaged).to_netcdf("result.nc", engine="h5netcdf")
    status, _, err = cli("report", "result.nc")
    assert (status, err.count("\n")) == (2, 1)
    assert "damaged" in err or "not the result" in err


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "cp1251", "utf-8-sig"])
def test_a_job_file_as_windows_saves_it(tmp_path, encoding):
    text = '# Профиль у реки\n[[data]]\nmodel = "sounding"\nfile = "северный участок.csv"\n'
    (path := tmp_path / "job.toml").write_text(text, encoding=encoding)
    assert Job.read(path).entries["data"][0]["file"] == "северный участок.csv"


@pytest.mark.parametrize(
    "formula",
    ["+".join(["h1"] * 10**5), "-" * 990 + "h1", "h1*9**9**9**9", "h1*1" + "0" * 400],
    ids=["long", "deep", "tower", "digits"],
)
def test_huge_ties(formula):
    with pytest.raises(InputError, match=r"limits are|not a finite"):
        Tie(formula)


def test_just_within_the_limits_of_ties_and_counts():
    assert Tie("+".join(["h1"] * 101))({"h1": 2.0}) == 202
    assert whole_number("1e12") == 10**12
    for count in ("1e13", 10**400):
        with pytest.raises(ValueError, match=r"limit|number"):
            whole_number(count)


def test_the_limits_on_cells_and_lines(tmp_path, monkeypatch):
    sheet = (book := openpyxl.Workbook()).active
    for row in (["AB/2", "rho"], [2, 100], [4, 80]):
        sheet.append(row)
    book.save(workbook := tmp_path / "book.xlsx")
    (text := tmp_path / "table.csv").write_text("AB/2,rho\n2,100\n4,80\n")
    for limit, size, paths in (
        ("MOST_MIXED_CELLS", 6, [workbook, text]),
        ("MOST_CELLS", 6, [workbook, text]),
        ("MOST_LINES", 3, [text]),
    ):
        for path in paths:
            monkeypatch.setattr(files, limit, size - 1)
            with pytest.raises(InputError, match="limit"):
                rhofit.read("sounding", path)
            monkeypatch.setattr(files, limit, size)
            assert rhofit.read("sounding", path).sizes["reading"] == 2


@pytest.mark.long
@pytest.mark.slow
def test_a_trace_just_within_the_limits_is_read_in_4_gb(tmp_path):
    samples = files.MOST_LINES - 1
    with (path := tmp_path / "long.csv").open("w") as file:
        file.write("time (ns),CH1,CH2,CH3\n")
        file.writelines(f"{i},0.25,-1.5,2\n" for i in range(samples))
    assert 0.95 * files.MOST_BYTES < path.stat().st_size < files.MOST_BYTES
    script = "import rhofit, sys; data = rhofit.read('trace', sys.argv[1], channel=2)"
    script += "; print(data.current.sum().item())"
    done = capped(["-c", script, path], "RLIMIT_AS", 4 * 10**9)
    path.unlink()
    assert (done.stderr, done.stdout) == ("", f"{-1.5 * samples}\n")
