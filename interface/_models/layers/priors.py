"""Priors and starting models of layers, from the depths and apparent resistivities of readings."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from rhofit._base.checks import Array
from rhofit.inverse._problem.cells import CellPrior, Known, Span
from rhofit.priors._distributions import Prior, loguniform

_BEYOND_DATA = 100.0
_GUESSES_PER_LAYER = 6
# For the average over layer counts: the least spread of ln ρ, and the odds of each further layer.
_SPREAD, _ODDS = 1.5, 0.7
# A sounding cannot tell a layer whose base is less than twice as deep as its top from a sheet.
_LEAST_EXTENT = np.log(2)


class Probed(NamedTuple):
    """The depths and apparent resistivities that the readings cover."""

    depth: Array
    rhoa: Array
    """Both by reading, as `LayeredModel.apparent` gives them."""
    shallowest_boundary: float


def thinnest_layer(depth: Array) -> float:
    return min(0.1, float(depth.min()) / 5)


def layer_priors(depth: Array, rhoa: Array | None, layers: int) -> dict[str, Prior]:
    low, high = (1, 1e4) if rhoa is None else (rhoa.min() / _BEYOND_DATA, rhoa.max() * _BEYOND_DATA)
    priors = {f"rho{i + 1}": loguniform(low, high) for i in range(layers)}
    thickness = loguniform(thinnest_layer(depth), 2 * depth.max())
    return priors | {f"h{i}": thickness for i in range(1, layers)}


def profile_prior(probed: Probed, most: int) -> CellPrior:
    """The prior of the average over one to `most` layers."""
    first, last = np.log([probed.shallowest_boundary, 4 * probed.depth.max()])
    logs = np.log(probed.rhoa)
    return CellPrior(most, first, last, logs.mean(), max(_SPREAD, 0.5 + logs.std()), _ODDS)


def zone_span(probed: Probed, known: tuple[Known, ...]) -> Span:
    """The depths that the table describes. A borehole may show it a thinner layer."""
    met = np.unique([fact.place for fact in known if fact.softness])
    top, first_seen = np.log([probed.shallowest_boundary / 2, probed.depth.min()])
    fading, bottom = np.log(probed.depth.max() * np.array([0.5, 1.5]))
    bottom = max(bottom, met.max(initial=-np.inf) + _LEAST_EXTENT)
    return Span(top, first_seen, fading, bottom, np.min(np.diff(met) / 2, initial=_LEAST_EXTENT))


def layer_guesses(depth: Array, rhoa: Array, layers: int) -> dict[str, Array]:
    """Interfaces scattered over the depths probed, and resistivities that exaggerate the curve."""
    log_depth, count = np.log(depth), _GUESSES_PER_LAYER * layers
    order = np.argsort(log_depth, kind="stable")
    # A low-discrepancy sequence: spread evenly, and the same on every run.
    roots = np.sqrt(_primes(2 * layers))
    scatter = np.clip(np.arange(1, count + 1)[:, None] * roots % 1, 0.01, 0.99)
    top, bottom = log_depth.min() - 0.3, log_depth.max()
    inner = top + np.sort(scatter[:, : layers - 1], axis=1) * (bottom - top)
    edges = np.hstack([np.full((count, 1), top - 1), inner, np.full((count, 1), bottom + 1)])
    seen = np.interp(0.5 * (edges[:, 1:] + edges[:, :-1]), log_depth[order], rhoa[order])
    rho = seen * np.exp(0.8 * ndtri(scatter[:, layers:]))
    thickness = np.diff(np.exp(inner), prepend=0, axis=1)
    guess = {f"rho{i + 1}": rho[:, i] for i in range(layers)}
    return guess | {f"h{i + 1}": thickness[:, i] for i in range(layers - 1)}


def _primes(count: int) -> list[int]:
    candidates = range(2, 10 * count + 10)
    return [n for n in candidates if all(n % d for d in range(2, int(n**0.5) + 1))][:count]
