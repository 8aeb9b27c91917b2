"""A single or joint fit described by a TOML file."""

import os
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from rhofit._base.checks import InputError, require_known
from rhofit._base.options import number, whole_number
from rhofit._fit import Method, fit_data
from rhofit._models.choice import chosen_problem
from rhofit._models.setup import Setup
from rhofit.datasets._tables.files import read_toml
from rhofit.inverse._join import join
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results.result import Result

_TABLES = ("priors", "fix", "tie", "start")
_METHOD = [field.name for field in fields(Method) if field.name != "progress"]


@dataclass(frozen=True)
class Job:
    folder: Path
    """Paths in the file are relative to this."""
    entries: dict[str, Any]

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "Job":
        try:
            entries = read_toml(Path(path))
        except InputError as error:
            raise InputError(f"cannot read the job file {path}: {error}") from None
        require_known("job entry", entries, ["data", "out", *_METHOD, *_TABLES])
        data = entries.get("data")
        if not (isinstance(data, list) and data and all(isinstance(part, dict) for part in data)):
            raise InputError(f"{path} needs one or more [[data]] tables, each with model and file")
        for table in (entries, *data):
            _check_types(table)
        return cls(Path(path).parent, entries)

    @property
    def out(self) -> str | None:
        return str(self.folder / self.entries["out"]) if "out" in self.entries else None

    def run(self) -> Result:
        how = Method(**{name: self.entries[name] for name in _METHOD if name in self.entries})
        shared = {key: self.entries.get(key, {}) for key in _TABLES}
        if len(self.entries["data"]) == 1 and "rename" not in self.entries["data"][0]:
            setup, source = self._setup(self.entries["data"][0])
            setup = setup.changed(**shared)
            return fit_data(setup, setup.load(source), how)
        problems: dict[str, Problem] = {}
        rename = {}
        for part in self.entries["data"]:
            setup, source = self._setup(part)
            name = part.get("name", setup.model.name.replace("-", "_"))
            if name in problems:
                raise InputError(f"two [[data]] tables are called {name}; give each its own `name`")
            problems[name] = chosen_problem(setup, setup.load(source), how.seed)
            rename[name] = part.get("rename", {})
        return how.solve(join(problems, rename=rename, **shared))

    def _setup(self, part: dict[str, Any]) -> tuple[Setup, list[Path]]:
        if missing := [key for key in ("model", "file") if key not in part]:
            raise InputError(f"a [[data]] table has no {missing[0]}")
        own = ("name", "model", "file", "rename")
        options = {key.replace("-", "_"): value for key, value in part.items() if key not in own}
        if "settings" in options:
            options["settings"] = self.folder / options["settings"]
        files = part["file"] if isinstance(part["file"], list) else [part["file"]]
        return Setup.of(part["model"], options), [self.folder / str(file) for file in files]


def _check_types(table: dict[str, Any]) -> None:
    for key, value in table.items():
        try:
            if key in (*_TABLES, "rename"):
                for entry in value.values():
                    float(entry) if key in ("fix", "start") else entry.strip()
            elif key in ("name", "model", "out", "method", "intervals", "sampler", "settings"):
                value.strip()
            elif key in ("ess", "budget"):
                table[key] = whole_number(number(value))
        except (AttributeError, TypeError, ValueError, OverflowError):
            raise InputError(f"the job entry {key} cannot be {value!r}") from None


def run(path: str | os.PathLike[str]) -> Result:
    """Run the fit that a TOML job file describes, and return it unsaved; see docs/joint.md."""
    return Job.read(path).run()
