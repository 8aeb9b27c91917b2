"""What the DC and AC soundings share as models: the errors, side information and the profile."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError
from rhofit._models.base import Fit, Model, Options, noted
from rhofit._models.sounding import layered
from rhofit._models.sounding.averaging import MOST_LAYERS, layering_of
from rhofit._models.sounding.options import FIT_OPTIONS, known_of, side_residuals
from rhofit._models.sounding.profile import obstacle, profile_findings
from rhofit._models.sounding.wording import WORDING
from rhofit._models.wording import Wording
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.context import Effort, Findings
from rhofit.inverse._problem.noise import Noise
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results.forecast import Axis
from rhofit.priors._distributions import Prior, lognormal, loguniform, uniform

_FIELD_DOF = 5
_FIELD_PRIORS = {"noise": lognormal(0.03, 0.8, 0.003, 1), "noise_correlation": uniform(0, 0.95)}


class LayeredModel(Model):
    kind = "sounding"
    count = ("layers", layered.MOST_LAYERS)
    fit_options = FIT_OPTIONS
    when_open = {"field_errors": True}  # noqa: RUF012
    measured = ("rhoa", "relative_error", "phase", "phase_error")

    @abstractmethod
    def compiled(self, operator: Any, thinnest: float) -> tuple[Any, Array]:
        """The operator as a compiled function and its constants."""

    def wording(self) -> Wording:
        return WORDING

    def incidental(self, operator: Operator, options: Options) -> list[str]:
        """The first segment's factor, which only its prior tells from a scale on all of ρ."""
        return ["shift1"] * any(parameter.name == "shift1" for parameter in operator.parameters)

    def noise(self, data: xr.Dataset, stated: Noise | None, options: Options) -> Noise:
        if stated is not None:
            return stated
        if "relative_error" in data or not options["field_errors"]:
            error = data["relative_error"].values if "relative_error" in data else None
            return Noise(error=error, relative=True)
        # Each reading follows the one before in spacing, so a repeat is a neighbour and not a copy.
        ranks = np.argsort(np.argsort(layered.spacing_of(data), kind="stable"))
        return Noise(relative=True, student_t=_FIELD_DOF, correlated=True, along=ranks)

    def noise_priors(self, options: Options) -> dict[str, Prior]:
        return _FIELD_PRIORS if options["field_errors"] else {"noise": loguniform(1e-3, 1)}

    def known(self, options: Options) -> Callable[[Array], Array] | None:
        facts = known_of(options)
        return partial(side_residuals, facts, options["layers"]) if facts else None

    def layered(self, problem: Problem, setup: Any, raw: xr.Dataset) -> Any:
        options = setup.options
        context = replace(problem.context, layering=layering_of(problem, options, self.compiled))
        if obstacle(problem, options):
            return context
        if options["field_errors"] and not problem.terms[0].noise.stated:
            context = replace(context, effort=replace(context.effort, sampler="layers"))
        if setup.asked.get("layers") == "auto":
            widest = partial(setup.changed(layers=MOST_LAYERS).problem, raw)
            context = replace(context, averaged={problem.terms[0].name: widest})
        return context

    def effort(self, data: xr.Dataset, options: Options) -> Effort:
        return Effort(screened=256, descents=4 * options["layers"])

    def nominal(self, operator: Operator, options: Options) -> dict[str, float]:
        return {p.name: 1.0 for p in operator.parameters if p.name.startswith("shift")}

    def axis(self, data: xr.Dataset) -> Axis:
        return Axis(np.log(layered.spacing_of(data)))

    def review(self, fit: Fit) -> Findings:
        return profile_findings(fit) + _excluded_readings(fit)


def without_excluded(data: xr.Dataset, options: Options) -> xr.Dataset:
    if not (wanted := options["exclude"]):
        return data
    if "row" not in data:
        data = data.assign_coords(row=("reading", np.arange(data.sizes["reading"]) + 1))
    rows = data["row"].values
    if missing := sorted(set(wanted) - set(rows.tolist())):
        raise InputError(
            f"--exclude: row {missing[0]} holds no reading; "
            f"they are in rows {rows.min()} to {rows.max()}"
        )
    if (left_out := np.isin(rows, wanted)).all():
        raise InputError("--exclude leaves no reading")
    note = f"Left out on request: row{'s' * (len(wanted) > 1)} {', '.join(map(str, wanted))}."
    return noted(data.isel(reading=~left_out), note=note)


def _excluded_readings(fit: Fit) -> Findings:
    """For the figure, which sees only the result."""
    if not fit.options["exclude"]:
        return Findings()
    every = fit.rebuild(exclude=None).terms[0].data
    rows = every["row"].values if "row" in every.coords else np.arange(every.size) + 1
    left_out = np.isin(rows, fit.options["exclude"])
    columns = {
        "row": rows,
        "spacing": layered.spacing_of(every.coords),
        "rhoa": np.abs(every.values),
    }
    return Findings(entries={"excluded": {key: x[left_out].tolist() for key, x in columns.items()}})
