"""Resistivity against depth: the default answer of a layered model."""

import re

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit._base.numerics import numerics
from rhofit._models.base import Fit
from rhofit._models.layers import questions
from rhofit._models.layers.priors import Probed
from rhofit.inverse._partitions.average import Average
from rhofit.inverse._partitions.obstacle import layering_obstacle
from rhofit.inverse._partitions.zones import Zones
from rhofit.inverse._problem.cells import Cells
from rhofit.inverse._problem.context import Findings, interval_of
from rhofit.inverse._problem.problem import Problem

_PER_DECADE = 16
_MOST_DRAWS = 4000


def profile_findings(fit: Fit, probed: Probed) -> Findings:
    for average in fit.estimates.averages.values():
        with numerics():
            return _averaged(fit, average, probed)
    cells = _cells_of(fit)
    reason = _why_not(fit) if fit.asked.get("layers") == "auto" else ""
    sampled = "ess" in next(iter(fit.estimates.parameters.values()))
    warning = (
        f"The profile is not averaged over the number of layers, {reason}. Its intervals assume "
        f"{fit.options['layers']}, and are too narrow if the ground has more."
    )
    some = cells.take(slice(None, None, 1 + len(cells.count) // _MOST_DRAWS))
    profile = band(some, depth_grid(probed), sampled)
    found = Findings([warning] * bool(reason), entries={"profile": profile})
    return found + questions.answers(fit, cells, sampled, profile["depth"][-1], probed.rhoa)


def depth_grid(probed: Probed) -> Array:
    """On one grid for all soundings, so that a survey's profiles line up."""
    first, last = _PER_DECADE * np.log10([probed.shallowest_boundary / 1.2, probed.depth.max() * 3])
    return np.asarray(10 ** (np.arange(np.floor(first), np.ceil(last) + 1) / _PER_DECADE))


def band(cells: Cells, depths: Array, sampled: bool) -> dict[str, list[float]]:
    """After least squares, `cells` are the acceptable models, and the first is the best."""
    logs = cells.at(depths)
    ends = interval_of(logs, sampled)
    profile = {
        "depth": depths,
        **dict(zip(("lower", "median", "upper"), np.exp(ends), strict=True)),
    }
    if sampled:
        half_step = np.log(10) / _PER_DECADE / 2
        near = np.zeros(logs.shape, bool)
        for edge in cells.boundaries:
            near |= np.abs(edge - np.log(depths)) < half_step
        profile["interface"] = near.mean(axis=0)
    return {key: column.tolist() for key, column in profile.items()}


def obstacle(problem: Problem) -> str:
    """Why the problem cannot be averaged over its number of layers, or else nothing."""
    given = [name for settings in problem.given.values() for name in settings]
    if problem.given["tie"] or any(re.fullmatch(r"(rho|h)\d+", name) for name in given):
        return "--fix, --prior or --tie names a layer (--known-interface does not)"
    others = (x for x in problem.parameters if x not in problem.context.nuisance)
    if numbered := [x for x in others if re.fullmatch(r"(?!(rho|h)\d)\D+\d+", x)]:
        return f"{numbered[0]} belongs to one layer"
    return layering_obstacle(problem)


def _why_not(fit: Fit) -> str:
    if fit.estimates.run["method"] == "lsq":
        return "which needs --method mcmc"
    if (sampler := fit.estimates.run["sampler"]) not in ("auto", "layers"):
        return f"which --sampler {sampler} cannot do"
    return f"since {obstacle(fit.problem) or 'the join shares or sets its parameters'}"


def _averaged(fit: Fit, average: Average, probed: Probed) -> Findings:
    # A join may hold more draws than the average has, and then repeats them in place.
    size = len(next(iter(fit.estimates.draws.values())))
    rows = np.arange(size) * len(average.values) // size
    cells, zones = average.cells.take(rows), average.zones.cells.take(rows)
    profile = band(cells, depth_grid(probed), sampled=True)
    depths = np.array(profile["depth"])
    # A change that is detected deeper than this cannot be told from a smaller, shallower one.
    deepest = average.depth_of_investigation(depths[depths <= probed.depth.max()])
    counts = np.bincount(average.cells.count - 1, minlength=average.most) / len(average.values)
    entry, groups = average.saved()
    entries = {
        "profile": profile,
        "depth_of_investigation": deepest,
        "model_weights": {f"{n} layer{'s' * (n > 1)}": x for n, x in enumerate(counts.tolist(), 1)},
        "averaged": entry,
    }
    axis = {"depth": ("depth", depths, {"units": "m"})}
    rho = np.exp(cells.at(depths)).astype(np.float32)
    draws = {"profile": xr.DataArray(rho, axis, ("draw", "depth"), attrs={"units": "Ω·m"})}
    found = Findings(_thin_layers(average.zones), entries=entries, groups=groups, draws=draws)
    return found + questions.answers(fit, cells, True, deepest, probed.rhoa, zones)


def _thin_layers(zones: Zones) -> list[str]:
    doubts = {
        -1: "thinner than the table says, and then more conductive",
        0: "no more than a transition between its neighbours",
        1: "thinner than the table says, and then more resistive",
    }
    return [f"Layer {i + 1} may be {doubts[zones.sense(i)]}." for i in zones.thin]


def _cells_of(fit: Fit) -> Cells:
    """The draws, or the acceptable models, of a stated number of layers."""
    draws, layers = fit.estimates.draws, fit.options["layers"]
    size = len(next(iter(draws.values())))
    names = [f"rho{i + 1}" for i in range(layers)] + [f"h{i}" for i in range(1, layers)]
    values = np.column_stack(
        [draws[n] if n in draws else np.full(size, fit.best[n]) for n in names]
    )
    return Cells.of(values[:, :layers], values[:, layers:])
