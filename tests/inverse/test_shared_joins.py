"""Joins whose parts share a parameter, against exact answers."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
from harness import KOLMOGOROV, LIMIT, NORMAL, curved_ridge, log_evidence, problem_of, two_modes
from scipy import stats

import rhofit
from rhofit.inverse._problem.context import Context, Effort
from rhofit.inverse._problem.problem import ModelProblem
from rhofit.inverse._samplers import sampler_named

OWN = {"modes": {"rho2": "rho2_b", "h1": "h1_b"}}


@pytest.mark.parametrize(
    ("first", "second"), list(combinations_with_replacement(["layers", "mixture", "ridge"], 2))
)
@pytest.mark.slow
def test_a_ridge_and_two_modes_that_share_a_parameter(first, second):
    parts = {"ridge": problem_of("curved ridge", first), "modes": problem_of("two modes", second)}
    result = rhofit.sample(rhofit.join(parts, rename=OWN))
    assert result.converged
    expected = "ridge" if "ridge" in (first, second) else "mixture"
    assert result.sampler == sampler_named(expected).description

    # The shared a has the ridge's normal density times the two modes'. Given a, nothing changes.
    centres, variances = np.array([-1, 1]), np.array([0.05, 0.2]) ** 2
    masses = np.array([0.3, 0.7]) * stats.norm(0, np.sqrt(0.25 + variances)).pdf(centres)
    shrinking = 0.25 / (0.25 + variances)
    names = ("rho1", "rho2", "h1", "rho2_b", "h1_b")
    a, b, c, *others = (np.log(result.posterior[x].values.ravel()) for x in names)
    below = NORMAL(a[:, None], centres * shrinking, np.sqrt(variances * shrinking))
    residuals = (*curved_ridge(a, b, c)[1:], *two_modes(a, *others)[1:])
    ess = min(result[x][key] for x in names for key in ("ess", "ess_tail"))
    for uniform in (below @ masses / masses.sum(), *NORMAL(residuals)):
        assert stats.kstest(uniform, "uniform").statistic < KOLMOGOROV / np.sqrt(ess)
    apart = log_evidence("curved ridge") + log_evidence("two modes")
    value, error = result.log_evidence
    assert value == pytest.approx(apart + np.log(2 * LIMIT * masses.sum()), abs=5 * error)


def part(function, errors, bounds, **context):
    operator = rhofit.FunctionOperator(function, None, bounds, vectorized=True)
    return ModelProblem(rhofit.Term(operator, np.zeros(len(errors)), errors), Context(**context))


def test_one_part_is_searched_again_around_the_best_fit_of_the_other():
    """Only its guess finds the needle, and the comb has one tooth that suits the needle's s."""

    def needle(_, s, p):
        return np.hstack([s - 0.7, 1 - np.exp(-(((p - 0.3) / 1e-5) ** 2))])

    def comb(_, s, t):
        return np.hstack([np.sin(40 * np.pi * t), t - s])

    unit = (0.0, 1.0)
    parts = {
        "needle": part(needle, [1e-4, 0.03], {"s": unit, "p": unit}, guesses=[{"p": 0.3}]),
        "comb": part(comb, [0.01, 0.01], {"s": unit, "t": unit}),
    }
    result = rhofit.least_squares(rhofit.join(parts), intervals="linear")
    assert [result[x]["best"] for x in "spt"] == pytest.approx([0.7, 0.3, 0.7], abs=1e-3)


def test_a_join_searches_as_hard_as_any_part_but_stops_as_its_slowest_would():
    def effort(**counts):
        return part(lambda _, a: a, [1.0], {"a": (0.0, 1.0)}, effort=Effort(**counts))

    slow, hard = effort(descents=1, budget=1000), effort(descents=50, budget=1_000_000)
    joint = rhofit.join({"slow": slow, "hard": hard}).context.effort
    assert joint.descents == 50
    assert 1000 <= joint.budget <= 4000
