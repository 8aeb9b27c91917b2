"""Everything that touches ArviZ, whose 0.x and 1.x differ.

Diagnostics come from arviz-stats, which serves both, imports quickly and writes no cache file.
"""

import warnings
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.special import chdtri, ndtri

from rhofit._base.checks import Array

_SCATTER_SIGNIFICANCE = 0.05
GROUPS = (
    "posterior",
    "prior",
    "posterior_predictive",
    "log_likelihood",
    "sample_stats",
    "observed_data",
    "constant_data",
)


def convert(tree: xr.DataTree) -> Any:
    import arviz

    standard = xr.DataTree.from_dict({name: tree[name] for name in GROUPS if name in tree})
    if int(arviz.__version__.split(".")[0]) >= 1:
        return _with_parts(standard, as_variables=("posterior_predictive", "observed_data"))
    return arviz.from_datatree(_with_parts(standard, as_variables=("posterior_predictive",)))


def _with_parts(tree: xr.DataTree, as_variables: tuple[str, ...]) -> xr.DataTree:
    """Complex data also as NAME_real and NAME_imag, each with the whole reading's likelihood.

    LOO-PIT wants data shaped like their log-likelihood, which has one value a reading. Where
    ArviZ allows, the parts are coordinates, so that `loo` and the like count each reading once.
    """
    groups = {name: group.to_dataset() for name, group in tree.children.items()}
    names = [name for name, x in groups["observed_data"].items() if "part" in x.dims]
    for group in {"observed_data", "posterior_predictive", "log_likelihood"} & set(groups):
        data = groups[group]
        parts = {
            f"{name}_{part}": data[name].variable.isel(part=i, missing_dims="ignore")
            for name in names
            for i, part in enumerate(("real", "imag"))
            if name in data and f"{name}_{part}" not in data
        }
        groups[group] = data.assign(parts) if group in as_variables else data.assign_coords(parts)
    return xr.DataTree.from_dict(groups)


class LeaveOneOut(NamedTuple):
    pointwise: Array
    effective_parameters: float
    unreliable: int
    """How many readings have a Pareto k above ArviZ's limit."""


def leave_one_out(tree: xr.DataTree) -> LeaveOneOut:
    """PSIS-LOO over the readings of every term."""
    from arviz_stats import loo

    terms = [x.values for x in tree["log_likelihood"].to_dataset().values()]
    joined = xr.Dataset({"all": (("chain", "draw", "reading"), np.concatenate(terms, axis=2))})
    posterior = tree["posterior"].to_dataset()
    varying = posterior[[name for name, x in posterior.items() if np.ptp(x.values) > 0]]
    with warnings.catch_warnings():
        # The caller reports the same finding in its own words.
        warnings.filterwarnings("ignore", "Estimated shape parameter")
        found = loo(
            xr.DataTree.from_dict({"posterior": varying, "log_likelihood": joined}), pointwise=True
        )
    unreliable = int((found.pareto_k > found.good_k).sum())
    return LeaveOneOut(found.elpd_i.values, float(found.p), unreliable)


def statistics() -> Any:
    from arviz_stats.base import array_stats

    return array_stats


def diagnostics(draws: Array, *, apart: bool = True) -> tuple[Array, Array, Array]:
    """Rank-normalised R-hat, bulk ESS and tail ESS of draws shaped (quantity, chain, draw).

    `apart` says that the chains tuned their proposals independently, so that their scatter is a
    test.
    """
    return (*bulk_diagnostics(draws), tail_ess(draws, apart=apart))


def bulk_diagnostics(draws: Array) -> tuple[Array, Array]:
    """The first two of `diagnostics`, which take a third of its time."""
    stats, varying = statistics(), np.ptp(draws, axis=(1, 2)) > 0
    rhat, bulk = np.ones(len(draws)), np.full(len(draws), float(draws[0].size))
    if varying.any():
        scores, x = _normal_scores(draws[varying]), draws[varying]
        folded = _normal_scores(np.abs(x - np.median(x, axis=(1, 2), keepdims=True)))
        rhat[varying] = np.maximum(*(stats.rhat(z, method="split") for z in (scores, folded)))
        bulk[varying] = stats.ess(scores, method="mean")
    return np.nan_to_num(rhat, nan=np.inf), np.nan_to_num(bulk)


def tail_ess(draws: Array, *, apart: bool = True) -> Array:
    varying, tail = np.ptp(draws, axis=(1, 2)) > 0, np.full(len(draws), float(draws[0].size))
    if varying.any():
        scores = _normal_scores(draws[varying])
        below = (1.0 * (scores <= ndtri(share)) for share in (0.05, 0.95))
        tail[varying] = np.minimum(*map(_indicator_ess if apart else _plain_ess, below))
    return np.asarray(np.nan_to_num(tail))


def _plain_ess(indicator: Array) -> Array:
    return np.asarray(statistics().ess(indicator, method="mean"))


def _indicator_ess(indicator: Array) -> Array:
    """ArviZ's ESS, or that from the scatter between the chains if it is significantly lower.

    A chain with slightly too many or too few draws in a tail shifts every autocorrelation by less
    than its noise, so ArviZ truncates their sum too early to notice.
    """
    within, shares = _plain_ess(indicator), indicator.mean(axis=2)
    chains = shares.shape[1]
    between = chains * indicator.var(axis=(1, 2)) / (shares.var(axis=1, ddof=1) + 1e-300)
    by_chance = chdtri(chains - 1, _SCATTER_SIGNIFICANCE) / (chains - 1)
    return np.asarray(np.where(within > by_chance * between, between, within))


def _normal_scores(draws: Array) -> Array:
    """Ranked once here: ArviZ would rank again for each diagnostic, which outlasts sampling."""
    flat = draws.reshape(len(draws), -1)
    count = flat.shape[1]
    scores = np.empty_like(flat)
    table = ndtri((np.arange(1, count + 1) - 3 / 8) / (count + 1 / 4))
    np.put_along_axis(scores, flat.argsort(axis=1), table[None], axis=1)
    return scores.reshape(draws.shape)
