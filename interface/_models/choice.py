"""`auto`: the fewest layers or terms that the data support."""

from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import xarray as xr
from scipy.special import softmax

from rhofit._models.base import Options
from rhofit._models.setup import Setup
from rhofit.inverse._choice.criteria import quick_criteria
from rhofit.inverse._problem.context import Estimates, Findings
from rhofit.inverse._problem.problem import Problem

# A richer model must lower the criterion by more than this.
_MARGIN = 2.0
_CLOSE_RIVAL = 4.0
_TRIES_PAST_BEST = 2


@runtime_checkable
class _Extensible(Protocol):
    def additions(self, options: Options) -> list[str]:
        """Flags that each add one parameter, and may spare a whole term."""


@dataclass(frozen=True)
class Ranking:
    option: str
    chosen: int
    rows: list[dict[str, Any]]
    """One a count. Where additions were tried, `variants` has the BIC of each set of them."""

    @property
    def added(self) -> list[str]:
        return list(next(row for row in self.rows if row["count"] == self.chosen).get("added", []))

    def __call__(self, problem: Problem, estimates: Estimates) -> Findings:
        """As a check of the chosen problem, it reports the choice."""
        least = min(row["bic"] for row in self.rows)
        listed = "; ".join(
            f"{row['count']}: ΔBIC {row['bic'] - least:.1f}, RMS {row['rms_percent']:.3g} %"
            for row in sorted(self.rows, key=lambda row: row["bic"])
        )
        note = f"auto chose {self.option} = {self.chosen}. Ranking: {listed}."
        rivals = [
            str(row["count"])
            for row in self.rows
            if row["count"] != self.chosen and row["bic"] < least + _CLOSE_RIVAL
        ]
        warning = (
            f"{self.option} = {' or '.join(rivals)} is supported about as well as {self.chosen}. "
            f"The intervals assume {self.chosen}; compare with --{self.option} {rivals[0]}."
            if rivals
            else ""
        )
        ranking = {"option": self.option, "chosen": self.chosen, "candidates": self.rows}
        found = Findings([warning] * bool(rivals), [note], entries={"ranking": ranking})
        return found + self._weights()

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
    ranking = _rank_counts(setup, data, seed)
    changes = {ranking.option: ranking.chosen, **dict.fromkeys(ranking.added, True)}
    return setup.changed(**changes).problem(data, ranking)


def _rank_counts(setup: Setup, data: xr.Dataset, seed: int) -> Ranking:
    """Rank the counts by small-sample BIC at their least-squares fits, from the simplest up."""
    assert setup.model.count is not None
    option, most = setup.model.count
    least = setup.least_count()
    rows: list[dict[str, Any]] = []
    for count in range(least, max(most, least) + 1):
        counted = setup.changed(**{option: count})
        problem = counted.problem(data)
        if rows and _is_saturated(problem):
            break
        row = {"count": count, **quick_criteria(problem, seed)}
        rows.append(_with_additions(row, counted, data, seed))
        if count - min(rows, key=lambda row: row["bic"])["count"] >= _TRIES_PAST_BEST:
            break
    best = min(row["bic"] for row in rows)
    chosen = next(row["count"] for row in rows if row["bic"] <= best + _MARGIN)
    return Ranking(option, chosen, rows)


def _with_additions(
    plain: dict[str, Any], setup: Setup, data: xr.Dataset, seed: int
) -> dict[str, Any]:
    """The row of the simplest variant that is about as good as any.

    Each addition is tried alone, and all of them together if one helps.
    """
    flags = setup.model.additions(setup.options) if isinstance(setup.model, _Extensible) else []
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


def _is_saturated(problem: Problem) -> bool:
    return len(problem.space) + len(problem.noise_space) + 1 >= problem.size


def _label(count: int, added: list[str]) -> str:
    return " + ".join([f"{count} term{'s' * (count > 1)}", *added])
