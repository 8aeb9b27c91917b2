"""rhofit sensitivity MODEL [FILE]"""

import json
from dataclasses import replace
from typing import Any

import click
import xarray as xr

from rhofit._base.tables import aligned
from rhofit._cli import parameters as shared
from rhofit._cli.output import check_folder, tell
from rhofit._cli.study import Study, file_names, save_studies, studied, study_parameters
from rhofit.inverse._least_squares import least_squares
from rhofit.inverse._problem.problem import ModelProblem, restated
from rhofit.inverse._results.result import json_safe
from rhofit.inverse._results.text import rounded
from rhofit.inverse._studies.fixed import fixed_sensitivity
from rhofit.inverse._studies.global_indices import morris, sobol
from rhofit.inverse._studies.local import local_sensitivity

_STUDIES = ("local", "fixed", "sobol", "morris")


def command(name: str) -> click.Command:
    def callback(
        file: str | None,
        at: dict[str, float],
        evaluations: int | None,
        seed: int,
        as_json: bool,
        out: str | None,
        overwrite: bool,
        **options: Any,
    ) -> None:
        check_folder(out, file_names(_STUDIES), overwrite)
        study = studied(name, file, seed, {**options, "start": at})
        studies, point = _local_studies(study, at, seed)
        problem = restated(study.problem, start=point)
        # About as much work for a long trace as for a sounding.
        runs = evaluations or max(min(50_000, 10_000_000 // problem.size), 5000)
        studies["sobol"] = sobol(problem, evaluations=runs, seed=seed)
        studies["morris"] = morris(problem, evaluations=max(runs // 50, 1), seed=seed)
        click.echo(json.dumps(json_safe(_as_dict(studies))) if as_json else _as_text(studies))
        tell(warnings=studies["sobol"].attrs["statements"])
        save_studies(studies, out)

    where = "The model for the local study. Default: the best fit, or the prior's median."
    parameters = [
        *study_parameters(name),
        shared.assignments("--at", "at", "NAME=VALUE", where, True),
        click.Option(["--evaluations"], type=click.IntRange(1), help="Forward runs for Sobol."),
    ]
    return click.Command(name, callback=callback, params=parameters)


def _local_studies(
    study: Study, at: dict[str, float], seed: int
) -> tuple[dict[str, xr.Dataset], dict[str, float]]:
    """The studies, and the model at which they were made."""
    problem, fixed = study.problem, {}
    unknowns = [*problem.space.free, *problem.noise_space.free]
    if not problem.context.planned and len(unknowns) <= problem.size:
        # The study is of one model, so its rivals are not weighed.
        alone = ModelProblem(
            problem.terms, replace(problem.context, rivals={}), **problem.given, start=problem.start
        )
        result = least_squares(alone, seed=seed, intervals="linear")
        at = {name: result[name]["best"] for name in unknowns} | at
        fixed = {"fixed": fixed_sensitivity(problem, result)}
    local = local_sensitivity(problem, at)
    local.attrs["statements"] += study.reach(at)
    return {"local": local, **fixed}, _by_name(local["value"])


def _by_name(values: xr.DataArray) -> dict[str, Any]:
    return dict(zip(values[values.dims[0]].values.tolist(), values.values.tolist(), strict=True))


def _nested(values: xr.DataArray) -> dict[str, Any]:
    return {name: _by_name(row) for name, row in zip(_by_name(values), values, strict=True)}


def _as_dict(studies: dict[str, xr.Dataset]) -> dict[str, Any]:
    local, along = studies["local"], studies["sobol"].coords
    entries: dict[str, Any] = {
        f"{study}_{key}": _by_name(values)
        for study in ("sobol", "morris")
        for key, values in studies[study].items()
    }
    entries |= {key: _by_name(local[key]) for key in ("value", "cramer_rao", "scaled_error")}
    entries |= {
        "correlation": _nested(local["correlation"]),
        "elasticity": _nested(studies["fixed"]["elasticity"]) if "fixed" in studies else {},
        "geometry": {str(n): x.values.tolist() for n, x in along.items() if n != "parameter"},
        "evaluations": studies["sobol"].attrs["evaluations"],
        "statements": local.attrs["statements"],
        "warnings": studies["sobol"].attrs["statements"],
    }
    return entries


def _as_text(studies: dict[str, xr.Dataset]) -> str:
    local, total = studies["local"], studies["sobol"]["total"]
    rows = [["parameter", "unit", "at", "Cramér–Rao error", "Sobol total: mean", "largest"]]
    for name in local["parameter"].values:
        one, indices = local.sel(parameter=name), total.sel(parameter=name).values
        numbers = (rounded(one[key].item()) for key in ("value", "cramer_rao"))
        rows.append(
            [name, one["unit"].item(), *numbers, f"{indices.mean():.3f}", f"{indices.max():.3f}"]
        )
    blocks = [aligned(rows), "\n".join(local.attrs["statements"])]
    if "fixed" in studies and studies["fixed"].sizes["fixed"]:
        moved = studies["fixed"]["elasticity"].sel(parameter=local["parameter"].values)
        table = [[name, *(f"{x:+.2f}" for x in row)] for name, row in _by_name(moved).items()]
        blocks.append(aligned([["% moved by 1 % in", *moved["parameter"].values], *table]))
    return "\n\n".join(blocks)
