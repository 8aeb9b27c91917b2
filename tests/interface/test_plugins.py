"""Models from outside: as instances, and installed by entry point, like examples/plugin."""

import ast
import json
import re
import signal
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.linalg import solve_banded

import rhofit
from rhofit import InputError, Parameter, _models, plugin

EXAMPLE = Path(__file__).parents[2] / "examples" / "plugin"
FREQUENCY, MU0 = np.geomspace(0.1, 1e4, 16), 4e-7 * np.pi
RHO, THICKNESS = [100, 10, 1000], [200, 500]
TRUTH = {"rho1": 100, "rho2": 10, "rho3": 1000, "h1": 200, "h2": 500}
QUICK = {"method": "lsq", "intervals": "linear"}


@pytest.fixture
def install(tmp_path_factory, monkeypatch):
    """Makes entry points visible, as `pip install` would."""

    def register(points, package="rhofit_mt"):
        folder = tmp_path_factory.mktemp("site")
        (info := folder / f"{package}-1.0.dist-info").mkdir()
        (info / "METADATA").write_text(f"Name: {package}\nVersion: 1.0\nSummary: Its summary.\n")
        lines = (f"{name} = {target}\n" for name, target in points.items())
        (info / "entry_points.txt").write_text("[rhofit.models]\n" + "".join(lines))
        monkeypatch.syspath_prepend(folder)
        forget()

    def forget():
        _models._entry_points.cache_clear()
        _models._plugged.cache_clear()

    monkeypatch.syspath_prepend(EXAMPLE)
    yield register
    forget()


@pytest.fixture
def mt(install):
    project = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]
    install(project["entry-points"]["rhofit.models"])
    return __import__("rhofit_mt")


def by_finite_differences(frequency, rho, thickness):
    """E/H at the surface from E'' = iωμσE, with E = 0 far below."""
    bases, impedances = np.cumsum(thickness), []
    for s in 2j * np.pi * MU0 * frequency:
        depth = np.unique([0, *bases, *np.geomspace(0.05, 12 * abs(max(rho) / s) ** 0.5, 4000)])
        size = np.diff(depth)
        half = s * size / np.array(rho)[np.searchsorted(bases, depth[:-1] + size / 2)] / 2
        diagonal = 1 / size + half + np.append(0, (1 / size + half)[:-1])
        bands = [np.append(0, -1 / size[:-1]), diagonal, np.append(-1 / size[:-1], 0)]
        impedances.append(solve_banded((1, 1), bands, np.eye(1, len(size))[0] * s)[0])
    return np.array(impedances)


def synthetic(rho=RHO, thickness=THICKNESS, scatter=0.0):
    first, second = np.random.default_rng(0).normal(0, scatter, (2, len(FREQUENCY)))
    z = by_finite_differences(FREQUENCY, rho, thickness) * np.exp(first + 1j * second)
    return {"frequency": FREQUENCY, "real": z.real, "imag": z.imag}


def test_mt_is_the_half_space_scales_and_agrees_with_finite_differences(mt):
    uniform = mt.SurfaceImpedance(FREQUENCY, 1)(rho1=30)
    assert_allclose(uniform, np.sqrt(2j * np.pi * FREQUENCY * MU0 * 30))
    layered = mt.SurfaceImpedance(FREQUENCY, 3)
    scaled = {name: x * (9 if "rho" in name else 3) for name, x in TRUTH.items()}
    assert_allclose(layered(**scaled), 3 * layered(**TRUTH))
    assert_allclose(layered(**TRUTH), by_finite_differences(FREQUENCY, RHO, THICKNESS), rtol=1e-4)
    kernel, roots = mt.Magnetotellurics().kernel(layered, 1.0)
    kernel(RHO, THICKNESS, 3, 0, roots[None], logs := np.empty(32))
    assert_allclose(np.exp(logs[:16] + 1j * logs[16:]), layered(**TRUTH))


def test_the_example_imports_nothing_private():
    for node in ast.walk(ast.parse((EXAMPLE / "rhofit_mt/__init__.py").read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("rhofit"):
            assert {x.name for x in node.names} <= set(sys.modules[node.module].__all__)
        assert not (isinstance(node, ast.Attribute) and re.match("_[^_]", node.attr))


def test_an_installed_model_gets_every_command(mt, cli):
    assert "Its summary." in cli("fit", "--help").out
    fixed = [f"--fix={name}={value}" for name, value in TRUTH.items()]
    Path("mt.csv").write_text(cli("simulate", "mt", *fixed, "--error", "1%").out)
    quick = ["--layers=3", "--method=lsq", "--intervals=linear"]
    assert cli("fit", "mt", "mt.csv", *quick, "--out", "fit").status == 0
    assert "rhofit fit mt mt.csv" in Path("fit/report.html").read_text("utf-8")
    assert rhofit.load("fit/result.nc")["h1"]["best"] == pytest.approx(200, rel=0.1)
    assert len(cli("predict", "fit/result.nc", "mt.csv").out.splitlines()) == 32
    assert "rho2" in cli("sensitivity", "mt", "--layers=2", "--evaluations=500").out
    assert len(cli("design", "mt", "--layers=2", "--count=4").out.splitlines()) == 5
    survey = json.loads(cli("batch", "mt", "mt.csv", *quick, "--workers=1", "--json").out)
    assert survey["data_vars"]["converged"]["data"] == [True]
    Path("job.toml").write_text('method="lsq"\n[[data]]\nmodel="mt"\nfile="mt.csv"\nlayers=1')
    assert "rho1" in cli("run", "job.toml", "--no-save").out


def assert_profile_holds(result, rho, thickness, resolved_depth):
    profile = {key: np.array(x) for key, x in result.to_dict()["profile"].items()}
    truth = np.array(rho)[np.searchsorted(np.cumsum(thickness), profile["depth"])]
    assert result.converged
    assert ((profile["lower"] < truth) & (truth < profile["upper"])).mean() > 0.9
    assert np.interp(resolved_depth, profile["depth"], profile["upper"] / profile["lower"]) < 2


@pytest.mark.slow
def test_mt_averages_over_the_layers_under_a_thin_cover(mt, tmp_path):
    """Without noise, so that a miss is a bias and not chance."""
    ground = [20, 300, 10, 1000], [5, 200, 500]
    result = rhofit.fit("mt", synthetic(*ground), error="2%", conductance_to=20)
    assert_profile_holds(result, *ground, 3000)
    assert max(result.model_weights, key=result.model_weights.get) in ("4 layers", "5 layers")
    assert result["conductance_to_20"]["lower"] < 0.3 < result["conductance_to_20"]["upper"]
    assert rhofit.plot(result).axes[1].get_ylabel() == "depth (m)"


@pytest.fixture
def without_kernel(mt):
    class Plain(mt.Magnetotellurics):
        kernel = plugin.LayeredModel.kernel

    return Plain()


@pytest.mark.long
@pytest.mark.slow
def test_an_operator_without_a_kernel_gets_the_same_average(without_kernel):
    data = synthetic([100, 10], [200])
    plain, compiled = (rhofit.fit(model, data, error="10%") for model in (without_kernel, "mt"))
    assert_profile_holds(plain, [100, 10], [200], 500)
    for count in ("2 layers", "3 layers"):
        assert plain.model_weights[count] == pytest.approx(compiled.model_weights[count], abs=0.15)


@pytest.mark.slow
def test_ctrl_c_stops_chains_that_call_the_operator(without_kernel, monkeypatch, capfd):
    from rhofit.inverse._partitions.response import Response

    calls, usual = iter(range(500)), Response.from_operator

    def interrupted(*arguments):
        if next(calls, None) is None:
            signal.default_int_handler(signal.SIGINT, None)
        return usual(*arguments)

    monkeypatch.setattr(Response, "from_operator", interrupted)
    with pytest.raises(KeyboardInterrupt):
        rhofit.fit(without_kernel, synthetic(), layers=3, error="5%", sampler="layers")
    assert capfd.readouterr() == ("", "")


def test_mt_names_the_remedy_for_another_sign_convention(mt, cli):
    data = synthetic()
    for factor, remedy in ((-1, {"reversed": True}), (1, {"phase_sign": "reverse"})):
        other = {**data, "real": factor * data["real"], "imag": -data["imag"]}
        with pytest.raises(InputError, match=next(iter(remedy))):
            rhofit.fit("mt", other, **{"phase_sign": "keep"} if factor > 0 else {})
        assert rhofit.fit("mt", other, layers=3, **remedy, **QUICK).rms_percent < 0.1


class Decay(rhofit.Model):
    """The least that a model can be, with one option."""

    name = "decay"
    readings = plugin.TraceReadings(np.linspace(0, 1, 40))
    options = (plugin.Option("delay", float, "The clock's delay (s).", 0.0),)

    def __init__(self, gain=1.0):
        self.gain = gain

    def operator(self, data, options):
        ranges = [Parameter("height", "A", 0, 10), Parameter("tau", "s", 1e-3, 100)]
        time = data["time"].values - options["delay"]
        return rhofit.FunctionOperator(self.curve, time, ranges, vectorized=True)

    def curve(self, time, height, tau):
        return self.gain * height * np.exp(-time / tau)


@pytest.fixture(scope="module")
def decay():
    return rhofit.simulate(Decay(), fix={"height": 2, "tau": 0.3}, error=0.01)


def test_every_verb_takes_an_instance(decay, tmp_path):
    result = rhofit.fit(Decay(), decay)
    assert result["tau"]["median"] == pytest.approx(0.3, rel=0.03)
    assert "The fit finds that height is" in str(result)
    rhofit.report(result, tmp_path / "report.html")
    assert rhofit.fit(Decay(), decay, delay=0.3, **QUICK)["height"]["best"] < 1
    study = rhofit.local_sensitivity(rhofit.plan(Decay(), error=0.01), {"height": 2, "tau": 0.3})
    assert study["cramer_rao"].sel(parameter="tau") == pytest.approx(result["tau"]["sd"], rel=0.5)
    assert rhofit.sweep(Decay(), {"tau": [1, 2]}, fix={"height": 1}).shape == (2, 40)
    for gain in (1, 2):
        survey = rhofit.batch(Decay(gain), [decay], out=tmp_path / "survey", workers=1, **QUICK)
        assert survey["best"].sel(parameter="height") == pytest.approx(2 / gain, rel=0.03)


def test_a_result_predicts_with_its_own_instance_or_not_at_all(decay, tmp_path, monkeypatch):
    first, second = (rhofit.fit(Decay(gain), decay, **QUICK) for gain in (1, 4))
    for result in (first, second):
        assert result.predict({"time": [0.0, 0.1]})["median"][0] == pytest.approx(2, rel=0.03)
    first.save(tmp_path / "result.nc")
    monkeypatch.setattr(_models, "_GIVEN", {})
    saved = rhofit.load(tmp_path / "result.nc")
    xr.testing.assert_identical(saved.summary, first.summary)
    rhofit.report(saved, tmp_path / "report.html")
    with pytest.raises(InputError, match="decay is not at hand"):
        saved.predict({"time": [0.0, 0.1]})


def test_the_optional_parts_are_used(decay):
    class Reviewed(Decay):
        search = plugin.Search(effort=plugin.Effort(sampler="ridge"))
        report = plugin.Report(
            review=lambda fit: plugin.Findings([f"tau is {fit.best['tau']:.1f}"]),
            wording=plugin.Wording({"tau": "Decay time"}, answer=lambda view: "It decays."),
        )

        def priors(self, data, options):
            return {"height": 2, "tau": "lognormal(1,1)"}

    result = rhofit.fit(Reviewed(), decay)
    assert "ridges" in result.sampler
    assert "tau is 0.3" in result.warnings
    assert str(result).startswith("It decays.")
    assert result.settings["fixed"] == {"height": 2}


def variant(**attributes):
    return type("Variant", (Decay,), attributes)()


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Decay, r"write Decay\(\)"),
        (3, "a name or an instance of rhofit.Model, not int"),
        (variant(name="two words"), "needs a `name`"),
        (variant(readings="trace"), "`readings` of Variant must be a Readings"),
        (variant(options=("delay",)), "tuple of rhofit.plugin.Option"),
        (variant(options=(plugin.Option("seed", int, "A seed."),)), "seed: that name is taken"),
        (variant(search=plugin.Search(effort=plugin.Effort(sampler="nuts"))), "unknown sampler"),
    ],
)
def test_a_faulty_model_is_told_why(decay, model, message):
    with pytest.raises(InputError, match=message):
        rhofit.fit(model, decay)


def test_a_faulty_package_spoils_only_its_own_model(install, cli):
    target = "rhofit_mt:Magnetotellurics"
    install({"lost": "no_such_module:Model", "other": target, "sounding": target, "mt": target})
    install({"mt": "rhofit_mt:SurfaceImpedance"}, "rival")
    errors = {"lost": "No module named", "other": "its name is mt", "mt": "uninstall one"}
    for name, message in errors.items():
        done = cli("simulate", name)
        assert (done.status, message in done.err) == (2, True)
    assert cli("simulate", "sounding", "--fix", "rho1=5").out.startswith("ab2")
