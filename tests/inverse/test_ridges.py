"""The chains for thin, curved ridges, on targets whose posterior and evidence are known."""

import numpy as np
import pytest
from scipy import stats

import rhofit
from rhofit.forward import FunctionOperator
from rhofit.inverse._problem.context import Context, Effort
from rhofit.inverse._problem.problem import ModelProblem


def sampled(function, data, errors, priors):
    term = rhofit.Term(FunctionOperator(function, None, vectorized=True), data, errors)
    context = Context(effort=Effort(budget=200_000, sampler="ridge"))
    result = rhofit.sample(ModelProblem(term, context, priors=priors), progress=False)
    assert result.converged
    return result


def test_a_thin_banana_against_a_wall():
    def ridge(_, a, b, c):
        return np.hstack([c - a**2 - a * b, b + 0.5])

    priors = {"a": "normal(0,1)", "b": "uniform(0,10)", "c": "uniform(-50,50)"}
    result = sampled(ridge, np.zeros(2), np.array([1e-3, 1]), priors)
    for name, exact in (("a", stats.norm()), ("b", stats.truncnorm(0.5, np.inf, -0.5))):
        found = [result[name][key] for key in ("lower", "median", "upper")]
        assert exact.cdf(found) == pytest.approx([0.025, 0.5, 0.975], abs=0.025)
        assert result[name]["sd"] == pytest.approx(exact.std(), rel=0.06)
    evidence = np.log(stats.norm.sf(0.5) / 10 / 100)
    assert result.to_dict()["log_evidence"] == pytest.approx(evidence, abs=0.1)


def test_a_ridge_over_decades_and_two_modes():
    def ridge(_, a, b, c):
        return np.hstack([b - np.sin(np.log(a)), np.where(c > 0, c, -3 * c) - 1 + 0 * a])

    priors = {"a": "loguniform(1,1e4)", "b": "uniform(-2,2)", "c": "uniform(-2,2)"}
    posterior = sampled(ridge, np.zeros(2), np.array([0.02, 0.05]), priors).tree["posterior"]
    shares = np.histogram(np.log10(posterior["a"]), np.arange(5))[0] / posterior["a"].size
    assert shares == pytest.approx(0.25, abs=0.04)
    assert (posterior["c"] < 0).mean() == pytest.approx(0.25, abs=0.04)
