"""rhofit design MODEL [FILE]"""

import json
from typing import Any

import click
import xarray as xr

from rhofit._cli.output import check_folder, tell
from rhofit._cli.study import file_names, save_studies, studied, study_parameters
from rhofit.datasets._tables.csv import dataset_csv
from rhofit.inverse._results.result import json_safe
from rhofit.inverse._studies.design import design


def command(name: str) -> click.Command:
    def callback(
        file: str | None,
        count: int,
        target: tuple[str, ...],
        by: str | None,
        seed: int,
        as_json: bool,
        out: str | None,
        overwrite: bool,
        **options: Any,
    ) -> None:
        check_folder(out, file_names(("design",)), overwrite)
        problem = studied(name, file, seed, options, by).problem
        study = design(problem, count, targets=target, by=by, seed=seed)
        chosen = study["chosen"][study["chosen"].values].coords
        layout = xr.Dataset(
            {n: x.variable for n, x in chosen.items() if n not in ("row", "segment")}
        )
        if as_json:
            entries = {
                "chosen": {str(key): x.values.tolist() for key, x in layout.items()},
                "bits": study["bits"].to_series().to_dict(),
                "error": study["error"].to_pandas().T.to_dict(),
            }
            click.echo(json.dumps(json_safe(entries)))
        else:
            click.echo(dataset_csv(layout), nl=False)
        tell(notes=study.attrs["statements"])
        save_studies({"design": study}, out)

    parameters = [
        *study_parameters(name),
        click.Option(
            ["--count"], type=click.IntRange(1), required=True, help="How many to choose."
        ),
        click.Option(["--target"], multiple=True, metavar="NAME", help="Default: all parameters."),
        click.Option(
            ["--by"],
            metavar="COLUMN",
            help="Choose whole groups, such as by position or capacitor.",
        ),
    ]
    return click.Command(name, callback=callback, params=parameters)
