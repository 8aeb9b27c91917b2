"""A small part of the long studies."""

import cross_check
import numpy as np
import pytest
from auto_layers import chosen_counts
from calibration import CASES, calibrated, one_set
from scipy import stats

FALSE_ALARMS = 0.001
# emcee takes minutes on these. test_debye.py has a smaller case.
LEFT_TO_THE_STUDY = ("debye", "electrode on soil", "loop")


@pytest.mark.slow
@pytest.mark.long
def test_intervals_are_calibrated_and_narrower_ones_would_not_pass():
    ranks, held, *_ = zip(*(one_set(CASES["wire-line"], n) for n in range(24)), strict=True)
    assert calibrated(ranks, held, FALSE_ALARMS)
    # The ranks that a posterior half as wide would have given.
    narrower = stats.norm.cdf(2 * stats.norm.ppf(ranks))
    assert not calibrated(narrower, np.abs(narrower - 0.5) < 0.475, FALSE_ALARMS)


@pytest.mark.long
@pytest.mark.slow
def test_a_wrong_likelihood_is_caught():
    sets = (one_set(CASES["wire-line"], n, stated_error="0.4%,0.4deg") for n in range(24))
    ranks, held, *_ = zip(*sets, strict=True)
    assert not calibrated(ranks, held, FALSE_ALARMS)


@pytest.mark.parametrize("case", [x for x in cross_check.CASES if x not in LEFT_TO_THE_STUDY])
@pytest.mark.long
@pytest.mark.slow
def test_the_default_sampler_agrees_with_emcee(case):
    default, plain = cross_check.both_fits(case)
    assert default.converged
    assert plain.converged
    assert plain.sampler == "emcee's ensembles" != default.sampler
    assert max(cross_check.distances(default, plain).values()) < cross_check.LIMIT
    assert default.log_evidence[0] == pytest.approx(plain.log_evidence[0], abs=0.2)


@pytest.mark.long
@pytest.mark.slow
def test_auto_finds_the_true_count():
    """The manual's rate is 90 %, and the count must not fall significantly short of it."""
    right = sum(
        true == chosen for true, chosen in chosen_counts(40, method="lsq", intervals="linear")
    )
    assert stats.binom.cdf(right, 40, 0.9) > 0.005
