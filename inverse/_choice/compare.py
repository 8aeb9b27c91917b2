"""Which of several fits the data support."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from rhofit._base.checks import InputError
from rhofit.inverse._choice.criteria import criteria
from rhofit.inverse._results import arviz
from rhofit.inverse._results.result import Result


def compare(results: Mapping[str, Result]) -> xr.Dataset:
    """Rank named fits of the same data, best first.

    MCMC fits are ranked by how well they predict each reading from the others: leave-one-out
    cross-validation by Pareto-smoothed importance sampling (PSIS-LOO). The table has the score
    `elpd` (higher is better) with its standard error `se`, the `difference` from the best with its
    `difference_se`, and the number of readings whose score is `unreliable`.

    Least-squares fits are ranked by the Bayesian information criterion, `bic` (lower is better),
    and Akaike's is in `aic`. Both tables count the `effective_parameters`. The attribute
    `statements` gives the verdict and any warnings.
    """
    trees = {str(name): result.tree for name, result in results.items()}
    if len(trees) < 2:
        raise InputError("a comparison needs at least two results")
    if len({result.method for result in results.values()}) > 1:
        raise InputError("compare MCMC with MCMC, or least squares with least squares")
    first, *others = (tree["observed_data"].to_dataset() for tree in trees.values())
    if not all(first.equals(other) for other in others):
        raise InputError("the results are fits of different data, so they cannot be ranked")
    named = dict(zip(trees, results.values(), strict=True))
    sampled = next(iter(named.values())).method == "mcmc"
    table, statements = _by_loo(trees) if sampled else _by_criteria(named)
    warnings = [f"The fit of {x} did not converge." for x, r in named.items() if not r.converged]
    table["rms_percent"] = "model", [result.rms_percent for result in named.values()]
    table = table.assign_coords(model=list(named)).sortby("difference")
    return table.assign_attrs(study="comparison", statements=statements + warnings)


def _by_criteria(results: Mapping[str, Result]) -> tuple[xr.Dataset, list[str]]:
    rows = [_criteria(result) for result in results.values()]
    table = xr.Dataset({key: ("model", [row[key] for row in rows]) for key in rows[0]})
    table["difference"] = table["bic"] - table["bic"].min()
    best, second = (list(results)[i] for i in np.argsort(table["bic"].values)[:2])
    gap = float(np.sort(table["difference"])[1])
    strength = "decisively" if gap > 10 else "moderately" if gap > 2 else "barely"
    return table, [f"{best} is {strength} better than {second} (ΔBIC = {gap:.1f})."]


def _criteria(result: Result) -> dict[str, float]:
    """The penalty counts the fit's effective parameters and its noise levels.

    It also counts hyperparameters that were chosen by the evidence. Those are fixed, yet are in the
    summary.
    """
    record = result.to_dict()
    observed = result.tree["observed_data"].to_dataset().values()
    size = sum(x.size * (2 if np.iscomplexobj(x) else 1) for x in observed)
    roles = {name: row["role"] for name, row in result.parameters.items()}
    noise = [name for name, role in roles.items() if role == "noise"]
    chosen = [name for name in record["settings"]["fixed"] if roles.get(name) == "latent"]
    unknowns = size - record["dof"] + len(noise) + len(chosen)
    estimated = bool(noise) or any("noise" in name for name in chosen)
    scores = criteria(record["log_likelihood"], unknowns, size, estimated)
    return {**scores, "effective_parameters": unknowns}


def _by_loo(trees: Mapping[str, xr.DataTree]) -> tuple[xr.Dataset, list[str]]:
    scores = {name: arviz.leave_one_out(tree) for name, tree in trees.items()}
    pointwise = np.array([score.pointwise for score in scores.values()])
    behind = pointwise[pointwise.sum(axis=1).argmax()] - pointwise
    root = np.sqrt(pointwise.shape[1])
    columns = {
        "elpd": pointwise.sum(axis=1),
        "se": root * pointwise.std(axis=1),
        "difference": behind.sum(axis=1),
        "difference_se": root * behind.std(axis=1),
        "effective_parameters": [score.effective_parameters for score in scores.values()],
        "unreliable": [score.unreliable for score in scores.values()],
    }
    table = xr.Dataset({key: ("model", values) for key, values in columns.items()})
    best, second = np.argsort(table["difference"].values)[:2]
    gap, error = (float(table[key][second]) for key in ("difference", "difference_se"))
    names = list(trees)
    verdict = "clearly" if gap > max(4, 2 * error) else "not clearly"
    statements = [
        f"{names[best]} is {verdict} better than {names[second]} (Δelpd = {gap:.1f} ± {error:.1f})."
    ]
    warnings = [
        f"LOO is unreliable for {name}: {score.unreliable} readings have too large a Pareto k, "
        "which means that the fit depends strongly on each of them."
        for name, score in scores.items()
        if score.unreliable
    ]
    return table, statements + warnings
