"""The command line, or the job file, that repeats a fit."""

import re
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

from rhofit._models import get_model, model_of
from rhofit._models.setup import all_options
from rhofit.datasets._settings import toml_lines
from rhofit.inverse._results.result import Result


def repeat_command(result: Result) -> str:
    """The command line that repeats the fit, if there is one."""
    settings = result.settings
    described = list(settings.get("terms", {}).values())
    term = described[0] if len(settings["noise"]) == len(described) == 1 else {}
    if "instance" in term or not (model := model_of(term)):
        return ""
    files = term.get("sources", [term["source"] or "FILE"])
    words = ["rhofit", "fit", term["model"], *files, "--method", result.method]
    for option in all_options(model):
        value = (term["options"] | term.get("asked", {})).get(option.name, option.default)
        words += _as_flag(option.name, value) if value != option.default else []
    words += ["--error", str(term["error"])] if term["error"] is not None else []
    given = {"--prior": "priors", "--fix": "fixed", "--tie": "tied", "--start": "start"}
    for flag, key in given.items():
        chosen = (name for name in settings[key] if name in settings["given"] or key == "start")
        words += [word for name in chosen for word in (flag, f"{name}={settings[key][name]}")]
    for name in ("seed", "intervals", "ess", "budget"):
        words += [f"--{name}", str(settings[name])] if name in settings else []
    words += ["--sampler", settings["sampler"]] if settings.get("sampler", "auto") != "auto" else []
    return " ".join(map(_quoted, words))


def command_line(verb: str, model: str, files: Sequence[str], options: Mapping[str, Any]) -> str:
    """From the keyword arguments of that verb."""
    defaults = {option.name: option.default for option in all_options(get_model(model))}
    changed = {name: x for name, x in options.items() if x != defaults.get(name)}
    held = [("fix", f"{name}={x}") for name, x in changed.pop("fix", {}).items()]
    flags = (word for name, x in (*changed.items(), *held) for word in _as_flag(name, x))
    return " ".join(map(_quoted, ["rhofit", verb, model, *files, *flags]))


def job_text(model: str, files: Sequence[str], options: Mapping[str, Any]) -> str:
    """From the keyword arguments of `fit`. The job belongs in the folder of its files."""
    own = {"model": model, "file": list(files), **options}
    method = {"method": own.pop("method", "mcmc")}
    return f"{toml_lines(method)}\n[[data]]\n{toml_lines(own)}"


def _as_flag(name: str, value: Any) -> list[str]:
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        return [f"--{flag}" if value else f"--no-{flag}"]
    return [f"--{flag}", _as_argument(value)]


def _as_argument(value: Any) -> str:
    if isinstance(value, dict):
        return ",".join(f"{name}={entry}" for name, entry in value.items())
    return ",".join(map(_as_argument, value)) if isinstance(value, list) else str(value)


def _quoted(word: str) -> str:
    """Double quotes mean the same in cmd.exe, PowerShell and sh, but for a few characters."""
    if re.fullmatch(r"[\w%+=:./-]+", word):
        return word
    return shlex.quote(word) if re.search(r'["$`]', word) else f'"{word}"'
