"""The evidence against closed forms, and the averages that rest on it."""

import numpy as np
import pytest
from scipy import integrate, stats
from targets import draws, problem

import rhofit
from rhofit import InputError, Problem, Term

Y = np.array([0.8, 1.9, 2.7, 4.2, 5.6, 7.3])
PRIOR = "normal(0,2)"
POLYNOMIALS = {
    1: lambda x, a: a + 0 * x,
    2: lambda x, a, b: a + b * x,
    3: lambda x, a, b, c: a + b * x + c * x**2,
}


def polynomial(terms):
    return problem(POLYNOMIALS[terms], Y, 0.2, **dict.fromkeys("abc"[:terms], PRIOR))


def exact(terms):
    """The evidence, and the posterior of `a`."""
    design = np.vander(np.arange(6), terms, increasing=True)
    marginal = 0.04 * np.eye(6) + 4 * design @ design.T
    covariance = np.linalg.inv(design.T @ design / 0.04 + np.eye(terms) / 4)
    a = stats.norm((covariance @ design.T @ Y / 0.04)[0], covariance[0, 0] ** 0.5)
    return stats.multivariate_normal(cov=marginal).logpdf(Y), a


def assert_evidence(result, expected):
    value, error = result.log_evidence
    assert 0 < error < 0.05
    assert abs(value - expected) < min(3.5 * error, 0.2)


@pytest.mark.parametrize("seed", range(3))
def test_linear_gaussian(seed):
    assert_evidence(rhofit.sample(polynomial(3), seed=seed), exact(3)[0])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_two_modes_of_unequal_width(seed):
    def distance(x, a, b):
        narrow = np.log(0.3 / 0.02**2) - ((a + 5) ** 2 + (b - 3) ** 2) / (2 * 0.02**2)
        broad = np.log(0.7 / 0.4**2) - ((a - 4) ** 2 + (b + 2) ** 2) / (2 * 0.4**2)
        return np.sqrt(2 * (7 - np.logaddexp(narrow, broad))) + x

    target = problem(distance, [0.0], 1.0, a="uniform(-10,10)", b="uniform(-10,10)")
    assert_evidence(rhofit.sample(target, seed=seed), 0.5 * np.log(2 * np.pi) - 7 - np.log(400))


@pytest.mark.parametrize(
    ("spec", "density"),
    [
        ("uniform(0.01,30)", stats.uniform(0.01, 29.99)),
        ("loguniform(0.1,100)", stats.loguniform(0.1, 100)),
        ("normal(0,3,lower=1)", stats.truncnorm(1 / 3, np.inf, 0, 3)),
        ("scipy.gamma(2,scale=3)", stats.gamma(2, scale=3)),
    ],
)
def test_any_prior_and_an_estimated_level_are_normalised(spec, density):
    operator = problem(POLYNOMIALS[1], Y, None, a=spec).terms[0].operator
    target = Problem(Term(operator, Y), priors={"a": spec, "noise": "loguniform(0.1,20)"})
    a, level = np.linspace(0.01, 30, 3000)[:, None], np.geomspace(0.1, 20, 300)
    joint = stats.norm.pdf(Y[:, None, None], a, level).prod(axis=0) * density.pdf(a) / np.log(200)
    total = integrate.trapezoid(integrate.trapezoid(joint, np.log(level)), a[:, 0])
    assert_evidence(rhofit.sample(target), np.log(total))


def test_a_constraint_takes_its_share_of_the_prior():
    class Ordered(rhofit.Operator):
        parameters = (rhofit.Parameter("a", "", 0, 10), rhofit.Parameter("b", "", 0, 10))

        def predict(self, values):
            return values

        def margins(self, values):
            return values[:, 1:] - values[:, :1]

    assert_evidence(rhofit.sample(Problem(Term(Ordered(), [3.0, 7.0], 0.1))), np.log(2 / 100))


@pytest.fixture(scope="module")
def rivals():
    return rhofit.rivals({"flat": polynomial(1), "line": polynomial(2), "curve": polynomial(3)})


@pytest.mark.parametrize("solve", [rhofit.sample, rhofit.least_squares])
def test_rivals_get_their_exact_weights_and_a_hopeless_one_is_not_solved(rivals, solve):
    result = solve(rivals)
    odds = np.exp(exact(3)[0] - exact(2)[0])
    assert 0.1 < odds < 10
    assert result.model_weights["curve"] == pytest.approx(odds / (1 + odds), abs=0.02)
    assert result.model_weights["flat"] < 1e-9
    record = result.to_dict()
    assert [x["solved"] for x in record["rivals"].values()] == [False, True, True]
    assert sum(mode["weight"] for mode in record["modes"]) == pytest.approx(1)
    assert {mode["model"] for mode in record["modes"]} == {"line", "curve"}
    assert result["a"]["lower"] < exact(2)[1].ppf(0.1) < exact(3)[1].ppf(0.9) < result["a"]["upper"]


def test_the_average_is_the_mixture_and_survives_saving(rivals, tmp_path):
    rhofit.sample(rivals).save(tmp_path / "average.nc")
    result = rhofit.load(tmp_path / "average.nc")
    weights = result.model_weights
    for key, share in (("lower", 0.025), ("median", 0.5), ("upper", 0.975)):
        below = sum(
            weights[n] * exact(k)[1].cdf(result["a"][key]) for n, k in (("line", 2), ("curve", 3))
        )
        assert below == pytest.approx(share, abs=0.015)
    assert np.median(draws(result, "a")) == pytest.approx(result["a"]["median"])
    assert_evidence(result, np.log((np.exp(exact(2)[0]) + np.exp(exact(3)[0])) / 3))
    rhofit.report(result, tmp_path / "report.html")


def test_what_has_no_evidence_says_so():
    with pytest.raises(InputError, match="by MCMC"):
        _ = rhofit.least_squares(polynomial(2)).log_evidence
    other = problem(POLYNOMIALS[1], Y + 1, 0.2, a=PRIOR)
    with pytest.raises(InputError, match="b is a model of other data"):
        rhofit.sample(rhofit.rivals({"a": polynomial(1), "b": other}))
