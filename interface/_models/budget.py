"""A model's names for the parts of an error budget, and the budget of a finished fit."""

import re
from dataclasses import dataclass

import numpy as np

from rhofit._base.numerics import numerics
from rhofit._models.inherited import study_wording
from rhofit._models.model import Model
from rhofit._models.wording import Wording
from rhofit.inverse._problem.context import Estimates, Findings
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results.resolution import RESOLVED
from rhofit.inverse._studies.budget import budget
from rhofit.inverse._studies.linearised import Linearised
from rhofit.inverse._studies.point import background_names, noise_levels

_PROPER_NOUNS = ("Cole–Cole",)
_OTHER_LATENT = "the shape of the distribution"


@dataclass(frozen=True)
class Vocabulary:
    """Without a model, the parameters keep their own names."""

    model: Model | None
    problem: Problem

    @property
    def wording(self) -> Wording:
        return study_wording(self.model) if self.model else Wording()

    def subject(self, name: str) -> str:
        """As it stands in a sentence: `the thickness of layer 2`."""
        if not (label := self.wording.label(name)):
            return name
        return f"the {label if label.startswith(_PROPER_NOUNS) else label[0].lower() + label[1:]}"

    def doubts(self) -> dict[str, list[str]]:
        """The parameters that are no one's aim, in named groups."""
        problem, groups = self.problem, dict[str, list[str]]()
        patterns = self.model.studies.doubts if self.model else {}
        terms = problem.context.settings.get("terms", {}).values()
        settings = [name for term in terms for name in term["options"].get("tolerance") or ()]
        background = background_names(problem)
        for name in problem.space.free:
            if matches := [x for pattern, x in patterns.items() if re.fullmatch(pattern, name)]:
                groups.setdefault(matches[0], []).append(name)
            elif name in settings or name in problem.context.incidental:
                known = self.wording.label(name)
                label = self.subject(name) if known else f"the {name.replace('_', ' ')}"
                groups.setdefault(label, []).append(name)
            elif name in background:
                groups.setdefault(_OTHER_LATENT, []).append(name)
        return groups

    def aims(self) -> list[str]:
        """The free parameters that describe what is measured."""
        doubted = {name for names in self.doubts().values() for name in names}
        return [name for name in self.problem.space.free if name not in doubted]

    def targets(self) -> list[str]:
        """What the measurement is for, derived quantities included."""
        doubted = set(self.problem.space.free) - set(self.aims())
        names = [q.name for q in self.problem.quantities if q.name not in doubted]
        return [name for name in names if self.wording.is_main(name)] or names


def budget_findings(model: Model, problem: Problem, estimates: Estimates) -> Findings:
    """The record's `error_budget`: for each resolved target, the shares of its variance.

    One model's tangent describes neither an average over layers nor a part of a join.
    """
    words, rows = Vocabulary(model, problem), estimates.parameters
    targets = [name for name in words.targets() if rows.get(name, {}).get("status") == RESOLVED]
    if estimates.joined or estimates.averages or not (targets and len(problem.space)):
        return Findings()
    with numerics():
        levels = noise_levels(problem, {n: rows[n]["median"] for n in problem.noise_space.free})
        best = problem.space.point(estimates.best)[None]
        shares = budget(Linearised(problem, best, levels, targets), words.doubts())["share"]
    if not np.isfinite(shares).all():
        return Findings()
    return Findings(entries={"error_budget": shares.round(3).to_pandas().to_dict()})
