"""The remedies of the compiled chains, each forced by a target that needs it."""

import threading

import numpy as np
import pytest
from harness import ERROR, LIMIT, NAMES, correlated, kernel_of, misses, problem_of
from scipy import stats

import rhofit
from rhofit.inverse._partitions import chains
from rhofit.inverse._problem.cells import CellPrior, Layering
from rhofit.inverse._problem.context import Context
from rhofit.inverse._problem.problem import ModelProblem

pytestmark = pytest.mark.slow


def sampled(problem, **settings):
    return rhofit.sample(problem, sampler="layers", **{"ess": 1500, **settings})


def too_wide(a, b, c):
    return a / 0.75, (b - 0.9 * a) / 0.1, (c + b - a) / 0.2


def far_too_wide(a, b, c):
    return a / 2.0, (b - 0.9 * a) / 0.4, (c + b - a) / 0.8


def test_tempered_chains_keep_the_target(monkeypatch):
    """A wrong rule for swaps would let the wider states of the hot chains into the draws."""
    rungs, advance = set(), chains.advance

    def watched(*arguments):
        rungs.add(len(arguments[2]))
        advance(*arguments)

    monkeypatch.setattr(chains, "advance", watched)
    monkeypatch.setattr(chains, "_PLAIN_STEPS", 1)
    result = sampled(problem_of("two modes"))
    assert rungs == {1, 3}
    assert result.converged
    assert misses("two modes", result) < 1


def test_resampling_corrects_a_kernel_that_is_a_little_off(monkeypatch):
    result = sampled(problem_of("correlated", response=too_wide))
    assert result.converged
    assert misses("correlated", result) < 1
    monkeypatch.setattr(chains, "_resampled", lambda logs, rng: np.arange(len(logs)))
    assert misses("correlated", sampled(problem_of("correlated", response=too_wide))) > 1


def test_a_kernel_that_is_far_off_is_reported():
    result = sampled(problem_of("correlated", response=far_too_wide), budget=500_000)
    assert not result.converged
    (warning,) = (text for text in result.warnings if "too rough for these data" in text)
    assert "Raise " not in warning


def test_a_setting_that_is_not_a_gain_is_refitted_where_the_data_put_it(monkeypatch):
    """The tangent at the prior's middle, ln g = 0, puts ln g at 1.3 and not at 1."""

    def readings(_, rho1, rho2, h1, g):
        bent = (np.log(g) + 0.3 * np.log(g) ** 2 - 1.3) / 0.05
        return np.exp(ERROR * np.hstack([*correlated(*np.log([rho1, rho2, h1])), bent]))

    bounds = dict.fromkeys(NAMES, (np.exp(-LIMIT), np.exp(LIMIT))) | {"g": (0.05, 20)}
    operator = rhofit.FunctionOperator(readings, None, bounds, vectorized=True)
    layering = Layering(CellPrior(2, -6, 6, 0, 1, 1), lambda: kernel_of(correlated), None)
    term = rhofit.Term(operator, np.ones(4), f"{100 * ERROR}%")
    problem = ModelProblem(term, Context(layering=layering))
    result = sampled(problem)
    assert result.converged
    assert misses("correlated", result) < 1
    ends = np.log([result["g"][key] for key in ("lower", "upper")])
    assert ends == pytest.approx(stats.norm(1, 0.05 / 1.6).interval(0.95), abs=0.012)
    monkeypatch.setattr(chains, "_REFITS", 0)
    assert any("too rough" in warning for warning in sampled(problem, budget=500_000).warnings)


def test_without_threads_the_draws_are_the_same(monkeypatch):
    usual = sampled(problem_of("correlated"))

    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert sampled(problem_of("correlated")).posterior.identical(usual.posterior)
