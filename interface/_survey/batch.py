"""Fitting every station of many files, with each finished fit kept on disk at once."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import InputError
from rhofit._base.options import Option, settle
from rhofit._base.progress import Progress, advance, begin, watched
from rhofit._base.speech import ON_COMMAND_LINE
from rhofit._base.writing import atomic, check_writable, together, write_csv, write_text
from rhofit._fit import Method, fit_data
from rhofit._models import reference_to
from rhofit._models.layers.options import depth_list
from rhofit._models.model import Model
from rhofit._models.setup import Setup
from rhofit._survey.dataset import Outcome, survey_csv, survey_dataset
from rhofit._survey.report import station_entry, survey_page
from rhofit._survey.stations import Places, check_positions, check_stations, named_readers
from rhofit._survey.workers import SchedulerLostError, run_tasks
from rhofit.inverse._problem.noise import parse_error
from rhofit.inverse._results import storage
from rhofit.priors._spec import as_prior

STORE = "stations"
FILES = ("survey.nc", "survey.csv", "report.html", "section.png", "pseudosection.png", "map.png")
MOST_WORKERS = 512
DRAWING = (
    Option(
        "depth_axis",
        str,
        "The section's depth axis. Default: linear if every station has an altitude.",
        choices=("linear", "log"),
    ),
    Option("map_depths", depth_list, "Depths (m) at which to map the resistivity.", adds_up=True),
)
# A station's figure takes longer than its least squares, and a page of thousands would not open.
_MOST_DRAWN = {"mcmc": 300, "lsq": 100}


@dataclass(frozen=True)
class _Task:
    row: int
    key: str
    data: xr.Dataset
    setup: Setup
    how: Method
    drawn: bool
    on_command_line: bool = field(default_factory=ON_COMMAND_LINE.get)


def batch(
    model: str | Model,
    files: Any,
    *,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    positions: Mapping[str, float] | None = None,
    method: str = "mcmc",
    seed: int = 0,
    intervals: str | None = None,
    ess: int | None = None,
    budget: int | None = None,
    progress: Progress = True,
    sampler: str | None = None,
    depth_axis: str | None = None,
    map_depths: Sequence[float] | None = None,
    title: str | None = None,
    site: str | None = None,
    date: str | None = None,
    **options: Any,
) -> xr.Dataset:
    """Fit every station in `files` as `fit` would, into one dataset by station and parameter.

    `workers` local processes do the work (default: one per core), or the Dask cluster at
    `scheduler`. With `out`, each finished station is stored at once, so that a rerun fits only what
    is missing or changed. A station that fails has its reason in `failure`. `positions` maps
    station names to distances (m) along the profile, for files that do not give them.

    The folder `out` also gets figures and a report, with `title`, `site` and `date` in its heading.
    The section's `depth_axis` is "linear" or "log", and `map_depths` (m) are the depths at which
    the maps show resistivity.
    """
    sources = list(files) if isinstance(files, list | tuple) else [files]
    if not sources or (workers is not None and workers < 1):
        raise InputError("a batch needs at least one file and at least one worker")
    if workers is not None and scheduler is not None:
        raise InputError("--workers is for local processes; a scheduler has its own")
    if workers is not None and workers > MOST_WORKERS:
        raise InputError(f"--workers is {workers}; the limit is {MOST_WORKERS}")
    setup, positions = Setup.of(model, options), positions or {}
    check_stations(setup, sources)
    check_positions(setup, sources, positions)
    how = Method(method, seed, intervals, ess, budget, False, sampler)
    heading = {"title": title, "site": site, "date": date}
    run = _Run(setup, how, out, _drawing(depth_axis, map_depths), heading)
    try:
        with (
            watched(progress),
            closing(
                run_tasks(_fit, run.tasks(sources), workers or _cores(), scheduler)
            ) as finished,
        ):
            for task, outcome in finished:
                run.finish(task, outcome)
    except (KeyboardInterrupt, SchedulerLostError) as error:
        if run.outcomes:
            run.write(positions)
        if isinstance(error, SchedulerLostError) and out is not None:
            raise InputError(f"{error}. What was fitted is in {out}; rerun to resume") from None
        raise
    return run.write(positions)


def _drawing(depth_axis: str | None, map_depths: Any) -> dict[str, Any]:
    """Attributes of the survey, by which `plot` draws it again."""
    given = settle(DRAWING, {"depth_axis": depth_axis, "map_depths": map_depths})
    return {name: value for name, value in given.items() if value}


class _Run:
    def __init__(
        self,
        setup: Setup,
        how: Method,
        out: str | os.PathLike[str] | None,
        drawing: dict[str, Any],
        heading: Mapping[str, str | None],
    ) -> None:
        self.setup, self.how, self.drawing, self.heading = setup, how, drawing, heading
        self.folder = None if out is None else Path(out)
        self.outcomes: list[Outcome] = []
        self.places = Places()
        self.fitted = self.reused = 0
        self._names: set[str] = set()
        self._seen: dict[Any, Any] = {}
        self._settings = _settings(setup, how)
        if self.folder is not None:
            taken = [name for name in FILES if (self.folder / name).exists()]
            if taken and not (self.folder / STORE).is_dir():
                raise InputError(f"{self.folder / taken[0]} exists and is not from a batch")
            check_writable(self.folder, FILES)
            check_writable(self.folder / STORE, ())
            (self.folder / STORE).mkdir(parents=True, exist_ok=True)

    def tasks(self, sources: list[Any]) -> Iterator[_Task]:
        """What is still to be fitted. Files are read here, one at a time."""
        begin("Files")
        for number, source in enumerate(sources):
            advance(number / len(sources))
            for data in self._stations(source, number):
                key = _fingerprint(data, self._settings)
                if (stored := self._stored(key)) is None:
                    row = len(self.outcomes) - 1
                    drawn = self.folder is not None and row < _MOST_DRAWN[self.how.method]
                    yield _Task(row, key, data, self.setup, self.how, drawn)
                else:
                    self.outcomes[-1].fill(stored, self._seen)
                    self.reused += 1

    def finish(self, task: _Task, fitted: Any) -> None:
        if isinstance(fitted, BaseException):
            kind = "" if isinstance(fitted, InputError) else f"{type(fitted).__name__}: "
            self.outcomes[task.row].failure = f"{kind}{fitted}"
            return
        if self.folder is not None:
            write_text(self.folder / STORE / f"{task.key}.json", json.dumps(fitted))
        self.outcomes[task.row].fill(fitted, self._seen)
        self.fitted += 1

    def write(self, positions: Mapping[str, float]) -> xr.Dataset:
        every = self.places.positions() | dict(positions)
        for outcome in self.outcomes:
            outcome.position = float(every.get(outcome.name, np.nan))
        counts = {"fitted": self.fitted, "reused": self.reused, "settings": self._settings}
        survey = survey_dataset(self.outcomes, counts | self.drawing)
        survey = self.places.with_coordinates(survey, positions)
        if self.folder is None:
            return survey
        from rhofit._plots.saving import rendered
        from rhofit._plots.survey.figures import survey_figures

        figures = {kind: rendered(draw()) for kind, draw in survey_figures(survey).items()}
        placed = sum(np.isfinite(o.position) and not o.failure for o in self.outcomes) > 1
        with together(self.folder, FILES) as staging:
            storage.save(survey, staging / "survey.nc", overwrite=False)
            write_csv(staging / "survey.csv", survey_csv(survey))
            for kind, image in figures.items() if placed else ():
                with atomic(staging / f"{kind}.png") as temporary:
                    temporary.write_bytes(image)
            page = survey_page(survey, self.outcomes, figures, self.heading)
            write_text(staging / "report.html", page.encode(errors="replace").decode())
        return survey

    def _stations(self, source: Any, number: int) -> Iterator[xr.Dataset]:
        """Each readable station, after adding its outcome. The others are listed as failures."""
        for name, reader in named_readers(self.setup, source, number, self._names).items():
            path = str(source) if isinstance(source, str | os.PathLike) else ""
            self.outcomes.append(outcome := Outcome(name, path))
            try:
                data = reader()
            except InputError as error:
                outcome.failure = str(error)
                continue
            if self.setup.model.readings.kind == "sounding":
                self.places.add(name, data)
                if "rhoa" in data:
                    outcome.measure(data)
            yield data

    def _stored(self, key: str) -> dict[str, Any] | None:
        if self.folder is None:
            return None
        try:
            stored = json.loads((self.folder / STORE / f"{key}.json").read_bytes())
        except (OSError, ValueError):
            return None
        return stored if isinstance(stored, dict) and "report" in stored else None


def _fit(task: _Task) -> dict[str, Any]:
    ON_COMMAND_LINE.set(task.on_command_line)
    result = fit_data(task.setup, task.data, task.how)
    return result.to_dict() | {"report": station_entry(result, drawn=task.drawn)}


def _cores() -> int:
    from loky import cpu_count

    return int(cpu_count())


def _settings(setup: Setup, how: Method) -> str:
    """Everything but the data that a station's result depends on."""
    noise = None if setup.error is None else vars(parse_error(setup.error))
    settings = {
        **reference_to(setup.model, setup.by_name),
        "version": version("rhofit"),
        **vars(how),
        "options": {
            name: x for name, x in setup.options.items() if name not in ("station", "sheet")
        },
        "error": noise,
        "priors": {name: str(as_prior(spec)) for name, spec in setup.priors.items()},
        **{key: getattr(setup, key) for key in ("fix", "tie", "start")},
    }
    return json.dumps(settings, sort_keys=True, default=lambda array: np.asarray(array).tolist())


def _fingerprint(data: xr.Dataset, settings: str) -> str:
    digest = hashlib.sha256(json.dumps([settings, data.attrs["warnings"]]).encode())
    for name in sorted(map(str, data.variables)):
        variable = data.variables[name]
        digest.update(f"{name} {variable.attrs}".encode() + variable.values.tobytes())
    return digest.hexdigest()[:32]
