"""A survey's profiles as colours, which fade where a station does not know its ground."""

import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import LogNorm
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from rhofit._base.checks import Array

MOST_LABELS = 40
FAINTEST = 0.15


def opacity(survey: xr.Dataset) -> Array:
    """By station and depth."""
    spread = np.log10(survey["profile_upper"].values / survey["profile_lower"].values)
    unseen = survey["depth"].values > survey["depth_of_investigation"].values[:, None]
    known = np.clip(1.5 - np.nan_to_num(spread, nan=9) / 2, FAINTEST, 1)
    return np.where(unseen, FAINTEST, known)


def colour_scale(values: Array, weights: Array | float = 1.0) -> ScalarMappable:
    """Logarithmic, over those of the `values` that are not faded."""
    usable = np.isfinite(values) & (values > 0)
    clear = usable & (np.asarray(weights) > 0.6)
    shown = values[clear if clear.sum() > 1 else usable] if usable.any() else np.ones(1)
    return ScalarMappable(LogNorm(shown.min() / 1.1, shown.max() * 1.1), "viridis")


def plain_ticks(bar: Colorbar) -> None:
    """Ordinary numbers, and enough of them on a short scale."""
    low, high = sorted(bar.ax.get_ylim())
    steps = (1,) if high > 300 * low else (1, 2, 5) if high > 4 * low else tuple(range(1, 10))
    bar.ax.yaxis.set_major_locator(LogLocator(subs=steps))
    bar.ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    bar.ax.yaxis.set_minor_formatter(NullFormatter())


def deepest_seen(survey: xr.Dataset) -> Array:
    """By station: its depth of investigation, or else about half its largest spacing."""
    ends = survey["depth"].where(survey["profile_median"].notnull()).max("depth") / 3
    return np.asarray(survey["depth_of_investigation"].fillna(ends).values)


def station_count(survey: xr.Dataset, total: int) -> str:
    """A title, if some are not shown."""
    return f"{survey.sizes['station']} of {total} stations" * (survey.sizes["station"] < total)


def with_profiles(survey: xr.Dataset) -> xr.Dataset:
    """A survey that was saved without profiles gets those of its tables of layers."""
    if "depth" in survey.dims:
        return survey
    numbers = [i for i in range(1, 100) if f"rho{i}" in survey["parameter"]]
    rho = survey.sel(parameter=[f"rho{i}" for i in numbers])
    bases = survey["median"].reindex(parameter=[f"depth{i}" for i in numbers]).values
    known = bases[np.isfinite(bases)] if np.isfinite(bases).any() else np.ones(1)
    depth = np.geomspace(known.min() / 3, known.max() * 3, 200)
    layer = (depth[:, None] > bases[:, None, :]).sum(axis=2)
    bands = {
        f"profile_{key}": (("station", "depth"), np.take_along_axis(rho[key].values, layer, axis=1))
        for key in ("lower", "median", "upper")
    }
    return survey.assign(
        bands | {"depth": depth, "depth_of_investigation": survey["position"] * np.nan}
    )


def short_names(names: list[str]) -> list[str]:
    """Without their file's name, if all have the same."""
    files, marks, own = zip(*(name.partition(":") for name in names), strict=True)
    return list(own) if len(set(files)) == 1 and all(marks) else names
