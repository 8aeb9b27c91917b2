"""What a client and a Python user see of a result."""

import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import rhofit
from rhofit import InputError
from rhofit._base.speech import for_client, in_python
from rhofit._plots.quantities import stated
from rhofit._report.answer import answer_of
from rhofit._report.command import repeat_command

SOUNDING = rhofit.example("sounding")
QUICK = ("--layers", 3, "--method", "lsq")


@pytest.fixture(scope="module")
def result():
    data = rhofit.simulate("sounding", fix={"rho1": 600, "rho2": 100, "h1": 5}, error="0.5%")
    data = data.assign(z=0 * data["ab2"] + 120)
    return rhofit.fit("sounding", data, layers=2, method="lsq")


def in_a_process(*arguments, cwd, **environment):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        cwd=cwd,
        env=os.environ | environment,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_sounding_is_a_sentence_and_one_row_a_layer(result):
    answer = answer_of(result)
    (sentence,) = answer.sentences
    found = re.fullmatch(
        r"About (\S+) Ω·m \(.*\) down to (\S+) m \(.*\), over (\S+) Ω·m \(.*\)\.", sentence
    )
    assert list(map(float, found.groups())) == pytest.approx([600, 5, 100], rel=0.02)
    (heading, first, second), *_ = answer.tables
    assert heading[-1] == "Altitude of its base"
    assert float(first[-1].split()[0]) == pytest.approx(115, abs=0.1)
    assert second[2:] == ["—"] * 3


@pytest.mark.parametrize(
    ("unit", "values", "status", "text"),
    [
        ("F/m", (7.9e-11, 8.01e-11, 8.12e-11), "resolved", "80.1 pF/m (79.0 to 81.2 pF/m)"),
        ("s", (1e-9, 1e-7, 5.1e-6), "upper limit", "less than 5.1 µs"),
        ("Ω", (2e6, 9e6, 1e9), "lower limit", "more than 2.0 MΩ"),
        ("Ω·m", (1200, 3000, 42000), "unresolved", "not resolved (1200 to 42000 Ω·m)"),
    ],
)
def test_values_are_in_the_fields_units(unit, values, status, text):
    entry = dict(zip(("lower", "median", "upper"), values, strict=True))
    assert stated(entry | {"unit": unit, "status": status}) == text


def test_the_report_opens_with_the_answer_and_keeps_flags_and_paths_for_the_appendix(cli):
    heading = ("--title", "Well <3>", "--site", "Åre", "--date", "2 May 2026")
    assert (
        cli("fit", "sounding", SOUNDING, *QUICK, "--error", "0.5%", "--out", "o", *heading).status
        == 0
    )
    page = re.sub(r'src="[^"]*"', "", Path("o/report.html").read_text(encoding="utf-8"))
    client, appendix = page.partition("<main>")[2].split('<section id="appendix">')
    order = [
        "Well &lt;3&gt;",
        "Åre · 2 May 2026",
        "), over",
        "<img",
        "How far to trust it",
        "rejected",
    ]
    assert sorted(order, key=client.index) == order
    for hidden in ("--rescale-errors", str(SOUNDING.parent), "shift2"):
        assert hidden in appendix
        assert hidden not in client


def test_a_warning_for_the_client_loses_only_the_operators_advice():
    assert (
        for_client("The fit is poor (see --x). Check it, or use --student-t 4. It is wide.")
        == "The fit is poor. It is wide."
    )
    assert (
        for_client("Row 3 of /home/me/site/a.csv is 3 µF/m off.") == "Row 3 of a.csv is 3 µF/m off."
    )


def test_the_terminal_has_the_answer_first_and_notes_on_request(cli):
    loud, quiet = (
        cli("fit", "sounding", SOUNDING, *QUICK, "--no-save", *flag) for flag in ([], ["-q"])
    )
    assert loud.out.startswith("About ")
    assert "note:" in loud.err
    assert "note:" not in quiet.err


def test_a_result_is_a_container_with_views(result):
    assert "rho1" in result
    assert "rho9" not in result
    assert list(result) == list(result.parameters)
    assert result.posterior["rho1"].dims == ("chain", "draw")
    assert "<table>" in result._repr_html_()
    problem = rhofit.make_problem("sounding", SOUNDING, layers=2, fix={"h1": 3})
    assert re.search(r"h1 +m +fixed at 3", repr(problem))
    assert "fixed at 3" in problem._repr_html_()


def test_a_figure_goes_into_the_callers_figure_or_axes(result):
    assert rhofit.plot(result)._repr_png_().startswith(b"\x89PNG")
    figure = Figure()
    assert rhofit.plot(result, figure=figure) is figure
    assert len(figure.axes) == 2
    figure = Figure()
    curve, depth, other = figure.subplots(1, 3)
    assert rhofit.plot(result, ax=[curve, depth]) is figure
    rhofit.plot(result, ax=other)
    assert [x.get_ylabel() for x in figure.axes] == [
        "apparent resistivity (Ω·m)",
        "depth (m)",
        "apparent resistivity (Ω·m)",
    ]
    with pytest.raises(InputError, match="matplotlib figure"):
        rhofit.plot(result, ax="left")


def test_help_shows_the_arguments_and_every_models_options():
    assert {"error", "priors", "fix"} <= set(inspect.signature(rhofit.fit).parameters)
    for words in ("length: The length (m)", "layers:", "wire_radius:", "accuracy:"):
        assert words in rhofit.fit.__doc__


def test_errors_name_arguments_in_python_and_flags_on_the_command_line(cli):
    with pytest.raises(InputError, match=r"^`length` is needed"):
        rhofit.fit("wire-line", rhofit.example("wire-wet"))
    assert "error: --length is needed" in cli("fit", "wire-line", rhofit.example("wire-wet")).err
    assert (
        in_python("try --fix h1=3, --no-shifts or --layers 2.")
        == "try fix={'h1': 3}, shifts=False or layers=2."
    )


def test_a_remedy_in_python_is_one_that_can_be_typed():
    message = "use --columns amplitude=4,phase=5, --repeats apart or --error 2%; --length is due"
    expected = (
        "use columns={'amplitude': 4, 'phase': 5}, repeats='apart' or error='2%'; `length` is due"
    )
    assert in_python(message) == expected


@pytest.mark.slow
def test_wildcards_are_expanded_and_excel_can_read_the_tables(cli):
    for name in ("b.csv", "a.csv"):
        shutil.copy(SOUNDING, name)
    status, out, _ = cli("batch", "sounding", "?.csv", *QUICK, "--workers", 1)
    assert (status, [row[0] for row in out.splitlines()[1:]]) == (0, ["a", "b"])
    cli("fit", "sounding", "a.csv", *QUICK, "--out", "o")
    assert Path("o/summary.csv").read_bytes().startswith("\ufeffparameter,".encode())


@pytest.mark.slow
def test_a_western_code_page_loses_no_name_and_raises_nothing(tmp_path, result):
    shutil.copy(SOUNDING, tmp_path / "Пикет.csv")
    words = ("-m", "rhofit", "batch", "sounding", "Пикет.csv", *QUICK, "--workers", 1)
    assert "Пикет" in in_a_process(*words, cwd=tmp_path, PYTHONIOENCODING="cp1252").decode()
    result.save(tmp_path / "r.nc")
    script = "import rhofit; print(rhofit.load('r.nc'))"
    assert " ohm·m (" in in_a_process("-c", script, cwd=tmp_path, PYTHONIOENCODING="cp1252").decode(
        "cp1252"
    )


def test_the_repeat_command_has_only_quotes_that_cmd_knows(tmp_path):
    path = shutil.copy(SOUNDING, tmp_path / "my site.csv")
    fitted = rhofit.fit("sounding", path, layers=3, method="lsq", priors={"h1": "uniform(1,9)"})
    command = repeat_command(fitted)
    assert "'" not in command
    assert {str(path), "h1=uniform(1,9)"} <= set(shlex.split(command))


@pytest.mark.slow
def test_the_repeat_command_names_every_trace(tmp_path):
    paths = [str(shutil.copy(rhofit.example("loop"), tmp_path / f"{x}.csv")) for x in "ab"]
    fitted = rhofit.fit("loop", paths, side=200, coupling="published", method="lsq")
    assert shlex.split(repeat_command(fitted))[3:5] == paths


def test_a_soundings_file_is_small_and_serves_loo(tmp_path):
    fitted = rhofit.fit("sounding", SOUNDING, layers=3)
    fitted.save(tmp_path / "result.nc")
    assert (tmp_path / "result.nc").stat().st_size < 2e6
    table = rhofit.compare({"made": fitted, "read": rhofit.load(tmp_path / "result.nc")})
    assert table["difference"].values == pytest.approx([0, 0], abs=1e-9)
