"""Choosing the figure of a result or a study."""

from collections.abc import Callable
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from rhofit._base.checks import InputError, require_known
from rhofit._models import inherited, model_of
from rhofit._plots import diagnostics, planning, studies
from rhofit._plots.canvas import drawn
from rhofit._plots.survey.figures import survey_figure
from rhofit._plots.view import TermView, views
from rhofit.inverse._results.result import Result

_GENERAL: dict[str, Callable[[Result], Figure]] = {
    "residuals": diagnostics.residual_figure,
    "corner": diagnostics.corner_figure,
    "prior": diagnostics.prior_figure,
    "chains": diagnostics.chain_figure,
}
KINDS = ["fit", *_GENERAL]


def _design_figure(study: xr.Dataset) -> Figure:
    compared = study.sizes.get("candidate", 0) > 1
    return planning.candidates_figure(study) if compared else studies.design_figure(study)


_STUDIES: dict[str, Callable[[Any], Figure]] = {
    "local": studies.local_figure,
    "fixed": studies.fixed_figure,
    "sobol": studies.global_figure,
    "morris": studies.global_figure,
    "design": _design_figure,
    "budget": planning.budget_figure,
    "map": planning.map_figure,
    "comparison": studies.comparison_figure,
    "sweep": studies.sweep_figure,
}


def plot(
    result: Result | xr.Dataset | xr.DataArray,
    kind: str = "fit",
    *,
    term: str | None = None,
    figure: Any = None,
    ax: Any = None,
) -> Figure:
    """A matplotlib figure of a fit, a study, a comparison or a batch.

    For a fit, `kind` is "fit", "residuals", "corner", "prior" or "chains". For a joint one, `term`
    says whose fit to draw; the default is the first. A batch has "section", "pseudosection" and
    "map", and "fit" is the first of those that suits it.

    It draws into your `figure` or subfigure if you give one. With `ax`, it draws its first panel on
    those axes, or its first few on a list of them.
    """
    return drawn(lambda: _figure(result, kind, term), figure, ax)


def _figure(result: Any, kind: str, term: str | None) -> Figure:
    if not isinstance(result, Result):
        if (study := getattr(result, "attrs", {}).get("study")) == "survey":
            return survey_figure(result, kind)
        if study not in _STUDIES:
            raise InputError("plot takes a result, or what a study, `compare` or `batch` returned")
        return _STUDIES[study](result)
    require_known("figure", [kind], KINDS)
    if kind != "fit":
        return _GENERAL[kind](result)
    terms = {view.name: view for view in views(result)}
    require_known("term", [term] if term else [], terms)
    return fit_figure(terms[term or next(iter(terms))])


def fit_figure(view: TermView) -> Figure:
    if model := model_of(view.description):
        return inherited.figure(model, view)
    return diagnostics.data_figure(view)
