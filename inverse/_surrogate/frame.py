"""Coordinates in which a posterior has no thin ridges, from what its operators declare.

A `scaled` coefficient becomes its product with the scale, which is what the data see. A `pinned`
parameter becomes its distance, in standard deviations, from its best value given all the others.
"""

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._optimise.objective import Objective
from rhofit.inverse._problem.hierarchy import Block, blocks, in_role
from rhofit.inverse._problem.problem import Problem

# In prior widths. A parameter that the data leave looser than this is not treated as pinned.
_LOOSEST = 0.15
# This power, between the value itself and its logarithm, suits both ends of a wide prior.
_POWER = 2 / 3


class Frame:
    """`centred` points are working coordinates with the products in place of the coefficients."""

    def __init__(self, problem: Problem, near: Array) -> None:
        self.problem, self.near = problem, near
        space = problem.space
        self.blocks = [block for block in blocks(problem) if space.logarithmic[block.scale]]
        self.mirrored = [own for own in in_role(problem, "mirrored") if len(own)]
        self.pinned = _tight(problem, near, np.unique(np.concatenate(in_role(problem, "pinned"))))
        self.others = np.setdiff1d(np.arange(len(space)), self.pinned)
        self.inputs = np.setdiff1d(self.others, [block.scale for block in self.blocks])
        """What the data depend on, beside the pinned parameters."""
        proportional = np.isin(self.inputs, np.concatenate(in_role(problem, "proportional")))
        self.rates = _POWER * (space.scale * space.logarithmic)[self.inputs] * proportional
        penalties, slopes = (x[0] for x in space.penalties(near[None]))
        self.precision = (slopes**2).sum(axis=0)
        self.mean = near - penalties @ slopes / (self.precision + 1e-30)
        """These two describe the prior as a Gaussian."""

    def shifted(self, u: Array, change: Array) -> Array:
        """`u` with that change to the centred values of its pinned parameters."""
        centred = self.centred(u)
        centred[:, self.pinned] += change
        return self.working(centred)

    def admits(self, centred: Array) -> Array:
        """Whether all that is not pinned lies inside the priors."""
        space, u = self.problem.space, self.working(centred)
        return np.asarray(((u >= space.lower) & (u <= space.upper))[:, self.others].all(axis=1))

    def centred(self, u: Array) -> Array:
        return self._rescaled(u, 1)

    def working(self, centred: Array) -> Array:
        return self._rescaled(centred, -1)

    def log_volume(self, centred: Array) -> Array:
        """ln of the Jacobian of `working`."""
        logs = (len(b.coefficients) * self._log_scale(centred, b)[:, 0] for b in self.blocks)
        return -sum(logs, np.zeros(len(centred)))

    def warped(self, centred: Array) -> Array:
        """The `inputs` less those of `near`, or the ratio's power where they have a rate."""
        offsets = (centred - self.near)[:, self.inputs]
        return np.where(self.rates > 0, np.exp(offsets * self.rates), offsets)

    def _rescaled(self, points: Array, power: int) -> Array:
        moved = points.copy()
        for block in self.blocks:
            moved[:, block.coefficients] *= np.exp(power * self._log_scale(points, block))
        return moved

    def _log_scale(self, points: Array, block: Block) -> Array:
        offset = points[:, [block.scale]] - self.near[block.scale]
        return np.asarray(offset * self.problem.space.scale[block.scale])


def _tight(problem: Problem, near: Array, candidates: Array) -> Array:
    """Those that the data alone fix well, once the other parameters are given."""
    slopes = Objective(problem).held_at(near).linearise(near[None]).jacobian[0, : problem.size]
    while len(candidates):
        own = np.nan_to_num(slopes[:, candidates])
        variances = np.diag(np.linalg.inv(own.T @ own + np.eye(len(candidates))))
        if variances.max() < _LOOSEST**2:
            break
        candidates = np.delete(candidates, variances.argmax())
    return candidates
