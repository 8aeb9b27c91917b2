"""A small part of the long studies."""

import pytest
from auto_layers import chosen_counts
from calibration import CASES, calibrated, one_set


def run(case, sets, **options):
    ranks, held, *_ = zip(*(one_set(CASES[case], n, **options) for n in range(sets)), strict=True)
    return calibrated(ranks, held)


@pytest.mark.parametrize(("case", "sets"), [("wire-line", 24), ("sounding", 8)])
@pytest.mark.slow
def test_intervals_are_calibrated(case, sets):
    assert run(case, sets)


@pytest.mark.slow
def test_a_wrong_likelihood_is_caught():
    assert not run("wire-line", 24, stated_error="0.4%,0.4deg")


@pytest.mark.slow
def test_auto_finds_the_true_count():
    assert sum(true == chosen for true, chosen in chosen_counts(20)) >= 18
