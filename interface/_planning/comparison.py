"""Which of several surveys to make: the settings, and the readings or traces to take."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError, require_known
from rhofit._base.numerics import numerics
from rhofit._base.progress import begin
from rhofit._models import get_model
from rhofit._models.model import Model
from rhofit._models.setup import Setup
from rhofit._planning.assumptions import rough
from rhofit._planning.outlook import explained, named
from rhofit._planning.rehearsal import Rehearsal
from rhofit._planning.survey import Survey
from rhofit._planning.variations import (
    Candidate,
    Variation,
    at_values,
    canonical,
    is_setting,
    read_candidates,
)
from rhofit._planning.words import listed, spoken
from rhofit._plots.quantities import amount
from rhofit.inverse._studies.budget import budget
from rhofit.inverse._studies.design import designed, for_design, groups_of
from rhofit.inverse._studies.linearised import Linearised

_NEARLY_AS_GOOD = 1.1
_MOST_LISTED = 12


def compare_surveys(
    model: str | Model,
    by: str | Sequence[str] | Mapping[str, Any] = (),
    geometry: Any = None,
    *,
    count: int | None = None,
    at: Mapping[str, float] | None = None,
    targets: Sequence[str] = (),
    rehearse: int = 0,
    method: str = "mcmc",
    seed: int = 0,
    **options: Any,
) -> xr.Dataset:
    """Choose the survey that gives the smallest errors of the `targets`.

    by
        Names, or a mapping from each to its candidates (None for usual ones). A setting such as
        "side", "length", "band" or "largest_spacing" gets one value. Of a coordinate such as
        "capacitor", "position" or "frequency", `count` values are chosen. With no name, `count`
        single readings are.
    count
        Default: as many as each lower the errors by 15 %.
    at
        The ground that you expect. Without it, the errors are the typical ones over the priors.

    The other arguments are those of `expected_errors`. So is the result, for the best survey. It
    adds what `design` gives, and each `candidate` with its `candidate_error`.
    """
    question = _Question.of(get_model(model), by, geometry, options)
    trials = [
        question.tried(model, values, count, at or {}, named(targets), seed)
        for values in product(*question.settings.values())
    ]
    best = min(trials, key=lambda trial: trial.score)
    with numerics():
        study = explained(best.survey, best.linear, best.chosen)
        table = _candidates(question, trials, best)
    # Only the best is checked whatever the cost, and what is rough there is no better elsewhere.
    table["candidate_rough"] |= study["rough"] & table["candidate_resolved"]
    statements = [_advice(question, best), *study.attrs["statements"], *_rivals(trials, best)]
    statements += _left_out(question, best)
    study = xr.merge([study, best.design, table], compat="override", combine_attrs="override")
    for variation, value in best.settings.items():
        study[variation.name] = np.ravel(value)[-1]
    study.attrs |= {"study": "design", "statements": statements}
    rehearsal = Rehearsal(rehearse, method)
    return spoken(rehearsal.added_to(study, best.narrowed()) if rehearsal.count else study)


@dataclass(frozen=True)
class _Trial:
    """One value of each setting, with the best choice of its readings."""

    settings: Mapping[Variation, Candidate]
    survey: Survey
    linear: Linearised
    design: xr.Dataset

    @property
    def chosen(self) -> Array:
        return self.design["chosen"].values

    @property
    def errors(self) -> Array:
        return self.design["error"].sel(plan="designed").values

    @property
    def score(self) -> float:
        """The geometric mean, in which each target counts alike whatever its unit."""
        return float(np.exp(np.log(np.maximum(self.errors, 1e-300)).mean()))

    @property
    def label(self) -> str:
        return ", ".join(variation.in_words(x) for variation, x in self.settings.items())

    def values_of(self, coordinate: str, rows: Array) -> list[str]:
        column = self.design[coordinate]
        unit, values = column.attrs.get("units", ""), np.unique(column.values[rows])
        return [amount(x, unit) if x or unit != "F" else "none" for x in values]

    def row(self, readings: str, chosen: Array, *, best: bool = False) -> xr.Dataset:
        """Of the table of candidates, for the `chosen` readings, which `readings` describes."""
        own = budget(self.linear, self.survey.words.doubts(), chosen)
        variables = {
            "candidate_error": own["expected_error"],
            "candidate_resolved": own["resolved"],
            "candidate_rough": ("target", rough(self.linear, own, chosen)),
            "best": best,
        }
        label = ": ".join(filter(None, [self.label, readings])) or "the chosen readings"
        return xr.Dataset(variables, {"candidate": label})

    def narrowed(self) -> Survey:
        survey, model = self.survey, self.survey.setup.model
        layout = survey.layout.drop_vars(model.readings.measured, errors="ignore")
        geometry, changes = model.studies.subset(layout, survey.options, self.chosen)
        return Survey.of(survey.setup.changed(**changes), geometry, survey.at, survey.seed)


@dataclass(frozen=True)
class _Question:
    settings: Mapping[Variation, Sequence[Candidate]]
    coordinate: str | None
    """By which readings are chosen together."""
    values: Sequence[Any]
    """Of that coordinate, if the user gave any."""
    source: Any
    options: Mapping[str, Any]

    @classmethod
    def of(cls, model: Model, by: Any, source: Any, options: Mapping[str, Any]) -> "_Question":
        asked = by if isinstance(by, Mapping) else dict.fromkeys(named(by))
        settings, coordinate, values = {}, None, []
        for typed, given in asked.items():
            name = canonical(model, typed)
            own = [] if given is None else read_candidates(name, given)
            if is_setting(model, name):
                variation = Variation(model, name)
                settings[variation] = own or variation.defaults(options, source)
            else:
                coordinate, values = name, own
        if values and source is not None:
            raise InputError(
                f"the file gives the candidates for {coordinate}; leave out one of them"
            )
        return cls(settings, coordinate, values, source, options)

    def tried(
        self,
        model: str | Model,
        values: Sequence[Candidate],
        count: int | None,
        at: Mapping[str, float],
        targets: Sequence[str],
        seed: int,
    ) -> _Trial:
        settings = dict(zip(self.settings, values, strict=True))
        begin(" ".join(["Trying", *(x.in_words(value) for x, value in settings.items())]))
        survey = Survey.of(*self._laid_out(model, settings), at, seed)
        # A setting is chosen for what the measurement is for, and readings for all its unknowns.
        targets = targets or (survey.words.targets() if settings else [])
        with numerics():
            linear = for_design(survey.problem, targets, survey.point if at else None, seed)
            whole = bool(settings) and self.coordinate is None and count is None
            design = designed(linear, count, self.coordinate, everything=whole)
        return _Trial(settings, survey, linear, design)

    def _laid_out(
        self, model: str | Model, settings: Mapping[Variation, Candidate]
    ) -> tuple[Setup, xr.Dataset]:
        options, name = dict(self.options), self.coordinate
        for variation, value in settings.items():
            options = variation.applied(options, value)
        setup = Setup.of(model, options)
        if name and self.source is None:
            usual = setup.model.studies.candidates(name, setup.options)
            stated = {name: list(self.values)} if self.values and name in setup.options else {}
            setup = Setup.of(model, {**options, **usual, **stated})
        geometry = setup.geometry(self.source)
        if settings:
            geometry = geometry.drop_vars(setup.model.readings.measured, errors="ignore")
        if name and self.values and name not in setup.options:
            require_known("setting or coordinate", [name], map(str, geometry.data_vars))
            geometry = at_values(geometry, name, self.values)
        for variation, value in settings.items():
            geometry = variation.laid_out(geometry, value)
        return setup, geometry


def _advice(question: _Question, best: _Trial) -> str:
    choices = [
        f"{variation.in_words(x)} for {'the band' if isinstance(x, tuple) else variation.subject}"
        for variation, x in best.settings.items()
    ]
    if not (question.coordinate or (best.chosen.all() and choices)):
        name = next(iter(best.survey.problem.terms[0].data.coords), "")
        values = best.values_of(str(name), best.chosen) if name else []
        where = f", at {name} = {listed(values)}" * (0 < len(values) <= _MOST_LISTED)
        choices.append(f"{best.chosen.sum()} of the {len(best.chosen)} readings{where}")
    elif question.coordinate:
        subject = Variation(best.survey.setup.model, question.coordinate).subject
        choices.append(f"{listed(best.values_of(question.coordinate, best.chosen))} for {subject}")
    return f"Choose {', and '.join(choices)}."


def _rivals(trials: list[_Trial], best: _Trial) -> Iterator[str]:
    close = [x.label for x in trials if x is not best and x.score < _NEARLY_AS_GOOD * best.score]
    if close:
        yield f"Nearly as good, with errors at most 10 % larger on average: {'; '.join(close)}."
    elif len(trials) > 1 and len(best.settings) == 1 and best in (trials[0], trials[-1]):
        yield "That is at one end of the candidates, so a value beyond it may do better."


def _left_out(question: _Question, best: _Trial) -> Iterator[str]:
    """A list of the capacitors at hand forgets the open loop, which is often the best trace."""
    name, model = question.coordinate, best.survey.setup.model
    if name and question.values and 0 not in question.values:
        usual = model.studies.candidates(name, dict.fromkeys(best.survey.options))
        if 0 in usual.get(name, ()):
            yield f"The candidates leave out 0, for no {name}. That often helps most, so try it."


def _candidates(question: _Question, trials: list[_Trial], best: _Trial) -> xr.Dataset:
    """A row for each setting with its best readings, and for each group of the best one alone."""
    rows, name = [], question.coordinate
    for trial in trials:
        taken = trial.values_of(name, trial.chosen) if name else []
        words = " + ".join(taken) if len(taken) <= _MOST_LISTED else f"{len(taken)} values"
        rows.append(trial.row(words, trial.chosen, best=trial is best))
    groups = groups_of(best.survey.problem, name)
    for group in range(groups.max() + 1) if groups.max() < 2 * _MOST_LISTED else ():
        if name and not np.array_equal(alone := groups == group, best.chosen):
            several = len(best.values_of(name, best.chosen)) > 1
            rows.append(best.row(best.values_of(name, alone)[0] + " alone" * several, alone))
    return xr.concat(rows, "candidate")
