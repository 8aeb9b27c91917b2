"""Survey design: the readings that tell most about chosen parameters."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError, require_known
from rhofit._base.numerics import generator, numerics
from rhofit.inverse._optimise.slopes import Gauges
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._studies.point import noise_levels, reading_coordinates, whitened_slopes

_MODELS = 128
_EXCHANGE_PASSES = 3


def design(
    problem: Problem,
    count: int,
    *,
    targets: Sequence[str] = (),
    by: str | None = None,
    seed: int = 0,
) -> xr.Dataset:
    """Of the problem's readings, choose the `count` that tell most about `targets`.

    `targets` are free or derived parameters; the default is all the free ones
    that are not incidental. The measure is
    the information gained, in bits, in the linearised problem, averaged over the prior. With `by`,
    readings that share that coordinate (a "position", say) are chosen together.

    The result has `chosen` for each reading, and each target's typical error under the prior, the
    design, and an evenly spaced choice of the same size (of the logarithm, if `logarithmic`).
    """
    problem.space.require_proper()
    names = [quantity.name for quantity in problem.quantities]
    targets = list(dict.fromkeys([targets] if isinstance(targets, str) else targets))
    aims = [name for name in problem.space.free if name not in problem.context.incidental]
    targets = targets or aims or problem.space.free
    require_known("target", targets, names)
    coordinates = reading_coordinates(problem)
    groups = _groups(xr.Dataset(coords=coordinates), by, problem)
    if not 1 <= count <= groups.max() + 1:
        raise InputError(f"cannot choose {count} from {groups.max() + 1} candidates")
    with numerics():
        u, gauges = problem.draw(_MODELS, generator(seed)), Gauges(problem)
        picks = [names.index(name) for name in targets]
        criterion = _Criterion(_information(problem, u, groups), gauges.slopes(u)[:, picks])
        chosen = _choose(criterion, count)
        even = np.linspace(0, groups.max(), count).round().astype(int).tolist()
        plans = {"prior": [], "even": even, "designed": chosen}
        errors = [np.median(criterion.errors(plan), axis=0) for plan in plans.values()]
        bits = [criterion.bits(plan) for plan in plans.values()]
    variables = {
        "chosen": ("reading", np.isin(groups, chosen)),
        "error": (("plan", "target"), errors),
        "bits": ("plan", bits),
        "logarithmic": ("target", gauges.logarithmic[picks]),
    }
    statement = (
        f"The design gains {bits[2]:.1f} bits about {', '.join(targets)}; "
        f"evenly spaced candidates gain {bits[1]:.1f}."
    )
    labels = {"plan": list(plans), "target": targets, **coordinates}
    return xr.Dataset(variables, labels, {"study": "design", "statements": [statement]})


class _Criterion:
    """In working coordinates the prior's precision is about the identity."""

    def __init__(self, information: Array, gradients: Array) -> None:
        self.information, self._gradients = information, gradients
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

    def errors(self, plan: list[int]) -> Array:
        covariance = np.linalg.inv(self._identity + self.information[plan].sum(axis=0))
        return np.asarray(
            np.sqrt(np.einsum("sti,sij,stj->st", self._gradients, covariance, self._gradients))
        )


def _groups(labels: xr.Dataset, by: str | None, problem: Problem) -> Array:
    if by is None:
        return np.arange(sum(term.likelihood.readings for term in problem.terms))
    require_known("coordinate", [by], map(str, labels.coords))
    return np.unique(labels[by].values, return_inverse=True)[1]


def _information(problem: Problem, u: Array, groups: Array) -> Array:
    """Fisher information, shaped (candidate, model, p, p)."""
    levels = noise_levels(problem, None)
    noise = problem.noise_space
    if any(term.noise.correlated for term in problem.terms):
        # The chosen readings have other neighbours than the candidates, so count them as apart.
        levels[:, [noise.names.index(n) for n in noise.names if "correlation" in n]] = 0
    size = len(problem.space)
    information = np.zeros((groups.max() + 1, len(u), size, size))
    of_terms = np.split(groups, np.cumsum([t.likelihood.readings for t in problem.terms])[:-1])
    for first in range(0, len(u), step := problem.block_rows(size)):
        block = slice(first, first + step)
        for own, slopes in zip(of_terms, whitened_slopes(problem, u[block], levels), strict=True):
            rows = np.nan_to_num(slopes).reshape(len(slopes), -1, len(own), size)
            for group in np.unique(own):
                chosen = rows[:, :, own == group].reshape(len(rows), -1, size)
                information[group, block] += chosen.swapaxes(1, 2) @ chosen
    return information


def _choose(criterion: _Criterion, count: int) -> list[int]:
    """Greedily, then exchanging one candidate at a time while that helps."""

    def best_addition(plan: list[int]) -> int:
        gains = criterion.bits(plan, slice(None))
        gains[plan] = -np.inf
        return int(gains.argmax())

    plan: list[int] = []
    for _ in range(count):
        plan.append(best_addition(plan))
    for _ in range(_EXCHANGE_PASSES):
        before = set(plan)
        for _ in range(count):
            plan = [*plan[1:], best_addition(plan[1:])]
        if set(plan) == before:
            break
    return sorted(plan)
