"""rhofit demo"""

from typing import Any

import click

from rhofit._cli import parameters as shared
from rhofit._cli.output import deliver, tell
from rhofit._fit import fit
from rhofit.datasets._examples import example


def command() -> click.Command:
    def callback(seed: int, **output: Any) -> int:
        path = example("sounding")
        tell(notes=[path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")])
        return deliver(lambda: fit("sounding", path, layers=3, seed=seed), "demo", **output)

    parameters = [shared.SEED, shared.JSON, shared.OUT, shared.OVERWRITE, shared.NO_SAVE]
    return click.Command("demo", callback=callback, params=[*parameters])
