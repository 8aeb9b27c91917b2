"""The things that a crew can change about a survey, and the values worth trying."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import InputError
from rhofit._base.options import comma_separated, number, positive_number
from rhofit._models.inherited import forward_options, study_wording
from rhofit._models.model import Model
from rhofit._models.setup import Setup
from rhofit._models.tolerance import unit_of_option
from rhofit._plots.quantities import amount

Candidate = float | tuple[float, float]
"""A value, or the two ends of a band."""
_ALIASES = {
    "max_frequency": "band",
    **dict.fromkeys(("spacing", "max_spacing", "max_ab2"), "largest_spacing"),
}
# The kind of data, the columns whose range is changed, the unit, and the name in a sentence.
_EXTENTS = {
    "band": ("spectrum", ("frequency",), "Hz", "the top of the band"),
    "largest_spacing": ("sounding", ("ab2", "ao"), "m", "the largest spacing"),
}
_AROUND = np.array([0.25, 0.5, 1, 2, 4])
_ROUND = np.outer(10.0 ** np.arange(-3, 10), [1, 3]).ravel()


def canonical(model: Model, name: str) -> str:
    name = name.strip().replace("-", "_")
    options = [option.name for option in forward_options(model)]
    return "length" if name == "wire_length" and "length" in options else _ALIASES.get(name, name)


def is_setting(model: Model, name: str) -> bool:
    """Whether a survey has one value of it, unlike a coordinate by which readings are chosen."""
    if name in _EXTENTS:
        return _EXTENTS[name][0] == model.readings.kind
    unset = {option.name: None for option in forward_options(model)}
    return name in unset and not model.studies.candidates(name, unset)


def read_candidates(name: str, given: Any) -> list[Candidate]:
    """From numbers, or from text such as `1e5,1e6` or `100:1e5,1e3:1e6`."""
    items = comma_separated(given).split(",") if isinstance(given, str) else given
    try:
        return list(dict.fromkeys(_candidate(name, item) for item in items))
    except (TypeError, ValueError) as error:
        raise InputError(f"the candidates for {name} cannot be {given!r}: {error}") from None


def _candidate(name: str, item: Any) -> Candidate:
    ends = item.split(":") if isinstance(item, str) else np.ravel(item).tolist()
    if len(ends) == 1:
        return positive_number(ends[0]) if name in _EXTENTS else number(ends[0])
    if name != "band" or len(ends) != 2 or positive_number(ends[0]) >= number(ends[1]):
        raise ValueError("write them as A,B,C, or a band as LOW:HIGH")
    return number(ends[0]), number(ends[1])


@dataclass(frozen=True)
class Variation:
    """One setting of a model."""

    model: Model
    name: str

    @property
    def subject(self) -> str:
        if self.name in _EXTENTS:
            return _EXTENTS[self.name][3]
        label = study_wording(self.model).label(self.name) or self.name.replace("_", " ")
        return f"the {label[0].lower()}{label[1:]}"

    @property
    def unit(self) -> str:
        own = self.name in _EXTENTS
        return _EXTENTS[self.name][2] if own else unit_of_option(self.model, self.name)

    def in_words(self, value: Candidate) -> str:
        return " to ".join(amount(x, self.unit) for x in np.ravel(value))

    def defaults(self, options: Mapping[str, Any], source: Any) -> Sequence[Candidate]:
        if self.name in self.model.studies.settings:
            return self.model.studies.settings[self.name]
        if self.name in _EXTENTS:
            geometry = Setup.of(self.model, options).geometry(source)
            x = geometry[self._column(geometry)].values
            steps = _ROUND[::2] if x.max() > 1e3 * x.min() else _ROUND
            return list(steps[(steps > 10 * x.min()) & (steps <= 2 * x.max())].tolist()) or [
                x.max()
            ]
        if options.get(self.name) is None:
            raise InputError(f"give the values of {self.name} to compare, with --candidates")
        return [float(f"{x:.3g}") for x in _AROUND * number(options[self.name])]

    def applied(self, options: Mapping[str, Any], value: Candidate) -> dict[str, Any]:
        if self.name not in _EXTENTS:
            return {**options, self.name: value}
        return {name: x for name, x in options.items() if name != "max_frequency"}

    def laid_out(self, geometry: xr.Dataset, value: Candidate) -> xr.Dataset:
        if self.name not in _EXTENTS:
            return geometry
        return _stretched(geometry, self._column(geometry), np.ravel(value).tolist())

    def _column(self, geometry: xr.Dataset) -> str:
        columns = _EXTENTS[self.name][1]
        if not (found := [name for name in columns if name in geometry]):
            raise InputError(f"--by {self.name} needs a geometry with {' or '.join(columns)}")
        return found[0]


def at_values(geometry: xr.Dataset, column: str, values: Sequence[float]) -> xr.Dataset:
    """Readings at `values` of one column, each otherwise like the nearest of `geometry`."""
    if min(values) <= 0:
        raise InputError(f"the candidates for {column} must be positive")
    known = geometry[column].values
    nearest = known[np.abs(np.log(np.divide.outer(values, known))).argmin(axis=1)]
    which, rows = np.nonzero(nearest[:, None] == known)
    copied = geometry.isel(reading=rows).drop_vars("row", errors="ignore")
    return copied.assign({column: copied[column].copy(data=np.array(values)[which])})


def _stretched(geometry: xr.Dataset, column: str, ends: list[float]) -> xr.Dataset:
    """Cut or continued, at its own density of readings, to a new top or to two new ends."""
    known = np.unique(geometry[column].values)
    low, high = [known[0], *ends][-2:]
    if high <= low or len(known) < 2:
        raise InputError(f"the candidate {high:g} leaves no range of {column} above {low:g}")
    step = np.exp(np.median(np.diff(np.log(known))))
    further = step ** np.arange(1, 1 + np.log(max(high / known[-1], known[0] / low)) / np.log(step))
    every = np.concatenate([known[0] / further[::-1], known, known[-1] * further])
    inside = every[(every > low * step**0.3) & (every < high / step**0.3)]
    return at_values(geometry, column, [low, *(float(f"{x:.4g}") for x in inside), high])
