"""What may be called resolved, and the weights of modes."""

from functools import partial

import numpy as np
import pytest
from scipy.stats import zscore
from targets import problem

import rhofit
from rhofit import Noise, Parameter, Problem, Term
from rhofit.inverse._results.marginals import marginals

both_methods = pytest.mark.parametrize("solve", [rhofit.sample, rhofit.least_squares])
DATA = 5 + zscore(np.random.default_rng(0).standard_normal(30))


def level(x, a):
    return a + 0 * x


class Pair(rhofit.Operator):
    parameters = (Parameter("a", "", 1, 10), Parameter("b", "", 1, 10), Parameter("c", "", 1, 10))
    derived = (Parameter("twice_c", "", 0),)

    def predict(self, values):
        return values

    def derive(self, values):
        return 2 * values[:, 2:]

    def margins(self, values):
        return values[:, 1:2] - values[:, :1]


# With 10,000 independent draws, a weight's standard error is a quarter of the tolerance.
@pytest.mark.parametrize("solve", [partial(rhofit.sample, ess=10_000), rhofit.least_squares])
@pytest.mark.parametrize(
    ("prior", "low"), [("uniform(1,1000)", 0.5), ("loguniform(1,1000)", 100 / 101)]
)
def test_mirror_modes_are_weighed_by_the_prior_of_the_parameter_itself(solve, prior, low):
    result = solve(problem(lambda x, a: np.abs(a - 252.5) + x, [247.5], 0.1, a=prior))
    weights = {round(mode["parameters"]["a"]): mode["weight"] for mode in result.modes}
    assert weights == pytest.approx({5: low, 500: 1 - low}, abs=0.02)


@both_methods
def test_nothing_is_resolved_when_the_model_is_rejected(solve):
    result = solve(problem(level, DATA, 0.2, a="uniform(0,10)"))
    assert "rejected" in result.warnings[0]
    assert not result.summary["resolved"].any()
    assert solve(problem(level, DATA, 1.0, a="uniform(0,10)"))["a"]["resolved"]


@both_methods
def test_a_noise_level_on_the_edge_of_its_prior_is_a_limit(solve):
    operator = problem(level, DATA, None).terms[0].operator
    term = Term(operator, DATA, Noise(error=1e-3, rescale=True))
    priors = {"a": "uniform(0,10)", "noise": "loguniform(1,750)"}
    assert solve(Problem(term, priors=priors))["noise"]["status"] == "lower limit"


@both_methods
def test_what_follows_a_parameter_on_its_edge_is_a_limit_too(solve):
    result = solve(Problem(Term(Pair(), [2.0, 4.0, 10.1], 0.1)))
    assert result["c"]["status"] == result["twice_c"]["status"] == "lower limit"
    assert result["a"]["resolved"]


@both_methods
def test_a_value_far_out_in_its_priors_tail_is_not_resolved(solve):
    result = solve(problem(level, DATA, 1.0, a="normal(0,1)"))
    assert not result["a"]["resolved"]
    assert any("contradict the prior of a" in warning for warning in result.warnings)


@both_methods
def test_a_constraint_that_binds_is_named(solve):
    crossed = solve(Problem(Term(Pair(), [4.1, 4.0, 5.0], 0.1)))
    assert any("constraint of the model on a, b." in warning for warning in crossed.warnings)
    tied = solve(Problem(Term(Pair(), [3.4, 5.0, 10.2], 0.1), tie={"c": "3*a"}))
    assert any("the tied c is at 10." in warning for warning in tied.warnings)


def test_a_poor_fit_says_what_to_try():
    data = np.exp(np.random.default_rng(0).normal(0, 0.5, 30))
    result = rhofit.least_squares(
        problem(level, data, Noise(relative=True), a="loguniform(0.01,100)")
    )
    assert any("poor" in text and "student_t=4" in text for text in result.warnings)


@pytest.mark.parametrize(("tail", "status"), [(0.0, "resolved"), (0.02, "unresolved")])
def test_a_status_allows_for_the_monte_carlo_error_of_its_interval(tail, status):
    rng = np.random.default_rng(0)
    values = np.where(rng.random((1, 4, 4000)) < tail, 0.5, rng.normal(20, 1, (1, 4, 4000)))
    target = problem(level, DATA, 1.0, a="loguniform(1e-4,1e4)")
    columns = marginals(target, values, np.array([1000.0]))
    assert columns["lower"][0] > 15
    assert columns["status"] == [status]
