"""Readings on alternating current, brought back to DC one by one."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from rhofit._base.checks import Array, InputError, positive, require_known
from rhofit._base.options import Option, number, settle
from rhofit._base.speech import remarks_for_user
from rhofit._models.ac import options as ac_options
from rhofit._models.base import Options, noted, readings
from rhofit._models.sounding import geometry
from rhofit.datasets._read import KINDS, find_stations
from rhofit.datasets._tables.stations import join_stations
from rhofit.forward._ac.formulas import propagation
from rhofit.forward._ac.half_space import RESISTIVITIES, HalfSpace
from rhofit.forward._ac.layout import per_reading
from rhofit.forward._sounding.arrays import Electrodes
from rhofit.inverse._problem.noise import parse_error

# Beyond this, layers make a correction for uniform ground unreliable: studies/ac_correction.py.
_LARGE_CORRECTION = 0.1
_FLAGS = {
    "no solution": "no resistivity from {:g} to {:g} Ω·m explains the reading, so rho_dc is "
    "empty. Check the coupling model and the cable's place".format(*RESISTIVITIES),
    "ambiguous": "more than one resistivity explains the reading, so rho_dc is empty and "
    "`candidates` lists them",
    "large correction": f"induction changes the reading by more than {100 * _LARGE_CORRECTION:g} "
    "%. The correction assumes uniform ground, and over layers it can be off by far more than "
    "rho_dc_error. Fit `ac-sounding` instead",
}


def _fraction(given: Any) -> float:
    percent = isinstance(given, str) and given.strip().endswith("%")
    value = number(given.strip()[:-1]) / 100 if percent else number(given)
    if not 1e-6 <= value < 1:
        raise ValueError("write it as 1% or 0.01, from 0.0001% to below 100%")
    return value


TOLERANCE = Option("tolerance", _fraction, "The change in a reading that counts as safe.", 0.01)
OPTIONS = (*ac_options.COUPLING, ac_options.FREQUENCY, TOLERANCE, *KINDS["sounding"].options)


def correct(data: Any, *, error: Any = None, **options: Any) -> xr.Dataset:
    """Correct readings on alternating current to DC, one by one, as over uniform ground.

    `data` is a path, or anything else that `read` takes. `error` ("2%", or absolute) replaces the
    errors in the data. The options are those of `rhofit correct --help`, and must choose a coupling
    model: `cable_offset=`, `cable_route=` or `coupling="published"`. `cable_offset` alone means one
    straight cable with MN beside it; `ab_offset=0` keeps the four electrodes in line.

    Beside the readings, the result has `rho_dc`, the resistivity of the uniform ground that would
    give the same modulus ρω, and its standard deviation `rho_dc_error` (Ω·m). `error_gain` = |d ln
    ρ/d ln ρω| is the factor by which the correction multiplies a relative error. There are also
    `wave_parameter`, `safe_frequency` (Hz), a `flag` on each doubtful correction, and the
    `candidates` where several resistivities fit.

    Readings repeated at several frequencies add the frequency effect, 100 (ρ(f_lowest)/ρ(f) − 1) in
    %, before and after the correction. What cannot be known is NaN. Several stations come back
    together. See docs/ac-soundings.md.
    """
    require_known("option", options, [option.name for option in OPTIONS])
    settled = settle(OPTIONS, options)
    stations = find_stations("sounding", data, settled)
    tables = {name: _corrected(read(), error, settled) for name, read in stations.items()}
    table = next(iter(tables.values())) if len(tables) == 1 else join_stations(tables)
    return table.assign_attrs(remarks_for_user(table.attrs))


def safe_frequency(
    *, ab2: ArrayLike, rho: ArrayLike, mn2: ArrayLike = 0.0, **options: Any
) -> Array:
    """The highest frequency (Hz) up to which the modulus stays within `tolerance` of DC.

    It holds for a symmetric array with `ab2` and `mn2` in m, over uniform ground of `rho` in Ω·m.
    Each is a number, or an array with one value per case. The options are `tolerance` (default
    0.01) and those that choose the coupling model, as in `correct`. Without `ab_offset`, the layout
    that is assumed is printed to standard error.
    """
    known = (*ac_options.COUPLING, TOLERANCE)
    require_known("option", options, [option.name for option in known])
    settled = settle(known, options)
    electrodes = Electrodes.schlumberger(ab2, mn2)
    ground = HalfSpace(electrodes, **ac_options.coupling_of(settled))
    limit = ground.safe_frequency_over_rho(settled["tolerance"])
    resistivity = positive("rho", rho) if len(limit) == 1 else per_reading("rho", rho, len(limit))
    ac_options.announce(ac_options.assumed_layout(electrodes, settled))
    return np.asarray(resistivity * (limit if np.ndim(ab2) or np.ndim(mn2) else limit[0]))


def _corrected(data: xr.Dataset, error: Any, settled: Options) -> xr.Dataset:
    table = ac_options.prepared(data, settled)
    ground = HalfSpace(geometry.electrodes_of(table), **ac_options.coupling_of(settled))
    rhoa, frequency = table["rhoa"].values, table["frequency"].values
    solutions = ground.solutions(rhoa, frequency)
    rho = np.array([x[0] if len(x) == 1 else np.nan for x in solutions])
    gain = ground.error_gain(rho, frequency)
    relative_error = gain * _relative_error(table, error)
    columns = readings(
        rho_dc=(rho, "Ω·m"),
        rho_dc_error=(rho * relative_error, "Ω·m"),
        error_gain=(gain, ""),
        wave_parameter=(ground.spacing * np.abs(propagation(frequency)) / np.sqrt(rho), ""),
        safe_frequency=(rho * ground.safe_frequency_over_rho(settled["tolerance"]), "Hz"),
        **_frequency_effects(table, rho, relative_error),
        flag=(_flags(solutions, rhoa / rho, ground.coupling), ""),
        candidates=([" ".join(f"{x:.9g}" for x in s) * (len(s) > 1) for s in solutions], "Ω·m"),
    )
    kept = [name for name in ("position", *geometry.GEOMETRY, "frequency", "rhoa") if name in table]
    return _explained(table[kept].assign(columns), table, error, ground.coupling)


def _relative_error(table: xr.Dataset, error: Any) -> Array:
    rhoa = table["rhoa"].values
    if error is None:
        return table["relative_error"].values if "relative_error" in table else rhoa * np.nan
    noise = parse_error(error)
    if noise.error is None or noise.second_error is not None:
        raise InputError("the correction uses the modulus alone: give one error, such as 2%")
    return per_reading("the error", noise.error, len(rhoa)) / (1 if noise.relative else rhoa)


def _flags(solutions: list[Array], change: Array, coupling: str) -> Array:
    counts = np.array([len(x) for x in solutions])
    # The published model treats layers as uniform ground too, so its correction undoes it exactly.
    large = (np.abs(change - 1) > _LARGE_CORRECTION) & (coupling == "cable")
    return np.select([counts == 0, counts > 1, large], list(_FLAGS), "")


def _frequency_effects(
    table: xr.Dataset, rho: Array, relative_error: Array
) -> Mapping[str, tuple[Array, str]]:
    """Each reading against those of the same electrodes at their lowest frequency."""
    places = np.column_stack([table[name] for name in geometry.GEOMETRY if name in table])
    group = np.unique(places, axis=0, return_inverse=True)[1].ravel()
    frequency = table["frequency"].values
    lowest = np.full(group.max() + 1, np.inf)
    np.minimum.at(lowest, group, frequency)
    base = frequency == lowest[group]
    if base.all():
        return {}
    repeats = np.bincount(group[base])[group]

    def at_base(values: Array) -> Array:
        return np.where(base, np.nan, np.bincount(group[base], values[base])[group] / repeats)

    before, after = (np.exp(at_base(np.log(x))) / x for x in (table["rhoa"].values, rho))
    spread = np.sqrt(relative_error**2 + at_base(relative_error**2) / repeats)
    return {
        "frequency_effect": (100 * (before - 1), "%"),
        "frequency_effect_dc": (100 * (after - 1), "%"),
        "frequency_effect_dc_error": (100 * after * spread, "%"),
    }


def _explained(result: xr.Dataset, table: xr.Dataset, error: Any, coupling: str) -> xr.Dataset:
    # Without `kind`, the table cannot be mistaken for read data, whose raw rhoa a fit would take.
    result.attrs = {key: value for key, value in table.attrs.items() if key != "kind"}
    if error is None and "relative_error" not in table:
        result = noted(result, note="No errors are known, so none are given; use --error.")
    if "phase" in table:
        note = "The phase is not used; a fit of `ac-sounding` with --phase uses it."
        result = noted(result, note=note)
    if "frequency_effect" in result and coupling == "cable":
        note = (
            "Over layers, part of the induction remains in frequency_effect_dc. "
            "A fit of `ac-sounding` with --polarizable separates the two."
        )
        result = noted(result, note=note)
    for flag, meaning in _FLAGS.items():
        if count := int((result["flag"] == flag).sum()):
            warning = f"{count} of {result.sizes['reading']} readings flagged '{flag}': {meaning}."
            result = noted(result, warning=warning)
    return result
