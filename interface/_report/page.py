"""One self-contained HTML page about a result."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from rhofit._base.checks import InputError
from rhofit._base.writing import atomic
from rhofit._models import REGISTRY, get_model
from rhofit._planning.files import KINDS
from rhofit._planning.tables import shares_in_words
from rhofit._plot import fit_figure
from rhofit._plots import style
from rhofit._plots.diagnostics import corner_figure, residual_figure
from rhofit._plots.saving import rendered
from rhofit._plots.view import views
from rhofit._report.answer import answer_of, client_warnings, trust
from rhofit._report.command import repeat_command
from rhofit._report.study import study_figures, study_page
from rhofit._report.templates import template
from rhofit.inverse._results import text
from rhofit.inverse._results.findings import is_rejected
from rhofit.inverse._results.result import Result

_SIGNATURE = '<meta name="generator" content="rhofit">'
_MOST_IN_CORNER = 5


def report(
    result: Result | xr.Dataset | Sequence[xr.Dataset],
    path: str | os.PathLike[str],
    *,
    overwrite: bool = False,
    title: str | None = None,
    site: str | None = None,
    date: str | None = None,
) -> None:
    """Write a report that needs no other file: the answer, the figure, and how far to trust them.

    An appendix has every parameter, the diagnostics and the settings. `title`, `site` and `date`
    head the page as they are given; the default title is the data file's name. `result` may also be
    a sensitivity study or a design, or a list of them.
    """
    heading = {"title": title, "site": site, "date": date}
    with atomic(path, overwrite) as temporary:
        if isinstance(result, Result):
            html = page(result, fit_images(result), **heading)
        else:
            studies = _by_kind([result] if isinstance(result, xr.Dataset) else result)
            html = study_page(studies, study_figures(studies), **heading)
        temporary.write_text(html, encoding="utf-8", errors="replace")


def _by_kind(studies: Any) -> dict[str, xr.Dataset]:
    listed = studies if isinstance(studies, list | tuple) else ()
    kinds = {getattr(study, "attrs", {}).get("study", ""): study for study in listed}
    if not kinds or not set(kinds) <= set(KINDS):
        raise InputError("a report is of a result, or of sensitivity studies or a design")
    return kinds


def is_report(path: Path) -> bool:
    return path.is_file() and _SIGNATURE.encode() in path.read_bytes()[:1000]


def fit_images(result: Result) -> list[bytes]:
    return [rendered(fit_figure(view)) for view in views(result)]


def warm_up() -> None:
    """Load the models, the template and the fonts, before there is a result to draw."""
    for name in REGISTRY:
        get_model(name)
    template("report.html")
    rendered(style.new_figure(1, 1, "title"))


def page(result: Result, fits: Sequence[bytes], **heading: str | None) -> str:
    given = {key: words for key, words in heading.items() if words}
    return template("report.html").render(_contents(result) | given, fits=fits)


def _contents(result: Result) -> dict[str, Any]:
    terms, settings, answer = views(result), result.settings, answer_of(result)
    models = dict.fromkeys(view.description.get("model", "user operator") for view in terms)
    rows = result.parameters
    traded = [name for name in answer.main if rows[name]["role"] == "free"][:_MOST_IN_CORNER]
    return {
        "title": ", ".join(view.title for view in terms),
        "site": "",
        "date": "",
        "models": " + ".join(models),
        "result": result,
        "sound": result.converged and not is_rejected(result.warnings),
        "answer": answer,
        "trust": list(trust(result)),
        "cautions": client_warnings(result),
        "budget": [
            [answer.labels.get(name, name), shares_in_words(shares)]
            for name, shares in result.to_dict().get("error_budget", {}).items()
            if name in rows and rows[name]["resolved"]
        ],
        "diagnostics": _diagnostics(result),
        "residuals": rendered(residual_figure(result)),
        "corner": rendered(corner_figure(result, traded)) if len(traded) > 1 else None,
        "parameters": [
            ["quantity", *text.HEADINGS],
            *(
                [label, *text.parameter_row(name, rows[name])]
                for name, label in answer.labels.items()
            ),
        ],
        "modes": text.mode_rows(result, traded) if len(result.modes) > 1 else [],
        "settings": settings,
        "run": {k: v for k, v in settings.items() if not isinstance(v, dict | list)},
        "command": repeat_command(result),
    }


def _diagnostics(result: Result) -> str:
    words, averaged = text.headline(result), result.to_dict().get("averaged")
    if result.method == "mcmc":
        rhat, ess = float(result.summary["rhat"].max()), float(result.summary["ess"].min())
        words += f" R-hat is at most {rhat:.3f}, and the ESS at least {ess:.0f}."
    if averaged:
        words += f" For the profile they are {averaged['rhat']:.3f} and {averaged['ess']:.0f}."
    return words
