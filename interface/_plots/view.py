"""One term of a result, as plain arrays for drawing and predicting."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import PurePath
from typing import Any

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._results.groups import curve_rows
from rhofit.inverse._results.result import LazyGroups, Result

AVERAGED = "averaged"
"""The name under which a sounding's average over all numbers of layers is saved."""
_NOISE_NAMES = ("noise", "phase_noise", "noise_correlation", "noise_white_share")


class TermView:
    """One data set of a result, as plain arrays for a figure or for the wording of the answer.

    Complex data stay complex. For `errors` and `residuals`, the real part then belongs to the
    amplitude (or real part) and the imaginary one to the phase (or imaginary part).
    """

    def __init__(self, result: Result, tree: LazyGroups, name: str, rival: str = "") -> None:
        """With a `rival`, the view is of that one model of an average."""
        self.result, self.name, self._tree = result, name, tree
        self._suffix = f"_{rival}" if rival else ""
        self.record = record = result.to_dict()
        own = {**record.get("rivals", {}), AVERAGED: self.entry(AVERAGED)}[rival] if rival else {}
        self._settings = own.get("settings", result.settings)
        self._parameters = own.get("parameters", result.parameters)
        # In a join, an average is saved under the term's label, with the names that it has alone.
        self._stored = next(iter(self._settings["noise"])) if rival == AVERAGED else name
        self._suffix += f"_{name}" * (rival == AVERAGED and AVERAGED not in record)
        self.noise: Mapping[str, Any] = self._settings["noise"][self._stored]
        self.description: Mapping[str, Any] = self._settings.get("terms", {}).get(self._stored, {})
        self.options: Mapping[str, Any] = self.description.get("options", {})
        attributes = tree["observed_data"][name].attrs
        self.unit, self.relative = str(attributes["units"]), attributes["errors"] == "relative"
        self.observed = self._array("observed_data", name)
        self.best = self._array(f"best_fit{self._suffix}", self._stored)
        self.errors = self._array(f"best_fit{self._suffix}", f"{self._stored}_error")
        self.residuals = self._array(f"best_fit{self._suffix}", f"{self._stored}_residual")
        prefix = f"{name}_" if len(tree["observed_data"].data_vars) > 1 else ""
        self.geometry = {
            str(key).removeprefix(prefix): variable.values
            for key, variable in tree["constant_data"].data_vars.items()
            if variable.dims == (f"{name}_reading",)
        }

    @cached_property
    def curves(self) -> Array:
        """Noise-free predictions of posterior draws, one per row."""
        return self._array(f"curves{self._suffix}", self._stored)

    @property
    def title(self) -> str:
        """A title from the user's file. Draw it with `parse_math=False`."""
        source = PurePath(self.description.get("source", "")).name
        return " · ".join(filter(None, [source, self.description.get("station", "")])) or self.name

    @property
    def predictive(self) -> Array:
        """Predictions with noise added, one per row."""
        return self._array("posterior_predictive", self.name).reshape(-1, len(self.observed))

    def draws(self, parameter: str) -> Array:
        """Posterior draws or, after least squares, the acceptable models with the best first."""
        name = self._joint_name(parameter)
        group = self._tree["equivalent" if self.result.method == "lsq" else "posterior"]
        if name in group.data_vars:
            return np.asarray(group[name].values.ravel())
        size = next(iter(group.data_vars.values())).size
        return np.full(size, self.result.settings["fixed"][name])

    def best_value(self, parameter: str) -> float:
        name, fixed = self._joint_name(parameter), self._settings["fixed"]
        return float(fixed[name] if name in fixed else self._parameters[name]["best"])

    def row(self, parameter: str) -> Mapping[str, Any] | None:
        """A parameter's row of the summary, or None if it was not fitted."""
        rows: Mapping[str, Mapping[str, Any]] = self._parameters
        return rows.get(self._joint_name(parameter), rows.get(f"{parameter}_{self.name}"))

    def own_name(self, name: str) -> str:
        """The name that the term's own model has for a parameter of the result."""
        own = {new: old for old, new in self.description.get("rename", {}).items()}
        return str(own.get(name, name.removesuffix(f"_{self.name}")))

    def entry(self, key: str) -> Any:
        """An entry that the model's checks added to the result's JSON, or None."""
        return self.record.get(key, self.record.get(f"{key}_{self.name}"))

    def prior(self, parameter: str) -> str:
        return str(self._settings["priors"].get(self._joint_name(parameter), ""))

    def curve_draws(self) -> dict[str, Array]:
        """The values behind each of `curves`, under the names that the term's own model uses."""
        posterior = self._tree[f"posterior{self._suffix}"]
        size = posterior.sizes["chain"] * posterior.sizes["draw"]
        rows = curve_rows(size)
        draws = {name: np.full(len(rows), x) for name, x in self._settings["fixed"].items()}
        draws |= {str(name): x.values.ravel()[rows] for name, x in posterior.items() if x.ndim == 2}
        own = [*self.description.get("rename", {}), *_NOISE_NAMES]
        return draws | {n: draws[self._joint_name(n)] for n in own if self._joint_name(n) in draws}

    def sources(self) -> Iterator[tuple[float, "TermView"]]:
        """The weight and the view of each model whose draws were averaged."""
        if any(f"posterior_{AVERAGED}{end}" in self._tree for end in ("", f"_{self.name}")):
            yield 1.0, TermView(self.result, self._tree, self.name, AVERAGED)
            return
        weights = self.result.model_weights
        mixed = [name for name in weights if f"posterior_{name}" in self._tree]
        for name in sorted(mixed, key=lambda name: -weights[name]):
            yield weights[name], TermView(self.result, self._tree, self.name, name)
        if not mixed:
            yield 1.0, self

    def _joint_name(self, parameter: str) -> str:
        apart = parameter in _NOISE_NAMES and len(self._settings["noise"]) > 1
        usual = f"{parameter}_{self.name}" if apart else parameter
        return str(self.description.get("rename", {}).get(parameter, usual))

    def _array(self, group: str, name: str) -> Array:
        variable = self._tree[group][name]
        values = np.asarray(variable.values, dtype=float)
        return values[..., 0] + 1j * values[..., 1] if "part" in variable.dims else values


def views(result: Result) -> list[TermView]:
    tree = LazyGroups(result)
    return [TermView(result, tree, str(name)) for name in tree["observed_data"].data_vars]
