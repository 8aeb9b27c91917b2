"""Local sensitivity: what a measurement can resolve around one model."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError
from rhofit._base.numerics import numerics
from rhofit.inverse._optimise.covariance import bare_spread
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._studies.look_alikes import look_alikes
from rhofit.inverse._studies.point import (
    Point,
    background_names,
    incidental_rows,
    noise_levels,
    reading_coordinates,
    whitened_slopes,
    working_point,
)

# Two standard errors of this size span about a factor of five.
_UNRESOLVED = 0.4
_COMBINATION_GAIN = 4.0


def local_sensitivity(problem: Problem, at: Point = None, *, search: bool = True) -> xr.Dataset:
    """The Jacobian, Fisher information, Cramér–Rao errors and correlations at one model.

    `at` maps free parameters to values, or is a `Result`; the rest come from the problem's `start`
    or the prior's median. `jacobian` is the change of each reading, in units of its error, for a
    change of one `scale`: the parameter's value if that is positive, else the prior's width.
    `fisher` and `scaled_error` use the same scale. The attribute `statements` says in words what
    is not resolved. With `search`, which takes most of the time, it also names other models that
    would fit as well. The priors add no information here, except those of incidental
    parameters, such as a loop's wire or the factor on a sounding's first segment.
    """
    space = problem.space
    with numerics():
        u = working_point(problem, at)
        x = space.to_physical(u)
        relative = np.array([problem.parameters[name].lower >= 0 for name in space.free]) & (x > 0)
        scale = np.where(relative, x, space.scale)
        levels = noise_levels(problem, at)
        slopes = whitened_slopes(problem, u[None], levels)
    by_part = _by_part(problem, slopes) * scale / space.slopes(u)
    jacobian = by_part.reshape(-1, len(space))
    if not np.isfinite(jacobian).all():
        raise InputError("the model is not finite at this point; choose another")
    errors = bare_spread(
        np.vstack([jacobian, incidental_rows(problem, u) * scale / space.slopes(u)])
    )
    covariance = errors.covariance
    sd = np.sqrt(np.diag(covariance))
    finite = np.where(errors.lost(errors.factor), np.inf, sd)
    units = [problem.parameters[name].unit for name in space.free]
    square = ("parameter", "other")
    variables = {
        "value": ("parameter", x),
        "unit": ("parameter", units),
        "scale": ("parameter", scale),
        "jacobian": (("part", "reading", "parameter"), by_part),
        "fisher": (square, jacobian.T @ jacobian),
        "cramer_rao": ("parameter", finite * scale),
        "scaled_error": ("parameter", finite),
        "correlation": (square, covariance / np.outer(sd, sd)),
    }
    coordinates = {"parameter": space.free, "other": space.free, **reading_coordinates(problem)}
    aims = np.flatnonzero(~np.isin(space.free, background_names(problem)))
    names, kinds = ([every[i] for i in aims] for every in (space.free, units))
    statements = list(_statements(names, kinds, scale[aims], relative[aims], errors.factor[aims]))
    with numerics():
        sharp = aims[(sd[aims] < _UNRESOLVED) & search]
        others = look_alikes(problem, u, levels, sharp, (sd * scale / space.slopes(u))[sharp])
    if not (others or statements):
        statements = [
            "Every parameter is resolved."
            if len(aims) == len(x)
            else f"Resolved: {', '.join(names)}.",
            *_extent(reading_coordinates(problem)),
        ]
    statements += others
    about = {"study": "local", "statements": statements, "incidental": background_names(problem)}
    study = xr.Dataset(variables, coordinates, about)
    return study.squeeze("part") if len(by_part) == 1 else study


def _extent(coordinates: dict[str, Any]) -> Iterator[str]:
    """Resolution is that of one survey, so say which."""
    for name, x in list(coordinates.items())[:1]:
        if isinstance(x, xr.Variable) and x.dtype.kind == "f":
            span = f"{x.values.min():.3g} to {x.values.max():.3g} {x.attrs.get('units', '')}"
            yield f"That holds for {x.size} readings with {name} from {span.strip()}."


def _by_part(problem: Problem, slopes: list[Array]) -> Array:
    """(part, reading, p). Beside a complex term, a real one has zeros for its second part."""
    parts = 2 if any(term.likelihood.complex for term in problem.terms) else 1
    blocks = []
    for term, rows in zip(problem.terms, slopes, strict=True):
        block = rows[0].reshape(-1, term.likelihood.readings, rows.shape[2])
        blocks.append(np.pad(block, [(0, parts - len(block)), (0, 0), (0, 0)]))
    return np.concatenate(blocks, axis=1)


def _statements(
    names: list[str], units: list[str], scale: Array, relative: Array, factor: Array
) -> Iterator[str]:
    sd = np.linalg.norm(factor, axis=1)
    loose, explained = np.flatnonzero(sd > _UNRESOLVED), set()
    for first, second in combinations(loose, 2):
        pair = [first, second]
        forms: dict[str, Any] = {}
        if relative[pair].all():
            forms |= {
                f"{names[second]}/{names[first]}": [-1, 1],
                f"{names[second]}*{names[first]}": [1, 1],
            }
        if units[first] == units[second]:
            share = scale[pair] / scale[pair].sum()
            forms |= {f"{names[first]}+{names[second]}": share}
            forms |= (
                {} if relative[pair].all() else {f"{names[first]}-{names[second]}": share * [1, -1]}
            )
        errors = {text: np.linalg.norm(weights @ factor[pair]) for text, weights in forms.items()}
        best = min(errors, key=lambda text: errors[text], default="")
        if best and errors[best] < min(_UNRESOLVED, sd[pair].min() / _COMBINATION_GAIN):
            explained |= {first, second}
            size = f" (to {100 * errors[best]:.2g} %)" if relative[pair].all() else ""
            yield f"Of {names[first]} and {names[second]}, only {best} is resolved{size}."
    rest = np.array([i for i in loose if i not in explained], dtype=int)
    if product := _resolved_product(names, rest[relative[rest]], factor):
        yield product
    if len(rest):
        yield f"Not resolved: {', '.join(names[i] for i in rest)}."


def _resolved_product(names: list[str], among: Array, factor: Array) -> str:
    """The best-known product of powers of the given parameters, if it is resolved and simple."""
    if len(among) < 2:
        return ""
    directions, lengths, _ = np.linalg.svd(factor[among], full_matrices=False)
    largest = directions[np.abs(directions[:, -1]).argmax(), -1]
    error, powers = lengths[-1] / abs(largest), np.round(directions[:, -1] / largest, 2)
    # Only whole and half powers have a meaning, as in a conductance or a skin depth.
    is_simple = np.abs(powers - np.round(2 * powers) / 2).max() < 0.05
    if error > _UNRESOLVED / 2 or not is_simple or np.count_nonzero(powers) < 2:
        return ""
    factors = (names[i] + f"^{p:g}" * bool(p != 1) for i, p in zip(among, powers, strict=True) if p)
    return f"The product {'*'.join(factors)} is resolved (to {100 * error:.2g} %)."
