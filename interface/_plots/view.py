"""One term of a result, as plain arrays for drawing."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit.inverse._results.result import Result


class TermView:
    """Complex data are complex here. For `errors` and `residuals`, the real part then belongs to
    the amplitude (or real part) and the imaginary one to the phase (or imaginary part)."""

    def __init__(self, result: Result, tree: xr.DataTree, name: str) -> None:
        self.result, self.name, self._tree = result, name, tree
        self.description: Mapping[str, Any] = result.settings.get("terms", {}).get(name, {})
        self.options: Mapping[str, Any] = self.description.get("options", {})
        attributes = tree["observed_data"][name].attrs
        self.unit, self.relative = str(attributes["units"]), attributes["errors"] == "relative"
        self.observed = self._array("observed_data", name)
        self.best = self._array("best_fit", name)
        self.errors = self._array("best_fit", f"{name}_error")
        self.residuals = self._array("best_fit", f"{name}_residual")
        self.curves = self._array("curves", name)
        """Noise-free predictions of posterior draws, one a row."""
        prefix = f"{name}_" if len(tree["observed_data"].data_vars) > 1 else ""
        self.geometry = {
            str(key).removeprefix(prefix): variable.values
            for key, variable in tree["constant_data"].data_vars.items()
            if variable.dims == (f"{name}_reading",)
        }

    @property
    def title(self) -> str:
        """From the user's file: draw it with `parse_math=False`."""
        source = PurePath(self.description.get("source", "")).name
        return " · ".join(filter(None, [source, self.description.get("station", "")])) or self.name

    @property
    def predictive(self) -> Array:
        """Predictions with noise on them, one a row."""
        return self._array("posterior_predictive", self.name).reshape(-1, len(self.observed))

    def draws(self, parameter: str) -> Array:
        """Posterior draws or, after least squares, the acceptable models with the best first."""
        name = self.description.get("rename", {}).get(parameter, parameter)
        group = self._tree["equivalent" if self.result.method == "lsq" else "posterior"]
        if name in group.data_vars:
            return np.asarray(group.dataset[name].values.ravel())
        size = next(iter(group.data_vars.values())).size
        return np.full(size, self.result.settings["fixed"][name])

    def best_value(self, parameter: str) -> float:
        name = self.description.get("rename", {}).get(parameter, parameter)
        fixed = self.result.settings["fixed"]
        return float(fixed[name] if name in fixed else self.result[name]["best"])

    def _array(self, group: str, name: str) -> Array:
        variable = self._tree[group][name]
        values = np.asarray(variable.values, dtype=float)
        return values[..., 0] + 1j * values[..., 1] if "part" in variable.dims else values


def views(result: Result) -> list[TermView]:
    tree = result.tree
    return [TermView(result, tree, str(name)) for name in tree["observed_data"].data_vars]
