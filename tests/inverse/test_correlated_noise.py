"""Errors that do not average away, held against dense Gaussian algebra."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import rhofit
from rhofit import FunctionOperator, InputError, Noise, Problem, Term
from rhofit.inverse._problem.likelihood import Likelihood

X = np.array([3.0, 0.0, 1.0, 7.5, 2.0, 4.0, 5.0])
OBSERVED = np.array([1.0, 2.5, 2.0, 4.0, 3.0, 2.2, 1.7])
ERRORS = np.linspace(0.1, 0.4, 7)
DISTANCE = np.abs(X[:, None] - X)
both_methods = pytest.mark.parametrize("solve", [rhofit.sample, rhofit.least_squares])


def smooth(distance, length):
    d = np.sqrt(5) * distance / (0.3 * length)
    return 3 / 8 * (1 + np.cos(np.pi / 2 * distance / length)) + (1 + d + d**2 / 3) * np.exp(-d) / 4


def scaled(correlation):
    return ERRORS[:, None] * correlation * ERRORS


MATRIX = scaled(0.5**DISTANCE) + 0.01
UNDER_WHITE = scaled(0.7 * 0.8**DISTANCE + 0.3 * np.eye(7))
CASES = {
    "along": ({"correlated": True, "along": X}, [0.8], scaled(0.8**DISTANCE)),
    "white": ({"correlated": True, "along": X, "white": True}, [0.8, 0.3], UNDER_WHITE),
    "bias": (
        {"bias": 0.5, "along": X, "rescale": True},
        [2],
        scaled(4 * np.eye(7)) + 0.25 * smooth(DISTANCE, 3.75),
    ),
    "all": (
        {
            "correlated": True,
            "white": True,
            "along": X,
            "bias": 0.5,
            "bias_length": 2,
            "rescale": True,
        },
        [2, 0.8, 0.3],
        4 * UNDER_WHITE + 0.25 * smooth(DISTANCE, 2),
    ),
    "matrix": ({"error": None, "covariance": MATRIX, "rescale": True}, [3], 9 * MATRIX),
}


@pytest.fixture(params=CASES)
def case(request):
    settings, levels, covariance = CASES[request.param]
    noise = Noise(**{"error": ERRORS, **settings})
    return Likelihood(noise, OBSERVED, ""), np.array([levels], float), covariance


def constant(data, noise):
    operator = FunctionOperator(lambda x, mean: mean + x, np.zeros(len(data)), vectorized=True)
    return Problem(Term(operator, data, noise), priors={"mean": "uniform(-50,50)"})


def test_the_density_is_the_multivariate_normal(case):
    likelihood, levels, covariance = case
    misfit = np.random.default_rng(0).normal(0, 0.3, (3, 7))
    expected = stats.multivariate_normal(cov=covariance).logpdf(misfit)
    for rows in (levels, np.repeat(levels, 3, axis=0)):
        assert_allclose(likelihood.total(misfit, rows), expected)
        assert_allclose(likelihood.pointwise(misfit, rows).sum(axis=1), expected)


def test_derivatives_are_whitened_as_misfits_are(case):
    likelihood, levels, covariance = case
    white = likelihood.whiten(np.eye(7)[None], levels)[0]
    assert_allclose(white.T @ white, np.linalg.inv(covariance), atol=1e-6)


def test_simulated_noise_has_the_covariance(case):
    likelihood, levels, covariance = case
    drawn = likelihood.simulate(np.zeros((40_000, 7)), levels, np.random.default_rng(0))
    sd = np.sqrt(np.diag(covariance))
    assert_allclose((np.cov(drawn.T) - covariance) / np.outer(sd, sd), 0, atol=0.03)


def test_amplitude_and_phase_have_their_own_bias_and_level():
    noise = Noise(relative=True, bias=0.01, second_bias=0.03, along=X)
    misfit = np.random.default_rng(0).normal(0, 0.01, (1, 14))
    total = Likelihood(noise, OBSERVED + 0j, "").total(misfit, np.array([[0.002, 0.005]]))
    parts = [
        stats.multivariate_normal(cov=level**2 * np.eye(7) + bias**2 * smooth(DISTANCE, 3.75))
        for level, bias in ((0.002, 0.01), (0.005, 0.03))
    ]
    expected = parts[0].logpdf(misfit[0, :7]) + parts[1].logpdf(misfit[0, 7:])
    assert total[0] == pytest.approx(expected - 2 * np.log(OBSERVED).sum())


@both_methods
def test_a_bias_does_not_average_away_and_the_scatter_is_still_found(solve):
    x = np.linspace(0, 1, 200)
    data = 0.4 + 0.3 * x + np.random.default_rng(0).normal(0, 0.01, 200)
    result = solve(constant(data, Noise(bias=0.5, along=x)))
    covariance = 1e-4 * np.eye(200) + 0.25 * smooth(np.abs(x[:, None] - x), 0.5)
    assert result["mean"]["sd"] == pytest.approx(np.linalg.inv(covariance).sum() ** -0.5, rel=0.05)
    assert result["noise"]["median"] == pytest.approx(0.01, rel=0.15)
    assert not result.warnings


@both_methods
@pytest.mark.long
@pytest.mark.slow
def test_white_noise_does_not_hide_a_slow_drift(solve):
    rng = np.random.default_rng(0)
    x = rng.permutation(150).astype(float)
    covariance = 0.5 * 0.95 ** np.abs(x[:, None] - x) + 0.5 * np.eye(150)
    # Each principal component has exactly its expected size, so a miss is a bias and not chance.
    variances, components = np.linalg.eigh(covariance)
    data = components @ (np.sqrt(variances) * rng.choice([-1, 1], 150))
    result = solve(constant(data, Noise(correlated=True, white=True, along=x)))
    for name, truth in {"mean": 0, "noise_correlation": 0.95, "noise_white_share": 0.5}.items():
        assert result[name]["lower"] < truth < result[name]["upper"]
    assert result["mean"]["sd"] > 0.5 * np.linalg.inv(covariance).sum() ** -0.5


@both_methods
def test_a_full_covariance_gives_generalised_least_squares(solve):
    result, weights = (
        solve(constant(OBSERVED / 10, Noise(covariance=MATRIX))),
        np.linalg.inv(MATRIX),
    )
    sd = weights.sum() ** -0.5
    assert result["mean"]["median"] == pytest.approx(
        weights.sum(0) @ OBSERVED / 10 * sd**2, abs=sd / 20
    )
    assert result["mean"]["sd"] == pytest.approx(sd, rel=0.03)


def test_a_poisson_likelihood_gives_the_gamma_posterior():
    counts = np.array([3.0, 0, 5, 2, 4, 1])

    def poisson(observed, rate):
        return special.xlogy(observed, rate) - rate - special.gammaln(observed + 1)

    problem = constant(
        counts, Noise(log_likelihood=lambda n, x: np.where(x > 0, poisson(n, x), -np.inf))
    )
    sampled, fitted = rhofit.sample(problem)["mean"], rhofit.least_squares(problem)["mean"]
    ends = stats.gamma(counts.sum() + 1, scale=1 / 6).interval(0.95)
    assert_allclose([sampled["lower"], sampled["upper"]], ends, rtol=0.03)
    assert fitted["best"] == pytest.approx(2.5, rel=2e-3)
    for end in (fitted["lower"], fitted["upper"]):
        fall = poisson(counts, 2.5).sum() - poisson(counts, end).sum()
        assert 2 * fall == pytest.approx(1.96**2, rel=0.05)


@pytest.mark.parametrize("dof", [1, 2, 5])
@pytest.mark.slow
def test_least_squares_covers_the_scale_of_student_t_noise(dof):
    rng, held = np.random.default_rng(dof), 0
    for _ in range(60):
        problem = constant(rng.standard_t(dof, 40), Noise(student_t=dof))
        level = rhofit.least_squares(problem, intervals="linear")["noise"]
        held += level["lower"] < 1 < level["upper"]
    assert held >= stats.binom(60, 0.95).ppf(0.005)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"white": True}, "`white` needs `correlated`"),
        ({"along": X}, "`along` needs"),
        ({"covariance": MATRIX, "error": 1}, "`covariance` or `error`"),
        ({"covariance": np.eye(3)}, r"shape \(3, 3\), not \(7, 7\)"),
        ({"covariance": np.ones((7, 7)) * 2 - np.eye(7)}, "positive definite"),
        ({"correlated": True, "along": X // 2}, "share a coordinate"),
        ({"correlated": True, "along": [1, 2]}, "2 coordinates for 7"),
        ({"log_likelihood": lambda a, b: (a - b).sum(axis=1)}, "one value for each model and"),
        ({"log_likelihood": np.subtract, "student_t": 3}, "`log_likelihood` or `student_t`"),
    ],
)
def test_bad_noise(settings, message):
    with pytest.raises(InputError, match=message):
        constant(OBSERVED, Noise(**settings))
