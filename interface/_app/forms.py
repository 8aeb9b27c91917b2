"""Each model's form, from its own options, and the check of what comes back from it."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rhofit._base.checks import InputError, require_known
from rhofit._base.options import Option, comma_separated, number
from rhofit._models import get_model, summaries
from rhofit._models.inherited import own_options
from rhofit._models.model import Model
from rhofit._models.setup import NOISE_OPTIONS
from rhofit.datasets._examples import EXAMPLES as BUNDLED
from rhofit.datasets._read import KINDS

_ERROR = Option("error", str, "2%, an absolute value, or a pair: 1%,1deg. Default: the file's.")
_METHOD = Option("method", str, "Sample the posterior, or least squares.", "mcmc", ("mcmc", "lsq"))
# A fit runs without these, but seldom as its user meant.
_USUAL = {
    *("layers", "terms", "side", "wire_radius", "wire_resistance", "height", "position"),
    *("capacitor", "stake", "accuracy", "cable_offset", "ab_offset", "frequency"),
}
_BOREHOLE = ("known_interface", "known_resistivity")
_PATH = re.compile(r"[/\\]|^(~|\.\.|[A-Za-z]:)")
# Python imports a module for an encoding's name, so the browser only picks one.
_ENCODINGS = (
    *("utf-8", "utf-16", "cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1256", "cp866"),
    *("koi8-r", "gbk", "big5", "shift_jis", "euc-kr"),
)
EXAMPLES: dict[str, dict[str, Any]] = {
    name: {
        "title": example.title,
        "model": example.model,
        "options": {key: comma_separated(value) for key, value in example.options.items()},
    }
    for name, example in BUNDLED.items()
}


def forms() -> dict[str, Any]:
    described: dict[str, Any] = {}
    for name, summary in summaries().items():
        try:
            model = get_model(name)
        except InputError as error:  # A broken plug-in must not take the others with it.
            described[name] = {"summary": str(error), "kind": "", "fields": []}
            continue
        fields = [_field(option, group) for option, group in _offered(model)]
        described[name] = {"summary": summary, "kind": model.readings.kind, "fields": fields}
    return described


def model_named(name: Any) -> Model:
    require_known("model", [str(name)], summaries())
    return get_model(str(name))


def checked(model: Model, given: Any) -> dict[str, str | bool]:
    """The options that were filled in, as text or flags, and only those that the form offers."""
    offered = {option.name: option for option, _ in _offered(model)}
    if not (isinstance(given, Mapping) and all(isinstance(x, str | bool) for x in given.values())):
        raise InputError("each option must be text, true or false")
    require_known("option", given, offered)
    filled = {name: x.strip() if isinstance(x, str) else x for name, x in given.items()}
    filled = {name: x for name, x in filled.items() if x != ""}
    require_known("encoding", [str(filled.get("encoding", "utf-8"))], _ENCODINGS)
    # A plug-in may open a file that one of its options names in plain text.
    for option in (x for x in own_options(model) if not x.choices):
        if _PATH.search(str(filled.get(option.name, ""))):
            raise InputError(f"{option.flag} looks like a path, which the page does not take")
    return filled


def numbers(given: Any) -> dict[str, float]:
    """Values by parameter."""
    try:
        return {name: number(value) for name, value in given.items()}
    except (AttributeError, TypeError, ValueError):
        raise InputError("give a number for each parameter") from None


def _offered(model: Model) -> list[tuple[Option, str]]:
    own = [(option, _group(option)) for option in own_options(model)]
    fitting = [(option, "fit") for option in (_ERROR, _METHOD, *NOISE_OPTIONS)]
    reading = [(option, "file") for option in KINDS[model.readings.kind].options]
    every = sorted([*own, *fitting, *reading], key=lambda pair: not pair[0].required)
    return [pair for pair in every if not _names_a_path(pair[0])]


def _group(option: Option) -> str:
    if option.required or option.name in _USUAL:
        return "first"
    return "borehole" if option.name in _BOREHOLE else "model"


def _names_a_path(option: Option) -> bool:
    is_path = isinstance(option.convert, type) and issubclass(option.convert, os.PathLike)
    return is_path or option.convert in (os.fspath, os.path.abspath, Path, open)


def _field(option: Option, group: str) -> dict[str, Any]:
    return {
        "name": option.name,
        "help": option.help,
        "group": group,
        "flag": option.convert is bool,
        "default": option.default,
        "choices": list(_ENCODINGS if option.name == "encoding" else option.choices),
        "required": option.required,
    }
