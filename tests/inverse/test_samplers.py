"""Every sampler faces the same known posteriors, alone and in a join."""

from itertools import pairwise

import numpy as np
import pytest
from harness import ERROR, NAMES, TARGETS, log_evidence, misses, problem_of

import rhofit
from rhofit.inverse._samplers import SAMPLERS, sampler_named

# Above the default, so that the compiled chains are held to the same standard as the rest.
ESS = 1500
each_sampler = pytest.mark.parametrize("sampler", SAMPLERS)


def assert_evidence(result, *targets):
    value, error = result.log_evidence
    assert 0 < error < 0.05
    assert value == pytest.approx(sum(map(log_evidence, targets)), abs=5 * error)


@each_sampler
@pytest.mark.parametrize(
    "target", [pytest.param(x, marks=[pytest.mark.slow] * (x != "correlated")) for x in TARGETS]
)
def test_the_draws_and_the_evidence_are_those_of_the_target(sampler, target):
    result = rhofit.sample(problem_of(target), sampler=sampler, ess=ESS)
    if (sampler, target) == ("hamiltonian", "two modes") and not result.converged:
        # Its walkers need not cross between modes, as long as it does not claim their weights.
        assert any("did not converge" in x for x in result.warnings)
        return
    assert result.converged
    assert result.sampler == sampler_named(sampler).description
    assert misses(target, result) < 1
    assert_evidence(result, target)
    expected = [0.7, 0.3] if target == "two modes" else [1]
    assert [mode["weight"] for mode in result.modes] == pytest.approx(expected, abs=0.05)


@each_sampler
@pytest.mark.slow
def test_a_wrong_target_is_rejected(sampler):
    result = rhofit.sample(problem_of("correlated", error=1.5 * ERROR), sampler=sampler, ess=ESS)
    assert result.converged
    assert misses("correlated", result) > 1


@each_sampler
def test_a_spent_budget_is_reported(sampler):
    result = rhofit.sample(problem_of("curved ridge"), sampler=sampler, ess=20_000, budget=1000)
    assert not result.converged
    assert any("did not converge within its budget of 1,000" in x for x in result.warnings)


@pytest.mark.parametrize(("first", "second"), list(pairwise([*SAMPLERS, next(iter(SAMPLERS))])))
@pytest.mark.long
@pytest.mark.slow
def test_a_join_that_shares_nothing_changes_neither_part(first, second):
    parts = {"a": problem_of("curved ridge", first), "b": problem_of("against a wall", second)}
    joint = rhofit.join(parts, rename={"b": {name: f"{name}_b" for name in NAMES}})
    result = rhofit.sample(joint, ess=ESS)
    assert result.converged
    assert all(sampler_named(name).description in result.sampler for name in (first, second))
    assert misses("curved ridge", result) < 1
    assert misses("against a wall", result, "_b") < 1
    assert_evidence(result, "curved ridge", "against a wall")


def test_equal_parts_of_a_join_get_independent_draws():
    parts = {"a": problem_of("correlated"), "b": problem_of("correlated")}
    result = rhofit.sample(rhofit.join(parts, rename={"b": {x: f"{x}_b" for x in NAMES}}))
    first, second = (np.log(result.posterior[x].values.ravel()) for x in ("h1", "h1_b"))
    assert abs(np.corrcoef(first, second)[0, 1]) < 4.5 / np.sqrt(result["h1"]["ess"])


@pytest.mark.usefixtures("flags")
def test_a_sampler_that_cannot_take_the_problem_says_why():
    wire = rhofit.make_problem("wire-line", rhofit.example("wire-wet"), length=50)
    with pytest.raises(
        rhofit.InputError, match=r"--sampler layers cannot be used, since .* layered"
    ):
        rhofit.sample(wire, sampler="layers")
    with pytest.raises(rhofit.InputError, match="Did you mean 'emcee'"):
        rhofit.sample(wire, sampler="emce")
