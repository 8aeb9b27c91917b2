"""What a model declares, together with what its readings and its layers bring."""

from typing import TYPE_CHECKING

from rhofit._base.options import Option
from rhofit._models.base import Fit
from rhofit._models.layers.model import LayeredModel, probed_by
from rhofit._models.layers.options import LAYERS, PROFILE_OPTIONS
from rhofit._models.layers.profile import profile_findings
from rhofit._models.layers.wording import STUDY_WORDING, WORDING
from rhofit._models.model import Model
from rhofit._models.wording import Wording
from rhofit._plots.view import TermView
from rhofit.inverse._problem.context import Findings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def own_options(model: Model) -> tuple[Option, ...]:
    own = (*model.options, *model.readings.options)
    return (LAYERS, *own, *PROFILE_OPTIONS) if isinstance(model, LayeredModel) else own


def forward_options(model: Model) -> tuple[Option, ...]:
    """Those that a simulation and a prediction take too."""
    return tuple(option for option in own_options(model) if not option.fit_only)


def review(model: Model, fit: Fit) -> Findings:
    found = model.report.review(fit) if model.report.review else Findings()
    if isinstance(model, LayeredModel):
        found += profile_findings(fit, probed_by(model, fit.problem.terms[0].data))
    return found + model.readings.review(fit)


def wording(model: Model, view: TermView) -> Wording | None:
    own = model.report.wording or (WORDING if isinstance(model, LayeredModel) else None)
    return own(view) if callable(own) else own


def study_wording(model: Model) -> Wording:
    """For a study, which has no result for the words to depend on."""
    if own := model.studies.wording or model.report.wording:
        return Wording() if callable(own) else own
    return STUDY_WORDING if isinstance(model, LayeredModel) else Wording()


def figure(model: Model, view: TermView) -> "Figure":
    if model.report.figure:
        return model.report.figure(view)
    if isinstance(model, LayeredModel):
        from rhofit._models.layers.figure import layered_figure

        return layered_figure(view, model)
    return model.readings.figure(view)
