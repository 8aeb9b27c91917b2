"""Survey design: the readings that tell most about chosen parameters."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError, require_known
from rhofit._base.numerics import generator, numerics
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._studies.linearised import Linearised, prior_models
from rhofit.inverse._studies.point import Point, noise_levels, reading_coordinates, working_point

_EXCHANGE_PASSES = 3
# In bits for each target: a further candidate must lower the errors by 15 %.
_WORTHWHILE = -np.log2(0.85)


def design(
    problem: Problem,
    count: int | None = None,
    *,
    targets: Sequence[str] = (),
    by: str | None = None,
    at: Point = None,
    seed: int = 0,
) -> xr.Dataset:
    """Of the problem's readings, choose the `count` that tell most about `targets`.

    `targets` are free or derived parameters; the default is all the free ones that are not
    incidental. The measure is the information gained, in bits, in the linearised problem: at the
    model `at`, or else averaged over the prior. With `by`, readings that share that coordinate (a
    "position", say) are chosen together. Without `count`, as many are chosen as each lower the
    errors by 15 %.

    The result has `chosen` for each reading, and each target's typical error under the prior, the
    design, and an evenly spaced choice of the same size (of the logarithm, if `logarithmic`).
    """
    with numerics():
        return designed(for_design(problem, targets, at, seed), count, by)


def for_design(problem: Problem, targets: Sequence[str], at: Point, seed: int) -> Linearised:
    problem.space.require_proper()
    targets = list(dict.fromkeys([targets] if isinstance(targets, str) else targets))
    aims = [name for name in problem.space.free if name not in problem.context.incidental]
    u = working_point(problem, at)[None] if at else prior_models(problem, generator(seed))
    levels, noise = noise_levels(problem, at), problem.noise_space
    # The chosen readings have other neighbours than the candidates, so count them as apart.
    levels[:, [i for i, name in enumerate(noise.names) if "correlation" in name]] = 0
    return Linearised(problem, u, levels, targets or aims or problem.space.free)


def designed(
    linear: Linearised, count: int | None, by: str | None, *, everything: bool = False
) -> xr.Dataset:
    """With `everything`, all the readings are one candidate."""
    groups = groups_of(linear.problem, by) * (not everything)
    if count is not None and not 1 <= count <= groups.max() + 1:
        raise InputError(f"cannot choose {count} from {groups.max() + 1} candidates")
    blocks = (linear.slopes[:, groups[linear.readings] == i] for i in range(groups.max() + 1))
    criterion = _Criterion(np.array([rows.mT @ rows for rows in blocks]), linear.gradients)
    chosen = _choose(criterion, count, _WORTHWHILE * len(linear.targets))
    even = np.linspace(0, groups.max(), len(chosen)).round().astype(int).tolist()
    plans = {"prior": [], "even": even, "designed": chosen}
    errors = [linear.errors(linear.information(np.isin(groups, plan))) for plan in plans.values()]
    bits = [criterion.bits(plan) for plan in plans.values()]
    variables = {
        "chosen": ("reading", np.isin(groups, chosen)),
        "error": (("plan", "target"), np.median(errors, axis=1)),
        "bits": ("plan", bits),
        "logarithmic": ("target", linear.logarithmic),
    }
    statement = (
        f"The design gains {bits[2]:.1f} bits about {', '.join(linear.targets)}; "
        f"evenly spaced candidates gain {bits[1]:.1f}."
    )
    labels = {"plan": list(plans), "target": linear.targets, **reading_coordinates(linear.problem)}
    return xr.Dataset(variables, labels, {"study": "design", "statements": [statement]})


def groups_of(problem: Problem, by: str | None) -> Array:
    """For each reading, the number of the candidate that it belongs to."""
    if by is None:
        return np.arange(sum(term.likelihood.readings for term in problem.terms))
    labels = xr.Dataset(coords=reading_coordinates(problem))
    require_known("coordinate", [by], map(str, labels.coords))
    return np.unique(labels[by].values, return_inverse=True)[1]


class _Criterion:
    """In working coordinates the prior's precision is about the identity."""

    def __init__(self, information: Array, gradients: Array) -> None:
        self.information = information
        # An orthonormal basis of what the targets leave out, padded so that models stack.
        _, lengths, axes = np.linalg.svd(gradients)
        aimed = np.zeros(axes.shape[:2], dtype=bool)
        aimed[:, : lengths.shape[1]] = lengths > 1e-6 * lengths[:, :1]
        self._rest = axes * ~aimed[:, :, None]
        self._of_rest = self._rest @ information @ self._rest.transpose(0, 2, 1)
        self._identity = np.eye(axes.shape[1])

    def bits(self, plan: list[int], extra: slice | None = None) -> Array:
        """The gain from `plan`, or from `plan` and each candidate in `extra`."""
        logs = []
        for information in (self.information, self._of_rest):
            precision = self._identity + information[plan].sum(axis=0)
            logs.append(np.linalg.slogdet(precision + (information[extra] if extra else 0))[1])
        return np.asarray((logs[0] - logs[1]).mean(axis=-1) / (2 * np.log(2)))


def _choose(criterion: _Criterion, count: int | None, least_gain: float) -> list[int]:
    """Greedily, then exchanging one candidate at a time while that helps."""

    def best_addition(plan: list[int]) -> int:
        gains = criterion.bits(plan, slice(None))
        gains[plan] = -np.inf
        return int(gains.argmax())

    plan: list[int] = []
    for _ in range(count or len(criterion.information)):
        longer = [*plan, best_addition(plan)]
        if count is None and plan and criterion.bits(longer) - criterion.bits(plan) < least_gain:
            break
        plan = longer
    for _ in range(_EXCHANGE_PASSES):
        before = set(plan)
        for _ in before:
            plan = [*plan[1:], best_addition(plan[1:])]
        if set(plan) == before:
            break
    return sorted(plan)
