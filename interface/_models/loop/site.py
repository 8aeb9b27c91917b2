"""Priors and starting models of the ground and the wire, for both kinds of loop data."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rhofit._base.checks import Array
from rhofit._models.base import Options
from rhofit._models.loop.options import loop_of
from rhofit._models.loop.size import size_tolerance
from rhofit._models.soil import SOIL_PRIORS
from rhofit.forward._ground import SOIL
from rhofit.forward._loop.loop import Loop, pole
from rhofit.forward._loop.site import SETTINGS, SIZE, nominal_values, site_parameters
from rhofit.forward._loop.wander import TERMS
from rhofit.priors._distributions import Prior, lognormal, loguniform, normal, uniform

CAPACITANCE_RANGE = (5e-12, 1e-9)
# The factor within which each setting lies 95 % of the time: as stated, and if only assumed.
_DOUBT = {
    "permittivity": (3.0, 3.0),
    "wire_radius": (1.1, 2.0),
    "wire_resistance": (1.1, 3.0),
    "height": (2.0, 3.0),
}
_SWITCH_CAPACITANCE = 1e-9
# No measurement of the unevenness is known. A wet wire has twice the capacitance of a dry one.
_WANDER = lognormal(0.15, 0.9, upper=0.7)
_STARTING_RHO = np.array([2.0, 12, 70, 400, 2000, 10000])
_STARTING_LAYERS = (15.0, 150, 1500)
# A symmetric wire would be a saddle point of the misfit.
_STARTING_FIELD = {"wander": 0.2, "wander_sin1": 0.5, "wander_sin2": 0.3}
_STARTING_FIELD |= {"dispersion": 0.3, "polarisation": 0.008}


def site_defaults(options: Options) -> dict[str, Any]:
    loop = loop_of(options)
    published = loop.coupling == "published"
    rho_matters = loop.earth_return or (loop.mutual_coupling and published)
    # Where no term depends on rho, any value will do.
    defaults: dict[str, Any] = dict.fromkeys(
        rho_names(loop), loguniform(1, 3e4) if rho_matters else 1.0
    )
    thickness = loguniform(loop.perimeter / 800, loop.perimeter / 4)
    defaults |= {f"h{i}": thickness for i in range(1, loop.layers)}
    defaults["capacitance"] = loguniform(*CAPACITANCE_RANGE)
    defaults["alpha"] = 1.0 if published else uniform(0.85, 1)
    if loop.coupling == "full":
        defaults["terminal_capacitance"] = normal(0, _SWITCH_CAPACITANCE, 0)
        for setting in SETTINGS:
            factor = _DOUBT[setting.name][options[setting.name] is None]
            defaults[setting.name] = within(factor, getattr(loop, setting.name), setting.lower)
        defaults |= _as_it_lies(loop, size_tolerance(options))
    return defaults


def _as_it_lies(loop: Loop, tolerance: float) -> dict[str, Prior]:
    priors = {p.name: SOIL_PRIORS[p.name] for p in SOIL if loop.ground == "soil"}
    if loop.uneven:
        priors |= {"wander": _WANDER} | dict.fromkeys(TERMS, normal(0, 1))
    return priors | ({SIZE.name: within(1 + tolerance, 1)} if tolerance else {})


def within(factor: float, value: float, least: float = 0.0) -> Prior:
    """A prior with 95 % of its weight within `factor` of `value`."""
    return lognormal(value, np.log(factor) / 1.96, least)


def rho_names(loop: Loop) -> list[str]:
    return [parameter.name for parameter in site_parameters(loop)[: loop.layers]]


def site_starts(loop: Loop, frequency: float | None) -> dict[str, Array]:
    """Models across the range of rho that all ring at `frequency`, if that is known."""
    starts = _uniform_starts(loop) if loop.layers == 1 else _layered_starts(loop)
    count = len(starts["alpha"])
    usual = {name: _STARTING_FIELD.get(name, x) for name, x in nominal_values(loop).items()}
    starts |= {name: np.full(count, value) for name, value in usual.items()}
    starts["capacitance"] = np.full(count, 5e-11)
    for _ in range(3 * (frequency is not None)):
        tuned = starts["capacitance"] * (ring_frequency(loop, starts) / frequency) ** 2
        starts["capacitance"] = np.clip(tuned, *CAPACITANCE_RANGE)
    return starts


def _uniform_starts(loop: Loop) -> dict[str, Array]:
    alphas = {"published": (1.0,), "modal": (0.999, 0.97), "full": (0.985,)}[loop.coupling]
    rho, alpha = (x.ravel() for x in np.meshgrid(_STARTING_RHO, alphas))
    return {"rho": rho, "alpha": alpha}


def _layered_starts(loop: Loop) -> dict[str, Array]:
    """Every sequence of a few resistivities in which neighbours differ, shallow and deep."""
    sequences = [x for x in product(_STARTING_LAYERS, repeat=loop.layers) if np.diff(x).all()]
    depths = loop.perimeter / np.array([120, 25] if loop.layers == 2 else [60])
    rho = np.repeat(sequences, len(depths), axis=0)
    starts = dict(zip(rho_names(loop), rho.T, strict=True)) | {"alpha": np.full(len(rho), 0.98)}
    return starts | {f"h{i}": i * np.resize(depths, len(rho)) for i in range(1, loop.layers)}


def ring_frequency(loop: Loop, values: Mapping[str, ArrayLike]) -> Array:
    columns = np.broadcast_arrays(*(values[p.name] for p in site_parameters(loop)))
    return np.asarray(np.abs(pole(loop, np.column_stack(columns))[:, 0].imag) / (2 * np.pi))
