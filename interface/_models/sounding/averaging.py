"""The sounding's posterior over all numbers of layers."""

import re
from bisect import bisect_left
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit._base.numerics import generator
from rhofit._models.base import Fit, Options
from rhofit._models.sounding import layered
from rhofit._models.sounding.options import known_of
from rhofit.inverse._partitions.cells import CellPrior, Cells
from rhofit.inverse._partitions.chains import Ensemble, rounds, until_agreed
from rhofit.inverse._partitions.surrogate import Partition
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._problem.settings import Interpolated
from rhofit.inverse._results import groups
from rhofit.inverse._results.record import settings
from rhofit.inverse._sampling.own_chains import STEPS_PER_RUN, standard

Compiled = Callable[[Any, float], tuple[Any, Array]]
"""From an operator and its thinnest top layer to a `Partition`'s response and constants."""
MOST_LAYERS = 12
_SPREAD, _ODDS = 1.5, 0.7
_CHANGE, _NOTICED, _TRIED_DRAWS = 3.0, 3.0, 100
_CHECKED_DEPTHS = 20
_SAVED_DRAWS = 1000


def partition_of(problem: Problem, options: Options, layers: int, compiled: Compiled) -> Partition:
    data = problem.terms[0].data
    spacing, logs = layered.spacing_of(data.coords), np.log(np.abs(data.values))
    first, last = np.log([spacing.min() / 5, spacing.max() * 2])
    prior = CellPrior(layers, first, last, logs.mean(), max(_SPREAD, 0.5 + logs.std()), _ODDS)
    operator = problem.terms[0].operator
    while isinstance(operator, Interpolated):
        operator = operator.middle
    response = compiled(operator, min(0.1, spacing.min() / 10))
    felt = "cable_offset" * any(p.name == "cable_offset" for p in operator.parameters)
    return Partition(problem, prior, *response, felt, known_of(options))


def average(
    fit: Fit, example: Cells, compiled: Compiled
) -> tuple[Problem, Ensemble, dict[str, float]]:
    """The widest problem, its draws and their diagnostics. `example` is one profile that fits."""
    problem = fit.rebuild(**{**fit.asked, "field_errors": True, "layers": MOST_LAYERS})
    partition, run = partition_of(problem, fit.options, MOST_LAYERS, compiled), fit.estimates.run
    (ess, rhat_limit), rng = standard(run["ess"]), generator(run["seed"], stream=3)
    ensemble, rhat, least = until_agreed(
        rounds(partition, example.widened(MOST_LAYERS), rng, max(ess, 1000)),
        np.exp(
            np.linspace(partition.prior.first + 0.5, partition.prior.last - 0.7, _CHECKED_DEPTHS)
        ),
        ess,
        rhat_limit,
        STEPS_PER_RUN * run["budget"],
    )
    return problem, ensemble, {"rhat": rhat, "ess": least, "steps": ensemble.steps}


def depth_of_investigation(problem: Problem, ensemble: Ensemble, depths: Array) -> float:
    """The greatest depth below which ground three times more or less resistive would be noticed."""
    (term,), rows = problem.terms, np.flatnonzero(ensemble.cells.count < MOST_LAYERS)
    rows = rows[:: 1 + len(rows) // _TRIED_DRAWS] if len(rows) else np.arange(_TRIED_DRAWS)
    cells, others = ensemble.cells.take(rows), ensemble.values[rows, 2 * MOST_LAYERS - 1 :]

    def log_likelihood(changed: Cells) -> Array:
        predicted = term.operator.predict(np.hstack([changed.padded(), others]))
        return term.likelihood.total(term.likelihood.misfit(predicted), ensemble.levels[rows])

    def noticed(depth: float) -> bool:
        changed = (cells.scaled_beyond(depth, factor) for factor in (_CHANGE, 1 / _CHANGE))
        falls = [np.median(usual - log_likelihood(x)) for x in changed]
        return bool(max(falls) > _NOTICED)

    usual = log_likelihood(cells)
    return float(depths[max(bisect_left(depths, True, key=lambda x: not noticed(x)) - 1, 0)])


def saved(problem: Problem, ensemble: Ensemble) -> tuple[dict[str, Any], dict[str, xr.Dataset]]:
    """The record's entry and the groups, in the form of a rival model so that `predict` serves."""
    (term,) = problem.terms
    rows = np.linspace(0, len(ensemble.values) - 1, _SAVED_DRAWS).astype(int)
    values, levels = ensemble.values[rows], ensemble.levels[rows]
    named = dict(
        zip(
            [*problem.space.names, *problem.noise_space.names],
            np.hstack([values, levels]).T,
            strict=True,
        )
    )
    named["layers"] = ensemble.cells.count[rows]
    draws = {
        name: (("chain", "draw"), x.reshape(4, -1).astype(np.float32)) for name, x in named.items()
    }
    curves = term.likelihood.comparable(term.operator.predict(values))
    typical = np.median(levels, axis=0)
    described = settings(problem, {})
    described["priors"] = {
        n: x for n, x in described["priors"].items() if not re.fullmatch(r"(rho|h)\d+", n)
    }
    entry = {
        "parameters": {
            n: {"best": x} for n, x in zip(problem.noise_space.names, typical.tolist(), strict=True)
        },
        "settings": described,
    }
    return entry, {
        "posterior_averaged": xr.Dataset(draws),
        **groups.curve_groups(term, curves, typical, "_averaged"),
    }
