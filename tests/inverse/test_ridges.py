"""The chains for thin, curved ridges, on targets whose posterior and evidence are known."""

import numpy as np
import pytest
from scipy import stats

import rhofit
from rhofit.forward import FunctionOperator
from rhofit.inverse._optimise import optimum
from rhofit.inverse._optimise.search import Ends
from rhofit.inverse._problem.context import Context, Effort
from rhofit.inverse._problem.problem import ModelProblem
from rhofit.inverse._sampling import ridges
from rhofit.inverse._sampling.bent import BentMixture


def attempted(function, data, errors, priors, budget=200_000, **effort):
    term = rhofit.Term(FunctionOperator(function, None, vectorized=True), data, errors)
    context = Context(effort=Effort(budget=budget, sampler="ridge", **effort))
    return rhofit.sample(ModelProblem(term, context, priors=priors), progress=False)


def sampled(*problem):
    result = attempted(*problem)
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


TWINS = (lambda _, a: np.abs(a), np.array([3.0]), 1e-3, {"a": "uniform(-10,10)"})


def test_a_mode_that_the_first_search_misses_gets_into_the_draws(monkeypatch):
    def one_sided(objective, rng):
        u = objective.space.to_working(np.array([[3.0]]))
        return [Ends(u, objective.cost(u))] * 2

    monkeypatch.setattr(optimum, "search", one_sided)
    result = sampled(*TWINS)
    assert (result.posterior["a"] > 0).mean() == pytest.approx(0.5, abs=0.05)
    assert len(result.modes) == 2


def test_a_mode_that_is_found_but_never_proposed_fails_the_run(monkeypatch):
    monkeypatch.setattr(ridges, "_MOST_COMPONENTS", 1)
    result = attempted(*TWINS, budget=50_000, components=1)
    assert result["a"]["rhat"] < 1.01
    assert not result.converged
    assert any("the chains hardly reach" in text for text in result.warnings)


def test_a_rare_draw_of_great_weight_fails_the_run(monkeypatch):
    def with_one_heavy_draw(self, count):
        batch = proposed(self, count)
        if count > 5000:
            batch.log_weight[-1] = np.median(batch.log_weight) + np.log(count)
        return batch

    proposed = ridges.RidgeChains._proposed
    monkeypatch.setattr(ridges.RidgeChains, "_proposed", with_one_heavy_draw)
    result = attempted(*TWINS, budget=50_000, components=1)
    assert result["a"]["rhat"] < 1.01
    assert not result.converged
    assert any("the importance weights' ESS" in text for text in result.warnings)


@pytest.mark.parametrize("inside", [0, 1e-3])
def test_a_proposal_that_falls_outside_the_priors_fails_the_run(monkeypatch, inside):
    def astray(self, count, random):
        return draw(self, count, random) + 100 * (random.rand(count, 1) > inside)

    draw = BentMixture.draw
    monkeypatch.setattr(BentMixture, "draw", astray)
    result = attempted(*TWINS, budget=15_000)
    assert not result.converged
    assert np.abs(result.posterior["a"].values) == pytest.approx(3, abs=0.01)


@pytest.mark.long
@pytest.mark.slow
def test_a_thin_top_layer_that_a_field_sounding_allows_is_not_missed(shared):
    path = shared / "data/soundings/Aung_San_Feb_07_raw.csv"
    problem = rhofit.make_problem("sounding", path, layers=4)
    ridge, mixture = (rhofit.sample(problem, sampler=name) for name in ("ridge", "mixture"))
    assert ridge.converged
    assert ridge["rho1"]["status"] == mixture["rho1"]["status"] == "unresolved"
    low = [float((result.posterior["rho1"] < 200).mean()) for result in (ridge, mixture)]
    assert low[0] == pytest.approx(low[1], abs=0.07)
