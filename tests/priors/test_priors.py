import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import rhofit
from rhofit import FunctionOperator, InputError, Parameter, Problem, Term, priors

CASES = {
    "uniform(-2,5)": stats.uniform(-2, 7),
    "uniform(1,1000)": stats.uniform(1, 999),
    "loguniform(1e-3,10)": stats.loguniform(1e-3, 10),
    "normal(4e-11,2e-12)": stats.norm(4e-11, 2e-12),
    "normal(0,1,lower=3,upper=5)": stats.truncnorm(3, 5),
    "lognormal(50,0.8)": stats.lognorm(0.8, scale=50),
    "scipy.gamma(2,scale=3)": stats.gamma(2, scale=3),
    "scipy.beta(2,5)": stats.beta(2, 5),
}
SHARES = np.array([0.025, 0.25, 0.5, 0.75, 0.975])


def blind(x, a):
    return 0 * a + x


@pytest.mark.parametrize("spec", CASES)
def test_quantiles_draws_and_text(spec):
    prior = priors.as_prior(spec)
    assert_allclose(prior.quantile(SHARES), CASES[spec].ppf(SHARES), rtol=1e-9, atol=1e-20)
    assert stats.kstest(prior.draw(4000, seed=0), CASES[spec].cdf).pvalue > 1e-3
    assert_allclose(priors.as_prior(str(prior)).quantile(SHARES), prior.quantile(SHARES))


@pytest.mark.parametrize("spec", CASES)
def test_sampler_returns_the_prior_when_the_data_say_nothing(spec):
    term = Term(FunctionOperator(blind, np.zeros(1), vectorized=True), [0.0], 1.0)
    result = rhofit.sample(Problem(term, priors={"a": spec}))
    assert result.converged
    assert not result["a"]["resolved"]
    for group in ("posterior", "prior"):
        ranks = CASES[spec].cdf(result.tree[group]["a"].values.ravel())
        size = result["a"]["ess"] if group == "posterior" else len(ranks)
        assert_allclose(np.quantile(ranks, SHARES), SHARES, atol=4 * 0.5 / np.sqrt(size))


@pytest.mark.parametrize(
    "prior", [priors.normal(3, 0.5), stats.norm(3, 0.5), stats.Normal(mu=3, sigma=0.5)]
)
def test_least_squares_weighs_an_informative_prior(prior):
    operator = FunctionOperator(lambda x, a: a + x, np.zeros(1), vectorized=True)
    result = rhofit.least_squares(Problem(Term(operator, [5.0], 1.0), priors={"a": prior}))
    assert result["a"]["best"] == pytest.approx(3.4, abs=1e-3)
    assert result["a"]["sd"] == pytest.approx(5**-0.5, rel=1e-3)


def line_problem(**constraints):
    x = np.arange(6.0)
    slope = Parameter("slope", "m", 0, 10)
    operator = FunctionOperator(
        lambda x, slope, level: slope * x + level, x, [slope], vectorized=True
    )
    return Problem(Term(operator, 2 * x + 6, 0.1), **constraints)


def test_fixed_and_tied_parameters():
    tied = rhofit.least_squares(line_problem(tie={"level": "3*slope"}))
    assert tied["level"]["best"] == pytest.approx(6, rel=1e-5)
    assert tied["slope"]["sd"] == pytest.approx(0.1 / np.linalg.norm(np.arange(6) + 3), rel=1e-5)
    assert tied["level"]["sd"] == pytest.approx(3 * tied["slope"]["sd"])
    fixed = rhofit.least_squares(line_problem(fix={"level": 6}))
    assert list(fixed.parameters) == ["slope"]
    assert fixed.settings["fixed"] == {"level": 6}
    assert fixed.settings["priors"] == {"slope": "uniform(0,10)"}


def test_cutting_a_prior_to_the_physical_range_is_announced():
    problem = line_problem(priors={"slope": "normal(9,2)"}, fix={"level": 6})
    assert "normal(9,2,lower=0,upper=10)" in problem.notes[0]


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        ({"priors": {"slope": "uniform(3,3)"}}, "prior of slope.*empty"),
        ({"priors": {"slope": "uniform(11,12)"}}, "prior of slope.*empty"),
        ({"priors": {"slope": "normal(-50,1)"}}, "prior of slope.*empty"),
        ({"priors": {"slope": "loguniform(0,1)"}}, "must be positive"),
        ({"priors": {"slope": "logunifrom(1,2)"}}, "Did you mean 'loguniform'"),
        ({"priors": {"slope": "normal(1)"}}, "number of arguments"),
        ({"priors": {"slope": "__import__('os')"}}, "cannot read"),
        ({"priors": {"slope": stats.poisson(3)}}, "not a prior"),
        ({"priors": {"slop": "normal(1,1)"}}, "unknown parameter 'slop'"),
        ({"fix": {"slope": 11}}, "slope must lie"),
        ({"fix": {"slope": 1}, "priors": {"slope": "normal(1,1)"}}, "set twice"),
        ({"tie": {"slope": "level", "level": "slope"}}, "circle"),
        ({"tie": {"level": "slope.real"}}, "may only use"),
        ({"tie": {"level": "2*depth"}}, "unknown parameter 'depth'"),
        ({}, "level needs a prior"),
        ({"start": {"slope": 20, "level": 1}}, "outside its range"),
    ],
)
def test_bad_constraints(constraints, message):
    with pytest.raises(InputError, match=message):
        rhofit.least_squares(line_problem(**constraints))
