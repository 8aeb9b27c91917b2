"""A finished fit or survey as the page shows it."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from rhofit._plots.quantities import stated
from rhofit._report.answer import answer_of, trust
from rhofit._report.command import repeat_command
from rhofit._survey.answers import LEGEND, short_table
from rhofit._survey.report import layout_warnings
from rhofit.inverse._results.findings import is_rejected
from rhofit.inverse._results.result import Result


def fit_answer(result: Result) -> dict[str, Any]:
    answer, rows = answer_of(result), result.parameters
    return {
        "sound": result.converged and not is_rejected(result.warnings),
        "sentences": answer.sentences,
        "tables": answer.tables,
        "warnings": result.warnings,
        "notes": [*trust(result), *result.notes],
        "compared": {answer.labels[name]: stated(rows[name]) for name in answer.main},
        "misfit": f"{result.rms_percent:.2g} %",
        "command": repeat_command(result),
    }


def fitted_model(result: Result) -> dict[str, Any] | None:
    """The options and the best values of the most probable model, unless the fit is a joint one."""
    record: Mapping[str, Any] = result.to_dict()
    weights, rivals = result.model_weights, record.get("rivals", {})
    if solved := [name for name in weights if "parameters" in rivals.get(name, {})]:
        record = rivals[max(solved, key=weights.__getitem__)]
    terms = list(record["settings"].get("terms", {}).values())
    if len(terms) != 1:
        return None
    # An average's best draw has more layers than its table, and fits badly without them.
    key = "median" if "averaged" in record else "best"
    best = {name: row[key] for name, row in record["parameters"].items()}
    return {"options": terms[0]["options"], "values": record["settings"]["fixed"] | best}


def survey_answer(survey: xr.Dataset) -> dict[str, Any]:
    names, failures = survey["station"].values, survey["failure"].values
    failed = [f"{x} was not fitted: {why}" for x, why in zip(names, failures, strict=True) if why]
    doubtful = names[(failures == "") & ~survey["converged"].values]
    unconverged = [f"{name} did not converge. Do not rely on its numbers." for name in doubtful]
    warned = [
        f"{x}: {text}" for x, text in zip(names, survey["warnings"].values, strict=True) if text
    ]
    return {
        "sound": not (failed or unconverged),
        "sentences": [f"{len(names) - len(failed)} of {len(names)} stations were fitted."],
        "tables": [short_table(survey, ranges=True)],
        "warnings": [*failed, *layout_warnings(survey), *unconverged],
        "stationWarnings": warned,
        "notes": [LEGEND],
        "compared": {},
    }
