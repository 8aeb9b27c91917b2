"""What `sensitivity` and `design` share."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import click
import xarray as xr

from rhofit._base.tables import aligned
from rhofit._base.writing import together
from rhofit._cli import parameters as shared
from rhofit._cli.output import printable, tell
from rhofit._models import get_model
from rhofit._models.setup import all_options
from rhofit._planning.files import save_study
from rhofit._planning.rehearsal import METHODS
from rhofit._planning.tables import answer_tables

_PAGE = "report.html"
_OF_A_TARGET = (
    "value", "unit", "lower", "upper", "expected_error", "logarithmic", "resolved", "rough",
)  # fmt: skip
_REHEARSED = ("lower", "median", "upper", "truth", "error")


def study_parameters(name: str, at_help: str) -> list[click.Parameter]:
    rehearse = "Simulate and fit the survey N times (3), and compare the intervals."
    method = "How --rehearse fits. The quickest, linear, is least squares without profiles."
    return [
        click.Argument(["file"], required=False),
        shared.assignments("--at", "at", "NAME=VALUE", at_help, True),
        click.Option(
            ["--target"], multiple=True, metavar="NAME", help="A free or derived quantity to study."
        ),
        click.Option(
            ["--rehearse"],
            type=click.IntRange(0),
            is_flag=False,
            flag_value=3,
            default=0,
            metavar="[N]",
            help=rehearse,
        ),
        click.Option(["--method"], type=click.Choice(list(METHODS)), default="mcmc", help=method),
        *shared.as_flags(all_options(get_model(name))),
        *(shared.ERROR, shared.FIX, shared.PRIOR, shared.TIE),
        *(shared.SEED, shared.JSON, shared.OUT, shared.OVERWRITE, *shared.HEADING),
    ]


def taken_heading(options: dict[str, Any]) -> dict[str, str | None]:
    return {str(flag.name): options.pop(str(flag.name)) for flag in shared.HEADING}


def answer_text(studies: Sequence[xr.Dataset]) -> str:
    """The answer in words, what it assumes, and its tables."""
    answer, assumed = (
        printable("\n".join(text for study in studies for text in study.attrs.get(key, [])))
        for key in ("statements", "assumptions")
    )
    tables = (aligned(table) for study in studies for table in answer_tables(study))
    return "\n\n".join([click.style(answer, bold=True), assumed, *tables])


def answer_entries(study: xr.Dataset) -> dict[str, Any]:
    """For --json."""
    targets = {}
    for name in study["target"].values.tolist():
        target = study.sel(target=name)
        targets[name] = {key: target[key].item() for key in _OF_A_TARGET}
        targets[name] |= {key: target[key].to_series().to_dict() for key in ("share", "improved")}
        if "trial" in study.dims:
            found = {key: target[f"rehearsed_{key}"].values.tolist() for key in _REHEARSED}
            targets[name]["rehearsed"] = found
    return {
        "answer": study.attrs["statements"],
        "assumptions": study.attrs["assumptions"],
        "targets": targets,
    }


def file_names(studies: Iterable[str]) -> list[str]:
    return [_PAGE, *(f"{name}.{ending}" for name in studies for ending in ("nc", "png"))]


def save_studies(
    studies: Mapping[str, xr.Dataset],
    out: str | None,
    names: Sequence[str],
    heading: Mapping[str, str | None],
) -> None:
    """Of `names`, those that this run did not make are removed, since they would not match."""
    if out is None:
        return
    from rhofit._report.study import study_figures, study_page

    figures = study_figures(studies)
    with together(Path(out), names) as staging:
        for name, study in studies.items():
            save_study(study, staging / f"{name}.nc", list(studies))
            (staging / f"{name}.png").write_bytes(figures[name])
        page = study_page(studies, figures, **heading)
        (staging / _PAGE).write_text(page, encoding="utf-8", errors="replace")
    tell(notes=[f"Wrote {', '.join(file_names(studies))} in {out}."])
