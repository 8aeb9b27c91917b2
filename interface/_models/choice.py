"""`auto`: the fewest layers or terms that the data support."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import xarray as xr
from scipy.special import softmax

from rhofit._base.progress import begin
from rhofit._models.layers.model import LayeredModel
from rhofit._models.setup import Setup
from rhofit.inverse._choice.criteria import quick_criteria
from rhofit.inverse._problem.context import Estimates, Findings
from rhofit.inverse._problem.problem import Problem

# A richer model must lower the criterion by more than this.
_MARGIN, _EVIDENCE_MARGIN = 2.0, 4.0
_USUAL_MISFIT = 3.0
"""In per cent: the median of the prior on the errors of field readings."""
_CLOSE_RIVAL = 4.0
_TRIES_PAST_BEST = 2


@dataclass(frozen=True)
class Ranking:
    option: str
    chosen: int
    rows: list[dict[str, Any]]
    """One a count. Where additions were tried, `variants` has the BIC of each set of them."""
    averaged: bool
    untried: int
    """The count that could not be tried because the readings are too few, or 0."""

    @property
    def added(self) -> list[str]:
        return list(next(row for row in self.rows if row["count"] == self.chosen).get("added", []))

    def __call__(self, problem: Problem, estimates: Estimates) -> Findings:
        """As a check of the chosen problem, it reports the choice."""
        least = min(map(_score, self.rows))
        measure = "ΔBIC" if "log_evidence" not in self.rows[0] else "−2Δln evidence"
        listed = "; ".join(
            f"{row['count']}: {measure} {_score(row) - least:.1f}, RMS {row['rms_percent']:.3g} %"
            for row in sorted(self.rows, key=_score)
        )
        how = ", as many as the averaged profile can distinguish" * bool(estimates.averages)
        note = f"auto chose {self.option} = {self.chosen}{how}. Ranking: {listed}."
        rivals = [
            str(row["count"])
            for row in self.rows
            if row["count"] != self.chosen and _score(row) < least + _CLOSE_RIVAL
        ]
        warning = (
            f"{self.option} = {' or '.join(rivals)} is supported about as well as {self.chosen}. "
            f"The intervals assume {self.chosen}; compare with --{self.option} {rivals[0]}."
            if rivals
            else ""
        )
        ranking = {"option": self.option, "chosen": self.chosen, "candidates": self.rows}
        short = (
            f"{self.option} = {self.untried} or more could not be tried: the readings are too few."
        )
        # A model that can average over its counts says itself when it has not.
        warnings, notes = [warning] * bool(rivals and not self.averaged), [note]
        if self.untried:
            (warnings if self.untried == self.chosen + 1 else notes).append(short)
        return Findings(warnings, notes, entries={"ranking": ranking}) + self._weights()

    def _weights(self) -> Findings:
        """Schwarz's approximation to each candidate's probability."""
        scores = {name: x for row in self.rows for name, x in row.get("variants", {}).items()}
        if not scores:
            return Findings()
        weights = dict(
            zip(scores, softmax([-x / 2 for x in scores.values()]).tolist(), strict=True)
        )
        likely = sorted((n for n in weights if weights[n] >= 0.005), key=lambda n: -weights[n])
        note = (
            f"The intervals assume {_label(self.chosen, self.added)}. Weights, from the BIC: "
            f"{'; '.join(f'{name} {weights[name]:.2f}' for name in likely)}."
        )
        return Findings(notes=[note], entries={"model_weights": weights})


def chosen_problem(setup: Setup, data: xr.Dataset, seed: int) -> Problem:
    """The problem to solve. This is the one place where "auto" becomes a count."""
    if not setup.undecided:
        return setup.problem(data)
    setup = setup.decided(setup.model.choice.options_if_count_is_auto)
    ranking = _rank_counts(setup, data, seed)
    changes = {ranking.option: ranking.chosen, **dict.fromkeys(ranking.added, True)}
    problem = setup.decided(changes).problem(data, ranking)
    if problem.context.averaged:
        # The average starts from its prior, and may end with fewer layers than a start names.
        with_count = partial(_with_count, replace(setup, start={}), data, ranking)
        problem.context = replace(problem.context, with_count=with_count)
    return problem


def _with_count(setup: Setup, data: xr.Dataset, ranking: Ranking, count: int) -> Problem:
    return setup.decided({ranking.option: count}).problem(data, replace(ranking, chosen=count))


def _rank_counts(setup: Setup, data: xr.Dataset, seed: int) -> Ranking:
    """Rank the counts by small-sample BIC at their least-squares fits, from the simplest up."""
    option, most = setup.model.choice.count, setup.model.choice.most
    least = setup.least_count()
    rows: list[dict[str, Any]] = []
    untried = 0
    for count in range(least, max(most, least) + 1):
        begin(f"Comparing numbers of {option}: {count}")
        counted = setup.changed(**{option: count})
        problem = counted.problem(data)
        if rows and _is_saturated(problem, second=count == 2):
            untried = count
            break
        row = {"count": count, **quick_criteria(problem, seed)}
        rows.append(_with_additions(row, counted, data, seed))
        if count - min(rows, key=_score)["count"] >= _TRIES_PAST_BEST:
            break
    best = min(rows, key=_score)
    chosen = next(row["count"] for row in rows if _will_do(row, best))
    return Ranking(option, chosen, rows, isinstance(setup.model, LayeredModel), untried)


def _will_do(row: dict[str, Any], best: dict[str, Any]) -> bool:
    if "log_evidence" not in row:
        return _score(row) <= _score(best) + _MARGIN
    # Correlated errors could otherwise hide a misfit that is plainly too large.
    explains = row["rms_percent"] <= max(2 * best["rms_percent"], _USUAL_MISFIT)
    return explains and _score(row) <= _score(best) + _EVIDENCE_MARGIN


def _score(row: dict[str, Any]) -> float:
    return float(-2 * row["log_evidence"] if "log_evidence" in row else row["bic"])


def _is_saturated(problem: Problem, second: bool = False) -> bool:
    """Whether the fit would have no degrees of freedom. A `second` layer or term needs none."""
    unknowns = len(problem.space.unpenalised) + (not second)
    noise = problem.noise_space
    if len(noise.unpenalised) == len(noise):
        unknowns += len(noise) + (not second) * bool(len(noise))
    return unknowns > problem.size


def _with_additions(
    plain: dict[str, Any], setup: Setup, data: xr.Dataset, seed: int
) -> dict[str, Any]:
    """The row of the simplest variant that is about as good as any.

    Each addition is tried alone, and all of them together if one helps.
    """
    flags = list(setup.model.choice.additions(setup.options))
    if not flags:
        return plain
    rows: list[dict[str, Any]] = [plain | {"added": []}]
    for added in [[flag] for flag in flags] + [flags] * (len(flags) > 1):
        problem = setup.changed(**dict.fromkeys(added, True)).problem(data)
        promising = len(added) == 1 or min(row["bic"] for row in rows) < plain["bic"]
        if promising and not _is_saturated(problem):
            rows.append(plain | quick_criteria(problem, seed) | {"added": added})
    best = min(row["bic"] for row in rows)
    close = (row for row in rows if row["bic"] <= best + _MARGIN)
    variants = {_label(row["count"], row["added"]): row["bic"] for row in rows}
    return min(close, key=lambda row: (len(row["added"]), row["bic"])) | {"variants": variants}


def _label(count: int, added: list[str]) -> str:
    return " + ".join([f"{count} term{'s' * (count > 1)}", *added])
