"""Global sensitivity over the priors, through SALib and the batched forward.

The output studied is each reading on the scale where its errors apply: the logarithm for relative
errors. The two parts of a complex reading count together.
"""

import warnings
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import stdtrit

from rhofit._base.checks import Array, InputError
from rhofit._base.numerics import generator, numerics
from rhofit._base.speech import for_user
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._studies.point import background_names, reading_coordinates, working_point

_BLOCKS = 16
_LEVELS = 8
_LARGEST_ERROR, _LARGEST_BLOCK = 0.1, 0.5


def sobol(problem: Problem, *, evaluations: int = 100_000, seed: int = 0) -> xr.Dataset:
    """Sobol's `first` and `total` indices of each parameter for each reading.

    `first_conf` and `total_conf` are 95 % half-widths, from the scatter among 16 independently
    scrambled blocks. The sample is rounded up from `evaluations` forward runs to a power of two.
    """
    from SALib.analyze.sobol import first_order, total_order
    from SALib.sample.sobol import sample

    size = _checked_size(problem, evaluations)
    base = max(2 ** int(np.ceil(np.log2(evaluations / (size + 2)))), 16 * _BLOCKS)
    cube, rng = _unit_cube(problem), generator(seed)
    indices, variances, admitted = [], [], []
    with numerics(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Constant values")
        for _ in range(_BLOCKS):
            block = sample(cube, base // _BLOCKS, calc_second_order=False, seed=rng)
            u = _models(problem, block)
            admitted.append(problem.admits(u).mean())
            y = _outputs(problem, u).reshape(len(u) // (size + 2), size + 2, -1)
            mean, spread = y[:, [0, -1]].mean(axis=(0, 1)), y[:, [0, -1]].std(axis=(0, 1))
            # A reading that varies only by rounding is constant.
            spread[spread < 1e-13 * np.abs(mean)] = 0
            y = (y - mean) / np.where(spread > 0, spread, 1)
            a, b = y[:, 0], y[:, -1]
            estimators = (first_order, total_order)
            indices.append([[f(a, y[:, j + 1], b) for j in range(size)] for f in estimators])
            variances.append(spread**2)
        parts = _per_reading(problem, np.array(indices) * np.array(variances)[:, None, None])
        whole = _per_reading(problem, np.array(variances))[:, None, None]
        index = np.nan_to_num(parts.sum(axis=0) / whole.sum(axis=0))
        scatter = np.nan_to_num((parts - index * whole) / whole.mean(axis=0)).std(axis=0, ddof=1)
    conf = stdtrit(_BLOCKS - 1, 0.975) * scatter / np.sqrt(_BLOCKS)
    found = {"first": index[0], "first_conf": conf[0], "total": index[1], "total_conf": conf[1]}
    study = _labelled(problem, "sobol", found, base * (size + 2), float(np.mean(admitted)))
    lopsided = bool((whole.max(axis=0) > _LARGEST_BLOCK * whole.sum(axis=0)).any())
    size_warnings = _too_small(study.attrs["evaluations"], conf[1].max(), lopsided)
    for key in ("statements", "warnings"):
        study.attrs[key] += map(for_user, size_warnings)
    return study


def _too_small(evaluations: int, worst: float, lopsided: bool) -> list[str]:
    """Where one block has most of the variance, their scatter says nothing of the error."""
    if lopsided or worst > 1:
        return [
            "The Sobol study is too small: a few extreme models decide its indices and their "
            "errors. Narrow the priors, or give many more --evaluations."
        ]
    if worst <= _LARGEST_ERROR:
        return []
    enough = float(f"{evaluations * (1.2 * worst / _LARGEST_ERROR) ** 2:.1g}")
    return [
        f"The Sobol study is too small: its indices are uncertain by up to ±{worst:.2f}, so some "
        f"may even exceed 1. About --evaluations {enough:.0f} would give ±{_LARGEST_ERROR}."
    ]


def morris(problem: Problem, *, evaluations: int = 2000, seed: int = 0) -> xr.Dataset:
    """Morris screening: the mean absolute effect `mu_star`, its 95 % half-width, and `sigma`.

    An effect is the change of a reading across a parameter's whole prior, in quantiles.
    """
    from SALib.analyze.morris import analyze
    from SALib.sample.morris import sample

    size, cube = _checked_size(problem, evaluations), _unit_cube(problem)
    paths = max(-(-evaluations // (size + 1)), 4)
    grid = sample(cube, paths, num_levels=_LEVELS, seed=generator(seed))
    with numerics():
        # The middles of equal slices, since an unbounded prior has no ends to visit.
        u = _models(problem, (grid * (_LEVELS - 1) + 0.5) / _LEVELS)
        outputs = _outputs(problem, u).T * _LEVELS / (_LEVELS - 1)
        found = [analyze(cube, grid, y, num_levels=_LEVELS, seed=seed + 1) for y in outputs]
        effects = {
            key: np.sqrt(_per_reading(problem, np.array([one[key] for one in found]).T ** 2))
            for key in ("mu_star", "mu_star_conf", "sigma")
        }
        return _labelled(problem, "morris", effects, len(grid), float(problem.admits(u).mean()))


def _checked_size(problem: Problem, evaluations: int) -> int:
    problem.space.require_proper()
    if _held(problem).all():
        raise InputError("every parameter is fixed or tied, so there is nothing to study")
    if evaluations < 1:
        raise InputError(f"evaluations must be positive, not {evaluations}")
    return int((~_held(problem)).sum())


def _unit_cube(problem: Problem) -> dict[str, Any]:
    names = np.array(problem.space.free)[~_held(problem)].tolist()
    return {"num_vars": len(names), "names": names, "bounds": [[0.0, 1.0]] * len(names)}


def _held(problem: Problem) -> Array:
    """Incidental parameters would swamp the rest; a prior of the user's own lets one vary."""
    names = [name for name in problem.context.incidental if name not in problem.given["priors"]]
    return np.isin(problem.space.free, names)


def _with_held(problem: Problem, rows: Array, value: float) -> Array:
    """`rows` of the varied parameters, and `value` in those of the held ones."""
    every = np.full((len(problem.space), *rows.shape[1:]), value)
    every[~_held(problem)] = rows
    return every


def _models(problem: Problem, quantiles: Array) -> Array:
    held = _held(problem)
    u = problem.space.from_unit_cube(_with_held(problem, quantiles.T, 0.5).T)
    return np.where(held, working_point(problem, None), u) if held.any() else u


def _outputs(problem: Problem, u: Array) -> Array:
    def block(rows: Array) -> Array:
        columns = []
        for term, predicted in zip(problem.terms, problem.predict(rows), strict=True):
            y = term.likelihood.comparable(predicted)
            y = np.log(y) if term.noise.relative else y
            columns += [y.real, y.imag] if term.likelihood.complex else [y]
        return np.hstack(columns)

    outputs = problem.in_blocks(block, u)
    if not (finite := np.isfinite(outputs).all(axis=1)).all():
        values = zip(problem.space.free, problem.space.to_physical(u[finite.argmin()]), strict=True)
        where = ", ".join(f"{name}={value:.3g}" for name, value in values)
        raise InputError(f"the model is not finite at {where}; narrow the priors")
    return outputs


def _per_reading(problem: Problem, values: Array) -> Array:
    """Sums the two parts of complex readings along the last axis."""
    ends = np.cumsum([term.likelihood.size for term in problem.terms])[:-1]
    blocks = (
        block.reshape(*values.shape[:-1], -1, term.likelihood.readings).sum(axis=-2)
        for term, block in zip(problem.terms, np.split(values, ends, axis=-1), strict=True)
    )
    return np.concatenate(list(blocks), axis=-1)


def _labelled(
    problem: Problem, study: str, found: dict[str, Array], evaluations: int, admitted: float
) -> xr.Dataset:
    note = (
        f"The method needs independent parameters, so the constraints between them are ignored; "
        f"{100 * (1 - admitted):.0f} % of the models break one. Narrower priors avoid this."
    )
    hidden = problem.context.latent
    held = ", ".join(x for x in np.array(problem.space.free)[_held(problem)] if x not in hidden)
    kept = f"These are held, so their indices are 0; give one a prior to let it vary: {held}."
    doubts = [note] * (admitted < 1)
    about = {
        "study": study,
        "evaluations": evaluations,
        "statements": doubts + [kept] * bool(held),
        "warnings": doubts,
        "incidental": [x for x in background_names(problem) if x not in problem.given["priors"]],
    }
    dims = ("parameter", "reading")
    variables = {name: (dims, _with_held(problem, x, 0.0)) for name, x in found.items()}
    labels = {"parameter": problem.space.free, **reading_coordinates(problem)}
    return xr.Dataset(variables, labels, about)
