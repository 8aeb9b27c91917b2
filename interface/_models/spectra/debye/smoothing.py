"""The best distribution at the roughness and noise that the evidence prefers (MacKay, 1992)."""

from dataclasses import dataclass

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.forward._impedance.debye import Debye
from rhofit.inverse._optimise.descent import descend
from rhofit.inverse._optimise.objective import Objective
from rhofit.inverse._problem.levels import estimate_levels
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results.findings import TermFit

_UPDATES = 20
_SETTLED = 0.03
_TETHER = 1e4


class Layout:
    """Where the roughness and the shapes lie among the working coordinates."""

    def __init__(self, problem: Problem) -> None:
        operator, space = problem.terms[0].operator, problem.space
        if not isinstance(operator, Debye) or space.ties:
            raise InputError("debye takes neither --tolerance nor --tie")
        self.problem, self.operator = problem, operator
        self.latent = ["level", *operator.shapes, "slow_end", "fast_end"]
        self.is_shape = np.isin(space.free, operator.shapes)
        self.is_roughness = np.array(space.free) == "roughness"

    def roughness(self, u: Array) -> Array:
        """As a column."""
        return self.problem.space.values(u)[:, [self.problem.space.names.index("roughness")]]

    def stretch(self, u: Array) -> Array:
        """From `u` to centred coordinates, in which the data do not feel the roughness."""
        return np.where(self.is_shape, self.roughness(u), 1.0)

    def roughened(self, u: Array, factor: Array | float) -> Array:
        """The same distributions, at a roughness that is `factor` times as large."""
        space = self.problem.space
        x = space.to_physical(u)
        wanted = space.to_working(np.where(self.is_roughness, x * factor, x))
        moved = np.where(self.is_roughness, np.clip(wanted, space.lower, space.upper), u)
        return np.asarray(moved * self.stretch(u) / self.stretch(moved))


@dataclass(frozen=True)
class Regularised:
    u: Array
    levels: Array
    """Of the noise. Both are one row."""
    determined: Array
    """How far the data, and not the prior, fix each coordinate."""

    def term_fit(self, problem: Problem) -> TermFit:
        (term,), (predicted,) = problem.terms, problem.predict(self.u)
        likelihood = term.likelihood
        residuals = likelihood.residuals(likelihood.misfit(predicted), self.levels)[0]
        dof = problem.size - self.determined.sum()
        return TermFit(term, likelihood.comparable(predicted)[0], self.levels[0], residuals, dof)


def regularised(layout: Layout, start: Array, levels: Array, steps: int = 60) -> Regularised:
    """The most probable distribution at the roughness of `start`."""
    problem, tether = layout.problem, _TETHER * layout.is_roughness[None, None]
    objective = Objective(problem, levels[0])

    def hold(u: Array, _: Array) -> tuple[Array, Array]:
        return ((u - start)[:, None] * tether).sum(axis=2), tether

    u, _ = descend(objective, start, steps, 1e-3, hold)
    slopes = objective.linearise(u).jacobian[0, : problem.size] * ~layout.is_roughness
    covariance = np.linalg.inv(slopes.T @ slopes + np.eye(u.shape[1]))
    return Regularised(u, levels, 1 - np.diag(covariance))


def most_evident(layout: Layout) -> Regularised:
    problem, space = layout.problem, layout.problem.space
    given = {**next(iter(problem.context.guesses)), **problem.start}
    medians = space.to_physical(space.from_unit_cube(np.full((1, len(space)), 0.5)))[0]
    x = [np.ravel(given.get(name, m))[0] for name, m in zip(space.free, medians, strict=True)]
    u = np.clip(space.to_working(np.array([x])), space.lower, space.upper)
    used = 0.0
    for _ in range(_UPDATES):
        levels = _noise_levels(problem, u, used)
        fit = regularised(layout, u, levels, 20)
        used, shapes = fit.determined.sum(), fit.u[0, layout.is_shape]
        # Under the prior, each shape that the data determine has a square of about one.
        factor = np.sqrt((shapes @ shapes + 0.1) / (fit.determined[layout.is_shape].sum() + 0.1))
        u = layout.roughened(fit.u, np.clip(factor, 0.5, 2))
        before = np.append(layout.roughness(fit.u), levels)
        after = np.append(layout.roughness(u), _noise_levels(problem, u, used))
        if np.allclose(after, before, rtol=_SETTLED, atol=0):
            break
    return regularised(layout, fit.u, fit.levels)


def _noise_levels(problem: Problem, u: Array, used: float) -> Array:
    noise = problem.noise_space
    lower, upper = (noise.values(bound[None])[0] for bound in (noise.lower, noise.upper))
    share = max(problem.size - used, 1) / problem.size
    return estimate_levels(problem.terms[0].likelihood, problem.misfits(u)[0], lower, upper, share)
