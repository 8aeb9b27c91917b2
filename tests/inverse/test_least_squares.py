import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import rhofit
from rhofit import FunctionOperator, InputError, Problem, Term
from rhofit.forward import Electrodes, Sounding

X = np.linspace(0, 4, 15)
NOISE = np.random.default_rng(0).standard_normal(len(X))


def problem(function, data, error, **constraints):
    return Problem(Term(FunctionOperator(function, X, vectorized=True), data, error), **constraints)


def decay(x, height, rate):
    return height * np.exp(-rate * x)


@pytest.mark.parametrize("intervals", ["profile", "linear"])
def test_line_matches_the_normal_equations(intervals):
    y = 1 + 2 * X + 0.3 * NOISE
    wide = {"a": "uniform(-20,20)", "b": "uniform(-20,20)"}
    line = problem(lambda x, a, b: a + b * x, y, None, priors=wide)
    result, expected = rhofit.least_squares(line, intervals=intervals), stats.linregress(X, y)
    assert result["b"]["best"] == pytest.approx(expected.slope, abs=1e-4)
    assert result["b"]["sd"] == pytest.approx(expected.stderr, rel=1e-5)
    ends = stats.t.interval(0.95, 13, expected.slope, expected.stderr)
    assert_allclose([result["b"]["lower"], result["b"]["upper"]], ends, atol=0.01 * expected.stderr)


def test_profile_matches_a_root_search():
    y = decay(X, 2, 1.5) + 0.3 * NOISE
    priors = {"height": "uniform(0,20)", "rate": "loguniform(0.01,100)"}
    entry = rhofit.least_squares(problem(decay, y, 0.3, priors=priors))["rate"]

    def chi2(rate):
        shape = decay(X, 1, rate)
        return (y @ y - (shape @ y) ** 2 / (shape @ shape)) / 0.3**2

    def excess(rate):
        return chi2(rate) - chi2(entry["best"]) - stats.chi2(1).ppf(0.95)

    ends = [optimize.brentq(excess, entry["best"], far) for far in (0.01, 100)]
    assert_allclose([entry["lower"], entry["upper"]], ends, rtol=0.01)


def test_profile_of_an_equivalent_layer_matches_refits():
    ab2 = np.geomspace(1, 300, 20)
    operator = Sounding(Electrodes.schlumberger(ab2, 0.2), 3)
    y = operator(rho1=100, rho2=10, rho3=300, h1=4, h2=4)
    options = {"layers": 3, "error": "3%", "method": "lsq"}
    data = {"ab2": ab2, "mn2": np.full(20, 0.2), "rhoa": y}
    result = rhofit.fit("sounding", data, **options)
    assert result["h2"]["status"] == "upper limit"
    assert result["conductance2"]["resolved"]
    for name, end in (("h2", "upper"), ("rho3", "lower"), ("h1", "upper")):
        refit = rhofit.fit("sounding", data, fix={name: result[name][end]}, **options)
        assert refit.to_dict()["chi2"] == pytest.approx(3.84, abs=0.3)


def test_global_search_finds_the_frequency_and_keeps_both_signs():
    y = np.cos(7.3 * X) + 0.1 * NOISE
    result = rhofit.least_squares(
        problem(lambda x, w: np.cos(w * x), y, 0.1, priors={"w": "uniform(-10,10)"})
    )
    assert_allclose(
        sorted(mode["parameters"]["w"] for mode in result.modes), [-7.3, 7.3], atol=0.05
    )
    assert_allclose([mode["weight"] for mode in result.modes], 0.5, atol=0.01)
    assert result["w"]["lower"] < -7.2
    assert result["w"]["upper"] > 7.2
    assert any("2 separate solutions" in text for text in result.warnings)


@pytest.mark.parametrize(
    "constraints",
    [
        {
            "priors": {
                "a": "loguniform(0.01,100)",
                "b": "loguniform(0.01,100)",
                "c": "uniform(-9,9)",
            }
        },
        {"start": {"a": 1, "b": 1, "c": 1}},
    ],
)
def test_a_lost_combination_does_not_spoil_the_other_errors(constraints):
    y = 1 + 2 * X + 0.3 * NOISE
    result = rhofit.least_squares(problem(lambda x, a, b, c: a * b * x + c, y, 0.3, **constraints))
    for name in "ab":
        assert not result[name]["resolved"]
        assert result[name]["sd"] > result[name]["best"] / 2
    design = np.column_stack([X, np.ones_like(X)])
    assert result["c"]["resolved"]
    assert result["c"]["sd"] == pytest.approx(
        0.3 * np.linalg.inv(design.T @ design)[1, 1] ** 0.5, 1e-4
    )
    assert len(result.modes) == 1


def test_a_parameter_on_its_bound_is_named_and_keeps_an_error():
    priors = {"height": "uniform(0,20)", "rate": "uniform(1.6,3)"}
    result = rhofit.least_squares(problem(decay, decay(X, 2, 1.5), 0.1, priors=priors))
    assert result["rate"]["best"] == pytest.approx(1.6)
    assert (result["rate"]["status"], result["rate"]["resolved"]) == ("upper limit", False)
    assert result["rate"]["sd"] > 0.05
    assert any("bound" in text and "rate" in text for text in result.warnings)


def test_more_unknowns_than_readings(shared):
    with pytest.raises(InputError, match=r"6 unknowns \(rho1.*from 5 readings"):
        rhofit.fit(
            "sounding",
            shared / "data/soundings/Aung_San_Location_2_raw.csv",
            layers=3,
            method="lsq",
        )


def test_a_scalar_function_with_a_hole_in_its_domain():
    def root(x, a):
        return x * (np.sqrt(a) if a > 0 else np.nan)

    term = Term(FunctionOperator(root, X), 2 * X, 0.1)
    result = rhofit.least_squares(Problem(term, priors={"a": "uniform(-10,10)"}))
    assert result["a"]["best"] == pytest.approx(4, rel=1e-4)


def test_an_operator_of_the_wrong_length_is_named():
    with pytest.raises(InputError, match="there are 3 readings"):
        rhofit.least_squares(problem(decay, [1, 2, 3], 0.1, start={"height": 1, "rate": 1}))


def test_a_fit_slides_along_a_constraint():
    class Shares(FunctionOperator):
        def margins(self, values):
            return 1 - values.sum(axis=1, keepdims=True)

    term = Term(Shares(lambda x, a, b: a + b * x, X, vectorized=True), 0.7 + 0.6 * X, 0.3)
    result = rhofit.least_squares(Problem(term, priors=dict.fromkeys("ab", "uniform(0,1)")))
    on_the_line = 1 - X
    expected = on_the_line @ (0.7 + 0.6 * X - X) / (on_the_line @ on_the_line)
    assert_allclose([result["a"]["best"], result["b"]["best"]], [expected, 1 - expected], atol=1e-3)
    assert any("constraint" in text for text in result.warnings)


def test_a_profile_reaches_another_branch_of_its_valley(shared):
    """A spare layer can move to the top, where its resistivity is nearly free.

    The search for such branches is random, and misses this one for about one seed in seven.
    """
    path = shared / "data/soundings/Mawlamyine_data_locations_1.csv"
    options = {"layers": 5, "shifts": False, "error": "3%", "method": "lsq"}
    fits = [rhofit.fit("sounding", path, seed=seed, **options) for seed in range(5)]
    held = rhofit.fit("sounding", path, fix={"rho1": 98}, **options)
    assert held.to_dict()["chi2"] < fits[0].to_dict()["chi2"] + 1.96**2
    assert sum(free["rho1"]["lower"] < 98 for free in fits) >= 2


def test_without_priors_a_fit_slides_along_a_constraint():
    class Limited(rhofit.Operator):
        parameters = (rhofit.Parameter("a"), rhofit.Parameter("b"))

        def predict(self, values):
            return values

        def margins(self, values):
            return 2 - values.sum(axis=1, keepdims=True)

    posed = Problem(Term(Limited(), [4.0, 1.0], 0.1), start={"a": -2.0, "b": 3.0})
    result = rhofit.least_squares(posed, intervals="linear")
    assert_allclose([result["a"]["best"], result["b"]["best"]], [2.5, -0.5], atol=0.01)
