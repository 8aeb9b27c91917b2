import csv
import json
import re
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import pytest

import rhofit
from rhofit._models import REGISTRY

EXAMPLE = rhofit.example("sounding")
QUICK = ("--layers", 3, "--method", "lsq")


def test_from_the_untouched_file_to_table_figure_and_result(cli, shared):
    file = shared / "data/soundings/Mawlamyine_data_locations_3.csv"
    status, out, err = cli("fit", "sounding", file, "--layers", 3)
    assert status == 0
    assert re.search(r"^rho1 +Ω·m", out, re.MULTILINE)
    assert "warning:" in err
    assert "warning:" not in out
    (folder,) = Path().iterdir()
    assert rhofit.load(folder / "result.nc").converged
    assert (folder / "fit.png").read_bytes().startswith(b"\x89PNG")


def test_json_follows_the_contract_and_writes_nothing(cli):
    status, out, _ = cli("demo", "--json")
    printed = json.loads(out)
    assert status == 0
    assert {"converged", "rms_percent", "seconds", "warnings", "modes"} <= set(printed)
    assert sum(mode["weight"] for mode in printed["modes"]) == pytest.approx(1)
    keys = {"unit", "best", "sd", "lower", "median", "upper", "resolved", "ess", "rhat"}
    assert all(keys <= set(entry) for entry in printed["parameters"].values())
    assert printed["parameters"]["depth2"]["lower"] < 25 < printed["parameters"]["depth2"]["upper"]
    assert not list(Path().iterdir())


@pytest.mark.slow
def test_exit_3_when_a_result_is_written_but_did_not_converge(cli):
    status, _, err = cli("fit", "sounding", EXAMPLE, "--layers", 3, "--budget", 100, "--out", "o")
    assert status == 3
    assert "did not converge" in err
    assert "Do not rely" in Path("o/report.html").read_text()


def test_nothing_is_overwritten_unasked(cli):
    Path("o").mkdir()
    Path("o/summary.csv").write_text("mine")
    status, out, err = cli("fit", "sounding", EXAMPLE, *QUICK, "--out", "o")
    assert (status, out, Path("o/summary.csv").read_text()) == (2, "", "mine")
    assert "--overwrite" in err
    assert cli("fit", "sounding", EXAMPLE, *QUICK, "--out", "o", "--overwrite").status == 0
    assert Path("o/summary.csv").read_text("utf-8-sig").startswith("parameter,unit,best")


def test_simulate_read_and_fit_agree(cli):
    values = [f"--fix={x}" for x in ("rho1=80", "rho2=10", "h1=5")]
    made = cli("simulate", "sounding", EXAMPLE, *values)
    assert made.out.startswith("ab2,mn2,rhoa\n1.5,0.5,")
    assert "Synthetic" in made.err
    Path("s.csv").write_text(made.out)
    assert cli("read", "sounding", "s.csv").out == made.out
    fitted = json.loads(cli("fit", "sounding", "s.csv", "--method", "lsq", "--json").out)
    assert fitted["ranking"]["chosen"] == 2
    assert fitted["parameters"]["h1"]["best"] == pytest.approx(5, rel=1e-4)


@pytest.mark.parametrize(
    ("model", "geometry", "arguments"),
    [
        ("sounding", "ab2,mn2,rhoa\n2,1,0\n4,1,0", "--fix=rho1=5"),
        ("sounding", "ab2,mn2,rhoa\n2,1,\n4,1,", "--fix=rho1=5"),
        ("electrode", "frequency\n10\n20", "--radius=1 --fix=rho=5 --fix=eps=5 --fix=height=1"),
        ("loop", "time\n0\n1e-6", "--side=99 --fix=rho=5 --fix=capacitance=5e-11 --error=2%"),
    ],
)
def test_a_file_without_readings_lends_its_geometry(cli, model, geometry, arguments):
    Path("g.csv").write_text(geometry)
    status, out, _ = cli("simulate", model, "g.csv", *arguments.split())
    assert (status, len(out.splitlines())) == (0, 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "sounding", "absent.csv"], "absent.csv: no such file"),
        (["fit", "sonding", EXAMPLE], "unknown model 'sonding'"),
        (["fit", "sounding", EXAMPLE, "--layer", 3], "--layer"),
        (["fit", "sounding", EXAMPLE, "--layers", 0], "--layers cannot be '0'"),
        (["fit", "sounding", EXAMPLE, *QUICK, "--fix", "rho9=3"], "unknown parameter 'rho9'"),
        (["fit", "sounding", EXAMPLE, *QUICK, "--fix", "depth1=3"], "depth1 is derived"),
        (["fit", "sounding", EXAMPLE, *QUICK, "--fix", "rho1"], "NAME=VALUE"),
        (["fit", "sounding", EXAMPLE, *QUICK, "--fix", "rho1=nan"], "rho1 must lie"),
        (["fit", "sounding", EXAMPLE, *QUICK, "--fix", "rho1=0"], "finite misfit"),
        (["fit", "sounding", EXAMPLE, *QUICK, "--fix=h1=1", "--fix=h1=2"], "h1 is given twice"),
        (["fit", "sounding", EXAMPLE, *QUICK, "--prior", "h1=uniform(5,2)"], "h1.*empty"),
        (["fit", "sounding", EXAMPLE, *QUICK, "--error", "-2%"], "error"),
        (["fit", "sounding", EXAMPLE, *QUICK, "--budget", 9], "does not apply"),
        (["fit", "sounding", EXAMPLE, "--station", "X"], "no station 'X'"),
        (["fit", "sounding", EXAMPLE, "--out", EXAMPLE], "not a folder"),
        (["fit", "cole-cole", EXAMPLE], "--columns"),
        (["simulate", "sounding", "--fix", "rho2=3"], "no value for rho1, h1"),
        (["design", "sounding", "--count", 3], "--layers"),
        (["design", "sounding", "--layers", 2, "--count", 99], "99 from 25"),
        (["report", EXAMPLE], "not a rhofit result"),
        (["run", EXAMPLE], "job file"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, message):
    status, out, err = cli(*arguments)
    assert (status, out) == (2, "")
    # A question lists the file's columns below it, by number.
    errors = [x for x in err.splitlines() if not re.match(r"note:|warning:| +\d+  ", x)]
    assert len(errors) == 1
    assert re.search(message, errors[0])


@pytest.mark.parametrize("verb", ["fit", "simulate", "sensitivity", "design", "batch"])
@pytest.mark.parametrize("model", REGISTRY)
def test_no_two_options_share_a_flag(cli, verb, model):
    flags = re.findall(r"^  (--[\w-]+)", cli(verb, model, "--help").out, re.MULTILINE)
    assert len(flags) == len(set(flags)) > 3


def test_a_repeated_flag_adds_to_a_list(cli):
    flags = ["--exclude=7", "--exclude=9-10", "--conductance-to=5", "--conductance-to=9"]
    fitted = json.loads(cli("fit", "sounding", EXAMPLE, *QUICK, *flags, "--json").out)
    assert fitted["excluded"]["row"] == [7, 9, 10]
    assert {"conductance_to_5", "conductance_to_9"} <= set(fitted["parameters"])


def test_ctrl_c_during_the_imports_gives_no_traceback():
    script = (
        "import signal; from rhofit._cli import main; "
        "main.prepare = lambda _: signal.default_int_handler(2, None); main.main()"
    )
    done = subprocess.run([sys.executable, "-c", script, "demo"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "interrupted\n")


def test_help_imports_nothing_slow():
    script = "import sys; from rhofit._cli.main import run; run(['--help']); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "fit " in printed
    assert not {"numpy", "scipy", "xarray", "matplotlib"} & set(printed.split())


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.slow
def test_report_is_self_contained_rebuilt_and_repeatable(cli):
    first = cli("fit", "sounding", EXAMPLE, *QUICK, "--no-shifts", "--fix=h1=3", "--out", "o")
    page = Page("o/report.html")
    assert len(page.links) == 3
    assert all(link.startswith("data:image/png") for link in page.links)
    assert page.text.index("About ") < page.text.index("How far to trust it")
    Path("o/report.html").unlink()
    assert cli("report", "o/result.nc", "--figures", "svg").status == 0
    assert Page("o/report.html").text == page.text
    assert "<svg" in Path("o/corner.svg").read_text()
    command = re.search(r"rhofit (fit .*)", page.text)[1].split()
    outputs = (cli(*command, "--no-save").out, first.out)
    assert len({re.sub(r"converged in \S+ s", "", out) for out in outputs}) == 1


def test_the_verdict_says_when_the_model_does_not_fit(cli):
    cli("fit", "sounding", EXAMPLE, "--layers", 1, "--method", "lsq", "--out", "o")
    verdict = Page("o/report.html").text.partition("How far to trust it")[0]
    assert "Do not rely on the intervals" in verdict


def test_text_from_a_file_stays_text(cli):
    name = r"=<script>$\frac$ ../x"
    rows = [f"{name},{line}" for line in EXAMPLE.read_text().splitlines()[2:]]
    Path("s.csv").write_text("\n".join(["station,ab2,mn2,rhoa,error (%)", *rows, "b,1,0.1,5,3"]))
    assert cli("fit", "sounding", "s.csv", "--station", name, *QUICK).status == 0
    (folder,) = Path().glob("rhofit-*")
    assert folder.name == "rhofit-s-script-frac-x"
    page = Page(folder / "report.html")
    assert "script" not in page.tags
    assert name in page.text
    listed = list(csv.DictReader(cli("read", "sounding", "s.csv").out.splitlines()))
    assert listed[0]["station"] == f"'{name}"
