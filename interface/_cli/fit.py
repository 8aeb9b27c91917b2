"""rhofit fit MODEL FILE"""

from pathlib import Path
from typing import Any

import click

from rhofit._cli import parameters as shared
from rhofit._cli.output import deliver
from rhofit._fit import fit
from rhofit._models import get_model
from rhofit._models.setup import all_options


def command(name: str) -> click.Command:
    def callback(
        file: tuple[str, ...],
        as_json: bool,
        out: str | None,
        overwrite: bool,
        no_save: bool,
        **options: Any,
    ) -> int:
        return deliver(
            lambda: fit(name, list(file), **options),
            f"{Path(file[0]).stem} {options['station'] or ''}",
            as_json=as_json,
            out=out,
            overwrite=overwrite,
            no_save=no_save,
        )

    parameters = [
        click.Argument(["file"], nargs=-1, required=True),
        *shared.as_flags(all_options(get_model(name))),
        *(shared.ERROR, shared.FIX, shared.PRIOR, shared.TIE, shared.START, *shared.METHOD),
        *(shared.JSON, shared.OUT, shared.OVERWRITE, shared.NO_SAVE),
    ]
    return click.Command(name, callback=callback, params=parameters)
