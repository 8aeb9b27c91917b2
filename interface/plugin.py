"""What a model of your own is built from. See docs/plugins.md."""

from rhofit._base.options import Option
from rhofit._models.base import Fit, Saved
from rhofit._models.layers.model import LayeredModel
from rhofit._models.parts import Choice, Report, Roles, Search, Studies
from rhofit._models.readings import Readings, TraceReadings
from rhofit._models.sounding.readings import SoundingReadings
from rhofit._models.spectra.readings import SpectrumReadings
from rhofit._models.wording import Wording
from rhofit._plots.view import TermView
from rhofit.inverse._problem.context import Effort, Findings

__all__ = [
    "Choice",
    "Effort",
    "Findings",
    "Fit",
    "LayeredModel",
    "Option",
    "Readings",
    "Report",
    "Roles",
    "Saved",
    "Search",
    "SoundingReadings",
    "SpectrumReadings",
    "Studies",
    "TermView",
    "TraceReadings",
    "Wording",
]
