"""rhofit design MODEL [FILE]"""

import json
import sys
from typing import Any

import click
import xarray as xr

from rhofit._base.checks import InputError
from rhofit._base.progress import watched
from rhofit._cli.output import check_folder, tell
from rhofit._cli.study import (
    answer_entries,
    answer_text,
    file_names,
    save_studies,
    study_parameters,
    taken_heading,
)
from rhofit._planning.comparison import compare_surveys
from rhofit._planning.outlook import named
from rhofit.datasets._tables.csv import dataset_csv
from rhofit.inverse._results.result import json_safe

_FILES = file_names(["design"])
_BY = (
    "A setting to choose (side, length, band, largest-spacing…), or a column by which readings are "
    "chosen together (capacitor, position, frequency). May be repeated."
)


def command(name: str) -> click.Command:
    def callback(
        file: str | None,
        target: tuple[str, ...],
        by: tuple[str, ...],
        candidates: tuple[str, ...],
        as_json: bool,
        out: str | None,
        overwrite: bool,
        **options: Any,
    ) -> None:
        heading = taken_heading(options)
        check_folder(out, _FILES, overwrite)
        with watched(True):
            study = compare_surveys(name, _paired(by, candidates), file, targets=target, **options)
        layout = _layout(study)
        if as_json:
            click.echo(json.dumps(json_safe(_as_dict(study, layout))))
        else:
            # A program or a file gets the chosen readings, and the person still gets the answer.
            redirected = not sys.stdout.isatty()
            click.echo(answer_text([study]), err=redirected)
            click.echo(dataset_csv(layout) * redirected, nl=False)
        tell(study.attrs["notes"], study.attrs["warnings"])
        save_studies({"design": study}, out, _FILES, heading)

    parameters = [
        click.Option(["--by"], multiple=True, metavar="NAME", help=_BY),
        click.Option(
            ["--candidates"],
            multiple=True,
            metavar="A,B,…",
            help="The values to compare (SI), for each --by in turn. Default: usual ones.",
        ),
        click.Option(
            ["--count"],
            type=click.IntRange(1),
            help="How many readings or groups to choose. Default: as many as each gain 15 %.",
        ),
        *study_parameters(name, "The ground that you expect. Default: all that the priors allow."),
    ]
    return click.Command(name, callback=callback, params=parameters)


def _paired(by: tuple[str, ...], candidates: tuple[str, ...]) -> dict[str, str | None]:
    names = named(by)
    if len(candidates) > len(names):
        raise InputError("each --candidates needs a --by, which says what its values are of")
    return dict.fromkeys(names) | dict(zip(names, candidates, strict=False))


def _layout(study: xr.Dataset) -> xr.Dataset:
    chosen = study["chosen"][study["chosen"].values].coords
    return xr.Dataset({n: x.variable for n, x in chosen.items() if n not in ("row", "segment")})


def _as_dict(study: xr.Dataset, layout: xr.Dataset) -> dict[str, Any]:
    return {
        **answer_entries(study),
        "settings": {str(name): x.item() for name, x in study.items() if not x.dims},
        "candidates": study["candidate_error"].to_pandas().T.to_dict(),
        "chosen": {str(key): x.values.tolist() for key, x in layout.items()},
        "bits": study["bits"].to_series().to_dict(),
        "error": study["error"].to_pandas().T.to_dict(),
        "warnings": study.attrs["warnings"],
    }
