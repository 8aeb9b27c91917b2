"""Arrays from a fit, labelled as the groups of a result."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit.inverse._problem.hierarchy import latent_names
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._problem.term import Term
from rhofit.inverse._results.findings import TermFit
from rhofit.inverse._results.result import Groups

_PRIOR_DRAWS = 1000
_MOST_EXACT = 200_000


def reported(problem: Problem) -> dict[str, str]:
    """The unit of every quantity and free noise parameter, in the order of a result."""
    noise = [problem.noise_parameters[name] for name in problem.noise_space.free]
    return {parameter.name: parameter.unit for parameter in (*problem.quantities, *noise)}


def physical(problem: Problem, z: Array) -> Array:
    """The `reported` values of working coordinates z: the model's, then the noise's."""
    free = len(problem.space)
    noise = problem.noise_space.to_physical(z[:, free:])
    return np.hstack([problem.evaluate_quantities(z[:, :free]), noise])


def summary_group(problem: Problem, columns: Mapping[str, Any]) -> xr.Dataset:
    units, latent = reported(problem), latent_names(problem)
    roles = dict.fromkeys(problem.space.free, "free")
    roles |= dict.fromkeys(problem.noise_space.free, "noise") | dict.fromkeys(latent, "latent")
    table = {
        "unit": list(units.values()),
        "role": [roles.get(name, "derived") for name in units],
        **columns,
        "resolved": [status == "resolved" for status in columns["status"]],
    }
    variables = {key: ("parameter", np.array(column)) for key, column in table.items()}
    return xr.Dataset(variables, {"parameter": np.array(list(units))})


def modes_group(problem: Problem, u: Array, cost: Array, weights: Array) -> xr.Dataset:
    order = np.argsort(-weights, kind="stable")
    variables = {
        "value": (("mode", "parameter"), problem.evaluate_quantities(u[order])),
        "weight": ("mode", weights[order]),
        "delta_chi2": ("mode", cost[order] - cost.min()),
    }
    return xr.Dataset(variables, {"parameter": np.array([q.name for q in problem.quantities])})


def draws_group(problem: Problem, z: Array, values: Array | None = None) -> xr.Dataset:
    """Working coordinates (chain, draw, ·) as one variable a reported quantity.

    `values` are those quantities, shaped (quantity, chain, draw), if they are known.
    """
    if values is None:
        values = physical(problem, z.reshape(-1, z.shape[2])).T.reshape(-1, *z.shape[:2])
    # Digits far below the width of a quantity's narrowest mode would only fill the file.
    ordered = np.sort(values.reshape(len(values), -1))[:, :: max(values[0].size // 64, 1)]
    narrowest = np.diff(ordered).min(axis=1, initial=np.inf)[:, None, None]
    step = np.minimum(narrowest / 400, np.abs(values) * 2e-7)
    values = np.where(step > 0, _rounded(values, step + 1e-300), values)
    variables = {
        name: (("chain", "draw"), column, {"units": unit})
        for (name, unit), column in zip(reported(problem).items(), values, strict=False)
    }
    return xr.Dataset(variables, _draw_coordinates(z))


def sampled_groups(
    problem: Problem,
    z: Array,
    misfits_at: Callable[[Array], list[Array]],
    rng: np.random.Generator,
    known: Mapping[str, Array] | None = None,
    values: Array | None = None,
) -> Groups:
    """The posterior, the prior, and each reading's predictions and log-likelihood.

    `known` are the misfits of each draw by term, which replace those of `misfits_at`. For `values`,
    see `draws_group`.
    """
    flat, free = z.reshape(-1, z.shape[2]), len(problem.space)
    names = [term.name for term in problem.terms]
    blocks: list[list[list[Array]]] = [[] for _ in problem.terms]
    first_levels = problem.noise_space.values(flat[:1, free:])
    with_curve = np.isin(np.arange(len(flat)), curve_rows(len(flat)))
    for first in range(0, len(flat), step := problem.block_rows()):
        block = flat[first : first + step]
        levels = problem.noise_space.values(block[:, free:])
        own_rows = slice(first, first + step)
        misfits = {name: x.reshape(len(flat), -1)[own_rows] for name, x in (known or {}).items()}
        if len(misfits) < len(names):
            misfits = dict(zip(names, misfits_at(block[:, :free]), strict=True)) | misfits
        for i, misfit in enumerate(misfits[name] for name in names):
            term, at = problem.terms[i], problem.noise_columns[i]
            likelihood, error = term.likelihood, _typical_error(term, first_levels[:, at])
            curve = likelihood.displaced(likelihood.observed, -misfit)
            noisy = _rounded(likelihood.simulate(curve, levels[:, at], rng), error / 16)
            log_likelihood = likelihood.pointwise(misfit, levels[:, at])
            if len(flat) * likelihood.readings > _MOST_EXACT:
                log_likelihood = _rounded(log_likelihood, 1 / 128)
            # Block by block, since several long traces in double precision would fill the memory.
            blocks[i].append(
                [_single(x) for x in (curve[with_curve[own_rows]], noisy, log_likelihood)]
            )
    predictive, pointwise, bands = {}, {}, {}
    for term, parts in zip(problem.terms, blocks, strict=True):
        curve, noisy, log_likelihood = map(np.concatenate, zip(*parts, strict=True))
        leading, shape = ("chain", "draw"), (*z.shape[:2], -1)
        predictive[term.name] = _along(term, noisy.reshape(shape), leading, np.float32)
        pointwise[term.name] = _along(term, log_likelihood.reshape(shape), leading, np.float32, "")
        bands[term.name] = _along(term, curve, ("curve",), np.float32)
    groups = {
        "posterior": draws_group(problem, z, values),
        "posterior_predictive": xr.Dataset(predictive, _draw_coordinates(z)),
        "log_likelihood": xr.Dataset(pointwise, _draw_coordinates(z)),
        "curves": xr.Dataset(bands),
    }
    if problem.space.proper.all():
        noise = problem.noise_space.from_unit_cube(rng.random((_PRIOR_DRAWS, z.shape[2] - free)))
        prior = np.hstack([problem.draw(_PRIOR_DRAWS, rng), noise])
        groups["prior"] = draws_group(problem, prior[None])
    return groups


def curve_rows(draws: int) -> Array:
    """Which of all the draws the `curves` belong to. Saved files rely on this."""
    return np.linspace(0, draws - 1, min(draws, 1000)).astype(int)


def statistics_group(z: Array, **columns: Array) -> xr.Dataset:
    variables = {name: (("chain", "draw"), column) for name, column in columns.items()}
    return xr.Dataset(variables, _draw_coordinates(z))


def data_groups(fits: Sequence[TermFit]) -> Groups:
    """The observed data, their geometry, and the best fit with its errors and residuals."""
    observed, constant = {}, {}
    best: dict[str, xr.Variable] = {}
    for fit in fits:
        term, likelihood = fit.term, fit.term.likelihood
        observed[term.name] = _along(term, likelihood.observed)
        observed[term.name].attrs |= {"errors": "relative" if term.noise.relative else "absolute"}
        prefix = f"{term.name}_" if len(fits) > 1 else ""
        for name, coordinate in term.data.coords.items():
            if coordinate.ndim == 1:
                constant[f"{prefix}{name}"] = (
                    _dimension(term),
                    coordinate.values,
                    coordinate.attrs,
                )
        best |= _best_fit(fit)
    return {
        "observed_data": xr.Dataset(observed),
        "constant_data": xr.Dataset(constant),
        "best_fit": xr.Dataset(best),
    }


def curve_groups(term: Term, curves: Array, levels: Array, suffix: str) -> Groups:
    """`curves` and `best_fit` for draws that have no best: the mean curve stands in."""
    likelihood, mean = term.likelihood, curves.mean(axis=0)
    residuals = likelihood.residuals(likelihood.misfit(mean[None]), levels[None])[0]
    return {
        f"curves{suffix}": xr.Dataset({term.name: _along(term, curves, ("curve",), np.float32)}),
        f"best_fit{suffix}": xr.Dataset(_best_fit(TermFit(term, mean, levels, residuals, 0))),
    }


def _best_fit(fit: TermFit) -> dict[str, xr.Variable]:
    term, likelihood = fit.term, fit.term.likelihood
    best = {term.name: _along(term, fit.predicted)}
    errors = likelihood.errors(fit.levels[None])[0]
    for suffix, values in (("error", errors), ("residual", fit.residuals)):
        halves = values.reshape(-1, likelihood.readings)
        paired = halves[0] + 1j * halves[1] if likelihood.complex else halves[0]
        best[f"{term.name}_{suffix}"] = _along(term, paired, units="")
    return best


def _typical_error(term: Term, levels: Array) -> Array:
    """Of each reading, in the unit of the data."""
    likelihood = term.likelihood
    errors = np.resize(likelihood.errors(levels), likelihood.size).reshape(-1, likelihood.readings)
    return np.asarray(
        errors.min(axis=0) * (np.abs(likelihood.observed) if term.noise.relative else 1)
    )


def _rounded(values: Array, step: Array | float) -> Array:
    """To a power of two below `step`. The zero bits then take no room in a compressed file."""
    step = 2.0 ** np.floor(np.log2(step))
    return np.asarray(np.round(values / step) * step)


def _single(values: Array) -> Array:
    return values.astype(np.complex64 if np.iscomplexobj(values) else np.float32)


def _dimension(term: Term) -> str:
    return f"{term.name}_reading"


def _along(
    term: Term,
    values: Array,
    leading: tuple[str, ...] = (),
    dtype: type = np.float64,
    units: str | None = None,
) -> xr.Variable:
    """Values by reading. NetCDF and ArviZ want real numbers, so complex ones get a `part` axis."""
    dims = (*leading, _dimension(term))
    if np.iscomplexobj(values):
        values, dims = np.stack([values.real, values.imag], axis=-1), (*dims, "part")
    unit = term.data.attrs.get("units", "") if units is None else units
    return xr.Variable(dims, values.astype(dtype, copy=False), {"units": unit})


def _draw_coordinates(z: Array) -> dict[str, Array]:
    return {"chain": np.arange(z.shape[0]), "draw": np.arange(z.shape[1])}
