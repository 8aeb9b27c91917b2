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
    def callback(file: tuple[str, ...], **options: Any) -> int:
        output = {str(flag.name): options.pop(str(flag.name)) for flag in shared.OUTPUT}
        label = f"{Path(file[0]).stem} {options['station'] or ''}"
        return deliver(lambda: fit(name, list(file), **options), label, **output)

    parameters = [
        shared.files("file"),
        *shared.as_flags(all_options(get_model(name))),
        *(shared.ERROR, shared.FIX, shared.PRIOR, shared.TIE, shared.START, *shared.METHOD),
        *shared.OUTPUT,
    ]
    return click.Command(name, callback=callback, params=parameters)
