"""From a model's name, data and options to a problem."""

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import InputError, require_known
from rhofit._base.options import Option, positive_number, settle
from rhofit._models import get_model, reference_to
from rhofit._models.base import Fit
from rhofit._models.budget import budget_findings
from rhofit._models.inherited import own_options, review
from rhofit._models.layers.context import MOST_AVERAGED, add_layering
from rhofit._models.layers.model import LayeredModel
from rhofit._models.model import Model
from rhofit._models.tolerance import (
    by_setting,
    interpolation_findings,
    measured_settings,
    with_tolerances,
)
from rhofit.datasets._read import KINDS, read_geometry, read_one
from rhofit.datasets._settings import with_settings
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.context import Context, Estimates, Findings
from rhofit.inverse._problem.noise import Noise, parse_error
from rhofit.inverse._problem.problem import ModelProblem, Problem, overruled, prior_from_range
from rhofit.inverse._problem.settings import Interpolated
from rhofit.inverse._problem.term import Term
from rhofit.priors._spec import as_prior

NOISE_OPTIONS = (
    Option("student_t", positive_number, "Degrees of freedom of outlier-tolerant noise; try 4."),
    Option("rescale_errors", bool, "Take the errors as weights and estimate their size.", False),
    Option("correlated", bool, "Allow for errors that neighbouring readings share.", False),
    Option("tolerance", by_setting, "95 % limits of measured settings: length=2%,height=0.005."),
)
Check = Callable[[Problem, Estimates], Findings]
_CONSTRAINTS = ("priors", "fix", "tie", "start")
# The arguments and flags of the verbs.
_RESERVED = (
    *(*_CONSTRAINTS, "prior", "error", "model", "data", "file", "files", "geometry", "method"),
    *("seed", "intervals", "ess", "budget", "sampler", "progress", "json", "out", "overwrite"),
    *("quiet", "title", "site", "date", "at", "evaluations", "count", "target", "by", "workers"),
    *("scheduler", "positions", "candidates", "help", "name", "rename", "over"),
    *("depth_axis", "map_depths", "rehearse", "targets"),
)


def all_options(model: Model) -> tuple[Option, ...]:
    return (*own_options(model), *NOISE_OPTIONS, *KINDS[model.readings.kind].options)


@dataclass(frozen=True)
class Setup:
    """Everything that the user said about one data set."""

    model: Model
    options: Mapping[str, Any]
    error: Any = None
    priors: Mapping[str, Any] = field(default_factory=dict)
    fix: Mapping[str, float] = field(default_factory=dict)
    tie: Mapping[str, str] = field(default_factory=dict)
    start: Mapping[str, float] = field(default_factory=dict)
    asked: Mapping[str, Any] = field(default_factory=dict)
    """What the user gave for the options that have since been decided for them."""
    by_name: bool = True
    """Whether the model was named, and not given as an instance."""

    @classmethod
    def of(cls, chosen: str | Model, given: Mapping[str, Any]) -> "Setup":
        """From keyword arguments: the options, `error`, `priors`, `fix`, `tie` and `start`."""
        model = get_model(chosen)
        known = all_options(model)
        names = Counter([*(option.name for option in known), *_RESERVED])
        if twice := [name for name, count in names.items() if count > 1]:
            raise InputError(f"{model.name} cannot have an option {twice[0]}: that name is taken")
        require_known("option", given, [*(o.name for o in known), "error", *_CONSTRAINTS])
        constraints = {key: dict(given.get(key) or {}) for key in _CONSTRAINTS}
        if given.get("error") is not None:
            parse_error(given["error"])
        for parameter, spec in constraints["priors"].items():
            try:
                as_prior(spec)
            except InputError as error:
                raise InputError(f"prior of {parameter}: {error}") from None
        options, by_name = settle(known, given), isinstance(chosen, str)
        # A result records the saved options themselves, since their file may change.
        options |= with_settings(KINDS[model.readings.kind].options, given)
        return cls(model, options, given.get("error"), **constraints, by_name=by_name)

    @property
    def undecided(self) -> bool:
        """Whether the number of layers or terms is still "auto"."""
        return self.options.get(self.model.choice.count) == "auto"

    def changed(self, **changes: Any) -> "Setup":
        """With other options, and with entries added to `fix`, `priors`, `tie` or `start`.

        A parameter that is set anew loses its former setting. None drops all the entries.
        """
        added = {key: changes.pop(key, {}) for key in _CONSTRAINTS}
        former: dict[str, Any] = {
            key: {} if x is None else getattr(self, key) for key, x in added.items()
        }
        merged = overruled(former, {key: x or {} for key, x in added.items()})
        return replace(self, options={**self.options, **changes}, **merged)

    def decided(self, changes: Mapping[str, Any]) -> "Setup":
        """With a choice made that the user left open."""
        asked = {name: self.options[name] for name in changes if name in self.options}
        return replace(self.changed(**changes), asked=asked | dict(self.asked))

    def least_count(self) -> int:
        """The fewest layers or terms that have every parameter that the user named."""
        counts = [1]
        for name in (name for key in _CONSTRAINTS for name in getattr(self, key)):
            if match := re.fullmatch(r"(rho|h|m|tau|alpha)([1-9][0-9]?)", name):
                counts.append(int(match[2]) + (match[1] == "h"))
        return max(counts)

    def load(self, source: Any) -> xr.Dataset:
        data = read_one(self.model.readings.kind, source, self.options)
        if not self.has_readings(data):
            raise InputError(f"the data hold none of {', '.join(self.model.readings.measured)}")
        return data

    def has_readings(self, data: xr.Dataset) -> bool:
        return not set(self.model.readings.measured).isdisjoint(data.data_vars)

    def default_priors(self, data: xr.Dataset, operator: Operator) -> dict[str, Any]:
        """The model's for prepared `data`, with finite ranges for those that it leaves out."""
        priors = dict(self.model.priors(data, self.options))
        for name, spec in priors.items():
            priors[name] = float(spec) if isinstance(spec, int | float) else spec
        ranged = (p for p in operator.parameters if math.isfinite(p.upper - p.lower))
        return {p.name: prior_from_range(p, None) for p in ranged} | priors

    def geometry(self, source: Any) -> xr.Dataset:
        """That of `source`, with its data if it has any, or the model's typical survey."""
        if source is None:
            return self.model.readings.survey(self.options)
        return read_geometry(self.model.readings.kind, source, self.options)

    def problem(self, raw: xr.Dataset, *checks: Check) -> Problem:
        """The problem on data as they were read. `checks` run before the model's own."""
        if self.undecided:
            raise InputError(
                f"give the number of {self.model.choice.count}; only `fit` can choose it"
            )
        variants = self.model.choice.rivals(raw, self.options)
        setups = {name: self.decided(changes) for name, changes in variants.items()}
        name, first = next(iter(setups.items()), ("", self))
        others = {n: partial(x._problem, raw, checks) for n, x in setups.items() if n != name}
        return first._problem(raw, checks, name=name, rivals=others)

    def _problem(self, raw: xr.Dataset, checks: Sequence[Check], **context: Any) -> Problem:
        model, options = self.model, self.options
        data = model.readings.prepare(raw, options)
        operator, loosened = with_tolerances(model, data, options)
        noise, defaults = self._noise(data), self.default_priors(data, operator)
        if noise.stated or noise.relative != model.readings.noise(data, None, options).relative:
            # A model's prior for the noise is about its own kind of level.
            defaults.pop("noise", None)
        variations = {
            name: (value, partial(self._varied, raw, name))
            for name, value in measured_settings(model, options).items()
        }
        problem = self.assemble(
            data,
            operator,
            noise,
            defaults | loosened,
            guesses=model.search.guesses(data, options),
            variations=variations,
            checks=[*checks, partial(self._review, raw)],
            **context,
        )
        if isinstance(model, LayeredModel):
            unknown = self.asked.get("layers") == "auto"
            widest = partial(self.changed(layers=MOST_AVERAGED).problem, raw) if unknown else None
            add_layering(model, problem, data, options, widest)
        return problem

    def _noise(self, data: xr.Dataset) -> Noise:
        options = self.options
        noise = self.model.readings.noise(
            data, None if self.error is None else parse_error(self.error), options
        )
        if options["student_t"] is not None:
            noise = replace(noise, student_t=options["student_t"])
        if options["rescale_errors"]:
            noise = replace(noise, rescale=True)
        if options["correlated"]:
            noise = replace(noise, correlated=True, white=True)
        if (noise.white or noise.bias is not None) and noise.along is None and noise.gaps is None:
            noise = replace(noise, along=self.model.readings.axis(data).coordinate)
        return noise

    def assemble(
        self,
        data: xr.Dataset,
        operator: Operator,
        noise: Noise,
        defaults: Mapping[str, Any],
        **context: Any,
    ) -> Problem:
        """The problem on prepared `data`. `context` adds fields of `Context`."""
        model, options = self.model, self.options
        observed = model.readings.observed(data)
        noise = model.readings.instrument_noise(noise, data, observed.values, options)
        term = Term(operator, observed, noise)
        source = {key: data.attrs.get(key, "") for key in ("source", "station")}
        source |= {"sources": data.attrs["sources"]} if "sources" in data.attrs else {}
        plain = isinstance(self.error, str | int | float | None)
        described = {**reference_to(model, self.by_name), **source, "options": dict(options)}
        described |= (
            {"altitude": float(data["z"][0])} if "z" in data and np.isfinite(data["z"][0]) else {}
        )
        described |= {"asked": dict(self.asked)} if self.asked else {}
        described["error"] = self.error if plain else "given in Python"
        effort, roles = model.search.effort, model.roles
        known = Context[Problem](
            defaults,
            effort=effort(data, options) if callable(effort) else effort,
            notes=list(dict.fromkeys(data.attrs.get("notes", []))),
            warnings=list(dict.fromkeys(data.attrs.get("warnings", []))),
            settings={"terms": {term.name: described}},
            nuisance=list((roles.private or roles.nominal)(operator, options)),
            incidental=roles.incidental(operator, options),
            latent=roles.latent(operator, options),
            **context,
        )
        return ModelProblem(term, known, **{key: getattr(self, key) for key in _CONSTRAINTS})

    def _review(self, raw: xr.Dataset, problem: Problem, estimates: Estimates) -> Findings:
        # A join may have changed the settings that the problem was made with.
        setup = replace(self, **problem.given)  # type: ignore[arg-type]

        found = budget_findings(self.model, problem, estimates)
        if isinstance(problem.terms[0].operator, Interpolated):
            setup = setup._at_best_settings(problem.space.fixed | estimates.best)
            exact = setup.problem(raw)
            found, problem = found + interpolation_findings(problem, exact, estimates), exact

        def rebuild(**changes: Any) -> Problem:
            return setup.changed(**changes).problem(raw)

        fit = Fit(problem, estimates, setup.options, rebuild, setup.asked)
        return found + review(self.model, fit)

    def _at_best_settings(self, best: Mapping[str, float]) -> "Setup":
        """Without tolerances, so that a model reviews its own operator."""
        names = self.options["tolerance"]
        kept: dict[str, Any] = {
            key: {n: x for n, x in getattr(self, key).items() if n not in names}
            for key in _CONSTRAINTS
        }
        return replace(self, **kept).decided({"tolerance": None, **{n: best[n] for n in names}})

    def _varied(self, data: xr.Dataset, name: str, value: float) -> Problem:
        return self.changed(**{name: value}).problem(data)
