"""What `sensitivity` and `design` share."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import click
import xarray as xr

from rhofit._cli import parameters as shared
from rhofit._cli.output import tell
from rhofit._models import get_model
from rhofit._models.choice import chosen_problem
from rhofit._models.setup import Setup, all_options
from rhofit._plan import counted_or_refused, planned
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results import storage


def study_parameters(name: str) -> list[click.Parameter]:
    return [
        click.Argument(["file"], required=False),
        *shared.as_flags(all_options(get_model(name))),
        *(shared.ERROR, shared.FIX, shared.PRIOR, shared.TIE),
        *(shared.SEED, shared.JSON, shared.OUT, shared.OVERWRITE),
    ]


class Study(NamedTuple):
    problem: Problem
    reach: Callable[[Mapping[str, float]], Sequence[str]]
    """In words, how deep the survey sees at a model."""


def studied(
    name: str, file: str | None, seed: int, options: Mapping[str, Any], by: str | None = None
) -> Study:
    """The problem that `fit` would solve or, if the file holds no readings, a planned one."""
    setup = Setup.of(name, options)
    model = setup.model
    if file is None and by is not None:
        setup = setup.changed(**model.studies.candidates(by, setup.options))
    data = setup.geometry(file)
    if setup.has_readings(data):
        problem = chosen_problem(setup, data, seed)
    else:
        setup = counted_or_refused(setup)
        problem = planned(setup, model.readings.prepare(data, setup.options))
    tell(problem.notes, problem.context.warnings)
    settled = problem.context.settings["terms"][problem.terms[0].name]["options"]
    return Study(
        problem,
        partial(
            model.studies.depth_reached, model.readings.prepare(data, settled), settled, problem
        ),
    )


def file_names(studies: tuple[str, ...]) -> list[str]:
    return [f"{name}.{ending}" for name in studies for ending in ("nc", "png")]


def save_studies(studies: Mapping[str, xr.Dataset], out: str | None) -> None:
    if out is None:
        return
    from rhofit._plot import plot
    from rhofit._plots.saving import save_figure

    Path(out).mkdir(parents=True, exist_ok=True)
    for name, study in studies.items():
        texts = {key: "\n".join(x) for key, x in study.attrs.items() if isinstance(x, list)}
        storage.save(study.assign_attrs(texts), Path(out) / f"{name}.nc", overwrite=True)
        save_figure(plot(study), Path(out) / f"{name}.png")
    tell(notes=[f"Wrote {', '.join(file_names(tuple(studies)))} in {out}."])
