"""The checks of a problem that has become one part of a join."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rhofit.inverse._problem.context import Estimates, Findings
from rhofit.inverse._problem.problem import Problem, restated


@dataclass(frozen=True)
class PartCheck:
    """Runs the part's checks on the joint estimates, under the part's own names."""

    label: str
    part: Problem
    names: Mapping[str, str]
    """From the part's names to the joint ones."""

    def __call__(self, joint: Problem, estimates: Estimates) -> Findings:
        if not self.part.context.checks:
            return Findings()
        part = self._as_joined(joint, estimates)
        modes = [{**mode, "parameters": self._own(mode["parameters"])} for mode in estimates.modes]
        own = Estimates(
            self._own(estimates.parameters), modes, estimates.seed, draws=self._own(estimates.draws)
        )
        found = sum((check(part, own) for check in part.context.checks), Findings())
        return Findings(
            [f"{self.label}: {text}" for text in found.warnings],
            [f"{self.label}: {text}" for text in found.notes],
            {self.names[name]: x for name, x in found.statuses.items() if name in self.names},
            {f"{key}_{self.label}": entry for key, entry in found.entries.items()},
            {self.names.get(name, f"{name}_{self.label}"): x for name, x in found.rows.items()},
        )

    def _as_joined(self, joint: Problem, estimates: Estimates) -> Problem:
        """The part with the join's settings. What the join ties is held at its best value."""
        fix = joint.space.fixed | {name: estimates[name]["best"] for name in joint.space.ties}
        changed = {
            key: {n: x for n, x in self._own(joined).items() if x != alone.get(n)}
            for key, joined, alone in (
                ("fix", fix, self.part.space.fixed),
                ("priors", joint.space.priors, self.part.space.priors),
            )
        }
        return restated(self.part, **changed)

    def _own(self, by_joint_name: Mapping[str, Any]) -> dict[str, Any]:
        return {own: by_joint_name[x] for own, x in self.names.items() if x in by_joint_name}
