"""Everything that touches ArviZ, whose 0.x and 1.x differ.

Diagnostics come from arviz-stats, which serves both, imports quickly and writes no cache file.
"""

from typing import Any

import numpy as np
import xarray as xr

from rhofit.forward._checks import Array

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
        return standard
    return arviz.from_datatree(standard)


def statistics() -> Any:
    from arviz_stats.base import array_stats

    return array_stats


def diagnostics(draws: Array) -> tuple[Array, Array, Array]:
    """Rank-normalised R-hat, bulk ESS and tail ESS of draws shaped (quantity, chain, draw)."""
    stats = statistics()
    varying = np.ptp(draws, axis=(1, 2)) > 0
    rhat, (bulk, tail) = np.ones(len(draws)), np.full((2, len(draws)), float(draws[0].size))
    rhat[varying] = stats.rhat(draws[varying])
    bulk[varying] = stats.ess(draws[varying], method="bulk")
    tail[varying] = stats.ess(draws[varying], method="tail", prob=(0.05, 0.95))
    return np.nan_to_num(rhat, nan=np.inf), np.nan_to_num(bulk), np.nan_to_num(tail)
