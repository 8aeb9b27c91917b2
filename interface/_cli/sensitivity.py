"""rhofit sensitivity MODEL [FILE]"""

import json
from typing import Any

import click
import xarray as xr

from rhofit._base.progress import begin, watched
from rhofit._base.tables import aligned
from rhofit._cli import parameters as shared
from rhofit._cli.output import check_folder, tell
from rhofit._cli.study import (
    answer_entries,
    answer_text,
    file_names,
    save_studies,
    study_parameters,
    taken_heading,
)
from rhofit._models.setup import Setup
from rhofit._planning.outlook import outlook
from rhofit._planning.rehearsal import Rehearsal
from rhofit._planning.resolution_map import resolution_map
from rhofit._planning.survey import Survey
from rhofit._planning.tables import DETAIL_HEADING, detail_tables
from rhofit.inverse._problem.problem import restated
from rhofit.inverse._results.result import json_safe
from rhofit.inverse._studies.fixed import fixed_sensitivity
from rhofit.inverse._studies.global_indices import morris, sobol
from rhofit.inverse._studies.local import local_sensitivity

_FILES = file_names(["budget", "map", "local", "fixed", "sobol", "morris"])
_MAP = "Twice, for a map of the errors over two parameters, contrasts (rho2/rho1) or settings."


def command(name: str) -> click.Command:
    def callback(
        file: str | None,
        at: dict[str, float],
        target: tuple[str, ...],
        over: dict[str, str],
        rehearse: int,
        method: str,
        evaluations: int | None,
        seed: int,
        as_json: bool,
        out: str | None,
        overwrite: bool,
        **options: Any,
    ) -> None:
        heading, studies = taken_heading(options), {}
        check_folder(out, _FILES, overwrite)
        setup = Setup.of(name, options)
        with watched(True):
            survey = Survey.of(setup, setup.geometry(file), at, seed)
            if over:
                asked: dict[str, Any] = {"at": at, "targets": target, "seed": seed}
                studies["map"] = resolution_map(name, over, file, **asked, **options)
            studies = {"budget": outlook(survey, target, Rehearsal(rehearse, method)), **studies}
            studies |= _by_parameter(survey, evaluations)
        click.echo(json.dumps(json_safe(_as_dict(studies))) if as_json else _as_text(studies))
        tell(studies["budget"].attrs["notes"], _warnings(studies))
        save_studies(studies, out, _FILES, heading)

    parameters = [
        shared.assignments("--map", "over", "NAME=LOW:HIGH", _MAP, False),
        click.Option(["--evaluations"], type=click.IntRange(1), help="Forward runs for Sobol."),
        *study_parameters(name, "The model to study. Default: the best fit, or usual values."),
    ]
    return click.Command(name, callback=callback, params=parameters)


def _by_parameter(survey: Survey, evaluations: int | None) -> dict[str, xr.Dataset]:
    problem, point = survey.problem, survey.point
    begin("The local study")
    # The budget has looked for other solutions.
    local = local_sensitivity(problem, point, search=False)
    reached = survey.setup.model.studies.depth_reached
    local.attrs["statements"] += reached(survey.layout, survey.options, problem, point)
    studies = {"local": local}
    if survey.best_fit is not None:
        studies["fixed"] = fixed_sensitivity(problem, survey.best_fit)
    begin("The global studies")
    problem = restated(problem, start=_by_name(local["value"]))
    # About as much work for a long trace as for a sounding.
    runs = evaluations or max(min(50_000, 3_000_000 // problem.size), 1000)
    studies["sobol"] = sobol(problem, evaluations=runs, seed=survey.seed)
    studies["morris"] = morris(problem, evaluations=max(runs // 50, 1), seed=survey.seed)
    return studies


def _warnings(studies: dict[str, xr.Dataset]) -> list[str]:
    return [*studies["budget"].attrs["warnings"], *studies["sobol"].attrs["warnings"]]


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
        "warnings": _warnings(studies),
    }
    if "map" in studies:
        entries["map"] = studies["map"].to_dict()
    return answer_entries(studies["budget"]) | entries


def _as_text(studies: dict[str, xr.Dataset]) -> str:
    answer = answer_text([studies[name] for name in ("budget", "map") if name in studies])
    statements = "\n".join(studies["local"].attrs["statements"])
    return "\n\n".join([answer, DETAIL_HEADING, *map(aligned, detail_tables(studies)), statements])
