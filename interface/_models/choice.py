"""`auto`: the fewest layers or terms that the data support."""

from dataclasses import dataclass
from typing import Any

import xarray as xr

from rhofit._models.setup import Setup
from rhofit.inverse._choice.criteria import quick_criteria
from rhofit.inverse._problem.context import Estimates, Findings
from rhofit.inverse._problem.problem import Problem

# A richer model must lower the criterion by more than this.
_MARGIN = 2.0
_CLOSE_RIVAL = 4.0
_TRIES_PAST_BEST = 2


@dataclass(frozen=True)
class Ranking:
    option: str
    chosen: int
    rows: list[dict[str, Any]]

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
        return Findings([warning] * bool(rivals), [note], entries={"ranking": ranking})


def chosen_problem(setup: Setup, data: xr.Dataset, seed: int) -> Problem:
    """The problem to solve. This is the one place where "auto" becomes a count."""
    if not setup.undecided:
        return setup.problem(data)
    ranking = _rank_counts(setup, data, seed)
    return setup.changed(**{ranking.option: ranking.chosen}).problem(data, ranking)


def _rank_counts(setup: Setup, data: xr.Dataset, seed: int) -> Ranking:
    """Rank the counts by small-sample BIC at their least-squares fits, from the simplest up."""
    assert setup.model.count is not None
    option, most = setup.model.count
    least = setup.least_count()
    rows: list[dict[str, Any]] = []
    for count in range(least, max(most, least) + 1):
        problem = setup.changed(**{option: count}).problem(data)
        if rows and len(problem.space) + len(problem.noise_space) + 1 >= problem.size:
            break
        rows.append({"count": count, **quick_criteria(problem, seed)})
        if count - min(rows, key=lambda row: row["bic"])["count"] >= _TRIES_PAST_BEST:
            break
    best = min(row["bic"] for row in rows)
    chosen = next(row["count"] for row in rows if row["bic"] <= best + _MARGIN)
    return Ranking(option, chosen, rows)
