"""One self-contained HTML page about a sensitivity study or a design."""

from collections.abc import Mapping

import xarray as xr

from rhofit._base.speech import for_client, remarks_as_written
from rhofit._planning.tables import DETAIL_HEADING, answer_tables, detail_tables
from rhofit._plot import plot
from rhofit._plots.planning import budget_figure
from rhofit._plots.saving import rendered
from rhofit._report.templates import template

_ANSWERS = ("design", "budget", "map")
_CAPTIONS = {
    "design": "The candidates",
    "budget": "Where each error comes from",
    "map": "Where each quantity is resolved",
    "local": "How each reading responds at the assumed model",
    "fixed": "How the fit moves with what was held fixed",
    "sobol": "What each reading depends on, over the priors (Sobol)",
    "morris": "The same by Morris's screening",
}


def study_figures(studies: Mapping[str, xr.Dataset]) -> dict[str, bytes]:
    figures = {name: rendered(plot(study)) for name, study in studies.items()}
    if "share" in studies.get("design", ()):
        figures["budget"] = rendered(budget_figure(studies["design"]))
    return {name: figures[name] for name in _CAPTIONS if name in figures}


def study_page(
    studies: Mapping[str, xr.Dataset], figures: Mapping[str, bytes], **heading: str | None
) -> str:
    main = [studies[name] for name in _ANSWERS if name in studies]
    details = [study for name, study in studies.items() if name not in _ANSWERS]
    main, details = (main, details) if main else (details, [])

    def texts(key: str, among: list[xr.Dataset]) -> list[str]:
        written = (remarks_as_written(study.attrs, [key])[key] for study in among)
        return list(dict.fromkeys(text for own in written for text in own))

    kind = "Survey design" if "design" in studies else "Sensitivity study"
    contents = {
        "title": ": ".join(filter(None, [kind, main[0].attrs.get("model")])),
        "site": "",
        "date": "",
        "statements": texts("statements", main),
        "assumptions": [for_client(text) for text in texts("assumptions", main)],
        "cautions": texts("warnings", main),
        "tables": [table for study in main for table in answer_tables(study)],
        "figures": {_CAPTIONS[name]: x for name, x in figures.items() if name in _ANSWERS},
        "detail_figures": {_CAPTIONS[n]: x for n, x in figures.items() if n not in _ANSWERS},
        "detail_heading": DETAIL_HEADING,
        "detail_tables": list(detail_tables(studies)),
        "notes": [*texts("statements", details), *texts("notes", main)],
    }
    given = {key: words for key, words in heading.items() if words}
    return template("study.html").render(contents | given)
