"""Studies on disk. NetCDF has no lists of sentences, so each is stored as lines."""

import os
from pathlib import Path

import xarray as xr

from rhofit._planning.words import TEXTS
from rhofit.inverse._results import storage

KINDS = ("design", "budget", "map", "local", "fixed", "sobol", "morris")
_LISTS = (*TEXTS, "skipped", "incidental", "saved_with")


def save_study(study: xr.Dataset, path: Path, saved_with: list[str]) -> None:
    attributes = study.attrs | {"saved_with": saved_with}
    lines = {key: "\n".join(x) for key, x in attributes.items() if isinstance(x, list)}
    storage.save(study.assign_attrs(lines), path, overwrite=True)


def load_studies(path: str | os.PathLike[str]) -> dict[str, xr.Dataset]:
    """The study in a file or folder with those saved beside it; none if it is something else."""
    files = [Path(path) / f"{x}.nc" for x in KINDS] if Path(path).is_dir() else [Path(path)]
    for file in files:
        if (first := _study_in(file)) is not None:
            others = (x for x in KINDS if x in first.attrs.get("saved_with", ()))
            beside = (_study_in(file.with_name(f"{name}.nc")) for name in others)
            return {x.attrs["study"]: x for x in (*beside, first) if x is not None}
    return {}


def _study_in(file: Path) -> xr.Dataset | None:
    try:
        with xr.open_dataset(file, engine="h5netcdf", decode_timedelta=False) as opened:
            study = opened.load() if opened.attrs.get("study") in KINDS else None
    except Exception:  # Damage surfaces as almost any type, and `load` puts it into words.
        return None
    if study is None:
        return None
    lists = {key: str(study.attrs[key]).splitlines() for key in _LISTS if key in study.attrs}
    return study.assign_attrs(lists)
