"""rhofit read KIND FILE"""

from typing import Any

import click

from rhofit._cli.output import tell
from rhofit._cli.parameters import OVERWRITE, as_flags
from rhofit.datasets._read import KINDS, read
from rhofit.datasets._tables.csv import dataset_csv


def command(kind: str) -> click.Command:
    def callback(file: str, **options: Any) -> None:
        data = read(kind, file, **options)
        tell(data.attrs["notes"], data.attrs["warnings"])
        click.echo(dataset_csv(data), nl=False)

    save = click.Option(
        ["--save-settings"], metavar="FILE", help="Save the given options, for --settings."
    )
    parameters = [click.Argument(["file"]), *as_flags(KINDS[kind].options), save, OVERWRITE]
    return click.Command(kind, callback=callback, params=parameters)
