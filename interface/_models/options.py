"""The options that a model has, its own and those that its parts bring."""

from rhofit._base.options import Option
from rhofit._models.layers.model import LayeredModel
from rhofit._models.layers.options import LAYERS, PROFILE_OPTIONS
from rhofit._models.model import Model


def own_options(model: Model) -> tuple[Option, ...]:
    own = (*model.options, *model.readings.options)
    return (LAYERS, *own, *PROFILE_OPTIONS) if isinstance(model, LayeredModel) else own


def forward_options(model: Model) -> tuple[Option, ...]:
    """Those that a simulation and a prediction take too."""
    return tuple(option for option in own_options(model) if not option.fit_only)
