"""The page's server: its guards, and that it fits as the command does."""

import os
import shlex
import socket
import subprocess
import sys
from pathlib import Path

import h5py
import psutil
import pytest
from app_server import eventually, running_server

import rhofit
from rhofit._app.forms import EXAMPLES
from rhofit._app.uploads import LARGEST_FILE, safe_name

SOUNDING = rhofit.example("sounding")
QUICK = {"layers": "3", "method": "lsq"}
PLUGIN = Path(__file__).parents[3] / "examples/plugin"


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """The server's temporary folder, where the example of a plug-in is installed too."""
    folder = tmp_path_factory.mktemp("home")
    (info := folder / "rhofit_mt-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: rhofit-mt\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[rhofit.models]\nmt = rhofit_mt:Magnetotellurics\n")
    return folder


@pytest.fixture(scope="module")
def server(home):
    own = {"TMPDIR": str(home), "PYTHONPATH": os.pathsep.join([str(home), str(PLUGIN)])}
    with running_server(env=os.environ | own) as started:
        yield started


def sheet(server, file, model="sounding", **options):
    return server.post("sheet", {"file": file, "model": model, "options": options})


def result_of(server, number, folder):
    (folder / "page.nc").write_bytes(server.get(f"fits/{number}/files/result.nc").content)
    return rhofit.load(folder / "page.nc")


def begin_long_fit(server):
    example = EXAMPLES["loop-layers"]
    file = server.post("examples/loop-layers").json["id"]
    return server.begin(example["model"], [file], **example["options"])


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_it_listens_on_the_loopback_address_only(server):
    sockets = psutil.Process(server.process.pid).net_connections()
    listening = [tuple(x.laddr) for x in sockets if x.status == psutil.CONN_LISTEN]
    assert listening == [("127.0.0.1", server.port)]
    assert server.address.startswith(f"http://127.0.0.1:{server.port}/")


@pytest.mark.parametrize("path", ["", "forms", "fits", "plotly.js", "static/main.js"])
def test_a_request_needs_the_token(server, path):
    assert server.get(path).status == 200
    for prefix in ("/", "//", "/wrong/", "/%C3%A9/", f"{server.prefix[:-2]}/"):
        refusal = server.get(prefix + path)
        assert refusal.status == 403
        assert server.prefix.strip("/") not in refusal.content.decode()


def test_a_foreign_host_is_refused(server):
    assert server.get("forms", Host=f"localhost:{server.port}").status == 200
    for host in (f"example.test:{server.port}", f"localhost.example.test:{server.port}", ""):
        assert server.get("forms", Host=host).status == 403


def test_a_foreign_origin_is_refused(server):
    own = f"http://127.0.0.1:{server.port}"
    assert server.post("examples/sounding", Origin=own).status == 200
    for origin in ("http://example.test", "null", f"{own}0", "http://127.0.0.1"):
        assert server.post("examples/sounding", Origin=origin).status == 403


def test_the_page_may_load_only_from_its_own_server(server):
    policy = server.get("").headers["Content-Security-Policy"]
    assert "default-src 'self';" in policy
    assert "frame-ancestors 'none'" in policy
    assert "script-src" not in policy


def test_no_request_can_name_a_path(server, tmp_path):
    (private := tmp_path / "private.toml").write_text('columns = "ab2,mn2,rhoa"')
    file = server.upload(SOUNDING)
    refusals = [
        sheet(server, str(SOUNDING)),
        sheet(server, -1),
        sheet(server, file, settings=str(private)),
        sheet(server, file, save_settings=str(tmp_path / "saved.toml")),
        server.post("fits", {"task": "open", "files": [str(private)]}),
        server.post("examples/..%2Fbundled%2Fsynthetic-sounding"),
        server.get("static/../guards.py"),
        server.get("static/..%2Fguards.py"),
    ]
    order = {"task": "survey", "model": "sounding", "files": [file]}
    refusals.append(server.post("fits", order | {"options": {"out": str(tmp_path / "out")}}))
    assert {reply.status for reply in refusals} <= {400, 404}
    assert "looks like a path" in sheet(server, file, layers=str(private)).json["message"]
    assert list(tmp_path.iterdir()) == [private]


def test_an_uploads_name_cannot_leave_its_folder(server, home):
    server.upload(SOUNDING, "../../../strayed.csv")
    (stored,) = home.rglob("strayed.csv")
    assert stored.parent.parent.name == "files"


@pytest.mark.parametrize(
    ("name", "safe"),
    [
        ("C:\\data\\ВЭЗ 1.csv", "ВЭЗ 1.csv"),
        ("..", "data"),
        ("--out=x.csv", "out=x.csv"),
        ("nul.txt", "_nul.txt"),
        ("a\0b:c.csv", "a_b_c.csv"),
    ],
)
def test_names_are_made_safe_for_any_system(name, safe):
    assert safe_name(name) == safe


def test_no_request_can_name_code(server):
    file = server.upload(SOUNDING)
    assert "unknown model" in sheet(server, file, "rhofit_mt:Magnetotellurics").json["message"]
    assert "unknown encoding" in sheet(server, file, encoding="idna").json["message"]
    for name in ("tie", "priors", "scheduler", "progress"):
        assert "unknown option" in sheet(server, file, **{name: "x"}).json["message"]
    assert "unknown task" in server.post("fits", {"task": "run", "files": [file]}).json["message"]


def test_an_upload_over_the_stated_limit_is_refused(server):
    assert server.get("forms").json["largestFile"] == LARGEST_FILE == 200 * 2**20
    too_long = {"Content-Length": str(LARGEST_FILE + 1)}
    assert server.send("POST", "files?name=large.csv", None, too_long).status == 413


@pytest.mark.parametrize(
    "asked", [[1], {"model": "sounding"}, {"model": [], "file": 0}, {"model": "loop", "file": 0}]
)
def test_a_malformed_request_gets_a_message(server, asked):
    reply = server.post("sheet", asked)
    assert reply.status == 400
    assert reply.json["message"]


def test_a_bad_file_gets_the_readers_message_and_its_table(server, tmp_path, home):
    (bad := tmp_path / "bad.csv").write_text("AB/2,MN/2,rhoa\n1,0.2,10\n2,0.2,ten\n4,0.2,12\n")
    view = sheet(server, server.upload(bad)).json
    assert view["problem"].startswith("bad.csv: row 3")
    assert view["cells"][1] == ["2", "0.2", "ten"]
    assert str(home) not in str(view)


@pytest.mark.parametrize("content", [b"", bytes(range(256)), b"PK\x03\x04 not a workbook"])
def test_what_is_no_table_gets_a_message(server, tmp_path, content):
    (junk := tmp_path / "junk.xlsx").write_bytes(content)
    assert sheet(server, server.upload(junk)).json["problem"].startswith("junk.xlsx")


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_is_read_and_suggests_its_kind_of_model(server, name):
    model, options = EXAMPLES[name]["model"], EXAMPLES[name]["options"]
    added = server.send("POST", "files?name=a.csv", rhofit.example(name).read_bytes()).json
    assert added["kinds"] == [server.get("forms").json["models"][model]["kind"]]
    assert sheet(server, added["id"], model, **options).json["series"]["curves"]


def test_forms_come_from_the_models_options(server):
    models = server.get("forms").json["models"]
    first = models["wire-line"]["fields"][0]
    assert (first["name"], first["required"], first["group"]) == ("length", True, "first")
    assert "(m)" in first["help"]
    assert {"layers", "min_frequency"} <= {field["name"] for field in models["mt"]["fields"]}


def test_missing_packages_name_the_extra(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "waitress", None)
    monkeypatch.delitem(sys.modules, "rhofit._app.server", raising=False)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    status, _, message = cli("app", "--no-browser")
    assert status == 2
    assert "[app]" in message


@pytest.mark.slow
def test_other_commands_import_nothing_of_the_page():
    command = [sys.executable, "-X", "importtime", "-m", "rhofit", "read", "sounding", SOUNDING]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "rhofit.datasets" in imported
    assert not [name for name in ("rhofit._app", "flask", "waitress", "plotly") if name in imported]


@pytest.mark.slow
def test_a_port_in_use_gets_a_message():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        command = [sys.executable, "-m", "rhofit", "app", "--no-browser", f"--port={port}"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 2
    assert f"cannot listen on port {port}" in done.stderr


@pytest.mark.slow
@pytest.mark.usefixtures("same_seeds_elsewhere")
def test_it_gives_the_commands_numbers(server, cli, tmp_path):
    fit = server.finished(server.begin("sounding", [server.upload(SOUNDING)]))
    assert cli("fit", "sounding", SOUNDING, "--out", "own").status == 0
    own = rhofit.load("own/result.nc")
    assert result_of(server, fit["id"], tmp_path).parameters == own.parameters
    assert fit["models"] == 3, "three layers, the number that least squares picks, the posterior"
    sliders = server.get(f"fits/{fit['id']}/models/2").json["parameters"]
    assert all(x["value"] == own.parameters[x["name"]]["median"] for x in sliders)


@pytest.mark.slow
@pytest.mark.usefixtures("same_seeds_elsewhere")
def test_the_job_file_and_the_command_repeat_a_fit_that_holds_a_value(server, cli, tmp_path):
    (copy := tmp_path / "well 7.csv").write_bytes(SOUNDING.read_bytes())
    file, options = server.upload(copy), {"method": "lsq", "exclude": "5,9", "shifts": False}
    earlier = server.finished(server.begin("sounding", [file], **options))
    held = {"hold": {"h1": 3.5}, "heldFit": earlier["id"], "heldModel": 0}
    fit = server.finished(server.begin("sounding", [file], more=held, **options))
    result = result_of(server, fit["id"], tmp_path)
    assert result.settings["fixed"] == {"h1": 3.5}
    Path("job.toml").write_bytes(server.get(f"fits/{fit['id']}/files/job.toml").content)
    assert cli("run", "job.toml", "--out", "job").status == 0
    assert cli(*shlex.split(fit["answer"]["command"])[1:], "--out", "command").status == 0
    for folder in ("job", "command"):
        assert rhofit.load(f"{folder}/result.nc").parameters == result.parameters


@pytest.mark.slow
def test_a_moved_model_has_the_curve_that_simulate_gives(server, tmp_path):
    number = server.begin("sounding", [server.upload(SOUNDING)], shifts=False, **QUICK)
    server.finished(number)
    misfit = server.get(f"fits/{number}/models/0").json["misfit"]
    assert misfit == pytest.approx(result_of(server, number, tmp_path).rms_percent, rel=1e-9)
    values = {"rho1": 100, "rho2": 10, "rho3": 300, "h1": 2, "h2": 9}
    moved = server.post(f"fits/{number}/models/0/curve", {"values": values}).json
    (curve,) = moved["predicted"]["curves"]
    exact = rhofit.simulate("sounding", SOUNDING, fix=values, layers=3)["rhoa"].values
    by_row = [y for _, y in sorted(zip(curve["row"], curve["y"], strict=True))]
    assert by_row == pytest.approx(exact, rel=1e-9)
    for bad in ({"rho1": -1}, {"rho1": "x"}, {"rho1": [1, 2]}, {"rho9": 1}, None):
        assert server.post(f"fits/{number}/models/0/curve", {"values": bad}).status == 400
    assert server.get(f"fits/{number}/files/..%2Finputs%2F{SOUNDING.name}").status == 404


@pytest.mark.slow
def test_a_plug_in_is_fitted_and_moved(server, tmp_path):
    rows = (f"{10.0**i},{(z := 0.0198692 * 10 ** (i / 2))},{z}" for i in range(-1, 5))
    (path := tmp_path / "mt.csv").write_text("\n".join(["frequency,real,imag", *rows]))
    number = server.begin("mt", [server.upload(path)], layers="1", method="lsq", error="2%")
    assert server.finished(number)["state"] == "done"
    (slider,) = server.get(f"fits/{number}/models/0").json["parameters"]
    assert slider["value"] == pytest.approx(100, rel=1e-3)


@pytest.mark.slow
def test_stations_give_a_section_and_their_survey_reopens(server, cli, tmp_path):
    rows = SOUNDING.read_text().splitlines()[2:]
    lines = [f"{name},{x},{row}" for name, x in (("A", 0), ("B", 50)) for row in rows]
    Path("line.csv").write_text("\n".join(["station,position,AB/2,MN/2,rhoa,error (%)", *lines]))
    fit = server.finished(server.begin("sounding", [server.upload("line.csv")], "survey", **QUICK))
    assert {"section.png", "report.html"} <= set(fit["outputs"])
    assert fit["answer"]["command"] == "rhofit batch sounding line.csv --layers 3 --method lsq"
    Path("survey.nc").write_bytes(server.get(f"fits/{fit['id']}/files/survey.nc").content)
    again = server.finished(server.begin("", [server.upload("survey.nc")], "open"))
    assert again["answer"]["tables"] == fit["answer"]["tables"]
    assert "section.png" in again["outputs"]


@pytest.mark.slow
@pytest.mark.parametrize("way", ["link", "storage", "virtual"])
def test_a_result_cannot_take_its_contents_from_another_file(server, tmp_path, way):
    with h5py.File(other := str(tmp_path / "other.h5"), "w") as file:
        file["x"] = [1.0]
    with h5py.File(path := tmp_path / "result.nc", "w") as file:
        group = file.create_group("posterior")
        if way == "link":
            group["x"] = h5py.ExternalLink(other, "x")
        elif way == "storage":
            group.create_dataset("x", (8,), "u1", external=[(other, 0, 8)])
        else:
            layout = h5py.VirtualLayout((1,), "f8")
            layout[:] = h5py.VirtualSource(other, "x", (1,))
            group.create_virtual_dataset("x", layout)
    fit = server.finished(server.begin("", [server.upload(path)], "open"))
    assert "refers to other files" in fit["message"]


@pytest.mark.slow
def test_an_upload_is_never_imported(server, tmp_path):
    """A workbook makes the reader import openpyxl, in the folder of the uploads."""
    (module := tmp_path / "openpyxl.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    table = rhofit.read("sounding", SOUNDING).to_dataframe()[["ab2", "mn2", "rhoa"]]
    table.to_excel(book := tmp_path / "book.xlsx", index=False)
    files = [server.upload(module), server.upload(book)]
    fit = server.finished(server.begin("sounding", files, "survey", **QUICK))
    assert fit["answer"]["sentences"] == ["1 of 2 stations were fitted."]
    assert not (tmp_path / "ran").exists()


@pytest.mark.slow
def test_a_failed_cancelled_or_crashed_fit_loses_no_earlier_one_and_leaves_no_process(server):
    file = server.upload(SOUNDING)
    earlier = server.finished(server.begin("sounding", [file], **QUICK))
    failed = server.finished(server.begin("sounding", [file], exclude="99"))
    assert failed["state"] == "failed"
    assert "row 99 holds no reading" in failed["message"]

    number, worker = begin_long_fit(server), server.worker()
    eventually(lambda: server.get(f"fits/{number}").json["stage"] != "Starting")
    order = {"task": "fit", "model": "sounding", "files": [file], "options": {}}
    assert "still running" in server.post("fits", order).json["message"]
    assert server.post(f"fits/{number}/cancel").json["state"] == "cancelled"
    assert not worker.is_running()

    number, worker = begin_long_fit(server), server.worker()
    worker.kill()
    assert "ended by itself" in server.finished(number)["message"]

    assert server.finished(earlier["id"]) == earlier
    assert server.get(f"fits/{earlier['id']}/files/report.html").status == 200
    assert server.finished(server.begin("sounding", [file], **QUICK))["answer"] == earlier["answer"]
    assert not server.worker().children()


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_a_server_that_ends_during_a_fit_leaves_no_process(tmp_path, ending):
    with running_server(env=os.environ | {"TMPDIR": str(tmp_path)}) as server:
        begin_long_fit(server)
        worker = server.worker()
        getattr(server.process, ending)()
        server.process.wait()
    assert eventually(lambda: has_ended(worker))
    assert ending == "kill" or not list(tmp_path.iterdir())
