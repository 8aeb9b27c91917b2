"""rhofit example [NAME]"""

from pathlib import Path

import click

from rhofit._base.checks import InputError
from rhofit._base.writing import atomic, check_writable
from rhofit._cli.output import tell
from rhofit._cli.parameters import OUT
from rhofit._report.command import command_line
from rhofit.datasets._examples import EXAMPLES, Example, example_named


def command() -> click.Command:
    def callback(name: str | None, out: str | None) -> None:
        if name is None:
            width = max(map(len, EXAMPLES))
            for entry in EXAMPLES.values():
                click.echo(f"{entry.name:{width}}  {entry.title}")
            tell(notes=["All are synthetic. To write one as NAME.csv: rhofit example NAME"])
            return
        chosen = example_named(name)
        target = Path(out or "") / f"{name}.csv"
        _copy(chosen, target)
        tell(notes=[chosen.truth(), f"The readings are in {target}. To fit them:"])
        click.echo(command_line("fit", chosen.model, [str(target)], chosen.options))

    parameters = [click.Argument(["name"], required=False), OUT]
    return click.Command("example", callback=callback, params=parameters)


def _copy(chosen: Example, target: Path) -> None:
    content = chosen.path.read_bytes()
    if target.is_file():
        if target.read_bytes() == content:
            return
        raise InputError(
            f"{target} exists and differs from the example; move it, or choose another --out"
        )
    check_writable(target.parent, [target.name])
    target.parent.mkdir(parents=True, exist_ok=True)
    with atomic(target) as temporary:
        temporary.write_bytes(content)
