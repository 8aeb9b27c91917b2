import signal

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats
from targets import draws, problem

import rhofit
from rhofit.inverse._optimise.search import Ends
from rhofit.inverse._problem.posterior import LogPosterior
from rhofit.inverse._results.arviz import diagnostics
from rhofit.inverse._sampling import atlas, moves
from rhofit.inverse._sampling.atlas import Atlas


def parabola():
    y = np.array([0.8, 1.9, 2.7, 5.2, 7.1, 10.9])
    prior = "normal(0,2)"
    return y, problem(lambda x, a, b, c: a + b * x + c * x**2, y, 0.5, a=prior, b=prior, c=prior)


def whitened_parabola_draws():
    y, target = parabola()
    design = np.vander(np.arange(6), 3, increasing=True) / 0.5
    precision = design.T @ design + np.eye(3) / 4
    mean = np.linalg.solve(precision, design.T @ y / 0.5)
    result = rhofit.sample(target)
    return result, np.linalg.cholesky(precision).T @ (draws(result, *"abc") - mean[:, None])


def test_linear_gaussian_posterior():
    result, white = whitened_parabola_draws()
    assert result.converged
    error = 4 / np.sqrt(result.summary["ess"].min().item())
    assert_allclose(white.mean(axis=1), 0, atol=error)
    assert_allclose(np.cov(white), np.eye(3), atol=np.sqrt(2) * error)


def test_that_check_rejects_a_move_without_its_hastings_ratio(monkeypatch):
    accept = moves._accept
    monkeypatch.setattr(moves, "_accept", lambda *arguments: accept(*arguments[:5], 0.0))
    assert np.cov(whitened_parabola_draws()[1]).diagonal().max() < 0.8


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_two_modes_of_unequal_width_get_30_and_70(seed):
    def distance(x, a, b):
        narrow = np.log(0.3 / 0.02**2) - ((a + 5) ** 2 + (b - 3) ** 2) / (2 * 0.02**2)
        broad = np.log(0.7 / 0.4**2) - ((a - 4) ** 2 + (b + 2) ** 2) / (2 * 0.4**2)
        return np.sqrt(2 * (7 - np.logaddexp(narrow, broad))) + x

    wide = "uniform(-10,10)"
    result = rhofit.sample(problem(distance, [0.0], 1.0, a=wide, b=wide), seed=seed)
    assert result.converged
    assert (draws(result, "a") < 0).mean() == pytest.approx(0.3, abs=0.02)
    assert_allclose([mode["weight"] for mode in result.modes], [0.7, 0.3], atol=0.02)
    assert_allclose([mode["parameters"]["a"] for mode in result.modes], [4, -5], atol=0.1)


def test_a_long_bent_ridge_keeps_its_tails():
    def banana(x, a, b):
        return np.where(x == 0, a, (b - a**2) / 0.1)

    target = problem(banana, [0.0, 0.0], 1.0, a="uniform(-6,6)", b="uniform(-5,40)")
    result = rhofit.sample(target)
    assert result.converged
    shares = np.array([0.025, 0.5, 0.975])
    assert_allclose(stats.norm.cdf(np.quantile(draws(result, "a"), shares)), shares, atol=0.02)
    assert (np.abs(draws(result, "a")) > 2.576).mean() == pytest.approx(0.01, abs=0.005)
    assert len(result.modes) == 1


def test_a_seed_repeats_and_leaves_the_global_state_alone():
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    first, again, other = (rhofit.sample(parabola()[1], seed=seed) for seed in (5, 5, 6))
    for group in first.tree.children:
        xr.testing.assert_identical(first.tree[group].to_dataset(), again.tree[group].to_dataset())
    assert first["a"]["median"] != other["a"]["median"]
    assert (np.random.get_state()[1] == before).all()  # noqa: NPY002


def test_a_higher_ess_can_be_asked_for():
    result = rhofit.sample(parabola()[1], ess=30_000)
    assert result.converged
    assert min(result.summary["ess"].min(), result.summary["ess_tail"].min()) > 30_000


def test_diagnostics_are_arvizs():
    import arviz

    result = rhofit.sample(parabola()[1])
    data = result.to_arviz()
    assert data.posterior.sizes["chain"] == 4
    assert float(arviz.ess(data)["b"]) == pytest.approx(result["b"]["ess"], rel=0.01)
    assert float(arviz.ess(data, method="tail", prob=(0.05, 0.95))["b"]) == pytest.approx(
        result["b"]["ess_tail"], rel=0.02
    )
    assert float(arviz.rhat(data)["b"]) == pytest.approx(result["b"]["rhat"], abs=2e-4)


@pytest.mark.parametrize("seed", range(3))
def test_twin_modes_far_narrower_than_the_prior_get_a_half_each(seed):
    target = problem(lambda x, a: np.abs(a) + x, [3.0], 2e-7, a="uniform(-10,10)")
    result = rhofit.sample(target, seed=seed)
    assert result.converged
    assert (draws(result, "a") > 0).mean() == pytest.approx(0.5, abs=0.02)
    assert np.abs(draws(result, "a")).std() == pytest.approx(2e-7, rel=0.05)
    assert result.log_evidence[0] == pytest.approx(np.log(2 / 20), abs=0.05)


def test_a_mode_that_only_some_searches_find_fails_a_round_and_is_then_shared(monkeypatch):
    def blind(objective, guessed, streams):
        return [Ends(np.array([[0.44]]), objective.cost(np.array([[0.44]])))] * len(streams)

    monkeypatch.setattr(atlas, "search_again", blind)
    monkeypatch.setattr(Atlas, "floor", lambda self, landed: np.empty((0, 1)))
    target = problem(lambda x, a: np.abs(a) + x, [3.0], 1e-3, a="uniform(-10,10)")
    stopped = rhofit.sample(target, budget=110_000)
    assert not stopped.converged
    assert any("R-hat" in warning for warning in stopped.warnings)
    result = rhofit.sample(target)
    assert result.converged
    assert (draws(result, "a") > 0).mean() == pytest.approx(0.5, abs=0.02)


def test_the_tail_ess_sees_chains_that_differ_slightly_in_a_tail():
    rng = np.random.default_rng(0)
    shares = np.array([0.02, 0.04, 0.06, 0.08])[:, None]
    values = np.where(rng.random((4, 4000)) < shares, -10, 0) + rng.normal(size=(4, 4000))
    rhat, _, tail = diagnostics(values[None])
    assert rhat[0] < 1.01
    assert tail[0] == pytest.approx(4 * 0.05 * 0.95 / shares.var(ddof=1), rel=0.5)


def test_ctrl_c_while_sampling_prints_nothing(monkeypatch, capsys):
    def interrupt(*arguments):
        monkeypatch.setattr(
            LogPosterior, "log_prior", lambda *_: signal.default_int_handler(2, None)
        )
        return proposal(*arguments)

    proposal = moves._proposal
    monkeypatch.setattr(moves, "_proposal", interrupt)
    with pytest.raises(KeyboardInterrupt):
        rhofit.sample(parabola()[1])
    assert capsys.readouterr() == ("", "")
