"""An inverse problem: terms over named parameters, with priors."""

import math
from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np

from rhofit._base.checks import Array, InputError, require_known
from rhofit._base.speech import printable
from rhofit._base.tables import aligned, html_table
from rhofit.forward._operator import Parameter
from rhofit.inverse._problem.context import Context
from rhofit.inverse._problem.term import Term
from rhofit.priors._distributions import Flat, loguniform, uniform
from rhofit.priors._space import ParameterSpace, Setting
from rhofit.priors._spec import as_prior
from rhofit.priors._ties import Tie

_NUMBERS_PER_BLOCK = 2**18
_DRAW_ATTEMPTS = 200


class Problem:
    """An inverse problem: one or more `Term`s, and priors on their parameters.

    Parameters with equal names are shared between the terms. `priors` maps names to priors, text,
    bounds or scipy.stats distributions. A parameter with a finite physical range defaults to a
    uniform prior on it, or to a log-uniform one if the range is positive and spans two decades.

    `fix` maps names to values, and `tie` to formulas in other parameters ("2*h1"). `start` maps
    names to optional starting values; least squares needs them only for parameters that have no
    prior.
    """

    context: Context["Problem"] = Context()

    def __init__(
        self,
        terms: Term | Sequence[Term],
        *,
        priors: Mapping[str, Any] | None = None,
        fix: Mapping[str, float] | None = None,
        tie: Mapping[str, str] | None = None,
        start: Mapping[str, float] | None = None,
    ) -> None:
        self.terms = _distinct([terms] if isinstance(terms, Term) else list(terms))
        self.notes = list(self.context.notes)
        self.given: dict[str, dict[str, Any]] = {
            "priors": dict(priors or {}),
            "fix": dict(fix or {}),
            "tie": dict(tie or {}),
        }
        self.start = {n: x for term in self.terms for n, x in term.start.items()} | dict(
            start or {}
        )
        self.parameters = _shared([t.renamed(t.operator.parameters) for t in self.terms])
        self.noise_parameters, noise_defaults = self._noise_parameters()
        self._check_names()
        defaults = {**noise_defaults, **self.context.defaults}
        self.space, self.noise_space = (
            ParameterSpace({name: self._setting(p, defaults) for name, p in group.items()})
            for group in (self.parameters, self.noise_parameters)
        )
        self.columns = [
            np.array([self.space.names.index(p.name) for p in t.renamed(t.operator.parameters)])
            for t in self.terms
        ]
        ends = np.cumsum([0, *(len(t.likelihood.parameters) for t in self.terms)])
        self.noise_columns = [slice(*ends[i : i + 2]) for i in range(len(self.terms))]
        self.size = sum(term.likelihood.size for term in self.terms)
        self.dimensions = len(self.space) + len(self.noise_space)
        self.quantities, self._picks = self._quantities()
        self.tie_limits = [
            (name, limit, sign)
            for name in self.space.ties
            for limit, sign in ((self.parameters[name].lower, 1), (self.parameters[name].upper, -1))
            if math.isfinite(limit)
        ]
        with np.errstate(all="ignore"):
            self.constrained = self.margins(np.zeros((1, len(self.space)))).size > 0

    def __repr__(self) -> str:
        return printable(f"{self._headline()}\n\n{aligned(self._settings_table())}")

    def _repr_html_(self) -> str:
        return f"<div><p>{escape(self._headline())}</p>{html_table(self._settings_table())}</div>"

    def _headline(self) -> str:
        data = ", ".join(
            f"{term.likelihood.readings} readings of {term.name}" for term in self.terms
        )
        return f"A problem of {self.dimensions} unknowns and {data}."

    def _settings_table(self) -> list[list[str]]:
        words = {name: f"tied to {tie.formula}" for name, tie in self.space.ties.items()}
        for space in (self.space, self.noise_space):
            words |= {name: str(prior) for name, prior in space.priors.items()}
            words |= {name: f"fixed at {value:g}" for name, value in space.fixed.items()}
        every = {**self.parameters, **self.noise_parameters}
        return [["parameter", "unit", "prior"], *([n, p.unit, words[n]] for n, p in every.items())]

    def require_data(self) -> None:
        if self.context.planned:
            raise InputError("a planned problem has no data to fit; use make_problem with data")

    def predict(self, u: Array) -> list[Array]:
        """Each term's prediction at `u`, the scaled working coordinates in which solvers move."""
        values = self.space.values(u)
        predictions = []
        for term, columns in zip(self.terms, self.columns, strict=True):
            predicted = term.operator.predict(values[:, columns])
            if predicted.shape != (len(u), term.likelihood.readings):
                raise InputError(
                    f"the operator of {term.name} returns shape {predicted.shape} for {len(u)} "
                    f"models, but there are {term.likelihood.readings} readings"
                )
            predictions.append(predicted)
        return predictions

    def misfits(self, u: Array) -> list[Array]:
        return [t.likelihood.misfit(p) for t, p in zip(self.terms, self.predict(u), strict=True)]

    def side_residuals(self, u: Array) -> Array:
        """Each model's misfit to prior knowledge such as a borehole, in standard deviations."""
        values = self.space.values(u)
        return np.hstack([known(values[:, self.columns[i]]) for i, known in self.context.known])

    def margins(self, u: Array) -> Array:
        """The operators' constraints and the ranges of tied parameters; none may be negative."""
        values = self.space.values(u)
        margins = [
            t.operator.margins(values[:, at])
            for t, at in zip(self.terms, self.columns, strict=True)
        ]
        for name, limit, sign in self.tie_limits:
            margins.append(sign * (values[:, [self.space.names.index(name)]] - limit))
        return np.hstack(margins)

    def admits(self, u: Array) -> Array:
        """Which models lie inside the priors and meet every constraint."""
        inside = self.space.contains(u)
        return inside & (self.margins(u) >= 0).all(axis=1) if self.constrained else inside

    def evaluate_quantities(self, u: Array) -> Array:
        """The free, tied and derived quantities, in the order of `quantities`."""
        values = self.space.values(u)
        derived = [
            term.operator.derive(values[:, columns])
            for term, columns in zip(self.terms, self.columns, strict=True)
        ]
        return np.hstack([values, *derived])[:, self._picks]

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Working coordinates drawn from the prior, constraints included."""
        kept = np.empty((0, len(self.space)))
        for _ in range(_DRAW_ATTEMPTS):
            u = self.space.from_unit_cube(rng.random((max(count, 64), len(self.space))))
            kept = np.vstack([kept, u[self.admits(u)]])
            if len(kept) >= count:
                return kept[:count]
        raise InputError(
            "the prior is empty: next to none of its models meet the constraints between the "
            "parameters. Check the priors, ties and fixed values against one another"
        )

    def in_blocks(self, function: Callable[[Array], Array], rows: Array, copies: int = 1) -> Array:
        """`function(rows)`, a few rows at a time so that memory stays bounded."""
        step = self.block_rows(copies)
        if len(rows) <= step:
            return function(rows)
        return np.concatenate([function(rows[i : i + step]) for i in range(0, len(rows), step)])

    def block_rows(self, copies: int = 1) -> int:
        return max(1, _NUMBERS_PER_BLOCK // (self.size * copies))

    def _noise_parameters(self) -> tuple[dict[str, Parameter], dict[str, Any]]:
        parameters: dict[str, Parameter] = {}
        defaults = {}
        for term in self.terms:
            for own, prior in term.likelihood.defaults.items():
                name = noise_name(term, own.name, len(self.terms))
                if name in parameters or name in self.parameters:
                    raise InputError(f"{name} names both a noise level and another parameter")
                parameters[name] = Parameter(name, own.unit, own.lower, own.upper)
                defaults[name] = prior
        return parameters, defaults

    def _check_names(self) -> None:
        seen: dict[str, str] = {}
        derived = {p.name for t in self.terms for p in t.renamed(t.operator.derived)}
        for how, given in self.given.items():
            for name in given:
                if name in derived and name not in self.parameters:
                    raise InputError(
                        f"{name} is derived, so it takes no value or prior; "
                        f"set one of {', '.join(self.parameters)}"
                    )
                if seen.setdefault(name, how) != how:
                    raise InputError(f"{name} is set twice, by {seen[name]} and by {how}")
            noise = [] if how == "tie" else self.noise_parameters
            require_known("parameter", given, [*self.parameters, *noise])
        require_known("parameter", self.start, self.parameters)

    def _setting(self, parameter: Parameter, defaults: Mapping[str, Any]) -> Setting:
        name = parameter.name
        if name in self.given["tie"]:
            return Tie(self.given["tie"][name])
        if name in self.given["fix"]:
            return float(parameter.check(self.given["fix"][name]))
        spec = self.given["priors"].get(name, defaults.get(name))
        if spec is None:
            return prior_from_range(parameter, self.start.get(name))
        if isinstance(spec, tuple | list) and len(spec) == 2:
            bounded = Parameter(
                name, "", max(spec[0], parameter.lower), min(spec[1], parameter.upper)
            )
            if (bounded.lower, bounded.upper) != tuple(spec) and name in self.given["priors"]:
                limits = f"{bounded.lower:g} to {bounded.upper:g}"
                self.notes.append(f"The prior of {name} is cut to its physical range: {limits}.")
            return prior_from_range(bounded, self.start.get(name))
        if isinstance(spec, int | float) and name not in self.given["priors"]:
            return float(spec)
        try:
            prior = as_prior(spec)
            cut = prior.truncated(parameter.lower, parameter.upper)
        except InputError as error:
            physical = f"its physical range is {parameter.lower:g} to {parameter.upper:g}"
            raise InputError(f"prior of {name}: {error} ({physical})") from None
        if cut != prior and name in self.given["priors"]:
            self.notes.append(f"The prior of {name} is cut to its physical range: {cut}.")
        return cut

    def _quantities(self) -> tuple[list[Parameter], list[int]]:
        offered = [*self.parameters.values()]
        offered += [p for term in self.terms for p in term.renamed(term.operator.derived)]
        names = [parameter.name for parameter in offered]
        derived = [name for name in names if name not in self.parameters]
        wanted = dict.fromkeys([*self.space.free, *self.space.ties, *derived])
        picks = [names.index(name) for name in wanted]
        return [offered[i] for i in picks], picks


class ModelProblem(Problem):
    """A problem that a model or a join has made, with its `Context`."""

    def __init__(
        self, terms: Term | Sequence[Term], context: Context[Problem], **settings: Any
    ) -> None:
        self.context = context
        super().__init__(terms, **settings)


def restated(problem: Problem, **settings: Mapping[str, Any]) -> Problem:
    """`problem` with entries added to `priors` or `fix`, which replace the former settings."""
    given = overruled({**problem.given, "start": problem.start}, settings)
    return ModelProblem(problem.terms, problem.context, **given)


def overruled(
    former: Mapping[str, Mapping[str, Any]], added: Mapping[str, Mapping[str, Any]]
) -> dict[str, Any]:
    """Tables of priors, fixed values, ties and starts. What is set anew loses its old setting."""
    reset = {name for key, entries in added.items() if key != "start" for name in entries}
    return {
        key: {n: x for n, x in entries.items() if n not in reset} | dict(added.get(key, {}))
        for key, entries in former.items()
    }


def noise_name(term: Term, name: str, terms: int) -> str:
    """Each term has its own noise level, so among several its name carries the term's."""
    return term.rename.get(name, name if terms == 1 else f"{name}_{term.name}")


def _distinct(terms: list[Term]) -> list[Term]:
    names = [term.name for term in terms]
    if not names:
        raise InputError("a problem needs at least one term")
    if len(set(names)) < len(names):
        raise InputError(f"give each term its own name; they are called {', '.join(names)}")
    return terms


def _shared(groups: list[list[Parameter]]) -> dict[str, Parameter]:
    merged: dict[str, Parameter] = {}
    for new in (parameter for group in groups for parameter in group):
        old = merged.get(new.name, new)
        if old.unit and new.unit and old.unit != new.unit:
            raise InputError(f"{new.name} is in {old.unit} in one term and {new.unit} in another")
        lower, upper = max(old.lower, new.lower), min(old.upper, new.upper)
        merged[new.name] = Parameter(new.name, old.unit or new.unit, lower, upper)
    return merged


def prior_from_range(parameter: Parameter, start: float | None) -> Setting:
    lower, upper = parameter.lower, parameter.upper
    if math.isinf(lower) or math.isinf(upper):
        return Flat(lower, upper, abs(start or 1.0))
    return loguniform(lower, upper) if 0 < 100 * lower <= upper else uniform(lower, upper)
