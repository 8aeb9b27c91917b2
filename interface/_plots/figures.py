"""Choosing and saving a result's figures."""

import io
import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from rhofit._models import REGISTRY, get_model
from rhofit._plots import diagnostics, studies
from rhofit._plots.section import survey_figure
from rhofit._plots.view import TermView, views
from rhofit.forward._checks import InputError, require_known
from rhofit.inverse._result import Result
from rhofit.inverse._storage import atomic

_GENERAL: dict[str, Callable[[Result], Figure]] = {
    "residuals": diagnostics.residual_figure,
    "corner": diagnostics.corner_figure,
    "prior": diagnostics.prior_figure,
    "chains": diagnostics.chain_figure,
}
KINDS = ["fit", *_GENERAL]


_STUDIES: dict[str, Callable[[Any], Figure]] = {
    "local": studies.local_figure,
    "fixed": studies.fixed_figure,
    "sobol": studies.global_figure,
    "morris": studies.global_figure,
    "design": studies.design_figure,
    "comparison": studies.comparison_figure,
    "sweep": studies.sweep_figure,
    "survey": survey_figure,
}


def plot(
    result: Result | xr.Dataset | xr.DataArray, kind: str = "fit", *, term: str | None = None
) -> Figure:
    """A matplotlib figure of a fit, a study, a comparison or a batch.

    For a fit, `kind` is "fit", "residuals", "corner", "prior" or "chains". For a joint one, `term`
    says whose fit to draw; the default is the first.
    """
    if not isinstance(result, Result):
        if (study := getattr(result, "attrs", {}).get("study")) not in _STUDIES:
            raise InputError("plot takes a result, or what a study, `compare` or `batch` returned")
        return _STUDIES[study](result)
    require_known("figure", [kind], KINDS)
    if kind != "fit":
        return _GENERAL[kind](result)
    terms = {view.name: view for view in views(result)}
    require_known("term", [term] if term else [], terms)
    return fit_figure(terms[term or next(iter(terms))])


def fit_figure(view: TermView) -> Figure:
    if (model := view.description.get("model")) in REGISTRY:
        return get_model(model).figure(view)
    return diagnostics.data_figure(view)


def rendered(figure: Figure, image_format: str = "png") -> bytes:
    image = io.BytesIO()
    with warnings.catch_warnings():
        # A station's name may be in a script that the font lacks; the report has it as text.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(image, format=image_format, dpi=130)
    return image.getvalue()


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    with atomic(path) as temporary:
        temporary.write_bytes(rendered(figure, Path(path).suffix[1:]))
