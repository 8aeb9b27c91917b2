"""rhofit simulate MODEL [FILE]"""

from typing import Any

import click

from rhofit._cli import parameters as shared
from rhofit._cli.output import tell
from rhofit._models import get_model
from rhofit._models.inherited import forward_options
from rhofit._simulate import simulate
from rhofit.datasets._read import KINDS
from rhofit.datasets._tables.csv import dataset_csv


def command(name: str) -> click.Command:
    def callback(file: str | None, **options: Any) -> None:
        data = simulate(name, file, **options)
        tell(data.attrs["notes"], data.attrs["warnings"])
        click.echo(dataset_csv(data), nl=False)

    model = get_model(name)
    parameters = [
        click.Argument(["file"], required=False),
        *(shared.FIX, shared.ERROR, shared.SEED),
        *shared.as_flags((*forward_options(model), *KINDS[model.readings.kind].options)),
    ]
    return click.Command(name, callback=callback, params=parameters)
