from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

import rhofit
from rhofit import FunctionOperator, InputError, Noise, Problem, Term
from rhofit.inverse._problem.likelihood import Likelihood
from rhofit.inverse._problem.noise import parse_error

OBSERVED, PREDICTED = np.array([1.0, 2.5, 2.0, 4.0]), np.array([[1.2, 2.0, 2.1, 3.5]])


def log_likelihood(noise, observed=OBSERVED, predicted=PREDICTED, levels=()):
    likelihood = Likelihood(noise, observed, "")
    misfit, levels = likelihood.misfit(predicted), np.array([levels], dtype=float)
    assert_allclose(likelihood.pointwise(misfit, levels).sum(), likelihood.total(misfit, levels))
    return likelihood.total(misfit, levels)[0]


def constant(data, noise):
    operator = FunctionOperator(lambda x, mean: mean + x, np.zeros(len(data)), vectorized=True)
    return Problem(Term(operator, data, noise), priors={"mean": "uniform(-50,50)"})


def test_densities_against_scipy():
    errors, mean = np.array([0.1, 0.2, 0.3, 0.4]), PREDICTED[0]
    for noise, levels, density in (
        (Noise(error=errors), [], stats.norm(mean, errors)),
        (Noise(), [0.3], stats.norm(mean, 0.3)),
        (Noise(error=errors, rescale=True), [2], stats.norm(mean, 2 * errors)),
        (Noise(error=0.1, relative=True), [], stats.lognorm(0.1, scale=mean)),
        (Noise(student_t=4), [0.3], stats.t(4, mean, 0.3)),
    ):
        assert_allclose(log_likelihood(noise, levels=levels), density.logpdf(OBSERVED).sum())


def test_correlated_density_with_a_gap_and_a_new_series():
    times = np.array([0, 1, 4, 1e9])
    covariance = 0.3**2 * 0.8 ** np.abs(times[:, None] - times)
    expected = stats.multivariate_normal(PREDICTED[0], covariance).logpdf(OBSERVED)
    noise = Noise(correlated=True, gaps=[0, 1, 3, 0])
    assert_allclose(log_likelihood(noise, levels=[0.3, 0.8]), expected)


def test_complex_densities():
    observed, predicted = OBSERVED * np.exp(-0.5j), PREDICTED * np.exp(-0.45j)
    miss = observed - predicted[0]
    parts = stats.norm(0, 0.2).logpdf(miss.real) + stats.norm(0, 0.1).logpdf(miss.imag)
    assert_allclose(log_likelihood(parse_error("0.2,0.1"), observed, predicted), parts.sum())
    polar = stats.lognorm(0.1, scale=PREDICTED[0]).logpdf(OBSERVED) - np.log(OBSERVED)
    polar += stats.norm(0, np.radians(2)).logpdf(0.05)
    assert_allclose(log_likelihood(parse_error("10%,2deg"), observed, predicted), polar.sum())


@pytest.mark.parametrize("solve", [partial(rhofit.sample, ess=100_000), rhofit.least_squares])
def test_unknown_level_gives_students_interval(solve):
    data = np.array([5.3, 4.7, 6.3, 5.2, 3.9, 5.7])
    result = solve(constant(data, None))
    expected = stats.t.interval(0.95, 5, data.mean(), stats.sem(data))
    assert_allclose([result["mean"]["lower"], result["mean"]["upper"]], expected, atol=0.06)
    scatter = data.std(ddof=1) * np.sqrt(5 / stats.chi2(5).ppf([0.975, 0.025]))
    assert_allclose([result["noise"]["lower"], result["noise"]["upper"]], scatter, rtol=0.06)


@pytest.mark.parametrize("solve", [rhofit.sample, rhofit.least_squares])
def test_correlation_is_estimated_and_widens_the_interval(solve):
    white = np.random.default_rng(0).normal(0, np.sqrt(1 - 0.8**2), 600)
    result = solve(constant(signal.lfilter([1], [1, -0.8], white), Noise(correlated=True)))
    assert result["noise_correlation"]["median"] == pytest.approx(0.8, abs=0.075)
    assert result["mean"]["sd"] == pytest.approx(np.sqrt(1.8 / 0.2 / 600), rel=0.3)


def test_outlier_is_named_and_student_t_shrugs_it_off():
    data = np.random.default_rng(0).normal(5, 0.1, 40)
    data[7] = 9
    plain = rhofit.least_squares(constant(data, None))
    assert "Reading 8" in plain.warnings[0]
    robust = rhofit.least_squares(constant(data, Noise(student_t=4)))
    location = stats.t.fit(data, fdf=4)[1]
    assert robust["mean"]["best"] == pytest.approx(location, abs=0.002)
    assert robust["mean"]["sd"] < plain["mean"]["sd"] / 4


def test_errors_that_are_too_small_are_reported():
    data = np.random.default_rng(0).normal(5, 1, 30)
    assert "intervals are too narrow" in rhofit.least_squares(constant(data, 0.3)).warnings[0]
    assert not rhofit.least_squares(constant(data, 1.0)).warnings


@pytest.mark.parametrize(
    ("data", "noise", "message"),
    [
        ([1, 2], "two", "cannot read the error"),
        ([1, 2], "0%", "must be positive"),
        ([1, 2], "1%,1deg", "no phase"),
        ([1, 2], [1, 2, 3], "3 errors for 2 readings"),
        ([1, -2], "2%", "positive.*reading 2"),
        ([1, np.nan], 1, "finite.*reading 2"),
    ],
)
def test_bad_noise(data, noise, message):
    with pytest.raises(InputError, match=message):
        constant(data, noise)
