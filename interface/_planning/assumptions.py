"""What a study took for granted, and reasons to distrust its linear estimate."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit._models.tolerance import measured_settings, unit_of_option
from rhofit._plan import ASSUMED_ERROR
from rhofit._planning.survey import Survey
from rhofit._planning.words import each_target, listed, subjects_listed, values_in_words
from rhofit._plots.quantities import amount
from rhofit.inverse._studies.budget import PRIORS, change_of_error
from rhofit.inverse._studies.linearised import Linearised
from rhofit.inverse._studies.look_alikes import look_alikes

AGREEMENT = 1.5
"""The factor within which an expected error is meant to be right."""
_AXES = {"time": "", "ab2": " of AB/2", "ao": " of AO", "frequency": ""}
# In numbers of the Jacobian, which is what a search for other solutions costs per step.
_SEARCHABLE, _CHECKED_IN_FULL = 5_000, 100_000
_LARGE_SHARE = 1 / 3
_REHEARSE = "Check it with --rehearse."


def assumed(survey: Survey, chosen: Array | None, *, averaged: bool) -> Iterator[str]:
    words, point = survey.words, {} if averaged else survey.point
    values = values_in_words({x: point[x] for x in words.aims()}, words) if point else ""
    ground = "the best fit, " * (bool(point) and survey.best_fit is not None) + values
    ground = ground or "the typical ground of the priors (--at states one)"
    yield f"Assumed: {ground}; {_readings(survey, chosen)}, with {_errors(survey)}."
    if doubts := list(words.doubts()):
        yield f"Allowed for: {'; '.join(doubts)}."
    model, options = survey.setup.model, survey.options
    exact = [
        f"{name.replace('_', ' ')} {amount(value, unit_of_option(model, name))}"
        for name, value in measured_settings(model, options).items()
        if name not in survey.problem.parameters and name != "frequency"
    ]
    hint = " (--tolerance doubts a setting)" * bool(exact)
    if count := model.choice.count:
        exact.append(f"the number of {count}")
    if exact:
        yield f"Taken as exact: {listed(exact)}{hint}."
    if "accuracy" in options and survey.problem.terms[0].noise.bias is None:
        yield "The meter is taken to have no bias (--accuracy states its limits)."


def _readings(survey: Survey, chosen: Array | None) -> str:
    data = survey.problem.terms[0].data
    data = data if chosen is None else data[chosen]
    spans = []
    for name in (name for name in _AXES if name in data.coords):
        ends, unit = np.unique(data[name].values)[[0, -1]], data[name].attrs.get("units", "")
        low, high = (amount(x, unit) for x in ends)
        spans.append(f"at {low}" if low == high else f"from {low} to {high}{_AXES[name]}")
    traces = len(np.unique(data["trace"])) if "trace" in data.coords else 1
    return " ".join([f"{data.size} readings" + f" in {traces} traces" * (traces > 1), *spans])


def _errors(survey: Survey) -> str:
    error, accuracy = survey.setup.error, survey.options.get("accuracy")
    if error is None and not survey.problem.context.planned:
        scatter = "the errors of the file" + "'s misfit" * (
            not survey.problem.terms[0].noise.stated
        )
    else:
        plain = isinstance(error, str | int | float | None)
        scatter = f"a scatter of {error or ASSUMED_ERROR}" if plain else "the stated errors"
    return scatter + f" and a bias within {accuracy}" * bool(accuracy)


def cautions(linear: Linearised, budget: xr.Dataset, chosen: Array | None) -> Iterator[str]:
    """For a study at one model, whose `rough` targets are marked."""
    if budget["rough"].any():
        subjects = subjects_listed(budget["subject"].values[budget["rough"].values])
        if budget["resolved"].sum() == budget["rough"].sum() > 2:
            subjects = "every quantity"
        yield (
            f"The expected error may be off by more than half for {subjects}, since a linear "
            f"estimate is rough there. {_REHEARSE}"
        )
    if not budget["resolved"].all():
        yield "The error of a quantity that is not resolved is only a rough guide."
    if _cost(linear) < _SEARCHABLE and (chosen is None or chosen.all()):
        yield from _other_solutions(linear, budget)


def rough(
    linear: Linearised, budget: xr.Dataset, chosen: Array | None, *, whatever_the_cost: bool = False
) -> Array:
    """Which of the resolved targets a linear estimate does not describe well."""
    targets, resolved = each_target(budget), budget["resolved"].values
    if len(linear.u) > 1:
        # Errors that are typical of the priors make no claim about one ground.
        return np.zeros_like(resolved)
    doubtful = np.array(
        [_rests_on_ranges(x) or _meets_a_bound(linear, budget, i) for i, x in enumerate(targets)]
    )
    unsettled = np.flatnonzero(resolved & ~doubtful)
    if _cost(linear) < _CHECKED_IN_FULL:
        changes = [change_of_error(linear, i, chosen) for i in unsettled.tolist()]
        doubtful[unsettled] = np.array(changes) > AGREEMENT
    elif whatever_the_cost and len(unsettled):
        # Where each check is slow, that of the least sure target speaks for all.
        least_sure = int(unsettled[budget["expected_error"].values[unsettled].argmax()])
        doubtful[unsettled] = change_of_error(linear, least_sure, chosen) > AGREEMENT
    return np.asarray(doubtful & resolved)


def _cost(linear: Linearised) -> int:
    return linear.problem.size * len(linear.problem.space)


def _rests_on_ranges(target: xr.Dataset) -> bool:
    return PRIORS in target["source"] and float(target["share"].sel(source=PRIORS)) > _LARGE_SHARE


def _meets_a_bound(linear: Linearised, budget: xr.Dataset, target: int) -> bool:
    space, index = linear.problem.space, linear.picks[target]
    if index >= len(space):
        return False
    reach = float(budget["expected_error"][target]) / space.scale[index]
    return not space.lower[index] + reach < linear.u[0, index] < space.upper[index] - reach


def _other_solutions(linear: Linearised, budget: xr.Dataset) -> list[str]:
    space, picks = linear.problem.space, np.array(linear.picks)
    sharp = budget["resolved"].values & (picks < len(space))
    errors = budget["expected_error"].values[sharp] / space.scale[picks[sharp]]
    return look_alikes(linear.problem, linear.u[0], linear.levels, picks[sharp], errors)
