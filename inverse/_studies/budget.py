"""An error budget: where the variance of each target comes from, in the linearised problem.

The estimate errs through the scatter of the readings, and through every unknown whose true value
differs from the one assumed beforehand. These are independent, so their variances add up.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit.inverse._studies.linearised import Z95, Linearised

SCATTER, BIAS, PRIORS = "the scatter of the readings", "the meter's bias", "the assumed ranges"
_HALVED, _EXACT = 4.0, 1e12


def budget(
    linear: Linearised, doubts: Mapping[str, Sequence[str]], chosen: Array | None = None
) -> xr.Dataset:
    """`doubts` names groups of parameters; all the others share the source `PRIORS`.

    `improved` is the error with the scatter or the bias halved, with a group known exactly or, for
    `PRIORS`, with the parameter `helper` known. Of several models, each figure is the typical one.
    """
    free, information = linear.problem.space.free, linear.information(chosen)
    errors, prior = linear.errors(information), linear.prior_precision
    unknowns = np.arange(len(prior))
    groups = {BIAS: unknowns[len(free) :]}
    groups |= {label: np.flatnonzero(np.isin(free, names)) for label, names in doubts.items()}
    groups[PRIORS] = np.setdiff1d(unknowns, np.concatenate(list(groups.values())))
    groups = {label: members for label, members in groups.items() if len(members)}

    def error_if(members: Array, factor: float) -> Array:
        surer = np.where(np.isin(unknowns, members), factor, prior)
        return np.asarray(np.median(linear.errors(information, surer), axis=0))

    parts = (
        linear.covariances(information) ** 2 * prior / np.maximum(errors, 1e-150)[..., None] ** 2
    )
    shares = {label: parts[..., members].sum(2).mean(0) for label, members in groups.items()}
    shares = {SCATTER: np.maximum(1 - sum(shares.values()), np.zeros(errors.shape[1]))} | shares
    improved = {SCATTER: np.median(linear.errors(_HALVED * information), axis=0)}
    improved |= {x: error_if(groups[x], _HALVED if x == BIAS else _EXACT) for x in groups}
    error, helper = np.median(errors, axis=0), np.full(errors.shape[1], "", dtype=object)
    if PRIORS in groups:
        improved[PRIORS] = error.copy()
        direct = np.abs(linear.gradients).mean(axis=0)
        for i in groups[PRIORS]:
            if_known = error_if(unknowns[[i]], _EXACT)
            # To know the target itself, or what it is computed from, is no advice.
            helps = (if_known < improved[PRIORS]) & (direct[:, i] < 1e-6 * direct.max(axis=1))
            improved[PRIORS][helps], helper[helps] = if_known[helps], free[i]
    by_source = ("source", "target")
    variables = {
        **_intervals(linear, error),
        "expected_error": ("target", error),
        "resolved": ("target", linear.resolves(error)),
        "share": (by_source, np.array(list(shares.values()))),
        "improved": (by_source, np.array([improved[label] for label in shares])),
        "helper": ("target", helper.astype(str)),
    }
    return xr.Dataset(variables, {"target": linear.targets, "source": list(shares)})


def _intervals(linear: Linearised, error: Array) -> dict[str, tuple[str, Array]]:
    quantities = [linear.problem.quantities[i] for i in linear.picks]
    value, reach = np.median(linear.values, axis=0), Z95 * np.outer([-1, 1], error)
    ends = np.where(linear.logarithmic, value * np.exp(np.minimum(reach, 100)), value + reach)
    ends = np.clip(ends, [q.lower for q in quantities], [q.upper for q in quantities])
    columns = {"value": value, "lower": ends[0], "upper": ends[1]}
    columns |= {"unit": np.array([q.unit for q in quantities]), "logarithmic": linear.logarithmic}
    return {name: ("target", column) for name, column in columns.items()}


def change_of_error(linear: Linearised, target: int, chosen: Array | None = None) -> float:
    """By what factor the error of one target differs at the worse end of its own interval.

    It is 1 in a linear problem. The first model moves as a fit would, along the valley.
    """
    space, information = linear.problem.space, linear.information(chosen)
    error = linear.errors(information)[0, target]
    step = Z95 * linear.covariances(information)[0, target, : len(space)] / max(error, 1e-150)
    ends = np.clip(linear.u[0] + np.outer([-1, 1], step), space.lower, space.upper)
    moved = linear.elsewhere(ends)
    ratios = moved.errors(moved.information(chosen))[:, target] / max(error, 1e-150)
    return float(np.maximum(ratios, 1 / np.maximum(ratios, 1e-150)).max())
