"""Many fits as one dataset and one table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit._base.speech import for_user
from rhofit._models.sounding.geometry import drawn_spacing, spacing_of
from rhofit.datasets._tables.csv import table_csv
from rhofit.inverse._results.storage import FORMAT_VERSION

NUMBERS = ("best", "sd", "lower", "median", "upper")
_BAND = ("lower", "median", "upper")
_STATION_COLUMNS = ("source", "position", "converged", "rms_percent", "failure", "warnings")


@dataclass(slots=True)
class Outcome:
    """One station, kept small, since a survey holds thousands."""

    name: str
    source: str
    position: float = np.nan
    failure: str = "not fitted yet"
    converged: bool = False
    rms_percent: float = np.nan
    warnings: str = ""
    parameters: tuple[tuple[str, str, str], ...] = ()
    """Name, unit and role."""
    statuses: tuple[str, ...] = ()
    numbers: Array | None = None
    profile: Array | None = None
    """Rows of depth, lower, median and upper."""
    depth_of_investigation: float = np.nan
    curve: Array | None = None
    """A sounding's rows of spacing and apparent resistivity."""
    spacing_name: str = ""
    report: Mapping[str, Any] = field(default_factory=dict)
    """See `station_entry`."""

    def measure(self, data: xr.Dataset) -> None:
        """Keeps a sounding's curve: at its lowest frequency, and one value a spacing."""
        if "frequency" in data:
            data = data.isel(reading=(data["frequency"] == data["frequency"].min()).values)
        factor, self.spacing_name = drawn_spacing({str(n): x.values for n, x in data.items()})
        spacing, which, counts = np.unique(
            spacing_of(data), return_inverse=True, return_counts=True
        )
        rhoa = np.exp(np.bincount(which, np.log(np.abs(data["rhoa"].values))) / counts)
        self.curve = np.array([factor * spacing, rhoa], np.float32)

    def fill(self, fitted: Mapping[str, Any], seen: dict[Any, Any]) -> None:
        """From `Result.to_dict`. Equal tuples are stored once, through `seen`."""
        entries = fitted["parameters"]
        parameters = tuple((name, entry["unit"], entry["role"]) for name, entry in entries.items())
        statuses = tuple(entry["status"] for entry in entries.values())
        self.parameters, self.statuses = (seen.setdefault(x, x) for x in (parameters, statuses))
        self.numbers = np.array(
            [[entry[key] for key in NUMBERS] for entry in entries.values()], float
        )
        if "profile" in fitted:
            self.profile = np.array(
                [fitted["profile"][key] for key in ("depth", *_BAND)], np.float32
            )
        self.depth_of_investigation = fitted.get("depth_of_investigation", np.nan)
        self.converged, self.rms_percent = fitted["converged"], fitted["rms_percent"]
        self.report = fitted["report"]
        self.failure, self.warnings = "", " ".join(map(for_user, fitted["warnings"]))


def survey_dataset(outcomes: Sequence[Outcome], attributes: Mapping[str, Any]) -> xr.Dataset:
    """Dimensions `station` and `parameter`; a parameter that a station lacks is NaN."""
    richest_first = sorted({o.parameters for o in outcomes}, key=lambda p: (-len(p), p))
    described = {name: (unit, role) for group in richest_first for name, unit, role in group}
    column = {name: i for i, name in enumerate(described)}
    numbers = np.full((len(outcomes), len(column), len(NUMBERS)), np.nan)
    status = np.full(numbers.shape[:2], "", dtype="<U11")
    for row, outcome in enumerate(outcomes):
        if outcome.numbers is not None:
            at = [column[name] for name, _, _ in outcome.parameters]
            numbers[row, at], status[row, at] = outcome.numbers, outcome.statuses
    both = ("station", "parameter")
    variables: dict[str, Any] = {key: (both, numbers[:, :, i]) for i, key in enumerate(NUMBERS)}
    variables |= {"status": (both, status), "resolved": (both, status == "resolved")}
    for key in _STATION_COLUMNS:
        values = [getattr(outcome, key) for outcome in outcomes]
        variables[key] = "station", np.array(values, object if isinstance(values[0], str) else None)
    answers = [" ".join(outcome.report.get("sentences", [])) for outcome in outcomes]
    variables["answer"] = "station", np.array(answers, object)
    for i, key in enumerate(("unit", "role")):
        variables[key] = "parameter", np.array([entry[i] for entry in described.values()], str)
    labels = {"station": [o.name for o in outcomes], "parameter": np.array(list(column), str)}
    return xr.Dataset(
        variables | _profiles(outcomes) | _curves(outcomes),
        labels,
        {"study": "survey", "rhofit_format_version": FORMAT_VERSION, **attributes},
    )


def _profiles(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """Along `depth`, which is one grid for all soundings; NaN beyond a station's own range."""
    profiles = {row: o.profile for row, o in enumerate(outcomes) if o.profile is not None}
    if not profiles:
        return {}
    depth = np.unique(np.concatenate([profile[0] for profile in profiles.values()]))
    bands = np.full((len(_BAND), len(outcomes), len(depth)), np.nan, np.float32)
    for row, profile in profiles.items():
        bands[:, row, np.searchsorted(depth, profile[0])] = profile[1:]
    return {
        "depth": ("depth", depth),
        "depth_of_investigation": ("station", [o.depth_of_investigation for o in outcomes]),
        **{
            f"profile_{key}": (("station", "depth"), x) for key, x in zip(_BAND, bands, strict=True)
        },
    }


def _curves(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """Along `reading`, which each station fills from the start."""
    curves = {row: o.curve for row, o in enumerate(outcomes) if o.curve is not None}
    if not curves:
        return {}
    both = np.full((2, len(outcomes), max(x.shape[1] for x in curves.values())), np.nan, np.float32)
    for row, curve in curves.items():
        both[:, row, : curve.shape[1]] = curve
    name = " or ".join(dict.fromkeys(outcomes[row].spacing_name for row in curves))
    return {
        "spacing": (("station", "reading"), both[0], {"units": "m", "long_name": name}),
        "apparent_resistivity": (("station", "reading"), both[1], {"units": "Ω·m"}),
    }


def survey_csv(survey: xr.Dataset) -> str:
    """One row a station: its state, then each parameter's figures, then its warnings."""
    columns = {key: survey[key].values for key in ("station", *_STATION_COLUMNS[:-1])}
    for i, name in enumerate(survey["parameter"].values):
        columns |= {f"{name}_{key}": survey[key].values[:, i] for key in (*NUMBERS, "status")}
    columns |= {
        key: survey[key].values for key in ("depth_of_investigation", "warnings") if key in survey
    }
    return table_csv(list(columns), zip(*(x.tolist() for x in columns.values()), strict=True))
