"""Checks of a model that came from outside, and a name for its exact state."""

import hashlib
import pickle
import re
from typing import Any

from rhofit._base.checks import InputError
from rhofit._base.options import Option
from rhofit._models.model import Model
from rhofit._models.parts import Choice, Report, Roles, Search, Studies
from rhofit._models.readings import Readings

_PARTS = {
    "readings": Readings,
    "search": Search,
    "roles": Roles,
    "choice": Choice,
    "report": Report,
    "studies": Studies,
}


def checked(model: Any) -> Model:
    if not isinstance(model, Model):
        is_class = isinstance(model, type) and issubclass(model, Model)
        hint = f"; write {model.__name__}()" if is_class else f", not {type(model).__name__}"
        raise InputError(f"a model is a name or an instance of rhofit.Model{hint}")
    kind = type(model).__name__
    if not re.fullmatch(r"[A-Za-z][\w-]*", str(getattr(model, "name", ""))):
        raise InputError(f"{kind} needs a `name` of letters, digits and dashes, from a letter on")
    for name, wanted in _PARTS.items():
        if not isinstance(getattr(model, name, None), wanted):
            raise InputError(f"`{name}` of {kind} must be a {wanted.__name__} from rhofit.plugin")
    options = model.options
    if not isinstance(options, tuple | list) or not all(isinstance(x, Option) for x in options):
        raise InputError(f"`options` of {kind} must be a tuple of rhofit.plugin.Option")
    return model


def fingerprint(model: Model) -> str:
    """Equal for two instances only if they have the same class and attributes."""
    digest = hashlib.sha256(f"{type(model).__module__}:{type(model).__qualname__}".encode())
    for attribute in sorted(vars(model).items()):
        try:
            digest.update(pickle.dumps(attribute))
        except (pickle.PicklingError, AttributeError, TypeError):
            digest.update(repr(attribute).encode())
    return digest.hexdigest()[:16]
