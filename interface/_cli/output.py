"""Results to standard output and to a folder; notes and warnings to standard error."""

import json
import re
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rhofit._base.checks import InputError
from rhofit._base.writing import check_writable
from rhofit._cli.drawer import Drawer
from rhofit._cli.status import NOT_CONVERGED

if TYPE_CHECKING:
    from rhofit.inverse._results.result import Result


def tell(notes: Iterable[str] = (), warnings: Iterable[str] = ()) -> None:
    for label, texts in (("note", notes), ("warning", warnings)):
        for text in texts:
            click.echo(f"{label}: {printable(text)}", err=True)


def printable(text: str) -> str:
    """Without control characters, with which a file's text could steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def check_folder(folder: str | None, names: Sequence[str], overwrite: bool) -> None:
    """Refuse before the work is done, rather than after."""
    if folder is None:
        return
    check_writable(Path(folder), names)
    if not overwrite and (taken := [name for name in names if (Path(folder) / name).exists()]):
        raise InputError(f"{Path(folder) / taken[0]} exists; choose another --out or --overwrite")


def new_folder(label: str) -> Path:
    """A fresh `rhofit-LABEL` here. The label may come from a file, so only its words are kept."""
    stem = "-".join(["rhofit", *re.findall(r"\w+", label)])[:60]
    for number in count(1):
        folder = Path(stem if number == 1 else f"{stem}-{number}")
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        return folder
    raise AssertionError


def deliver(
    solve: Callable[[], "Result"],
    label: str,
    *,
    as_json: bool,
    out: str | None,
    overwrite: bool,
    no_save: bool,
    quiet: bool,
    **heading: str | None,
) -> int:
    """Fit, print and save. Without --out, a table gets a new folder and JSON gets none."""
    from rhofit._report.folder import FILES, drawing, write_folder

    if no_save and out is not None:
        raise InputError("--no-save and --out contradict each other")
    check_folder(out, FILES, overwrite)
    saving = out is not None or not (as_json or no_save)
    result = solve()
    click.echo(json.dumps(result.to_dict()) if as_json else _shown(result))
    tell(warnings=result.warnings)
    tell(notes=[] if quiet else map(_brief, result.notes) if saving else result.notes)
    if saving:
        try:
            folder = new_folder(label) if out is None else Path(out)
        except OSError as error:
            tell(warnings=[f"Nothing was saved: {error.strerror} here. Give a folder with --out."])
        else:
            drawer: Drawer = click.get_current_context().obj
            write_folder(result, folder, drawer.begin(partial(drawing, result, heading)))
            tell(notes=[f"Wrote {', '.join(FILES)} in {folder}."] * (not quiet))
    return 0 if result.converged else NOT_CONVERGED


def _shown(result: "Result") -> str:
    from rhofit._report.answer import as_text

    answer, gap, rest = printable(as_text(result, warnings=False)).partition("\n\n")
    return click.style(answer, bold=True) + gap + rest


def _brief(note: str) -> str:
    """On a terminal, one line. The report has the whole."""
    if not sys.stderr.isatty():
        return note
    return textwrap.shorten(note, max(shutil.get_terminal_size().columns - 7, 60), placeholder=" …")
