"""The models by name: the built-in ones, and those that installed packages register.

Each is imported on first use, and so is all that this file needs, which keeps `--help` instant.
"""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rhofit._models.model import Model

ENTRY_POINTS = "rhofit.models"
# The module, which defines `MODEL`, and a summary.
REGISTRY = {
    "sounding": ("sounding.model", "DC sounding over layers, with the true MN."),
    "ac-sounding": ("ac.model", "Sounding over layers on alternating current."),
    "wire-line": ("spectra.wire.model", "Impedance of an insulated wire on the ground."),
    "electrode": ("spectra.electrode", "Impedance of a capacitive electrode."),
    "cole-cole": ("spectra.cole_cole", "Pelton relaxations in a sample's spectrum."),
    "debye": ("spectra.debye.model", "A distribution of relaxation times in a spectrum."),
    "loop": ("loop.ringdown", "Current in a loop after turn-off."),
    "loop-impedance": ("loop.impedance", "Impedance of a loop at its terminals."),
}
_GIVEN: dict[str, "Model"] = {}
"""The instances that were fitted in this process, by fingerprint, for their figures and reports."""


def summaries() -> dict[str, str]:
    """A line on each model. That of a plug-in is its package's, so that nothing is imported."""
    plugged = {
        name: (points[0].dist and points[0].dist.metadata["Summary"]) or "From another package."
        for name, points in _entry_points().items()
    }
    return {name: summary for name, (_, summary) in REGISTRY.items()} | plugged


def get_model(model: "str | Model") -> "Model":
    from rhofit._base.checks import require_known
    from rhofit._models.validation import checked

    if not isinstance(model, str):
        return checked(model)
    if model in REGISTRY:
        built_in: Model = import_module(f"rhofit._models.{REGISTRY[model][0]}").MODEL
        return built_in
    require_known("model", [model], [*REGISTRY, *_entry_points()])
    return _plugged(model)


def reference_to(model: "Model", by_name: bool) -> dict[str, str]:
    """What a result records, so that `model_of` can find the model again."""
    from rhofit._models.validation import fingerprint

    if by_name:
        return {"model": model.name}
    _GIVEN[key := fingerprint(model)] = model
    return {"model": model.name, "instance": key}


def model_of(description: Mapping[str, Any]) -> "Model | None":
    """The model that made a term of a result, if it is at hand. A result opens without it too."""
    from rhofit._base.checks import InputError
    from rhofit._models.validation import fingerprint

    if (key := description.get("instance")) in _GIVEN:
        return _GIVEN[key]
    try:
        model = get_model(description["model"]) if "model" in description else None
    except InputError:
        return None
    return model if model and key in (None, fingerprint(model)) else None


@cache
def _entry_points() -> dict[str, list[Any]]:
    """A package cannot take the name of a built-in model."""
    from importlib.metadata import entry_points

    found: dict[str, list[Any]] = {}
    for point in entry_points(group=ENTRY_POINTS):
        if point.name not in REGISTRY:
            found.setdefault(point.name, []).append(point)
    return dict(sorted(found.items()))


@cache
def _plugged(name: str) -> "Model":
    from rhofit._base.checks import InputError
    from rhofit._models.validation import checked

    point, *others = points = _entry_points()[name]
    if others:
        listed = " and ".join(x.value for x in points)
        raise InputError(f"{listed} both register the model {name}; uninstall one of them")
    try:
        loaded = point.load()
        model = checked(loaded() if isinstance(loaded, type) else loaded)
    except Exception as error:  # Another package's code may fail with any type.
        cause = f"{type(error).__name__}: " * (not isinstance(error, InputError)) + str(error)
        raise InputError(
            f"the model {name} cannot be loaded from {point.value}: {cause}"
        ) from error
    if model.name != name:
        raise InputError(f"{point.value} is registered as {name}, but its name is {model.name}")
    return model
