"""The checks of a problem that has become one part of a join."""

from collections.abc import Mapping
from typing import Any

from rhofit.inverse._problem.context import Estimates, Findings, Part
from rhofit.inverse._problem.problem import Problem, restated


def check_part(part: Part[Problem], joint: Problem, estimates: Estimates) -> Findings:
    """Runs the part's checks on the joint estimates, under the part's own names."""
    label, names, checks = part.label, part.names, part.problem.context.checks
    if not checks:
        return Findings()
    average = estimates.averages.get(label)
    own = Estimates(
        _own(part, estimates.parameters),
        [{**mode, "parameters": _own(part, mode["parameters"])} for mode in estimates.modes],
        estimates.seed,
        estimates.rivals,
        estimates.run,
        _own(part, estimates.draws),
        {part.problem.terms[0].name: average} if average else {},
        _own(part, estimates.linear_draws),
        [fit for fit in estimates.fits if fit.term.name == label],
        joined=True,
    )
    problem = _as_joined(part, joint, estimates)
    found = sum((check(problem, own) for check in checks), Findings())
    return Findings(
        [f"{label}: {text}" for text in found.warnings],
        [f"{label}: {text}" for text in found.notes],
        {names[name]: x for name, x in found.statuses.items() if name in names},
        {f"{key}_{label}": entry for key, entry in found.entries.items()},
        {names.get(name, f"{name}_{label}"): x for name, x in found.rows.items()},
        {f"{key}_{label}": group for key, group in found.groups.items()},
        {
            f"{name}_{label}": x.rename({axis: f"{axis}_{label}" for axis in x.dims[1:]})
            for name, x in found.draws.items()
        },
    )


def _as_joined(part: Part[Problem], joint: Problem, estimates: Estimates) -> Problem:
    """The part with the join's settings. What the join ties is held at its best value."""
    space = part.problem.space
    fix = joint.space.fixed | {name: estimates[name]["best"] for name in joint.space.ties}
    changed = {
        key: {n: x for n, x in _own(part, joined).items() if x != alone.get(n)}
        for key, joined, alone in (
            ("fix", fix, space.fixed),
            ("priors", joint.space.priors, space.priors),
        )
    }
    return restated(part.problem, **changed)


def _own(part: Part[Problem], by_joint_name: Mapping[str, Any]) -> dict[str, Any]:
    return {own: by_joint_name[x] for own, x in part.names.items() if x in by_joint_name}
