"""The result of a fit, by either method."""

import json
import math
import os
import pkgutil
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import InputError, require_known
from rhofit._base.speech import for_user, printable
from rhofit.inverse._problem.context import Findings
from rhofit.inverse._results import arviz, storage
from rhofit.inverse._results.resolution import RESOLVED

Groups = dict[str, xr.Dataset]
# Only the built-in models can rebuild an operator or word an answer, and this layer must not know
# them. So these are found by name when they are needed.
PREDICTOR, VIEWS = "rhofit._predict:predict", "rhofit._report.answer"


class Result:
    """The estimates, draws and inputs of a fit. Fits and `load` return one; see docs/results.md."""

    def __init__(
        self, groups: Groups, record: Mapping[str, Any], rest: Callable[[], Groups] | None = None
    ) -> None:
        # `rest` builds the groups of draws on first use; a survey of many fits never needs them.
        self._groups, self._record, self._rest = groups, dict(record), rest

    @property
    def summary(self) -> xr.Dataset:
        """The estimate, 95 % interval and status of each free, derived and noise parameter."""
        return self._groups["summary"]

    @property
    def tree(self) -> xr.DataTree:
        """The whole result, in ArviZ's groups and a few more."""
        root = xr.Dataset(attrs=storage.root_attributes(self._record))
        return xr.DataTree.from_dict({"/": root, **self._all_groups()})

    @property
    def posterior(self) -> xr.Dataset:
        """The draws of each parameter, by chain and draw."""
        return self._all_groups()["posterior"]

    @property
    def method(self) -> str:
        """Either "mcmc" or "lsq"."""
        return str(self._record["method"])

    @property
    def sampler(self) -> str:
        """In words, the sampler that ran. Empty after least squares, or if it was not recorded."""
        return str(self._record.get("sampler", ""))

    @property
    def converged(self) -> bool:
        """Whether the solver finished. It does not say that the model fits; see `warnings`."""
        return bool(self._record["converged"])

    @property
    def rms_percent(self) -> float:
        """100 × the root mean square of |ln(observed/predicted)| at the best fit.

        For a trace, or other data that cross zero, each misfit is taken over the largest reading.
        """
        return float(self._record["rms_percent"])

    @property
    def seconds(self) -> float:
        """How long the fit took."""
        return float(self._record["seconds"])

    @property
    def log_evidence(self) -> tuple[float, float]:
        """After MCMC, ln of the evidence (marginal likelihood), and its standard error."""
        if "log_evidence" not in self._record:
            raise InputError("this result holds no evidence; fit again, by MCMC")
        return self._record["log_evidence"], self._record["log_evidence_error"]

    @property
    def model_weights(self) -> dict[str, float]:
        """The probability of each rival model; empty if there was only one."""
        return dict(self._record.get("model_weights", {}))

    @property
    def warnings(self) -> list[str]:
        """Reasons to distrust the result, or a part of it."""
        return list(map(for_user, self._record["warnings"]))

    @property
    def notes(self) -> list[str]:
        """What was assumed or found along the way."""
        return list(map(for_user, self._record["notes"]))

    @property
    def settings(self) -> dict[str, Any]:
        """What it takes to repeat the fit: model, options, priors, fixed values, seed, versions."""
        return dict(json.loads(json.dumps(self._record["settings"])))

    @property
    def parameters(self) -> dict[str, dict[str, Any]]:
        """`summary` as plain Python values, by name."""
        columns = {str(key): column.values.tolist() for key, column in self.summary.items()}
        names = self.summary["parameter"].values.tolist()
        return {
            name: {key: column[i] for key, column in columns.items()}
            for i, name in enumerate(names)
        }

    @property
    def modes(self) -> list[dict[str, Any]]:
        """The separate solutions, most probable first: `weight`, `delta_chi2` and `parameters`."""
        modes = self._groups["modes"]
        names = modes["parameter"].values.tolist()
        columns = {str(key): x.values.tolist() for key, x in modes.items() if key != "value"}
        return [
            {key: column[i] for key, column in columns.items()}
            | {"parameters": dict(zip(names, values, strict=True))}
            for i, values in enumerate(modes["value"].values.tolist())
        ]

    def __getitem__(self, name: str) -> dict[str, Any]:
        """One entry of `parameters`."""
        parameters = self.parameters
        require_known("parameter", [name], parameters)
        return parameters[name]

    def __contains__(self, name: object) -> bool:
        return name in self.parameters

    def __iter__(self) -> Iterator[str]:
        """The names of the parameters."""
        return iter(self.parameters)

    def predict(self, geometry: Any, *, term: str | None = None, **options: Any) -> xr.Dataset:
        """Predict new readings: their `median`, and the `lower` and `upper` ends of 95 % of them.

        `geometry` is a file or table of spacings, frequencies or times, and `options` are those of
        `read`. The range includes the noise, and its correlation with the fitted readings. For
        complex data the three describe the amplitude, and `phase_lower`, `phase_median` and
        `phase_upper` the phase (rad). `term` chooses a data set of a joint fit.
        """
        table: xr.Dataset = pkgutil.resolve_name(PREDICTOR)(self, geometry, term, options)
        return table

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints, so its messages name flags. Infinity becomes ±1.7e308."""
        return dict(json_safe({**self._record, "modes": self.modes, "parameters": self.parameters}))

    def to_arviz(self) -> Any:
        """The result as the installed ArviZ wants it: InferenceData before 1.0, then a DataTree."""
        return arviz.convert(self.tree)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a NetCDF file, which `load` reads. A failed write leaves no partial file."""
        storage.save(self.tree, path, overwrite)

    def _all_groups(self) -> Groups:
        if self._rest is not None:
            self._groups, self._rest = {**self._rest(), **self._groups}, None
        return self._groups

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_tree, (self.tree,)

    def __repr__(self) -> str:
        return printable(pkgutil.resolve_name(VIEWS).as_text(self, warnings=True))

    def _repr_html_(self) -> str:
        return str(pkgutil.resolve_name(VIEWS).as_html(self))


class LazyGroups:
    """A result's groups by name. The draws are built only if one of their groups is asked for."""

    def __init__(self, result: Result) -> None:
        self._result = result

    def __contains__(self, name: str) -> bool:
        return name in self._result._groups or name in self._result._all_groups()

    def __getitem__(self, name: str) -> xr.Dataset:
        ready = self._result._groups
        return ready[name] if name in ready else self._result._all_groups()[name]


def amended(result: Result, findings: Findings) -> Result:
    texts = {
        "warnings": [*result._record["warnings"], *findings.warnings],
        "notes": [*result._record["notes"], *findings.notes],
    }
    groups = {**result._groups, **findings.groups}
    if findings.statuses or findings.rows:
        rows = result.parameters
        rows |= {name: {**rows.get(name, {}), **cells} for name, cells in findings.rows.items()}
        for name, row in rows.items():
            row["status"] = findings.statuses.get(name, row["status"])
            row["resolved"] = row["status"] == RESOLVED
        columns = {
            key: np.array([row[key] for row in rows.values()]) for key in map(str, result.summary)
        }
        variables = {key: ("parameter", column) for key, column in columns.items()}
        groups["summary"] = xr.Dataset(variables, {"parameter": np.array(list(rows))})
    rest = partial(_with_draws, result, findings.draws) if findings.draws else result._rest
    return Result(groups, {**result._record, **texts, **findings.entries}, rest)


def _with_draws(result: Result, draws: Mapping[str, xr.DataArray]) -> Groups:
    groups = result._all_groups()
    posterior = groups["posterior"]
    for name, flat in draws.items():
        values = flat.values.reshape(posterior.sizes["chain"], -1, *flat.shape[1:])
        variable = xr.DataArray(values, flat.coords, ("chain", "draw", *flat.dims[1:]))
        posterior = posterior.assign({name: variable.assign_attrs(flat.attrs)})
    return {**groups, "posterior": posterior}


def json_safe(value: Any) -> Any:
    """A copy without the numbers that JSON lacks: ±1.7e308 for infinity, None for NaN."""
    if isinstance(value, dict):
        return {key: json_safe(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [json_safe(entry) for entry in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else math.copysign(1.7e308, value)
    return value


def load(path: str | os.PathLike[str]) -> Result:
    """Open a result that `Result.save` or the command wrote, in this version or an earlier one."""
    return _from_tree(storage.load(path))


def _from_tree(tree: xr.DataTree) -> Result:
    groups = {name: child.to_dataset() for name, child in tree.children.items()}
    return Result(groups, json.loads(tree.attrs["record"]))
