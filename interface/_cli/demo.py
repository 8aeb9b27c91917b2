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
        status = deliver(lambda: fit("sounding", path, layers=3, seed=seed), "demo", **output)
        truth = path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
        tell(notes=[truth] * (not output["quiet"]))
        return status

    parameters = [shared.SEED, *shared.OUTPUT]
    return click.Command("demo", callback=callback, params=[*parameters])
