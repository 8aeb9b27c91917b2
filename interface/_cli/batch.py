"""rhofit batch MODEL FILES..."""

import json
import shutil
import sys
from pathlib import Path
from typing import Any

import click
import xarray as xr

from rhofit._base.tables import aligned
from rhofit._cli import parameters as shared
from rhofit._cli.output import printable, tell
from rhofit._cli.status import BAD_INPUT, NOT_CONVERGED
from rhofit._models import get_model
from rhofit._models.layers.model import LayeredModel
from rhofit._models.setup import all_options
from rhofit._survey.answers import LEGEND, short_table
from rhofit._survey.batch import DRAWING, FILES, batch
from rhofit._survey.dataset import survey_csv
from rhofit._survey.report import layout_warnings
from rhofit.inverse._results.result import json_safe

_MOST_WARNINGS, _MOST_NAMES = 30, 5
_SHORTEST_NAME = 12


def command(name: str) -> click.Command:
    def callback(
        files: tuple[str, ...], out: str | None, as_json: bool, quiet: bool, **options: Any
    ) -> int:
        folder = out or f"rhofit-batch-{name}"
        survey = batch(name, list(files), out=folder, **options)
        if as_json:
            click.echo(json.dumps(json_safe(survey.to_dict())))
        elif sys.stdout.isatty():
            click.echo(_for_terminal(survey))
        else:
            click.echo(survey_csv(survey), nl=False)
        names, reasons = survey["station"].values, survey["failure"].values
        failed = reasons != ""
        for station, reason in zip(names[failed], reasons[failed], strict=True):
            click.echo(printable(f"failed: {station}: {reason}"), err=True)
        unconverged = names[~failed & ~survey["converged"].values]
        counts = f"{survey.attrs['fitted']} stations fitted, {survey.attrs['reused']} reused"
        written = ", ".join(file for file in FILES if (Path(folder) / file).exists())
        tell(
            notes=[f"{counts}, {failed.sum()} failed. Wrote {written} in {folder}."] * (not quiet),
            warnings=[
                *layout_warnings(survey),
                *_warnings(survey),
                *(f"The fit of {station} did not converge." for station in unconverged),
            ],
        )
        return BAD_INPUT if failed.any() else NOT_CONVERGED if len(unconverged) else 0

    place = "A station's distance (m) along the profile."
    parameters = [
        shared.files("files"),
        *shared.as_flags(all_options(get_model(name))),
        *(shared.ERROR, shared.FIX, shared.PRIOR, shared.TIE, shared.START, *shared.METHOD),
        click.Option(
            ["--workers"], type=click.IntRange(1), help="Processes. Default: one per core."
        ),
        click.Option(["--scheduler"], metavar="ADDRESS", help="Run on this Dask scheduler."),
        shared.assignments("--station-position", "positions", "NAME=X", place, True),
        click.Option(
            ["--out"], metavar="DIR", help="Rerun to resume. Default: rhofit-batch-MODEL."
        ),
        *shared.as_flags(DRAWING if isinstance(get_model(name), LayeredModel) else ()),
        *shared.HEADING,
        shared.JSON,
        shared.QUIET,
    ]
    return click.Command(name, callback=callback, params=parameters)


def _for_terminal(survey: xr.Dataset) -> str:
    """Names lose their middle where the table would be too wide."""
    rows = [list(map(printable, row)) for row in short_table(survey, ranges=False)]
    rest = max(map(len, aligned([["", *row[1:]] for row in rows]).splitlines()))
    room = max(shutil.get_terminal_size().columns - rest, _SHORTEST_NAME)
    for row in (row for row in rows if len(row[0]) > room):
        row[0] = f"{row[0][: room // 3]}…{row[0][room // 3 + 1 - room :]}"
    return f"{aligned(rows)}\n\n{LEGEND}"


def _warnings(survey: xr.Dataset) -> list[str]:
    """The stations' warnings, with those that are the same given once."""
    stations: dict[str, list[str]] = {}
    for name, text in zip(survey["station"].values, survey["warnings"].values, strict=True):
        if text:
            stations.setdefault(text, []).append(name)
    lines = []
    for text, names in list(stations.items())[:_MOST_WARNINGS]:
        more = f" and {len(names) - _MOST_NAMES} more" * (len(names) > _MOST_NAMES)
        lines.append(f"{', '.join(names[:_MOST_NAMES])}{more}: {text}")
    if rest := sum(map(len, list(stations.values())[_MOST_WARNINGS:])):
        lines.append(f"{rest} more stations have warnings, in the last column of survey.csv.")
    return lines
