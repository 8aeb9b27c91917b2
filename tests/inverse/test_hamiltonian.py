"""The parts of the Hamiltonian sampler. test_samplers.py holds the whole to known posteriors."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rhofit
from rhofit._base.numerics import numerics
from rhofit.inverse._optimise.gradient import Gradient
from rhofit.inverse._optimise.optimum import find_optimum
from rhofit.inverse._problem.posterior import LogPosterior
from rhofit.inverse._sampling.coordinates import straightened
from rhofit.inverse._sampling.exchange import exchanges
from rhofit.inverse._sampling.hamiltonian import HamiltonianChains
from rhofit.inverse._sampling.protocol import CHAINS, Goal

pytestmark = pytest.mark.usefixtures("flags")
F = np.geomspace(1, 1e3, 10)
ROCK = {"frequency": F, "z": rhofit.forward.pelton_resistivity(F, 100, 0.3, 0.01, 0.5)}
STEP = 1e-6


def slopes_of(function, x):
    shifts = STEP * np.eye(x.shape[1])
    return np.stack([function(x + h) - function(x - h) for h in shifts], axis=1) / (2 * STEP)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("debye", {}),
        ("debye", {"error": rhofit.Noise(error=2.0, second_error=1.0)}),
        ("debye", {"error": rhofit.Noise(error=2.0), "amplitude_only": True}),
        ("debye", {"error": "2%", "accuracy": "1%,1mrad", "student_t": 4}),
        ("debye", {"error": rhofit.Noise(relative=True, correlated=True)}),
        ("debye", {"tie": {"slow_end": "2*fast_end"}, "priors": {"rho0": "uniform(1,1000)"}}),
        ("cole-cole", {"terms": 1, "priors": {"m1": "normal(0.3,0.1)"}}),
    ],
)
def test_the_gradient_is_that_of_the_posterior(model, options):
    problem, rng = rhofit.make_problem(model, ROCK, **options), np.random.default_rng(0)
    u = problem.draw(3, rng)
    w = problem.noise_space.from_unit_cube(rng.uniform(0.7, 0.9, (3, len(problem.noise_space))))
    expected = slopes_of(lambda x: LogPosterior(problem)(np.hstack([x, w])), u)
    found = Gradient(problem).at(problem.noise_space.values(w))(u)
    assert_allclose(found, expected, atol=1e-4 * np.abs(expected).max())


def test_the_coordinates_have_the_right_inverse_jacobian_and_gradient():
    problem, rng = rhofit.make_problem("debye", ROCK), np.random.default_rng(0)
    u, size = problem.draw(3, rng), len(problem.space)
    root = rng.standard_normal((size // 2, size))
    coordinates = straightened(problem, u, root.T @ root + np.eye(size))
    x, weights = coordinates.inverse(u), rng.standard_normal(u.shape)
    mapped, log_jacobian, pull_back = coordinates(x)
    assert_allclose(mapped, u, atol=1e-9)
    determinants = np.linalg.slogdet(slopes_of(lambda x: coordinates(x)[0], x))[1]
    assert_allclose(log_jacobian, determinants, atol=1e-4)
    expected = slopes_of(lambda x: (coordinates(x)[0] * weights).sum(1) + coordinates(x)[1], x)
    assert_allclose(pull_back(weights.copy()), expected, rtol=1e-5, atol=1e-5)


def test_exchanges_leave_exact_draws_exact():
    """Without information the prior is the posterior. Directions come from informative data."""
    fix, rng = {"roughness": 10}, np.random.default_rng(0)
    sharp, vague = (rhofit.make_problem("debye", ROCK, error=x, fix=fix) for x in ("5%", "1e9%"))
    before = vague.draw(2000, rng)
    (exchange,) = exchanges(sharp, vague.draw(64, rng) * [1, *[0.05] * (before.shape[1] - 1)])
    exchange._target = LogPosterior(vague)
    with numerics():
        after = exchange(before, 60, rng)
    assert (after != before).any(axis=1).mean() > 0.5
    for change in (after - before, (after**2 - before**2)):
        assert (np.abs(change.mean(axis=0)) <= 5 * change.std(axis=0) / np.sqrt(2000) + 1e-9).all()


def test_the_chains_start_apart():
    problem, rng = rhofit.make_problem("debye", ROCK, error="1%"), np.random.default_rng(0)
    with numerics():
        sampler = HamiltonianChains(find_optimum(problem, rng), Goal(1000, 10**6, 8192), rng)
    starts = dict(zip(problem.space.names, problem.space.values(sampler._u).T, strict=True))
    assert all(len(np.unique(x)) == CHAINS for name, x in starts.items() if name != "roughness")
    assert starts["roughness"].max() > 2 * starts["roughness"].min()
