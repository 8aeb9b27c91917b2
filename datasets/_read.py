"""The one entry point to all readers."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import xarray as xr

from rhofit._base.checks import InputError, require_known
from rhofit._base.options import (
    Option,
    comma_separated,
    pairs,
    positive_number,
    whole_number,
)
from rhofit._base.speech import remarks_as_written, remarks_for_user
from rhofit.datasets._settings import SETTINGS, with_settings, write_settings
from rhofit.datasets._sounding.table import soundings
from rhofit.datasets._sounding.vocabulary import SOUNDING
from rhofit.datasets._spectrum.formats.touchstone import FIXTURES
from rhofit.datasets._spectrum.phase import RADIANS
from rhofit.datasets._spectrum.table import spectra
from rhofit.datasets._spectrum.vocabulary import SPECTRUM
from rhofit.datasets._tables.assignment import Request
from rhofit.datasets._tables.blocks import why_no_table
from rhofit.datasets._tables.questions import Question
from rhofit.datasets._tables.source import Source
from rhofit.datasets._tables.stations import Stations, join_stations, listed_stations, part_stations
from rhofit.datasets._tables.vocabulary import Vocabulary
from rhofit.datasets._trace.table import join_traces, traces
from rhofit.datasets._trace.vocabulary import TRACE

_T = TypeVar("_T")
_STATION = "Which station, where the file holds several; a list for `read` and `batch`."
_COMMON = (
    Option("station", comma_separated, _STATION, adds_up=True),
    Option("sheet", str, "Which sheet of a workbook, by name or number."),
    Option("columns", comma_separated, "What the columns hold: ROLE,ROLE,… or ROLE=COLUMN,…"),
    Option("units", pairs, "Units that headers lack or get wrong: ROLE=UNIT,…"),
    Option("decimal", str, "The decimal mark, where 1,234 is ambiguous.", None, ("point", "comma")),
    Option("encoding", str, "The text encoding, such as cp1251, if it is guessed wrongly."),
    Option("skip_missing", bool, "Leave out rows whose reading is missing.", False),
    SETTINGS,
)
_SOUNDING = (
    Option(
        "repeats",
        str,
        "Average repeats and directions, or keep each as a station.",
        choices=("mean", "apart"),
    ),
)
_SPECTRUM = (
    Option("phase_unit", str, "The unit of the file's phase.", None, tuple(RADIANS)),
    Option(
        "phase_sign",
        str,
        "Keep the file's sign (capacitive is negative) or reverse it.",
        choices=("keep", "reverse"),
    ),
    Option("reversed", bool, "The readings have the wrong sign, as from swapped leads.", False),
    Option("table", whole_number, "Which of several stacked spectra, from 1."),
    Option("sweep", whole_number, "Which of a table's repeated sweeps, from 1."),
    Option("resistor", positive_number, "The resistance (Ω) that a ratio, dB or S11 refers to."),
    Option("fixture", str, "How a two-port analyser held the sample.", choices=FIXTURES),
)
_TRACE = (
    Option("channel", comma_separated, "Which channel, by name or number; several with commas."),
    Option("shunt", positive_number, "The shunt (Ω) over which the voltage was recorded."),
    Option(
        "sample_interval",
        positive_number,
        "The time (s) between samples, if the file counts them or rounds times.",
    ),
)


@dataclass(frozen=True)
class Kind:
    vocabulary: Vocabulary
    find: Callable[[Source, Request], Stations]
    options: tuple[Option, ...]


KINDS = {
    "sounding": Kind(SOUNDING, soundings, _COMMON + _SOUNDING),
    "spectrum": Kind(SPECTRUM, spectra, _COMMON + _SPECTRUM),
    "trace": Kind(TRACE, traces, _COMMON + _TRACE),
}


def read(
    kind: str,
    source: Any,
    *,
    save_settings: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    **options: Any,
) -> xr.Dataset:
    """Read a "sounding", "spectrum" or "trace" into SI units, along the dimension `reading`.

    `source` is a path, a DataFrame, an xarray object, a dict or tuple of columns, or an array with
    one reading per row. The attributes `notes` and `warnings` list what was understood and assumed.
    Several stations come back together, with a `station` variable, unless `station=` picks one.

    The options are those of `rhofit read KIND --help`; see docs/files.md. `save_settings` is a path
    to which they are written if the reading succeeds. `settings=` reads them back.
    """
    check_request(kind, options)
    options = with_settings(KINDS[kind].options, options)
    stations = {name: reader() for name, reader in find_stations(kind, source, options).items()}
    data = next(iter(stations.values())) if len(stations) == 1 else join_stations(stations)
    if save_settings is not None:
        write_settings(save_settings, KINDS[kind].options, options, overwrite)
    return data.assign_attrs(remarks_for_user(data.attrs))


def check_request(kind: str, options: Mapping[str, Any]) -> None:
    require_known("kind of data", [kind], KINDS)
    require_known("option", options, [option.name for option in KINDS[kind].options])


def read_one(kind: str, source: Any, options: Mapping[str, Any]) -> xr.Dataset:
    """The one data set that a fit needs. A list of trace files gives their traces together."""
    if isinstance(source, list) and source and all(map(_is_whole_source, source)):
        parts = [read_one(kind, item, options) for item in source]
        if len(parts) > 1 and kind != "trace":
            raise InputError(f"a fit takes one {kind} file; `batch` fits several, one by one")
        return join_traces(parts)
    stations = find_stations(kind, source, options)
    if len(stations) > 1:
        with _naming(source):
            raise InputError(
                f"there are {len(stations)} stations; choose one with --station, or fit all with "
                f"`batch`: {', '.join(list(stations)[:30])}"
            )
    return next(iter(stations.values()))()


def read_geometry(kind: str, source: Any, options: Mapping[str, Any]) -> xr.Dataset:
    """The first station, with its measured values only if it has usable ones."""

    def first(**request: bool) -> xr.Dataset:
        stations = find_stations(kind, source, options, geometry_only=True, **request)
        name = next(iter(stations))
        data = stations[name]()
        note = f"Of {len(stations)} stations, {name} is used (see --station)."
        return data.assign_attrs(notes=data.attrs["notes"] + [note] * (len(stations) > 1))

    try:
        return first()
    except InputError as error:
        data = first(ignore_measured=True)
        cause = str(error).partition("\n")[0]
        warning = f"Only the geometry is used, since the readings are not usable: {cause}"
        return data.assign_attrs(warnings=[*data.attrs["warnings"], warning])


def find_stations(kind: str, source: Any, options: Mapping[str, Any], **wishes: Any) -> Stations:
    """`wishes` are further fields of `Request`."""
    entry, settled = KINDS[kind], with_settings(KINDS[kind].options, options)
    source = as_source(source)
    with _naming(source):
        if isinstance(source, xr.Dataset) and source.attrs.get("kind") == kind:
            if spent := [o.flag for o in entry.options[1:] if settled[o.name] != o.default]:
                raise InputError(f"{spent[0]} applies to a file, and these data are read already")
            stations = part_stations(source)
        else:
            units = settled["units"] or {}
            request = Request(settled["columns"], units, settled["skip_missing"], **wishes)
            stations = _stations_in(Source(source, entry.vocabulary, settled), entry, request)
        if not stations:
            raise InputError("there are no readings")
        if (wanted := settled["station"]) is not None:
            if list(stations) == [""]:
                raise InputError(f"there is no station {wanted!r}: the data name no stations")
            require_known("station", names := listed_stations(wanted, stations), stations)
            stations = {name: stations[name] for name in names}
    return {name: partial(_labelled, kind, source, name, r) for name, r in stations.items()}


def as_source(source: Any) -> Any:
    return Path(source) if isinstance(source, str | os.PathLike) else source


def _stations_in(source: Source, kind: Kind, request: Request) -> Stations:
    """A question about the columns suggests an answer only if the file then reads without error."""

    def passes(station: str, columns: str) -> bool:
        trial = Request(columns, request.units, request.skip_missing, on_trial=True)
        try:
            stations = kind.find(source, trial)
            for read in [stations[station]] if station in stations else stations.values():
                read()
        except InputError:
            return False
        return bool(stations)

    def asking(station: str, action: Callable[[], _T]) -> _T:
        try:
            return action()
        except Question as question:
            raise InputError(question.message(request.columns, partial(passes, station))) from None

    if not (stations := asking("", partial(kind.find, source, request))):
        raise InputError(why_no_table(source.grids, kind.vocabulary))
    return {name: partial(asking, name, read) for name, read in stations.items()}


def _labelled(kind: str, source: Any, station: str, reader: Callable[[], xr.Dataset]) -> xr.Dataset:
    with _naming(source, station):
        data = reader()
    origin = str(source) if isinstance(source, Path) else data.attrs.get("source", "")
    data.attrs = data.attrs | remarks_as_written(data.attrs)
    data.attrs |= {"kind": kind, "source": origin, "station": station}
    return data


def _is_whole_source(item: Any) -> bool:
    return isinstance(item, str | os.PathLike | xr.Dataset | Mapping) or hasattr(item, "columns")


@contextmanager
def _naming(source: Any, station: str = "") -> Iterator[None]:
    """Put the file and the station before a complaint."""
    try:
        yield
    except (InputError, OSError) as error:
        place = [str(source)] * isinstance(source, str | Path) + [f"station {station}"] * bool(
            station
        )
        cause = error.strerror if isinstance(error, OSError) else error
        raise InputError(f"{', '.join(place)}: {cause}" if place else str(cause)) from None
