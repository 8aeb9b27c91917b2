"""One self-contained HTML page about a whole survey, and what each station adds to it."""

import base64
import json
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.speech import for_client
from rhofit._report.answer import answer_of, client_warnings
from rhofit._survey.answers import LEGEND, short_table
from rhofit._survey.dataset import Outcome
from rhofit.inverse._results.result import Result

_DPI = 90


def station_entry(result: Result, *, drawn: bool) -> dict[str, Any]:
    """As JSON, since a survey keeps no draws from which to make it later."""
    answer, figure = answer_of(result), ""
    if drawn:
        from rhofit._plot import plot
        from rhofit._plots.saving import rendered

        figure = base64.b64encode(rendered(plot(result), dpi=_DPI)).decode()
    tables, cautions = answer.tables * drawn, client_warnings(result)
    return {"sentences": answer.sentences, "tables": tables, "cautions": cautions, "figure": figure}


def survey_page(
    survey: xr.Dataset,
    outcomes: Sequence[Outcome],
    figures: Mapping[str, bytes],
    heading: Mapping[str, str | None],
) -> str:
    from rhofit._report.templates import template

    settings = json.loads(survey.attrs["settings"])
    files = list(dict.fromkeys(PurePath(o.source).name for o in outcomes if o.source))
    fitted = [outcome for outcome in outcomes if not outcome.failure]
    contents = {
        "title": files[0] if len(files) == 1 else "Survey",
        "site": "",
        "date": "",
        "total": len(outcomes),
        "stations": fitted,
        "unconverged": [outcome.name for outcome in fitted if not outcome.converged],
        "failures": {o.name: for_client(o.failure) for o in outcomes if o.failure},
        "undrawn": sum(not outcome.report["figure"] for outcome in fitted),
        "cautions": [for_client(text) for text in layout_warnings(survey)],
        "answers": short_table(survey, ranges=True),
        "legend": LEGEND,
        "figures": figures,
        "settings": settings,
    }
    given = {key: words for key, words in heading.items() if words}
    return template("survey.html").render(contents | given)


def layout_warnings(survey: xr.Dataset) -> list[str]:
    """Where stations are too far from the line for their positions to say where they stand."""
    if "offset" not in survey:
        return []
    offset, furthest = np.nan_to_num(survey["offset"].values), float(survey["offset"].max())
    if survey.attrs.get("layout") == "area":
        return [
            f"The stations cover an area, up to {furthest:.0f} m from the line that fits them "
            "best, so there are maps and no section. For a section, choose a line with --station."
        ]
    gaps = np.diff(np.unique(survey["position"].dropna("station")))
    aside = survey["station"].values[offset > np.median(gaps) / 2] if len(gaps) else []
    listed = ", ".join(aside[:5]) + f" and {len(aside) - 5} more" * (len(aside) > 5)
    return [f"Projected onto the line from up to {furthest:.0f} m away: {listed}."] * bool(listed)
