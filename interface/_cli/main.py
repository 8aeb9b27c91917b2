"""The entry point. Commands are imported when they run, so that `--help` is instant."""

import gc
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from contextvars import copy_context
from functools import partial
from importlib import import_module
from typing import Any

import click

from rhofit._base.speech import ON_COMMAND_LINE
from rhofit._cli.drawer import Drawer, second_process
from rhofit._cli.startup import prepare, will_draw
from rhofit._cli.status import BAD_INPUT, INTERRUPTED
from rhofit._cli.streams import prepare_streams
from rhofit._models import summaries

Entries = Mapping[str, tuple[Callable[[], click.Command], str]]
Members = Callable[[], Mapping[str, str]]
"""Gives the names under a command, each with its summary."""

_NO_THREAD = (
    "the system refused to start a thread; close other programs, or raise the limit on "
    "processes or memory (ulimit -u, ulimit -v)"
)
_KINDS = {
    "sounding": "Spacings and apparent resistivity.",
    "spectrum": "Frequency and impedance or complex resistivity.",
    "trace": "Time and current.",
}
# Each is a module here with `command()`, or with `command(name)` for each of the given names.
_COMMANDS: dict[str, tuple[Members | None, str]] = {
    "demo": (None, "Fit a bundled synthetic sounding."),
    "example": (None, "Write a bundled synthetic file, or list them."),
    "app": (None, "Open a page in the browser: drop a file, get the answer."),
    "fit": (summaries, "Fit a model to a file."),
    "predict": (None, "The range of new readings, from a saved result."),
    "simulate": (summaries, "Write synthetic data as CSV."),
    "read": (_KINDS.copy, "Show a file as it is understood: CSV in SI units."),
    "sensitivity": (summaries, "How well a survey resolves each quantity, and what limits it."),
    "design": (summaries, "Choose the settings and the readings that tell most."),
    "batch": (summaries, "Fit every station of many files."),
    "run": (None, "Run a single or joint fit from a TOML job file."),
    "correct": (None, "Correct readings on alternating current to DC."),
    "report": (None, "Rebuild the report or a figure from a saved result or study."),
}


class LazyGroup(click.Group):
    def __init__(self, name: str, entries: Entries, noun: str, **settings: Any) -> None:
        super().__init__(name, subcommand_metavar=f"{noun.upper()} [ARGS]...", **settings)
        self._entries, self._noun = entries, noun

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self._entries)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in self._entries:
            ctx.fail(f"unknown {self._noun} {cmd_name!r}. Choose from: {', '.join(self._entries)}")
        build, summary = self._entries[cmd_name]
        command = build()
        command.help = command.help or summary
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section(f"{self._noun.capitalize()}s"):
            formatter.write_dl([(name, summary) for name, (_, summary) in self._entries.items()])


def _builder(verb: str, *name: str) -> Callable[[], click.Command]:
    return lambda: import_module(f"rhofit._cli.{verb}").command(*name)


def _family(verb: str, members: Members, summary: str) -> click.Command:
    entries = {name: (_builder(verb, name), text) for name, text in members().items()}
    return LazyGroup(verb, entries, "model" if members is summaries else "kind", help=summary)


def root() -> click.Command:
    entries = {
        verb: (partial(_family, verb, members, summary) if members else _builder(verb), summary)
        for verb, (members, summary) in _COMMANDS.items()
    }
    group = LazyGroup(
        "rhofit",
        entries,
        "command",
        help="Inversion with honest error bars for near-surface electrical geophysics.",
        epilog="Exit status: 0 success, 2 bad input, 3 a result that did not converge.",
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    return click.version_option(package_name="rhofit")(group)


def run(arguments: Sequence[str], drawer: Drawer | None = None) -> int:
    """Run a command line and return its exit status."""
    return copy_context().run(_run, arguments, drawer or Drawer())


def _run(arguments: Sequence[str], drawer: Drawer) -> int:
    ON_COMMAND_LINE.set(True)
    try:
        return int(root().main(list(arguments), "rhofit", standalone_mode=False, obj=drawer) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message(), err=True)
    except click.ClickException as error:
        click.echo(f"error: {error.format_message()}", err=True)
    except click.Abort:
        return _interrupted()
    except (ValueError, OSError) as error:
        from rhofit._base.checks import InputError

        if not isinstance(error, InputError | OSError):
            raise
        click.echo(f"error: {error}", err=True)
    except RuntimeError as error:
        # From a library that cannot do without one, as matplotlib when it first lists the fonts.
        if "can't start new thread" not in str(error):
            raise
        click.echo(f"error: {_NO_THREAD}", err=True)
    return BAD_INPUT


def _interrupted() -> int:
    click.echo("interrupted", err=True)
    return INTERRUPTED


def main() -> None:
    prepare_streams()
    arguments = sys.argv[1:]
    helped = will_draw(arguments) and (os.cpu_count() or 1) > 1
    try:
        with second_process() if helped else nullcontext() as drawer:
            prepare(arguments)
            status = run(arguments, drawer)
    except KeyboardInterrupt:
        status = _interrupted()
    gc.freeze()  # So that the exit does not look for garbage either.
    sys.exit(status)
