"""From a model's name, data and options to a problem."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import InputError, require_known
from rhofit._base.options import Option, positive_number, settle
from rhofit._models import get_model
from rhofit._models.base import Fit, Model
from rhofit._models.tolerance import (
    by_setting,
    interpolation_findings,
    measured_settings,
    with_tolerances,
)
from rhofit.datasets._read import KINDS, read_geometry, read_one
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.context import Context, Estimates, Findings
from rhofit.inverse._problem.noise import Noise, parse_error
from rhofit.inverse._problem.problem import ModelProblem, Problem, overruled
from rhofit.inverse._problem.settings import Interpolated
from rhofit.inverse._problem.term import Term
from rhofit.priors._spec import as_prior

NOISE_OPTIONS = (
    Option("student_t", positive_number, "Degrees of freedom of outlier-tolerant noise; try 4."),
    Option("rescale_errors", bool, "Take the errors as weights and estimate their size.", False),
    Option(
        "correlated", bool, "Let neighbouring readings err together, beside white noise.", False
    ),
    Option("tolerance", by_setting, "95 % limits of measured settings: length=2%,height=0.005."),
)
Check = Callable[[Problem, Estimates], Findings]
_CONSTRAINTS = ("priors", "fix", "tie", "start")


def all_options(model: Model) -> tuple[Option, ...]:
    return (*model.options, *model.fit_options, *NOISE_OPTIONS, *KINDS[model.kind].options)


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

    @classmethod
    def of(cls, name: str, given: Mapping[str, Any]) -> "Setup":
        """From keyword arguments: the options, `error`, `priors`, `fix`, `tie` and `start`."""
        model = get_model(name)
        known = all_options(model)
        require_known("option", given, [*(o.name for o in known), "error", *_CONSTRAINTS])
        constraints = {key: dict(given.get(key) or {}) for key in _CONSTRAINTS}
        if given.get("error") is not None:
            parse_error(given["error"])
        for parameter, spec in constraints["priors"].items():
            try:
                as_prior(spec)
            except InputError as error:
                raise InputError(f"prior of {parameter}: {error}") from None
        return cls(model, settle(known, given), given.get("error"), **constraints)

    @property
    def undecided(self) -> bool:
        """Whether the number of layers or terms is still "auto"."""
        return self.model.count is not None and self.options[self.model.count[0]] == "auto"

    def changed(self, **changes: Any) -> "Setup":
        """With other options, and with entries added to `fix`, `priors`, `tie` or `start`.

        A parameter that is set anew loses its former setting.
        """
        added = {key: changes.pop(key, {}) for key in _CONSTRAINTS}
        merged = overruled({key: getattr(self, key) for key in _CONSTRAINTS}, added)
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
        data = read_one(self.model.kind, source, self.options)
        if not set(self.model.measured) & set(data.data_vars):
            raise InputError(f"the data hold none of {', '.join(self.model.measured)}")
        return data

    def geometry(self, source: Any) -> xr.Dataset:
        """That of `source`, with its data if it has any, or the model's typical survey."""
        if source is None:
            return self.model.survey(self.options)
        return read_geometry(self.model.kind, source, self.options)

    def problem(self, raw: xr.Dataset, *checks: Check) -> Problem:
        """The problem on data as they were read. `checks` run before the model's own."""
        if self.undecided:
            assert self.model.count is not None
            raise InputError(f"give the number of {self.model.count[0]}; only `fit` can choose it")
        setups = {name: self.decided(x) for name, x in self.model.rivals(self.options).items()}
        name, first = next(iter(setups.items()), ("", self))
        others = {n: partial(x._problem, raw, checks) for n, x in setups.items() if n != name}
        return first._problem(raw, checks, name=name, rivals=others)

    def _problem(self, raw: xr.Dataset, checks: Sequence[Check], **context: Any) -> Problem:
        model, options = self.model, self.options
        data = model.prepare(raw, options)
        noise, defaults = self._noise(data), model.defaults(data, options)
        if noise.stated or noise.relative != model.noise(data, None, options).relative:
            # A model's prior for the noise is about its own kind of level.
            defaults.pop("noise", None)
        variations = {
            name: (value, partial(self._varied, raw, name))
            for name, value in measured_settings(model, options).items()
        }
        operator, loosened = with_tolerances(model, data, options)
        problem = self.assemble(
            data,
            operator,
            noise,
            defaults | loosened,
            guesses=model.guesses(data, options),
            variations=variations,
            known=[(0, known)] if (known := model.known(options)) else [],
            checks=[*checks, partial(self._review, raw)],
            **context,
        )
        problem.context = model.layered(problem, self, raw)
        return problem

    def _noise(self, data: xr.Dataset) -> Noise:
        options = self.options
        noise = self.model.noise(
            data, None if self.error is None else parse_error(self.error), options
        )
        if options["student_t"] is not None:
            noise = replace(noise, student_t=options["student_t"])
        if options["rescale_errors"]:
            noise = replace(noise, rescale=True)
        if options["correlated"]:
            noise = replace(noise, correlated=True, white=True)
        if (noise.white or noise.bias is not None) and noise.along is None and noise.gaps is None:
            noise = replace(noise, along=self.model.axis(data).coordinate)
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
        observed = model.observed(data)
        noise = model.instrument_noise(noise, data, observed.values, options)
        term = Term(operator, observed, noise)
        source = {key: data.attrs.get(key, "") for key in ("source", "station")}
        source |= {"sources": data.attrs["sources"]} if "sources" in data.attrs else {}
        plain = isinstance(self.error, str | int | float | None)
        described = {"model": model.name, **source, "options": dict(options)}
        described |= (
            {"altitude": float(data["z"][0])} if "z" in data and np.isfinite(data["z"][0]) else {}
        )
        described |= {"asked": dict(self.asked)} if self.asked else {}
        described["error"] = self.error if plain else "given in Python"
        known = Context[Problem](
            defaults,
            effort=model.effort(data, options),
            notes=list(dict.fromkeys(data.attrs.get("notes", []))),
            warnings=list(dict.fromkeys(data.attrs.get("warnings", []))),
            settings={"terms": {term.name: described}},
            nuisance=model.private(operator, options),
            incidental=model.incidental(operator, options),
            **context,
        )
        return ModelProblem(term, known, **{key: getattr(self, key) for key in _CONSTRAINTS})

    def _review(self, raw: xr.Dataset, problem: Problem, estimates: Estimates) -> Findings:
        # A join may have changed the settings that the problem was made with.
        setup = replace(self, **problem.given)  # type: ignore[arg-type]

        found = Findings()
        if isinstance(problem.terms[0].operator, Interpolated):
            setup = setup._at_best_settings(problem.space.fixed | estimates.best)
            exact = setup.problem(raw)
            found, problem = interpolation_findings(problem, exact, estimates), exact

        def rebuild(**changes: Any) -> Problem:
            return setup.changed(**changes).problem(raw)

        fit = Fit(problem, estimates, setup.options, rebuild, setup.asked)
        return found + self.model.review(fit) + self.model.review_data(fit)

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
