"""Chooses a hierarchical model's scales by maximising the evidence (MacKay, 1992).

The posterior's maximum is a poor estimate: it takes the largest scale allowed, since that makes the
coefficients small. So the scales are chosen first, and then fixed.
"""

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._optimise.descent import descend
from rhofit.inverse._optimise.objective import Objective
from rhofit.inverse._optimise.search import search
from rhofit.inverse._problem.hierarchy import Block, blocks, hierarchical, latent_names
from rhofit.inverse._problem.problem import Problem, restated
from rhofit.priors._space import ParameterSpace

_UPDATES, _SETTLED = 20, 0.03
# The search begins at this quantile of each scale's prior, since smooth models are easy to find.
_SMOOTH = 1 / 3
_TETHER = 1e4


def maximise_evidence(problem: Problem, rng: np.random.Generator) -> Array:
    """The best model at the scales that maximise the evidence, as one row."""
    space, scales = problem.space, scale_columns(problem)
    first = scales_at(problem, _SMOOTH)
    smooth = restated(problem, fix=first)
    found = smooth.space.to_physical(search(Objective(smooth, used=0), rng)[0].u[0])
    u = space.point(first | dict(zip(smooth.space.free, found, strict=True)))[None]
    u, used = np.clip(u, space.lower, space.upper), 0.0
    for _ in range(_UPDATES):
        objective = Objective(problem, used=used).held_at(u[0])
        best = u = descend_at_scales(objective, u, 20)
        known, before = _determined(objective, u[0]), used
        for block in blocks(problem):
            # Under the prior, each coefficient that the data determine has a square of about one.
            squares, count = (x[block.coefficients].sum() + 0.1 for x in (best[0] ** 2, known))
            u = rescaled(space, block, u, np.clip(np.sqrt(squares / count), 0.5, 2))
        used, old, new = known.sum(), *(space.to_physical(x)[0, scales] for x in (best, u))
        if np.allclose([*new, used], [*old, before], rtol=_SETTLED, atol=0):
            break
    return descend_at_scales(Objective(problem, used=used), best, 60)


def scales_at(problem: Problem, quantile: float) -> dict[str, float]:
    """Each scale at the user's start, or else at that quantile of its prior."""
    space = problem.space
    return {
        name: problem.start.get(name, float(space.priors[name].quantile(np.array(quantile))))
        for name in (space.free[i] for i in scale_columns(problem))
    }


def effective_parameters(problem: Problem, best: Array) -> float:
    """The fit's effective number of parameters. The prior, not the data, sets many latent ones."""
    if not latent_names(problem):
        return len(problem.space)
    used = 0.0
    for _ in range(3):  # The count and the noise levels depend a little on each other.
        used = float(_determined(Objective(problem, used=used).held_at(best), best).sum())
    return used


def scale_columns(problem: Problem) -> list[int]:
    return [block.scale for block in blocks(problem)]


def descend_at_scales(objective: Objective, starts: Array, iterations: int) -> Array:
    """Where each start ends if it keeps its scales."""
    tether = _TETHER * np.eye(starts.shape[1])[scale_columns(objective.problem)]

    def hold(u: Array, rows: Array) -> tuple[Array, Array]:
        return (u - starts[rows]) @ tether.T, np.tile(tether, (len(u), 1, 1))

    return descend(objective, starts, iterations, 1e-3, hold)[0]


def rescaled(space: ParameterSpace, block: Block, u: Array, factor: Array) -> Array:
    """The same predictions, from a scale that is `factor` times as large, within its bounds."""
    x, moved = space.to_physical(u), u.copy()
    old = x[:, block.scale].copy()
    x[:, block.scale] *= factor
    moved[:, block.scale] = np.clip(space.to_working(x), space.lower, space.upper)[:, block.scale]
    moved[:, block.coefficients] *= (old / space.to_physical(moved)[:, block.scale])[:, None]
    return moved


def settled(objective: Objective, best: Array) -> tuple[Objective, dict[str, float]]:
    """The objective with each hierarchy's scale and noise fixed as at `best`, and their values."""
    problem, space, noise = objective.problem, objective.space, objective.problem.noise_space
    levels = objective.levels(problem.misfits(best[None]))[0]
    chosen: dict[str, float] = {}
    for found in hierarchical(problem):
        at = problem.noise_columns[found.term]
        pairs = zip(noise.names[at], levels[at].tolist(), strict=True)
        chosen |= {name: level for name, level in pairs if name in noise.free}
    chosen |= {space.free[i]: float(space.to_physical(best)[i]) for i in scale_columns(problem)}
    held = restated(problem, fix=chosen)
    held.given = problem.given  # The user fixed none of these, so a rebuilt problem must not.
    return Objective(held, used=problem.size - objective.dof), chosen


def _determined(objective: Objective, u: Array) -> Array:
    """How far the data, and not the prior, fix each coordinate: from 0 to 1."""
    slopes = np.nan_to_num(objective.linearise(u[None]).jacobian[0, : objective.problem.size])
    slopes[:, scale_columns(objective.problem)] = 0
    _, singular, axes = np.linalg.svd(slopes, full_matrices=False)
    return np.asarray(singular**2 / (1 + singular**2) @ axes**2)
