"""What a user must know about a fit before trusting it, in words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtrc, fdtri, ndtri

from rhofit._base.checks import Array
from rhofit.inverse._optimise.objective import Objective
from rhofit.inverse._optimise.smoothing import effective_parameters
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._problem.term import Term
from rhofit.inverse._results.resolution import (
    LOWER_LIMIT,
    RESOLVED,
    UNRESOLVED,
    UPPER_LIMIT,
    defies,
)
from rhofit.inverse._results.text import rounded

REJECTED = "The model is rejected"
_SIGNIFICANCE = 1e-3
_LARGE_SCATTER = 0.15
_ON_BOUND = 1e-4
_RIVAL_WEIGHT = 0.02
_NEIGHBOURS = 2
# An outlier misses by 4 times the scatter. For a gross miss, of 35 %, 2.5 times is enough.
_GROSS, _UNUSUAL, _OUTLYING = np.log(1.35), 2.5, 4.0


@dataclass(frozen=True)
class TermFit:
    """One term at the best model."""

    term: Term
    predicted: Array
    levels: Array
    residuals: Array
    dof: float

    @property
    def relative_misfit(self) -> Array:
        """|ln(observed/predicted)| or, for data that cross zero, the misfit over their peak."""
        observed, noise = self.term.likelihood.observed, self.term.noise
        one_sign = np.all(observed != 0) and np.all((observed / self.predicted).real > 0)
        if noise.relative or (one_sign and not noise.correlated):
            return np.asarray(np.abs(np.log(observed / self.predicted)))
        return np.asarray(np.abs(observed - self.predicted) / (np.abs(observed).max() or 1.0))


def term_fits(
    problem: Problem, best: Array, known: Mapping[str, Array] | None = None
) -> list[TermFit]:
    """`known` are predictions by term, which replace those of the `best` model."""
    fits = []
    used = effective_parameters(problem, best)
    predictions, misfits = _predicted(problem, best, known or {})
    levels = Objective(problem, used=used).levels(misfits)[0]
    share = 1 - used / problem.size
    for term, predicted, at in zip(problem.terms, predictions, problem.noise_columns, strict=True):
        likelihood = term.likelihood
        residuals = likelihood.residuals(likelihood.misfit(predicted), levels[None, at])[0]
        comparable = likelihood.comparable(predicted)[0]
        fits.append(TermFit(term, comparable, levels[at], residuals, share * likelihood.size))
    return fits


def _predicted(
    problem: Problem, best: Array, known: Mapping[str, Array]
) -> tuple[list[Array], list[Array]]:
    """Each term's prediction, and its misfit, as a batch of one."""
    own = zip(problem.terms, problem.predict(best[None]), strict=True)
    pairs = [(term, known[term.name][None] if term.name in known else x) for term, x in own]
    return [x for _, x in pairs], [term.likelihood.misfit(x) for term, x in pairs]


def rms_percent(fits: Sequence[TermFit]) -> float:
    misfit = np.concatenate([fit.relative_misfit for fit in fits])
    return float(100 * np.sqrt(np.mean(misfit**2)))


def log_likelihood(
    problem: Problem, best: Array, known: Mapping[str, Array] | None = None
) -> float:
    """ln L at the best model, with the noise levels that maximise it."""
    misfits = _predicted(problem, best, known or {})[1]
    levels = Objective(problem).levels(misfits, unbiased=False)
    parts = zip(problem.terms, misfits, problem.noise_columns, strict=True)
    return float(sum(term.likelihood.total(e, levels[:, at])[0] for term, e, at in parts))


def misfit_warnings(fits: Sequence[TermFit]) -> list[str]:
    prefix = "{}: " if len(fits) > 1 else ""
    return [prefix.format(fit.term.name) + text for fit in fits for text in _misfit_findings(fit)]


def outliers(fit: TermFit, order: Array, least: float) -> Array:
    """The readings whose size misses both the fit and the trend of their neighbours in `order`.

    This is Hampel's filter on the logarithmic misfit, of which less than `least` never counts.
    """
    likelihood = fit.term.likelihood
    misfit = np.log(np.abs(likelihood.observed / fit.predicted))[order]
    if len(misfit) <= 2 * _NEIGHBOURS:
        return order[:0]
    padded = np.pad(misfit, _NEIGHBOURS, mode="reflect")
    windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * _NEIGHBOURS + 1)
    apart = misfit - np.median(np.delete(windows, _NEIGHBOURS, axis=1), axis=1)
    scatter = min(np.median(np.abs(x)) for x in (apart, misfit)) / ndtri(0.75)
    if fit.term.noise.stated and fit.term.noise.relative:
        scatter = np.maximum(scatter, np.resize(likelihood.sigma, len(order))[order])
    limit = np.maximum(np.clip(_GROSS, _UNUSUAL * scatter, _OUTLYING * scatter), least)
    return np.sort(
        order[(np.minimum(np.abs(apart), np.abs(misfit)) > limit) & (apart * misfit > 0)]
    )


def is_rejected(warnings: Sequence[str]) -> bool:
    return any(REJECTED in warning for warning in warnings)


def _misfit_findings(fit: TermFit) -> Iterator[str]:
    noise, residuals = fit.term.noise, fit.residuals
    squares = float(residuals @ residuals)
    if fit.dof < 1:
        yield "There are no more readings than unknowns, so the data cannot test the model."
        return
    efficiency = 1.0
    if noise.student_t is not None:
        # Outliers are expected, so go by the median. It is as noisy as a third of the readings.
        squares = float(np.median(residuals**2) / fdtri(1, noise.student_t, 0.5)) * len(residuals)
        efficiency = 0.3
    chance = chdtrc(efficiency * fit.dof, efficiency * squares)
    if squares > 1.2 * fit.dof and chance < _SIGNIFICANCE:
        yield (
            f"{REJECTED}: the misfit is {np.sqrt(squares / fit.dof):.3g} times the "
            f"errors (χ² = {squares:.4g} on {fit.dof:.0f} degrees of freedom). Either the model "
            "is wrong or the errors are larger (see --rescale-errors). The intervals are too "
            "narrow, so nothing is marked as resolved."
        )
        return
    scatter = float(np.sqrt(np.mean(fit.relative_misfit**2)))
    if noise.relative and fit.term.likelihood.groups and scatter > _LARGE_SCATTER:
        yield (
            f"The fit is poor: the readings scatter by {100 * scatter:.0f} % about the model. "
            "Look at the residuals. If a few readings stand out, check them or use --student-t 4. "
            "If they follow a curve, try a richer model or wider priors, and check the units."
        )
    lag_one = float(residuals[1:] @ residuals[:-1]) / max(float(residuals @ residuals), 1e-300)
    systematic = lag_one > max(0.2, -ndtri(_SIGNIFICANCE) / np.sqrt(len(residuals)))
    if systematic and squares > 0.25 * fit.dof:
        yield (
            f"The residuals are systematic (neighbours correlate by {lag_one:.2f}): the model "
            "leaves part of the data unexplained, and the intervals may be too narrow."
        )
    worst = int(np.abs(residuals).argmax())
    limit = -ndtri(_SIGNIFICANCE / len(residuals))
    if noise.student_t is None and abs(residuals[worst]) > limit:
        data, index = fit.term.data, worst % len(fit.predicted)
        place = f"Row {int(data['row'][index])}" if "row" in data.coords else f"Reading {index + 1}"
        yield (
            f"{place} is {abs(residuals[worst]):.1f} standard deviations off the fit. "
            "Check it, or use Student-t noise, which tolerates outliers."
        )


def resolution_warnings(problem: Problem, best: Array, columns: Mapping[str, Any]) -> list[str]:
    space, warnings = problem.space, []
    statuses, lower, upper = (columns[key] for key in ("status", "lower", "upper"))
    pairs = zip(problem.quantities, statuses, strict=False)
    statuses = [RESOLVED if q.name in problem.context.incidental else s for q, s in pairs]
    free = list(zip(problem.quantities, statuses[: len(space)], strict=False))
    if names := [quantity.name for quantity, status in free if status == UNRESOLVED]:
        warnings.append(f"The data do not resolve {', '.join(names)}.")
    for limit, sign, values in ((UPPER_LIMIT, "<", upper), (LOWER_LIMIT, ">", lower)):
        if listed := [
            f"{q.name} {sign} {rounded(values[i], (upper[i] - lower[i]) / 2)} {q.unit}".strip()
            for i, q in enumerate(problem.quantities)
            if statuses[i] == limit
        ]:
            warnings.append(f"The data give only the {limit}, no estimate: {', '.join(listed)}.")
    distance = np.minimum(best - space.lower, space.upper - best)
    if names := [
        name
        for name, near, status in zip(space.free, distance < _ON_BOUND, statuses, strict=False)
        if near and status != RESOLVED
    ]:
        warnings.append(f"The best fit sits on a bound of the prior of {', '.join(names)}.")
    if names := [n for i, n in enumerate(space.free) if defies(space, i, lower[i], upper[i])]:
        warnings.append(
            f"The data contradict the prior of {', '.join(names)}, which holds the estimate back. "
            "Check the data, or widen the prior."
        )
    return warnings + list(dict.fromkeys(_binding_constraints(problem, best)))


def _binding_constraints(problem: Problem, best: Array) -> Iterator[str]:
    """A warning for each active constraint, which names the parameters that can violate it."""
    if not problem.constrained:
        return
    nudges = _ON_BOUND * np.vstack([np.eye(len(best)), -np.eye(len(best))])
    broken = problem.margins(best + nudges).reshape(2, len(best), -1).min(axis=0) < 0
    limits = problem.tie_limits
    for i in np.flatnonzero(broken.any(axis=0)):
        if (tie := i - broken.shape[1] + len(limits)) >= 0:
            name, limit, _ = limits[tie]
            yield f"The best fit sits on a constraint: the tied {name} is at {limit:g}."
        else:
            names = ", ".join(np.array(problem.space.free)[broken[:, i]])
            yield f"The best fit sits on a constraint of the model on {names}."


def mode_warnings(weights: Array) -> list[str]:
    rivals = np.sort(weights[weights >= _RIVAL_WEIGHT])[::-1]
    if len(rivals) < 2:
        return []
    shares = ", ".join(f"{weight:.2f}" for weight in rivals)
    return [f"{len(rivals)} separate solutions fit the data, with weights {shares}; see the modes."]
