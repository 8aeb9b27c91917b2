"""Command-line parameters that several commands share."""

import glob
import os
from collections.abc import Iterable
from functools import partial
from typing import Any

import click

from rhofit._base.options import Option
from rhofit.inverse._samplers import AUTO, SAMPLERS


def as_flags(options: Iterable[Option]) -> list[click.Parameter]:
    """Values stay text, or None if not given: `Option.read` checks them as it does from Python."""
    flags: list[click.Parameter] = []
    for option in options:
        if option.convert is bool:
            name = option.flag + f"/--no-{option.flag[2:]}" * (option.default is not False)
            flags.append(click.Option([name], is_flag=True, default=None, help=option.help))
            continue
        default = f" Default: {option.default}." if option.default is not None else ""
        metavar = "|".join(option.choices) or "VALUE"
        needed = " Required." if option.required else ""
        text = option.help + default + needed
        merged = partial(_merged, option.adds_up)
        flags.append(
            click.Option([option.flag], metavar=metavar, help=text, multiple=True, callback=merged)
        )
    return flags


def _merged(
    adds_up: bool, _: click.Context, __: click.Parameter, values: tuple[str, ...]
) -> str | None:
    """A flag that is repeated. NAME=VALUE pairs always add up."""
    if not values:
        return None
    return ",".join(values) if adds_up or all("=" in value for value in values) else values[-1]


def files(name: str) -> click.Parameter:
    """One or more paths. Wildcards are expanded here, since Windows' shells leave them alone."""

    def expand(_: click.Context, __: click.Parameter, paths: tuple[str, ...]) -> tuple[str, ...]:
        matches = ([x] if os.path.exists(x) else sorted(glob.glob(x)) or [x] for x in paths)
        return tuple(path for found in matches for path in found)

    return click.Argument([name], nargs=-1, required=True, callback=expand)


def assignments(flag: str, name: str, metavar: str, help: str, numeric: bool) -> click.Parameter:
    """A repeatable NAME=VALUE option, gathered into a dict."""

    def gather(_: click.Context, __: click.Parameter, entries: tuple[str, ...]) -> dict[str, Any]:
        gathered: dict[str, Any] = {}
        for entry in entries:
            key, equals, value = (part.strip() for part in entry.partition("="))
            if not (key and equals and value):
                raise click.BadParameter(f"{entry!r} is not of the form {metavar}")
            if key in gathered:
                raise click.BadParameter(f"{key} is given twice")
            try:
                gathered[key] = float(value) if numeric else value
            except ValueError:
                raise click.BadParameter(f"{key} must be a number, not {value!r}") from None
        return gathered

    return click.Option([flag, name], multiple=True, metavar=metavar, help=help, callback=gather)


FIX = assignments("--fix", "fix", "NAME=VALUE", "Hold a parameter at a value (SI).", True)
PRIOR = assignments(
    "--prior", "priors", "NAME=SPEC", "The values to allow, like loguniform(1,1e4).", False
)
TIE = assignments("--tie", "tie", "NAME=FORMULA", "Tie a parameter to others, like 2*h1.", False)
START = assignments("--start", "start", "NAME=VALUE", "One more starting value to try.", True)
ERROR = click.Option(
    ["--error"],
    metavar="E",
    help="The readings' standard deviation: 2%, an absolute value, or a pair such as 1%,1deg.",
)
SEED = click.Option(["--seed"], type=click.IntRange(0), default=0, help="The random seed.")
JSON = click.Option(["--json", "as_json"], is_flag=True, help="Print one JSON object.")
OUT = click.Option(["--out"], metavar="DIR", help="The folder to write to.")
OVERWRITE = click.Option(["--overwrite"], is_flag=True, help="Replace files that exist.")
NO_SAVE = click.Option(["--no-save"], is_flag=True, help="Write no files.")
QUIET = click.Option(["--quiet", "-q"], is_flag=True, help="Print no notes; warnings stay.")
HEADING = [
    click.Option([f"--{name}"], metavar="TEXT", help=f"The report's {name}.")
    for name in ("title", "site", "date")
]
OUTPUT = [JSON, OUT, OVERWRITE, NO_SAVE, QUIET, *HEADING]
"""What `deliver` takes."""
METHOD = [
    click.Option(
        ["--method"],
        type=click.Choice(["mcmc", "lsq"]),
        default="mcmc",
        help="mcmc (the default) draws many models that fit; lsq is least squares.",
    ),
    SEED,
    click.Option(
        ["--intervals"],
        type=click.Choice(["profile", "linear"]),
        help="For lsq: refit along each parameter (profile, the default), or use the covariance.",
    ),
    click.Option(
        ["--ess"],
        type=click.IntRange(1),
        help="For mcmc: the effective number of independent draws to reach. Default: 1000.",
    ),
    click.Option(
        ["--budget"],
        type=click.IntRange(1),
        help="For mcmc: stop after this many runs of the forward model.",
    ),
    click.Option(
        ["--sampler"],
        type=click.Choice([AUTO, *SAMPLERS]),
        help="For mcmc. Default: auto; emcee is a cross-check.",
    ),
]
METHOD_NAMES = [str(parameter.name) for parameter in METHOD]
