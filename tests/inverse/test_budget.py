"""Error budgets of linear problems, against closed forms and against simulated estimates."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rhofit
from rhofit import FunctionOperator, InputError, Noise, Problem, Term
from rhofit.inverse._studies.budget import BIAS, PRIORS, SCATTER, budget, change_of_error
from rhofit.inverse._studies.linearised import Linearised
from rhofit.inverse._studies.point import noise_levels, working_point

X = np.linspace(0, 1, 16)


def line(x, level, slope):
    return level + slope * x


def problem_of(function, noise, **priors):
    operator = FunctionOperator(function, X, vectorized=True)
    return Problem(Term(operator, np.zeros(len(X)), noise), priors=priors)


def linearised(problem, targets, at=None):
    return Linearised(problem, working_point(problem, at)[None], noise_levels(problem, at), targets)


def test_a_mean_has_the_error_and_the_shares_of_the_closed_form():
    problem = problem_of(lambda x, level: level + 0 * x, 2.0, level="normal(0,1)")
    study = rhofit.error_budget(problem).sel(target="level")
    precision = len(X) / 2.0**2 + 1
    assert_allclose(study["expected_error"], precision**-0.5, rtol=1e-4)
    assert_allclose(study["share"].sel(source=PRIORS), 1 / precision, rtol=1e-4)
    assert_allclose(study["improved"].sel(source=SCATTER), (len(X) + 1) ** -0.5, rtol=1e-4)
    assert_allclose(study["upper"], 1.96 * precision**-0.5, rtol=1e-4)


def test_each_share_is_the_variance_of_estimates_when_its_source_alone_acts():
    scatter, widths = 0.1, np.array([10, 0.05])
    problem = problem_of(line, scatter, level="normal(0,10)", slope="normal(0,0.05)")
    study = budget(linearised(problem, ["level"]), {"the slope": ["slope"]}).sel(target="level")
    design, rng = np.column_stack([np.ones(len(X)), X]), np.random.default_rng(0)
    estimator = np.linalg.solve(design.T @ design + np.diag((scatter / widths) ** 2), design.T)[0]
    alone = {
        SCATTER: rng.normal(0, scatter, (40_000, len(X))),
        "the slope": rng.normal(0, widths[1], (40_000, 1)) * X,
    }
    for source, data in alone.items():
        variance = study["share"].sel(source=source) * study["expected_error"] ** 2
        assert_allclose(variance, np.var(data @ estimator), rtol=0.05)
    assert_allclose(study["improved"].sel(source="the slope"), scatter / len(X) ** 0.5, rtol=1e-3)


def test_a_bias_takes_over_as_the_scatter_vanishes():
    def study(scatter):
        noise = Noise(error=scatter, along=X, bias=0.1)
        problem = problem_of(line, noise, level="normal(0,10)", slope="normal(0,10)")
        return problem, rhofit.error_budget(problem, targets="level").sel(target="level")

    (_, noisy), (problem, quiet) = study(3.0), study(0.001)
    assert noisy["share"].sel(source=BIAS) < 0.05 < 0.95 < quiet["share"].sel(source=BIAS)
    assert_allclose(quiet["share"].sum(), 1, rtol=1e-6)
    # A fit integrates the bias out, where the budget gives it unknowns of its own.
    fitted = rhofit.least_squares(problem, intervals="linear")["level"]
    assert_allclose(quiet["upper"] - quiet["lower"], fitted["upper"] - fitted["lower"], rtol=0.01)


def test_only_a_bent_problem_changes_its_error_across_the_interval():
    straight = problem_of(line, 0.5, level="normal(0,10)", slope="normal(0,10)")
    assert change_of_error(linearised(straight, ["slope"]), 0) == pytest.approx(1, abs=1e-3)
    bent = problem_of(lambda x, rate: np.exp(rate * x), 2.0, rate="normal(0,10)")
    assert change_of_error(linearised(bent, ["rate"]), 0) > 1.5


def test_an_unknown_target_is_refused():
    problem = problem_of(line, 0.5, level="normal(0,10)", slope="normal(0,10)")
    with pytest.raises(InputError, match="slope"):
        rhofit.error_budget(problem, targets=["slop"])
