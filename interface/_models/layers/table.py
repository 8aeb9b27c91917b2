"""The table of layers, held against the average over all numbers of layers."""

from collections.abc import Mapping

import numpy as np

from rhofit._base.checks import Array
from rhofit._models.base import Fit
from rhofit.inverse._problem.cells import Cells
from rhofit.inverse._problem.context import Findings
from rhofit.inverse._results.resolution import RESOLVED, UNRESOLVED

_MOST_DRAWS = 4000
_CORE = np.linspace(0.3, 0.7, 5)
_STEP_POINTS = 40
# An interval survives if its logarithm grows no more than twofold. It always does within the first
# of these ratios, and never beyond the second.
_SURVIVING = np.log([3, 10])


def cells_of(fit: Fit) -> Cells:
    """The draws, or the acceptable models, of the table's own number of layers."""
    draws, layers = fit.estimates.draws, fit.options["layers"]
    size = len(next(iter(draws.values())))
    names = [f"rho{i + 1}" for i in range(layers)] + [f"h{i}" for i in range(1, layers)]
    columns = [draws[n] if n in draws else np.full(size, fit.best[n]) for n in names]
    values = np.column_stack(columns)[:: 1 + size // _MOST_DRAWS]
    return Cells.of(values[:, :layers], values[:, layers:])


def typical(cells: Cells) -> int:
    """The profile nearest to the median of every value and depth."""
    logs = np.hstack([cells.values, cells.edges])
    return int(np.abs(logs - np.median(logs, axis=0)).sum(axis=1).argmin())


def compared_with(
    fit: Fit, averaged: Cells, others: Mapping[str, Array], seen: tuple[float, float]
) -> Findings:
    """Each interval grows to hold that of its counterpart, and is resolved only if it survives.

    `others` are the average's shifts and noise, and `seen` the range of depths that the data reach.
    """
    counterparts = {**others, **_counterparts(cells_of(fit), averaged, seen)}
    rows, fallen = {}, []
    for name, entry in fit.estimates.parameters.items():
        if name not in counterparts or entry["role"] == "noise":
            continue
        low, high = np.quantile(counterparts[name], [0.025, 0.975])
        lower, upper = float(min(low, entry["lower"])), float(max(high, entry["upper"]))
        own, width = np.log(entry["upper"] / entry["lower"]), np.log(upper / lower)
        rows[name] = {"lower": lower, "upper": upper, "sd": entry["sd"] * width / own}
        if entry["status"] == RESOLVED and width > np.clip(2 * own, *_SURVIVING):
            rows[name]["status"] = UNRESOLVED
            fallen += [name] * (entry["role"] == "free")
    note = "The intervals of the table are widened to hold those of the average over all counts."
    warning = (
        f"{', '.join(fallen)} would be resolved only if the ground had exactly "
        f"{fit.options['layers']} layers. Go by the profile."
    )
    return Findings([warning] * bool(fallen), [note], rows=rows)


def _counterparts(own: Cells, averaged: Cells, seen: tuple[float, float]) -> dict[str, Array]:
    """What each entry of the table is in a profile that has any number of layers.

    A resistivity is the value anywhere in the middle of the layer. A depth is that of the one step
    which best stands for the change from the middle of one layer to the middle of the next.
    """
    inner, levels = np.median(own.edges[:, 1:-1], axis=0), np.median(own.values, axis=0)
    top = min(np.log(seen[0]), inner.min(initial=np.inf) - 1)
    edges = np.concatenate([[top], inner, [max(np.log(seen[1]), inner.max(initial=top) + 1)]])
    found, above = {}, np.zeros(len(averaged.count))
    for i in range(len(levels)):
        core = np.exp(edges[i] + _CORE * (edges[i + 1] - edges[i]))
        found[f"rho{i + 1}"] = np.exp(averaged.at(core))
    middles = (edges[1:] + edges[:-1]) / 2
    for i in range(len(inner)):
        logs = averaged.at(np.exp(np.linspace(middles[i], middles[i + 1], _STEP_POINTS)))
        share = np.clip((logs - levels[i + 1]) / (levels[i] - levels[i + 1] or 1), 0, 1).mean(
            axis=1
        )
        depth = np.maximum(
            np.exp(middles[i] + share * (middles[i + 1] - middles[i])), 1.001 * above
        )
        found[f"depth{i + 1}"], found[f"h{i + 1}"] = depth, depth - above
        found[f"conductance{i + 1}"] = averaged.integral(-1, above, depth)
        found[f"transverse_resistance{i + 1}"] = averaged.integral(1, above, depth)
        above = depth
    return found
