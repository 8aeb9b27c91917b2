"""The gradient of the log-posterior in the model's working coordinates, at given noise levels."""

from collections.abc import Callable

import numpy as np

from rhofit._base.checks import Array
from rhofit.forward._operator import Hierarchical
from rhofit.inverse._optimise.slopes import differences, prediction_slopes
from rhofit.inverse._problem.likelihood import Likelihood
from rhofit.inverse._problem.problem import Problem

_QUANTILES = np.array([[0.16], [0.5], [0.84]])


class Gradient:
    """Exact for the likelihood and the built-in priors. Other priors are taken as Gaussian."""

    def __init__(self, problem: Problem) -> None:
        self._problem, space = problem, problem.space
        points = space.from_unit_cube(np.tile(_QUANTILES, len(space)))
        alone = np.eye(len(space), dtype=bool)
        heights = [space.log_prior(np.where(alone, row, points[1])) for row in points]
        slopes, places = (
            np.diff(heights, axis=0) / np.diff(points, axis=0),
            points[1:] + points[:-1],
        )
        self.prior_curvature = 2 * (slopes[0] - slopes[1]) / (places[1] - places[0])
        self._prior_slope = slopes[0] + self.prior_curvature * places[0] / 2

    def at(self, levels: Array) -> Callable[[Array], Array]:
        """The gradient for a batch of models, each with its own row of `levels`."""
        problem, space = self._problem, self._problem.space
        pairs = zip(problem.terms, problem.noise_columns, strict=True)
        scores = [_score(term.likelihood, levels[:, at]) for term, at in pairs]

        # Checking for a protocol is slow, so it is done once.
        operators = (term.operator for term in problem.terms)
        quick = [x.differentiate if isinstance(x, Hierarchical) else None for x in operators]

        def gradient(u: Array) -> Array:
            values, total = space.values(u), self._prior_slope - self.prior_curvature * u
            for i, (term, columns) in enumerate(zip(problem.terms, problem.columns, strict=True)):
                if (differentiate := quick[i]) and not space.ties:
                    predicted, pull_back = differentiate(values[:, columns])
                    of_values = np.zeros_like(values)
                    of_values[:, columns] = pull_back(scores[i](predicted))
                    total += of_values[:, space.columns] * space.slopes(u)
                else:
                    predicted = term.operator.predict(values[:, columns])
                    slopes = prediction_slopes(problem, i, u, predicted)
                    total += (scores[i](predicted)[:, None] @ slopes)[:, 0].real
            if problem.context.known:
                side = problem.side_residuals(u)
                total -= (side[:, None] @ differences(problem.side_residuals, space, u, side))[:, 0]
            return np.asarray(total)

        return gradient


def _score(likelihood: Likelihood, levels: Array) -> Callable[[Array], Array]:
    """From a prediction to the weights w with which d ln L = Re Σ w · d prediction."""
    noise, size = likelihood.noise, likelihood.size
    independent = not noise.correlated and noise.bias is None and noise.covariance is None
    levels = levels[:1] if (levels == levels[0]).all() else levels
    matrix = (
        1 / likelihood.errors(levels)
        if independent
        else likelihood.whiten(np.tile(np.eye(size), (len(levels), 1, 1)), levels)
    )

    def score(predicted: Array) -> Array:
        misfit = likelihood.misfit(predicted)
        white = misfit * matrix if independent else (matrix @ misfit[:, :, None])[:, :, 0]
        deviance, gain = likelihood.deviance_residuals(white)
        pull = deviance if gain is None else deviance * gain
        pull = pull * matrix if independent else (pull[:, None] @ matrix)[:, 0]
        if likelihood.complex:
            pull = pull[:, : size // 2] - 1j * pull[:, size // 2 :]
        if noise.relative:
            return np.asarray(pull / predicted)
        modulus = np.iscomplexobj(predicted) and not likelihood.complex
        return np.asarray(pull * np.abs(predicted) / predicted if modulus else pull)

    return score
