"""Coordinates in which a posterior is nearly a standard normal, for Hamiltonian Monte Carlo.

Each step maps points towards the problem's working coordinates. It returns them with the logarithm
of its Jacobian determinant, and with the function that carries a gradient back through both.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy.special import expit, logit

from rhofit._base.checks import Array
from rhofit.forward._operator import Hierarchical
from rhofit.inverse._problem.hierarchy import Block, blocks, hierarchical
from rhofit.inverse._problem.problem import Problem
from rhofit.priors._space import ParameterSpace

Mapped = tuple[Array, Array | float, Callable[[Array], Array]]


class Step(Protocol):
    def __call__(self, x: Array) -> Mapped: ...

    def inverse(self, u: Array) -> Array: ...


def straightened(problem: Problem, u: Array, curvature: Array) -> Step:
    """Coordinates without bounds or funnels, near the draws `u`.

    `curvature` is that of −ln posterior in the coordinates of `shears`.
    """
    space, sheared, scaled = problem.space, shears(problem), blocks(problem)
    centre, precision = u.mean(axis=0), curvature.copy()
    for scale, own in scaled:
        centre[own] = space.to_physical(u)[:, scale] @ u[:, own] / len(u)
        centre[own] /= space.to_physical(centre)[scale]
        precision[scale], precision[:, scale], precision[scale, scale] = 0, 0, 1
    bounded = np.flatnonzero(np.isfinite(space.upper - space.lower))
    return Composed(
        Logistic(space, np.setdiff1d(bounded, [shear.column for shear in sheared])),
        *(
            PartlyCentred(space, block, centre, np.linalg.inv(precision))
            for block in scaled
            if space.logarithmic[block.scale]
        ),
        *sheared,
    )


class Composed:
    def __init__(self, *steps: Step) -> None:
        self._steps = steps

    def __call__(self, x: Array) -> Mapped:
        total: Array | float = 0.0
        pull_backs = []
        for step in self._steps:
            x, log_jacobian, back = step(x)
            total = total + log_jacobian
            pull_backs.append(back)

        def pull_back(gradient: Array) -> Array:
            for back in reversed(pull_backs):
                gradient = back(gradient)
            return gradient

        return x, total, pull_back

    def inverse(self, u: Array) -> Array:
        for step in reversed(self._steps):
            u = step.inverse(u)
        return u


class Linear:
    def __init__(self, matrix: Array) -> None:
        self._matrix = matrix

    def __call__(self, x: Array) -> Mapped:
        return x @ self._matrix, 0.0, lambda gradient: gradient @ self._matrix.T

    def inverse(self, u: Array) -> Array:
        return np.linalg.solve(self._matrix.T, u.T).T


class Logistic:
    """Takes the real line to the range of each of `columns`, so that no path meets a bound."""

    def __init__(self, space: ParameterSpace, columns: Array) -> None:
        self._columns, self._lower = columns, space.lower[columns]
        self._width = space.upper[columns] - self._lower

    def __call__(self, x: Array) -> Mapped:
        u, share = x.copy(), expit(x[:, self._columns])
        u[:, self._columns], slope = self._lower + self._width * share, share * (1 - share)

        def pull_back(gradient: Array) -> Array:
            own = gradient[:, self._columns]
            gradient[:, self._columns] = own * self._width * slope + 1 - 2 * share
            return gradient

        return u, np.log(self._width * slope).sum(axis=1), pull_back

    def inverse(self, u: Array) -> Array:
        x, share = u.copy(), (u[:, self._columns] - self._lower) / self._width
        x[:, self._columns] = logit(np.clip(share, 1e-9, 1 - 1e-9))
        return x


class Shear:
    """From the amplitude that the data determine to the total one, which lies on a bent ridge."""

    def __init__(self, space: ParameterSpace, operator: Hierarchical, columns: Array) -> None:
        self._space, self._operator, self._columns = space, operator, columns
        self.column = int(np.argmax(space.columns == columns[operator.hierarchy.size]))

    def __call__(self, x: Array) -> Mapped:
        space, u = self._space, x.copy()
        values, width = space.values(x), space.scale[self.column]
        log_share, own = self._operator.seen_share(values[:, self._columns])
        u[:, self.column] -= log_share / width

        def pull_back(gradient: Array) -> Array:
            slopes = np.zeros_like(values)
            slopes[:, self._columns] = own * (gradient[:, [self.column]] / width)
            return np.asarray(gradient - slopes[:, space.columns] * space.slopes(x))

        return u, 0.0, pull_back

    def inverse(self, u: Array) -> Array:
        return np.asarray(2 * u - self(u)[0])


def shears(problem: Problem) -> list[Shear]:
    """One for each size that is free, and logarithmic."""
    space = problem.space
    sizes = space.columns[space.logarithmic] if not space.ties else []
    return [
        Shear(space, operator, columns)
        for _, operator, columns in hierarchical(problem)
        if columns[operator.hierarchy.size] in sizes
    ]


class PartlyCentred:
    """Removes the funnel between a scale and its coefficients (Papaspiliopoulos et al., 2007).

    Along the axes of the coefficients' `covariance`, what the data determine keeps its product
    with the scale as that changes, and what they leave to the prior keeps its own value. The other
    coordinates follow by regression. `covariance` is that at the `centre`, given its scale.
    """

    def __init__(
        self, space: ParameterSpace, block: Block, centre: Array, covariance: Array
    ) -> None:
        self._scale, self._own = block
        self._width, self._reference = space.scale[block.scale], centre[block.scale]
        variances, axes = np.linalg.eigh(covariance[np.ix_(self._own, self._own)])
        self._left = np.clip(variances, 1e-12, 1)
        self._axes = np.zeros((len(axes), len(centre)))
        self._axes[:, self._own] = axes.T
        self._followers = (covariance[:, self._own] @ axes / self._left).T
        self._followers[:, [self._scale, *self._own]] = 0
        self._centre = self._axes @ centre

    def __call__(self, x: Array) -> Mapped:
        ratio = np.exp(self._width * (x[:, [self._scale]] - self._reference))
        prior = self._left / ratio**2
        precision = 1 - self._left + prior
        root, mean, along = np.sqrt(precision), self._centre / precision, x @ self._axes.T
        offset = (along - self._centre) / root
        centred = mean + offset
        u = x + (centred / ratio - along) @ self._axes + (centred - along) @ self._followers
        count = len(self._own)
        log_jacobian = -np.log(root).sum(axis=1) - count * np.log(ratio[:, 0])

        def pull_back(gradient: Array) -> Array:
            own, followed = gradient @ self._axes.T, gradient @ self._followers.T
            of_centred, growth = own / ratio + followed, prior / precision
            of_scale = growth * (of_centred * (mean + centred) + 1) - own * centred / ratio
            gradient += (of_centred / root - own - followed) @ self._axes
            gradient[:, self._scale] += self._width * (of_scale.sum(axis=1) - count)
            return gradient

        return u, log_jacobian, pull_back

    def inverse(self, u: Array) -> Array:
        ratio = np.exp(self._width * (u[:, [self._scale]] - self._reference))
        precision, own = 1 - self._left + self._left / ratio**2, u @ self._axes.T
        along = self._centre + (own * ratio - self._centre / precision) * np.sqrt(precision)
        return np.asarray(u + (along - own) @ self._axes - (own * ratio - along) @ self._followers)
