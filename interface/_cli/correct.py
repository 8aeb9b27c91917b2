"""rhofit correct [FILE]"""

from pathlib import Path
from typing import Any

import click
import numpy as np

from rhofit._base.checks import InputError
from rhofit._base.options import Option, number_list, settle
from rhofit._cli import parameters as shared
from rhofit._cli.output import tell
from rhofit._correct import OPTIONS, TOLERANCE, correct, safe_frequency
from rhofit._models.ac.options import COUPLING, coupling_of
from rhofit.datasets._tables.csv import dataset_csv, table_csv

_HELP = """Correct readings on alternating current to DC, as over uniform ground, and print CSV.

Without FILE, --ab2 and --rho give the highest safe frequency, and --nomogram draws the chart.
"""
_PLAN = (
    Option("ab2", number_list, "Without FILE: one or more AB/2 (m), with commas."),
    Option("mn2", number_list, "Without FILE: MN/2 (m), if not the ideal array."),
    Option("rho", number_list, "Without FILE: one or more resistivities (Ω·m)."),
)
_FORMATS = (".png", ".pdf", ".svg")


def command() -> click.Command:
    def callback(file: str | None, nomogram: str | None, overwrite: bool, **options: Any) -> None:
        given = {name: value for name, value in options.items() if value is not None}
        planning = any(option.name in given for option in _PLAN)
        if file is None and not planning and nomogram is None:
            raise InputError("give a FILE to correct, or --ab2 and --rho, or --nomogram")
        if file is None:
            _refuse_others(given, (*COUPLING, *_PLAN, TOLERANCE) if planning else COUPLING)
        elif planning:
            raise InputError("--ab2, --mn2 and --rho stand in for FILE; give one or the other")
        if nomogram is not None:
            _check_target(Path(nomogram), overwrite)
        table = _planned(given) if planning else "" if file is None else _corrected(file, given)
        if nomogram is not None:
            _draw(nomogram, {option.name: options[option.name] for option in COUPLING})
        click.echo(table, nl=False)

    parameters = [
        click.Argument(["file"], required=False),
        click.Option(["--error"], metavar="E", help="2%, or an absolute value."),
        *shared.as_flags((*OPTIONS, *_PLAN)),
        click.Option(
            ["--nomogram"],
            metavar="IMAGE",
            help="Draw the correction chart to a PNG, PDF or SVG file.",
        ),
        shared.OVERWRITE,
    ]
    return click.Command("correct", callback=callback, params=parameters, help=_HELP)


def _corrected(file: str, given: dict[str, Any]) -> str:
    table = correct(file, **given)
    tell(table.attrs["notes"], table.attrs["warnings"])
    return dataset_csv(table)


def _planned(given: dict[str, Any]) -> str:
    """One row for each spacing with each resistivity."""
    plan = settle(_PLAN, given)
    if plan["ab2"] is None or plan["rho"] is None:
        raise InputError("the safe frequency needs both --ab2 and --rho")
    ab2, mn2 = plan["ab2"], plan["mn2"] or [0.0]
    rest = {name: value for name, value in given.items() if name not in plan}
    rows: list[Any] = []
    for rho in plan["rho"]:
        frequency = safe_frequency(ab2=ab2, mn2=mn2, rho=rho, **rest)
        # The first call has said which layout it assumes.
        rest["ab_offset"] = coupling_of(settle(COUPLING, given))["ab_offset"]
        rows += np.column_stack(np.broadcast_arrays(ab2, mn2, rho, frequency)).tolist()
    return table_csv(["ab2", "mn2", "rho", "safe_frequency"], rows)


def _refuse_others(given: dict[str, Any], usable: tuple[Option, ...]) -> None:
    for name in given:
        if name not in [option.name for option in usable]:
            raise InputError(f"--{name.replace('_', '-')} has no use here without a FILE")


def _check_target(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"--nomogram {path} must end in one of {', '.join(_FORMATS)}")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists; choose another name or --overwrite")


def _draw(path: str, coupling: dict[str, Any]) -> None:
    from rhofit._models.ac.nomogram import nomogram
    from rhofit._plots.saving import save_figure

    save_figure(nomogram(**coupling), path)
    tell(notes=[f"Wrote {path}."])
