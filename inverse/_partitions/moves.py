"""Proposals that change one profile in place, compiled.

Data mostly fix a cell's integral of the value or of its inverse, and not its width. So most moves
keep one of the two, which follows those valleys. `edges` and `values` are as in `Cells`. Each move
returns ln of the Hastings ratio, which is IMPOSSIBLE for a profile that cannot be. `fine` is the
smallest step worth trying.
"""

from math import exp, expm1, log, log1p, pi, sqrt

from numpy.random import Generator

from rhofit._base.checks import Array
from rhofit._base.compiling import inner
from rhofit.inverse._problem.cells import BEYOND

IMPOSSIBLE = -1e300
_CONTRASTS = (0.1, 0.4, 1.0, 2.2)


@inner
def pick(rng: Generator, count: int) -> int:
    return int(rng.random() * count)


@inner
def step(rng: Generator, least: float, most: float) -> float:
    """A Gaussian step on a random scale from `least` to `most`, so that nothing needs tuning."""
    return rng.standard_normal() * least * exp(log(most / least) * rng.random())


@inner
def change_values(rng: Generator, values: Array, count: int, fine: float) -> float:
    """Changes one cell's value, often with a neighbour's the other way; sometimes all together."""
    kind = rng.random()
    if kind < 0.1:
        change = step(rng, fine, 0.3)
        for cell in range(count):
            values[cell] += change
        return 0.0
    cell, change = pick(rng, count), step(rng, fine, 2.0)
    values[cell] += change
    partner = cell + 2 * pick(rng, 2) - 1
    if kind > 0.55 and 0 <= partner < count:
        values[partner] -= change * rng.random() ** 2
    return 0.0


@inner
def move_edge(rng: Generator, edges: Array, values: Array, count: int, fine: float) -> float:
    """Moves one boundary. The cell on each side keeps its value or one of its integrals."""
    edge = 1 + pick(rng, count - 1)
    moved = edges[edge] + step(rng, fine, 1.2)
    if count < 2 or not edges[edge - 1] < moved < edges[edge + 1]:
        return IMPOSSIBLE
    old, new = exp(edges[edge]), exp(moved)
    for side in range(2):
        far = exp(edges[edge - 1 + 2 * side])
        values[edge - 1 + side] += (pick(rng, 3) - 1) * log((old - far) / (new - far))
    edges[edge] = moved
    return 0.0


@inner
def stretch(rng: Generator, edges: Array, values: Array, count: int, fine: float) -> float:
    """An inner cell grows at both ends, and keeps one of its integrals."""
    if count < 3:
        return IMPOSSIBLE
    cell, growth, share = 1 + pick(rng, count - 2), step(rng, 4 * fine, 1.5), 0.7 * rng.random()
    top, bottom = exp(edges[cell]), exp(edges[cell + 1])
    gain = (bottom - top) * expm1(growth)
    new_top, new_bottom = log(max(top - share * gain, 1e-300)), log(bottom + (1 - share) * gain)
    if not edges[cell - 1] < new_top < new_bottom < edges[cell + 2]:
        return IMPOSSIBLE
    jacobian = growth + edges[cell] + edges[cell + 1] - new_top - new_bottom
    edges[cell], edges[cell + 1] = new_top, new_bottom
    values[cell] += (2 * pick(rng, 2) - 1) * growth
    return jacobian


@inner
def tilt(rng: Generator, edges: Array, values: Array, count: int, fine: float) -> float:
    """Changes a boundary's contrast, and often its depth. The two cells keep their integral."""
    edge, kind = 1 + pick(rng, count - 1), 2 + pick(rng, 2)
    moved = edges[edge] + step(rng, fine, 1.0) * pick(rng, 2)
    if count < 2 or not edges[edge - 1] < moved < edges[edge + 1]:
        return IMPOSSIBLE
    contrast = values[edge] - values[edge - 1]
    merged = values[edge - 1] + _merged_over_upper(edges, edge, contrast, kind)
    edges[edge], contrast = moved, contrast + step(rng, 2 * fine, 2.0)
    values[edge - 1] = merged - _merged_over_upper(edges, edge, contrast, kind)
    values[edge] = values[edge - 1] + contrast
    return 0.0


@inner
def split(rng: Generator, edges: Array, values: Array, count: int, place: float) -> float:
    """Green's reversible jump: a new boundary at `place`, which was drawn from its prior."""
    if count == len(values):
        return IMPOSSIBLE
    edge = count
    while edges[edge - 1] > place:
        edges[edge], values[edge] = edges[edge - 1], values[edge - 1]
        edge -= 1
    edges[edge] = place
    contrast = _CONTRASTS[pick(rng, len(_CONTRASTS))] * rng.standard_normal()
    values[edge - 1] -= _merged_over_upper(edges, edge, contrast, pick(rng, 6))
    values[edge] = values[edge - 1] + contrast
    return -_log_density(contrast)


@inner
def merge(rng: Generator, edges: Array, values: Array, count: int) -> float:
    """The reverse of `split`."""
    if count == 1:
        return IMPOSSIBLE
    edge = 1 + pick(rng, count - 1)
    contrast = values[edge] - values[edge - 1]
    values[edge - 1] += _merged_over_upper(edges, edge, contrast, pick(rng, 6))
    for later in range(edge, count - 1):
        edges[later], values[later] = edges[later + 1], values[later + 1]
    edges[count - 1] = BEYOND
    return _log_density(contrast)


@inner
def _merged_over_upper(edges: Array, edge: int, contrast: float, kind: int) -> float:
    """The merged value is the upper or the lower one, or the mean that keeps an integral."""
    if kind < 2 or edges[edge + 1] == BEYOND:
        return contrast * (kind % 2)
    lower_share = expm1(edges[edge] - edges[edge + 1]) / expm1(edges[edge - 1] - edges[edge + 1])
    power = 2.0 * (kind % 2) - 1
    return power * log1p(lower_share * expm1(power * contrast))


@inner
def _log_density(contrast: float) -> float:
    total = 1e-300
    for scale in _CONTRASTS:
        total += exp(-0.5 * (contrast / scale) ** 2) / scale
    return log(total / (len(_CONTRASTS) * sqrt(2 * pi)))
