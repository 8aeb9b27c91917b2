"""rhofit predict RESULT FILE"""

from typing import Any

import click

from rhofit._cli.output import tell
from rhofit._cli.parameters import as_flags
from rhofit.datasets._read import KINDS
from rhofit.datasets._tables.csv import table_csv
from rhofit.inverse._results.result import load

_HELP = """Print the 95 % range of new readings on FILE's geometry, as CSV in SI units.

RESULT is a result.nc. The other options say how to read FILE.
"""


def command() -> click.Command:
    def callback(result: str, file: str, term: str | None, **options: Any) -> None:
        given = {name: value for name, value in options.items() if value is not None}
        table = load(result).predict(file, term=term, **given)
        tell(table.attrs["notes"], table.attrs["warnings"])
        rows = zip(*(column.values.tolist() for column in table.values()), strict=True)
        click.echo(table_csv(list(map(str, table)), rows), nl=False)

    readers = {option.name: option for kind in KINDS.values() for option in kind.options}
    parameters = [
        click.Argument(["result"]),
        click.Argument(["file"]),
        click.Option(["--term"], metavar="NAME", help="Which data set of a joint fit."),
        *as_flags(readers.values()),
    ]
    return click.Command("predict", callback=callback, params=parameters, help=_HELP)
