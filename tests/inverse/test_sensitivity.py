import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import curve_fit

import rhofit
from rhofit import FunctionOperator, InputError, Problem, Term, forward
from rhofit._plots.saving import rendered

X = np.linspace(0, 4, 21)
TWO = {"rho1": 100, "rho2": 20, "h1": 5}


def problem(function, x, error=0.05, **constraints):
    operator = FunctionOperator(function, x, vectorized=True)
    return Problem(Term(operator, np.zeros(len(x)), error), **constraints)


def drawn(study):
    return rendered(rhofit.plot(study)).startswith(b"\x89PNG")


@pytest.mark.slow
def test_sobol_on_ishigami():
    def ishigami(x, a, b, c):
        return np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a) + x

    priors = dict.fromkeys("abc", f"uniform({-np.pi},{np.pi})")
    studies = [
        rhofit.sobol(problem(ishigami, np.zeros(1), priors=priors), seed=s) for s in range(10)
    ]
    first, second, joint = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.08 * np.pi**8 / 225
    whole = first + second + joint
    for key, parts in (("first", [first, second, 0]), ("total", [first + joint, second, joint])):
        error = np.abs([study[key][:, 0] - np.array(parts) / whole for study in studies])
        conf = np.array([study[f"{key}_conf"][:, 0] for study in studies])
        assert error.max() < 0.005
        assert conf.max() < 0.02
        assert (error <= conf).sum() >= stats.binom(30, 0.95).ppf(0.001)
    assert drawn(studies[0])


def test_only_a_sobol_study_that_is_too_small_says_so():
    priors = dict.fromkeys("abc", "normal(0,1)")
    wild = problem(lambda x, a, b, c: np.exp(a * b * c) + x, np.zeros(1), priors=priors)
    assert "too small" in rhofit.sobol(wild, evaluations=100).attrs["warnings"][0]
    tame = problem(lambda x, a, b, c: a + b + c + x, np.zeros(1), priors=priors)
    assert not rhofit.sobol(tame, evaluations=5000).attrs["warnings"]


def test_global_studies_of_a_complex_linear_model():
    def plane(x, a, b, c):
        return a + 2j * b * x + 0 * c

    operator = FunctionOperator(plane, np.array([0.0, 1.0]), vectorized=True)
    target = Problem(Term(operator, [0j, 0j], 1), priors=dict.fromkeys("abc", "uniform(0,1)"))
    assert_allclose(rhofit.sobol(target)["total"], [[1, 0.2], [0, 0.8], [0, 0]], atol=0.005)
    screening = rhofit.morris(target)
    assert_allclose(screening["mu_star"], [[1, 1], [0, 2], [0, 0]], atol=1e-9)
    assert drawn(screening)


@pytest.mark.slow
@pytest.mark.long
def test_cramer_rao_matches_the_scatter_of_repeated_fits():
    ab2, rng = np.geomspace(1, 200, 18), np.random.default_rng(0)
    planned = rhofit.plan(
        "sounding", {"ab2": ab2, "mn2": ab2 / 10}, layers=2, shifts=False, error="2%"
    )
    study = rhofit.local_sensitivity(planned, TWO)

    def log_curve(x, *values):
        return np.log(forward.two_layer_resistivity(x, x / 10, *values))

    clean, truth = log_curve(ab2, *TWO.values()), list(TWO.values())
    covariance = curve_fit(log_curve, ab2, clean, truth, np.full(18, 0.02), True)[1]
    assert_allclose(study["cramer_rao"], np.sqrt(np.diag(covariance)), rtol=1e-3)
    options = {"layers": 2, "shifts": False, "error": "2%", "method": "lsq", "intervals": "linear"}
    fits = [
        rhofit.fit("sounding", (ab2, ab2 / 10, np.exp(clean + noise)), **options).summary["best"][
            :3
        ]
        for noise in rng.normal(0, 0.02, (200, 18))
    ]
    assert_allclose(np.std(fits, axis=0), study["cramer_rao"], rtol=3 / np.sqrt(400))
    assert_allclose(np.corrcoef(np.transpose(fits)), study["correlation"], atol=0.2)
    assert study.attrs["statements"] == [
        "Every parameter is resolved.",
        "That holds for 18 readings with ab2 from 1 to 200 m.",
    ]
    assert drawn(study)


@pytest.mark.parametrize(("rho2", "words"), [(5, "only h2/rho2 is"), (2000, "only h2*rho2 is")])
def test_equivalence_in_words(rho2, words):
    at = {"rho1": 100, "rho2": rho2, "rho3": 100, "h1": 8, "h2": 2}
    study = rhofit.local_sensitivity(rhofit.plan("sounding", layers=3, error="2%"), at)
    assert words in study.attrs["statements"][0]


def test_other_lost_combinations_in_words():
    positive = [rhofit.Parameter(name, "", 0) for name in "abc"]
    operator = FunctionOperator(lambda x, a, b, c: a * b**2 / c * x, X, positive, vectorized=True)
    product = Problem(Term(operator, X, 0.01), start=dict.fromkeys("abc", 2))
    study = rhofit.local_sensitivity(product)
    assert np.isinf(study["cramer_rao"]).all()
    assert "a^0.5*b*c^-0.5 is resolved" in study.attrs["statements"][0]
    added = problem(lambda x, a, b: (a + b) * x, X, start={"a": 1, "b": 3})
    assert "only a+b is resolved" in rhofit.local_sensitivity(added).attrs["statements"][0]


def test_estimates_follow_what_was_held_fixed():
    wire = rhofit.make_problem(
        "wire-line", rhofit.example("wire-wet"), length=50, fix={"shunt": 1e6}
    )
    result = rhofit.least_squares(wire)
    study = rhofit.fixed_sensitivity(wire, result)
    assert study["elasticity"].loc["length", "capacitance"] == pytest.approx(-1, abs=1e-3)
    refit = rhofit.fit(
        "wire-line", rhofit.example("wire-wet"), length=50, fix={"shunt": 1.01e6}, method="lsq"
    )
    moved = (refit["alpha"]["best"] - result["alpha"]["best"]) / result["alpha"]["sd"]
    assert study["shift_in_sd"].loc["shunt", "alpha"] == pytest.approx(moved, rel=0.05)
    assert drawn(study)


def test_sweeps_over_parameters_geometry_and_options():
    over = {"rho2": [10, 1000], "mn2": [0.1, 1, 3], "h1": [2, 4]}
    swept = rhofit.sweep(
        "sounding", over, fix={"rho1": 100}, geometry={"ab2": [5, 20], "mn2": [1, 1]}, shifts=False
    )
    assert swept.dims == (*over, "reading")
    expected = forward.two_layer_resistivity([5, 20], 3, 100, 10, 4)
    assert_allclose(swept.sel(rho2=10, mn2=3, h1=4), expected, rtol=1e-6)
    assert drawn(swept)
    discs = rhofit.sweep(
        "electrode", {"radius": [0.1, 0.2]}, fix={"rho": 1e3, "eps": 5, "height": 0.01}
    )
    assert_allclose(
        discs.sel(radius=0.2), forward.disc_impedance(discs["frequency"], 0.2, 0.01, 1e3, 5)
    )


def test_sweep_of_a_users_operator():
    def build(power):
        return FunctionOperator(lambda x, a: a * x**power, X, vectorized=True)

    swept = rhofit.sweep(build, {"a": [1, 3], "power": [1, 2]})
    assert_allclose(swept.sel(a=3, power=2), 3 * X**2)
    assert_allclose(rhofit.sweep(build(2), {"a": [1, 3]}), swept.sel(power=2))
    with pytest.raises(InputError, match="unknown parameter 'b'"):
        rhofit.sweep(build(2), {"b": [1]})


def test_design_finds_the_textbook_optima():
    x, priors = np.linspace(-1, 1, 11), dict.fromkeys("abc", "normal(0,10)")
    parabola = problem(lambda x, a, b, c: a + b * x + c * x**2, x, priors=priors)
    assert x[rhofit.design(parabola, 3)["chosen"]].tolist() == [-1, 0, 1]
    assert x[rhofit.design(parabola, 2, targets=["b"])["chosen"]].tolist() == [-1, 1]
    assert x[rhofit.design(parabola, 1, targets=["a"])["chosen"]].tolist() == [0]


@pytest.mark.long
@pytest.mark.slow
def test_a_designed_survey_beats_an_even_one_on_simulated_repeats():
    ab2, rng = np.geomspace(1, 1000, 40), np.random.default_rng(0)
    priors = {"rho1": "lognormal(100,0.3)", "rho2": "lognormal(15,0.3)", "h1": "lognormal(6,0.3)"}
    options = {"layers": 2, "error": "3%", "priors": priors}
    study = rhofit.design(rhofit.plan("sounding", {"ab2": ab2}, **options), 6, targets=["h1"])
    assert drawn(study)
    misses = {"designed": [], "even": []}
    surveys = ab2[study["chosen"]], ab2[np.linspace(0, 39, 6).round().astype(int)]
    for rho1, rho2, h1 in [100, 15, 6] * np.exp(0.3 * rng.standard_normal((400, 3))):
        for name, spacings in zip(misses, surveys, strict=True):
            rhoa = forward.two_layer_resistivity(spacings, 0, rho1, rho2, h1)
            data = spacings, rhoa * np.exp(rng.normal(0, 0.03, 6))
            fit = rhofit.fit("sounding", data, method="lsq", intervals="linear", **options)
            misses[name].append(np.log(fit["h1"]["best"] / h1))
    assert np.std(misses["designed"]) < 0.85 * np.std(misses["even"])


def test_a_plan_cannot_be_fitted():
    with pytest.raises(InputError, match="no data to fit"):
        rhofit.sample(rhofit.plan("sounding", layers=2))


@pytest.mark.slow
def test_sensitivity_command(cli):
    arguments = (
        "sensitivity",
        "sounding",
        rhofit.example("sounding"),
        "--layers",
        2,
        "--no-shifts",
    )
    total = json.loads(cli(*arguments, "--json").out)["sobol_total"]
    assert list(total) == ["rho1", "rho2", "h1"]
    assert len(total["h1"]) == 22
    assert total["rho1"][0] > total["rho1"][-1]
    assert total["rho2"][0] < total["rho2"][-1]
    assert "Cramér–Rao" in cli(*arguments, "--fix", "h1=3", "--out", "o").out
    assert len(list(Path("o").glob("*.png"))) == len(list(Path("o").glob("*.nc"))) == 5


def test_design_command_writes_a_geometry_that_can_be_used(cli):
    out = cli("design", "wire-line", "--length", 50, "--count", 4, "--target", "alpha").out
    assert len(out.splitlines()) == 5
    Path("plan.csv").write_text(out)
    assert (
        cli("sensitivity", "wire-line", "plan.csv", "--length", 50, "--evaluations", 99).status == 0
    )
