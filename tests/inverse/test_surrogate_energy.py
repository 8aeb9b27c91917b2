"""The compiled copy of a posterior, against the same in plain NumPy."""

import numpy as np
import pytest
from loop_cases import SQUARE
from numpy.testing import assert_allclose

import rhofit
from rhofit._base.numerics import numerics
from rhofit.inverse._surrogate.chains import SurrogateChains
from rhofit.inverse._surrogate.exact import ForwardRuns
from rhofit.inverse._surrogate.learning import Learner


@pytest.fixture(scope="module")
def learnt():
    """With pinned, scaled and warped coordinates. 13 states leave some lanes empty."""
    problem = rhofit.make_problem("loop", rhofit.example("loop-full"), **SQUARE, position=0.5)
    rng = np.random.default_rng(0)
    with numerics():
        optimum = SurrogateChains.search(problem, rng)
        learner = Learner(optimum, ForwardRuns(problem, int), 32, rng)
    copy, states = learner.copy, learner.known
    # Springs of no thickness leave the plain energy nothing to add within the walls.
    copy.soften_bounds(np.zeros((2, states.shape[1])))
    u, space = copy.frame.working(copy.centred(states)), problem.space
    return copy, states[((u > space.lower + 1e-3) & (u < space.upper - 1e-3)).all(axis=1)][:13]


def plain(copy, states):
    """The energy up to a constant, and the centred points."""
    frame, polynomial, pinned = copy.frame, copy.polynomial, copy.frame.pinned
    standard = (frame.warped(states) - polynomial.centre) / polynomial.spread
    products = np.column_stack([np.ones(len(states)), standard])[:, polynomial.terms].prod(axis=2)
    best, left = np.hsplit(polynomial.offsets + products @ polynomial.coefficients, [len(pinned)])
    centred = states.copy()
    centred[:, pinned] = (best + states[:, pinned]) @ copy.whitening.widths.T
    squares = (frame.working(centred) - frame.mean) ** 2 @ frame.precision
    squares += (left**2).sum(axis=1) + (states[:, pinned] ** 2).sum(axis=1)
    return squares / 2 - frame.log_volume(centred), centred


def test_the_energy_and_its_gradient_are_the_plain_ones(learnt):
    copy, states = learnt
    value, centred = plain(copy, states)
    assert len(states) == 13
    assert np.ptp(copy(states).value - value) < 0.01
    assert_allclose(copy.centred(states), centred, atol=1e-5)
    steps = 1e-6 * np.eye(states.shape[1])
    slopes = [(plain(copy, states + x)[0] - plain(copy, states - x)[0]) / 2e-6 for x in steps]
    error = copy.gradient(states, 1.0) - np.transpose(slopes)
    assert np.abs(error).max() < 1e-3 * np.abs(slopes).max()


def test_it_knows_the_walls_of_the_priors(learnt):
    copy, states = learnt
    moved = states.copy()
    moved[::2, 0] = copy.frame.problem.space.upper[0] + 0.01
    assert copy(moved).inside.tolist() == copy.frame.admits(moved).tolist()
    assert copy(moved).inside.sum() == 6


def test_a_short_path_follows_its_momentum_and_keeps_its_energy(learnt):
    copy, states = learnt
    rng, size = np.random.default_rng(1), states.shape[1]
    axes, momenta = rng.standard_normal((size, size)), rng.standard_normal(states.shape)
    steps = np.full(len(states), 2e-6)
    ends, fall, _ = copy.paths(states, 1.0, momenta, steps, axes, 4)
    assert_allclose(ends - states, 4 * 2e-6 * momenta @ axes.T, atol=5e-6)
    assert np.abs(fall).max() < 0.01
