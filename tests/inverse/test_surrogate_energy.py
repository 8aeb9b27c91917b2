"""The compiled copy of a posterior, against the same in plain NumPy."""

from copy import copy as shallow_copy

import numpy as np
import pytest
from loop_cases import SQUARE
from numpy.testing import assert_allclose

import rhofit
from rhofit._base.lanes import rows_of
from rhofit._base.numerics import numerics
from rhofit.inverse._surrogate.chains import SurrogateChains
from rhofit.inverse._surrogate.energy import LEAST_PRIOR_POWER, OUTSIDE
from rhofit.inverse._surrogate.exact import ForwardRuns
from rhofit.inverse._surrogate.learning import Learner
from rhofit.inverse._surrogate.moves import Moves, Tuning
from rhofit.inverse._surrogate.walk import PATH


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
    inside = rows_of(copy._found(moved, 1.0), len(moved))[:, OUTSIDE] == 0
    assert inside.tolist() == copy.frame.admits(moved).tolist()
    assert inside.sum() == 6


def test_a_short_path_keeps_its_energy(learnt):
    copy, states = learnt
    tuning = Tuning(np.full(states.shape[1], 0.2), step=1e-5)
    moves = Moves(
        copy, 1.0, np.resize(states, (128, states.shape[1])), tuning, np.random.default_rng(1)
    )
    ends, chances = moves._walk(states, [PATH])
    assert (ends != states).any(axis=1).all()
    assert -np.log(chances).min() < 0.01


def walked(copy, states, power, tuning, rounds):
    """128 walkers, after each of so many rounds of four sweeps."""
    rng = np.random.default_rng(1)
    visited = [np.resize(states, (128, states.shape[1]))]
    for _ in range(12):
        known = np.vstack([states, *visited[-3:]])
        copy.soften_bounds(copy.centred(known))
        moves = Moves(copy, power, known, tuning, rng)
        for _ in range(3):
            visited.append(moves.tuning_sweep(visited[-1]))
    for _ in range(rounds):
        visited.append(moves(visited[-1], 4))
    return np.array(visited[-rounds:])


def test_without_data_the_moves_draw_from_the_prior(learnt):
    """A wrong Jacobian or Hastings ratio would shift or widen what the jumps change."""
    copy, states = shallow_copy(learnt[0]), learnt[1]
    frame, space = copy.frame, copy.frame.problem.space
    tuning = Tuning(np.full(len(space), 0.2))
    draws = np.concatenate(walked(copy, states, 0.0, tuning, 40))
    scores = (frame.working(draws) - frame.mean) * np.sqrt(LEAST_PRIOR_POWER * frame.precision)
    names = ("wire_radius", "height", "wander_cos1", "wander_sin2", "wander_cos6", "departure1")
    own = scores[:, [space.free.index(name) for name in names]]
    assert_allclose(own.mean(axis=0), 0, atol=0.15)
    assert_allclose(own.std(axis=0), 1, atol=0.1)
    assert tuning.step > 1e-3
