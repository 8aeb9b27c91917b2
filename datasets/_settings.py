"""A reader's options in a file of their own, in the form that they have in a job file."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from rhofit._base.checks import InputError, require_known
from rhofit._base.options import Option, settle
from rhofit._base.writing import atomic
from rhofit.datasets._tables.files import read_toml

SETTINGS = Option("settings", os.fspath, "A TOML file of these options, as `read` saves it.")


def with_settings(options: Sequence[Option], given: Mapping[str, Any]) -> dict[str, Any]:
    """The values of a reader's `options`: those that are given, or else those in their file."""
    settled = settle(options, given)
    if (path := settled[SETTINGS.name]) is None:
        return settled
    try:
        saved = {key.replace("-", "_"): value for key, value in read_toml(Path(path)).items()}
        require_known("option", saved, [o.name for o in options if o is not SETTINGS])
        from_file = settle(options, saved)
    except InputError as error:
        raise InputError(f"cannot read the settings in {path}: {error}") from None
    return from_file | _chosen(options, settled)


def write_settings(
    path: str | os.PathLike[str],
    options: Sequence[Option],
    values: Mapping[str, Any],
    overwrite: bool,
) -> None:
    if not (lines := toml_lines(_chosen(options, values))):
        raise InputError("there are no settings to save, since no option was given")
    if Path(path).exists() and not overwrite:
        raise InputError(f"{path} exists; choose another name, or pass --overwrite")
    with atomic(path) as temporary:
        temporary.write_text(lines, encoding="utf-8")


def toml_lines(entries: Mapping[str, Any]) -> str:
    return "".join(f"{name} = {_toml(value)}\n" for name, value in entries.items())


def _chosen(options: Sequence[Option], values: Mapping[str, Any]) -> dict[str, Any]:
    differing = (o for o in options if o is not SETTINGS and values[o.name] != o.default)
    return {option.name: values[option.name] for option in differing}


def _toml(value: Any) -> str:
    """Text, numbers and truth values are written in TOML as in JSON."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(x)}" for key, x in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
