"""The posterior of a profile as plain arrays, and its compiled prior and likelihood."""

from math import exp, log, pi, sqrt
from typing import NamedTuple

import numpy as np

from rhofit._base.checks import Array
from rhofit._base.compiling import inner
from rhofit.inverse._partitions.moves import IMPOSSIBLE


class Target(NamedTuple):
    """The prediction, as a logarithm, is the response plus nuisance @ `loadings`.

    The nuisance parameters are logarithms of gains and settings, then of each part's noise level,
    and last the correlation itself.
    """

    response_parameter: int
    """The nuisance parameter that the response itself takes, or −1."""
    most: int
    first: float
    last: float
    centre: float
    spread: float
    odds: float
    """These six are those of `CellPrior`."""
    dof: float
    """Of Student-t errors; 0 for Gaussian ones."""
    error: float
    """A typical error at a noise level of 1."""
    readings: Array
    """Five rows: each observed value, its weight and its part; then, in the order of the AR(1)
    series, the reading's index and 1 if it follows the one before."""
    constants: Array
    """For the response."""
    loadings: Array
    """One row a gain or setting."""
    following: Array
    """The share of a change in the prediction that each gain is moved to cancel."""
    tables: Array
    """For each nuisance parameter: its limits, its step, and ln of its prior between the limits."""
    known: Array
    """Rows of `Known`."""
    boxes: Array
    """If it has rows, the count is `most`, and they replace the prior: the limits of ln of each
    value and then of each width, between which those are uniform."""


@inner
def cells_prior(target: Target, edges: Array, values: Array, count: int) -> float:
    """ln prior of the cells. The boundaries' prior cancels against the proposal of a new one."""
    if edges[1] < target.first or edges[count - 1] > target.last:
        return IMPOSSIBLE
    squares, known, boxes = 0.0, target.known, target.boxes
    each = log(2 * pi * (target.spread / target.odds) ** 2)
    for cell in range(count):
        if not len(boxes):
            squares += ((values[cell] - target.centre) / target.spread) ** 2
            squares += each
        elif not boxes[cell, 0] <= values[cell] <= boxes[cell, 1]:
            return IMPOSSIBLE
        elif cell:
            width = log(exp(edges[cell]) - exp(edges[cell - 1]))
            if not boxes[count + cell - 1, 0] <= width <= boxes[count + cell - 1, 1]:
                return IMPOSSIBLE
            squares += 2 * (width - edges[cell])
    for row in range(len(known)):
        place, value, error = known[row, 0], known[row, 1], known[row, 2]
        least = 1e12
        for cell in range(count):
            if known[row, 3] == 0 and edges[cell] <= place < edges[cell + 1]:
                least = ((values[cell] - value) / error) ** 2
            elif known[row, 3] > 0 and cell > 0:
                faint = max(value - abs(values[cell] - values[cell - 1]), 0.0) / known[row, 3]
                least = min(least, ((edges[cell] - place) / error) ** 2 + faint**2)
        squares += least
    return -0.5 * squares


@inner
def nuisance_prior(nuisance: Array, tables: Array) -> float:
    total, cells = 0.0, tables.shape[1] - 4
    for i in range(len(nuisance)):
        if tables[i, 1] > tables[i, 0]:
            place = (nuisance[i] - tables[i, 0]) / (tables[i, 1] - tables[i, 0]) * cells
            if not 0 <= place < cells:
                return IMPOSSIBLE
            below = int(place)
            share = place - below
            total += (1 - share) * tables[i, 3 + below] + share * tables[i, 4 + below]
    return total


@inner
def log_likelihood(misfit: Array, readings: Array, nuisance: Array, dof: float) -> float:
    """AR(1) errors, up to a constant. One logarithm serves many readings."""
    first, second, correlation = nuisance[-3], nuisance[-2], nuisance[-1]
    weights, innovation = (exp(-first), exp(-second)), 1 / sqrt(1 - correlation**2)
    total, product, before, links, seconds = 0.0, 1.0, 0.0, 0.0, 0.0
    per_dof = 1 / dof if dof else 0.0
    for place in range(len(misfit)):
        i, linked = np.uint64(readings[3, place]), readings[4, place]
        scaled = misfit[i] * readings[1, i] * (weights[1] if readings[2, i] else weights[0])
        residual = (scaled - correlation * before) * innovation if linked else scaled
        before, links, seconds = scaled, links + linked, seconds + readings[2, i]
        if dof == 0:
            total -= 0.5 * residual**2
            continue
        product *= 1 + residual**2 * per_dof
        if product > 1e200:
            total, product = total - 0.5 * (dof + 1) * log(product), 1.0
    total -= seconds * second + (len(misfit) - seconds) * first
    total += links * log(innovation) - 0.5 * (dof + 1) * log(product)
    return total if total > IMPOSSIBLE else IMPOSSIBLE
