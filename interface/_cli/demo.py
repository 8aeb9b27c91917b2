"""rhofit demo"""

from typing import Any

import click

from rhofit._cli import parameters as shared
from rhofit._cli.output import deliver, tell
from rhofit._fit import fit
from rhofit.datasets._examples import EXAMPLES


def command() -> click.Command:
    def callback(seed: int, **output: Any) -> int:
        chosen = EXAMPLES["sounding"]
        status = deliver(
            lambda: fit(chosen.model, chosen.path, layers=3, seed=seed), "demo", **output
        )
        tell(notes=[chosen.truth()] * (not output["quiet"]))
        return status

    parameters = [shared.SEED, *shared.OUTPUT]
    return click.Command("demo", callback=callback, params=[*parameters])
