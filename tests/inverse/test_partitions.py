"""The reversible-jump chains, against their prior and against plain importance sampling."""

from dataclasses import replace

import numpy as np
import pytest
from grounds import apparent_resistivity, short_sounding
from numpy.testing import assert_allclose
from scipy.special import softmax

import rhofit
from rhofit._base.numerics import generator, numerics
from rhofit._models import get_model
from rhofit.forward import AcSounding, Electrodes
from rhofit.inverse._partitions.chains import LayerChains
from rhofit.inverse._partitions.surrogate import Surrogate
from rhofit.inverse._problem.cells import Known
from rhofit.inverse._sampling.protocol import Goal

DEPTHS = np.array([0.5, 3, 12, 60])


def layered(data, known=(), **options):
    problem = rhofit.make_problem("sounding", data, layers=5, field_errors=True, **options)
    layering = replace(problem.context.layering, known=known)
    problem.context = replace(problem.context, layering=layering)
    return problem


def sampled(problem, seed=0):
    """The profiles, the parameters and the noise levels of a first round."""
    with numerics():
        surrogate = Surrogate(problem, fixed_count=False)
        chains = LayerChains(surrogate, Goal(1000, 10**6, 16_000), generator(seed))
        chains.warm_up()
        states = np.concatenate(chains.run(chains.steps).z)
    return surrogate.unpacked(states)[0], *surrogate.physical(states)


def figures(cells, weights=None):
    """The share of each count, and the mean and mean square of ln ρ and of the first boundary."""
    counts = cells.count[:, None] == np.arange(1, 6)
    logs = np.column_stack([cells.at(DEPTHS) - np.log(150), np.minimum(cells.edges[:, 1], 5) / 2])
    return np.average(np.hstack([counts, logs, logs**2 / 4]), axis=0, weights=weights)


@pytest.mark.long
@pytest.mark.slow
def test_without_information_the_chains_return_the_prior():
    """This fails if any move has a wrong Hastings ratio or Jacobian."""
    target = layered(short_sounding(6, 0), error="1e6%")
    expected = figures(target.context.layering.prior.draw(200_000, generator(1)))
    # One run's means scatter by 0.018, so ten are pooled.
    runs = [figures(sampled(target, seed)[0]) for seed in range(10)]
    assert_allclose(np.mean(runs, axis=0), expected, atol=0.025)


@pytest.mark.parametrize("known", [(), (Known(2.3, 0.4, 0.5, 0.3), Known(0.5, 5.5, 0.5))])
@pytest.mark.slow
def test_the_posterior_is_that_of_importance_sampling(known):
    """Weak data with two shifts, and correlated heavy-tailed errors of an unknown level."""
    data = {
        "ab2": [2, 5, 12, 12, 30, 70],
        "mn2": [0.5] * 3 + [3] * 3,
        "rhoa": [300, 250, 160, 190, 110, 90],
    }
    problem, rng = layered(data, known, priors={"noise": "lognormal(0.7,0.2)"}), generator(1)
    cells, (term,) = problem.context.layering.prior.draw(800_000, rng), problem.terms
    shifts = np.exp(rng.normal(0, 0.25, (800_000, 2)))
    levels = problem.noise_space.values(
        problem.noise_space.from_unit_cube(rng.random((800_000, 2)))
    )
    with numerics():
        misfit = term.likelihood.misfit(term.operator.predict(np.hstack([cells.padded(), shifts])))
        logs = np.nan_to_num(term.likelihood.total(misfit, levels), nan=-np.inf)
    weights = softmax(logs - sum(fact.residual(cells) ** 2 for fact in known) / 2)
    assert 1 / (weights @ weights) > 600
    profiles, values, noise = sampled(problem)
    assert_allclose(figures(profiles), figures(cells, weights), atol=0.07)
    assert_allclose(noise.mean(axis=0), weights @ levels, atol=0.03)
    assert_allclose(values[:, -2:].mean(axis=0), weights @ shifts, atol=0.03)


@pytest.mark.long
@pytest.mark.slow
def test_with_a_fixed_count_the_chains_agree_with_the_ensembles():
    problem = rhofit.make_problem(
        "sounding",
        short_sounding(9, 0),
        layers=3,
        field_errors=True,
        priors={"noise": "lognormal(0.08,0.1)"},
    )
    chains = rhofit.sample(problem, ess=1500)
    ensembles = rhofit.sample(problem, sampler="mixture")
    assert chains.sampler != ensembles.sampler
    assert chains.converged
    for name in problem.space.free:
        draws = ensembles.tree["posterior"][name].values
        shares = [(draws < chains[name][key]).mean() for key in ("lower", "median", "upper")]
        assert_allclose(shares, [0.025, 0.5, 0.975], atol=0.04)
    assert chains.log_evidence[0] == pytest.approx(ensembles.log_evidence[0], abs=0.2)


def test_the_compiled_response_is_the_sounding():
    data, rng = rhofit.simulate("sounding", fix={"rho1": 1}), np.random.default_rng(0)
    (respond, constants), found = layered(data).context.layering.kernel(), np.empty(25)
    for layers in (1, 2, 5, 12):
        rho, thickness = 10 ** rng.uniform(0, 3, layers), 10 ** rng.uniform(-0.7, 1.7, layers)
        respond(rho, thickness, layers, 0, constants, found)
        expected = apparent_resistivity(data["ab2"].values, data["mn2"].values, rho, thickness[:-1])
        assert_allclose(np.exp(found), expected, rtol=2e-3)


@pytest.mark.parametrize(
    "settings", [{"cable_offset": 5}, {"coupling": "cable"}, {"coupling": "published"}]
)
@pytest.mark.parametrize("array", [Electrodes.schlumberger, Electrodes.three_pole])
def test_the_compiled_ac_response_is_the_operator(settings, array):
    electrodes, rng = array(np.geomspace(3, 200, 10), 1), np.random.default_rng(0)
    for layers in (1, 3, 8):
        operator = AcSounding(electrodes, layers, frequency=np.tile([625, 20], 5), **settings)
        respond, table = get_model("ac-sounding").kernel(operator, 0.1)
        rho, thickness = 10 ** rng.uniform(1, 3, layers), 10 ** rng.uniform(-0.5, 1.5, layers)
        values = np.concatenate([rho, thickness[:-1], [3.3]])[: len(operator.parameters)]
        respond(rho, thickness, layers, np.log(3.3), table, found := np.empty(20))
        expected = operator.predict(values[None])[0]
        assert_allclose(np.exp(found[:10] + 1j * found[10:]), expected, rtol=3e-3)
