"""How well one survey would resolve the quantities of interest, and why not better."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from rhofit._base.checks import Array
from rhofit._base.numerics import numerics
from rhofit._models import model_of
from rhofit._models.budget import Vocabulary
from rhofit._models.model import Model
from rhofit._models.setup import Setup
from rhofit._planning.assumptions import assumed, cautions, rough
from rhofit._planning.rehearsal import Rehearsal
from rhofit._planning.survey import Survey
from rhofit._planning.words import limits, outcome, spoken
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._studies.budget import budget
from rhofit.inverse._studies.linearised import Linearised
from rhofit.inverse._studies.point import Point, noise_levels, working_point


def expected_errors(
    model: str | Model,
    geometry: Any = None,
    *,
    at: Mapping[str, float] | None = None,
    targets: Sequence[str] = (),
    rehearse: int = 0,
    method: str = "mcmc",
    seed: int = 0,
    **options: Any,
) -> xr.Dataset:
    """How well a default fit of a planned survey would know each quantity, and what limits it.

    geometry
        A file or table of spacings, frequencies or times; None is a typical survey. If it has
        readings, the study is at their best fit.
    at
        The values that you expect, by parameter. Others take usual values.
    targets
        Free or derived quantities. Default: those that the measurement is for.
    rehearse, method
        Simulate the survey this many times, fit each by that method, and compare the intervals.
        The method is "mcmc", "lsq", or "linear" for least squares with linear intervals.

    The `options` are those of `fit`. The result is that of `error_budget`, with the answer in its
    attributes `statements`, `assumptions` and `warnings`.
    """
    setup = Setup.of(model, options)
    survey = Survey.of(setup, setup.geometry(geometry), at or {}, seed)
    return spoken(outlook(survey, targets, Rehearsal(rehearse, method)))


def error_budget(problem: Problem, at: Point = None, *, targets: Sequence[str] = ()) -> xr.Dataset:
    """Where the error of each target comes from, at the model `at` or at a finished fit.

    By `target`, the result has the `value`, the `expected_error` (one standard deviation, of the
    logarithm if `logarithmic`), the 95 % interval from `lower` to `upper`, and whether it is
    `resolved`. By `source` too, it has the `share` of the variance, and the `improved` error if the
    scatter or the bias were halved, or a doubted setting were known. All is of the linearised
    problem, with its priors.
    """
    described = list(problem.context.settings.get("terms", {}).values())
    words = Vocabulary(model_of(described[0]) if len(described) == 1 else None, problem)
    with numerics():
        return worded_budget(linearised_at(words, at, targets), words)


def outlook(survey: Survey, targets: Sequence[str], rehearsal: Rehearsal) -> xr.Dataset:
    with numerics():
        study = explained(survey, linearised_at(survey.words, survey.point, targets))
    return rehearsal.added_to(study, survey)


def linearised_at(words: Vocabulary, at: Point, targets: Sequence[str]) -> Linearised:
    problem = words.problem
    u, levels = working_point(problem, at)[None], noise_levels(problem, at)
    return Linearised(problem, u, levels, named(targets) or words.targets())


def named(targets: Sequence[str]) -> list[str]:
    """One name, a sequence, or names with commas."""
    texts = [targets] if isinstance(targets, str) else targets
    return list(dict.fromkeys(name.strip() for text in texts for name in text.split(",")))


def worded_budget(linear: Linearised, words: Vocabulary, chosen: Array | None = None) -> xr.Dataset:
    study = budget(linear, words.doubts(), chosen)
    study["subject"] = "target", [words.subject(name) for name in linear.targets]
    return study.assign_attrs(study="budget", statements=[*outcome(study), *limits(study, words)])


def explained(survey: Survey, linear: Linearised, chosen: Array | None = None) -> xr.Dataset:
    """The budget of the `chosen` readings, with all that a reader must know beside it."""
    study, averaged = worded_budget(linear, survey.words, chosen), len(linear.u) > 1
    context = survey.problem.context
    study["rough"] = "target", rough(linear, study, chosen, whatever_the_cost=True)
    doubts = [] if averaged else cautions(linear, study, chosen)
    return study.assign_attrs(
        model=survey.setup.model.name,
        averaged=int(averaged),
        assumptions=list(assumed(survey, chosen, averaged=averaged)),
        warnings=[*doubts, *context.warnings],
        notes=[*filter(None, [survey.words.wording.caveat]), *survey.problem.notes],
    )
