"""rhofit run JOB"""

from pathlib import Path
from typing import Any

import click

from rhofit._cli import parameters as shared
from rhofit._cli.output import deliver
from rhofit._job import Job


def command() -> click.Command:
    def callback(job: str, out: str | None, **output: Any) -> int:
        described = Job.read(job)
        folder = out or (None if output["no_save"] else described.out)
        return deliver(described.run, Path(job).stem, out=folder, **output)

    parameters = [click.Argument(["job"]), *shared.OUTPUT]
    return click.Command("run", callback=callback, params=parameters)
