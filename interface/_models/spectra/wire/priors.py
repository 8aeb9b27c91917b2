"""A wire's default priors. What its band cannot show is held at zero, which keeps a fit quick."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from rhofit._models.base import Options
from rhofit._models.soil import NO_DISPERSION, SOIL_PRIORS, is_soil
from rhofit._models.spectra.leads import leads_prior
from rhofit._models.spectra.readings import has_values, values_of
from rhofit._models.spectra.wire.options import (
    allows_for_layout,
    has_permittivity,
    stated_factor,
    terminal,
)
from rhofit.priors._distributions import lognormal, loguniform, normal, uniform

# The earth return gives about this (H/m), and depends on the ground only through a logarithm.
_TYPICAL_INDUCTANCE = 2e-6
PLAIN_LINE = {"earth_return_share": 0.0, "distributed_share": 1.0}
NO_INDUCTANCE = {"wire_resistance": 0.0, "inductance": 0.0} | PLAIN_LINE
# The uncertain `distributed_share` keeps a resonance's damping from implying a precise ρ.
_REAL_LINE = {
    "earth_return_share": normal(0.7, 0.4, lower=0),
    "distributed_share": normal(1, 0.4, lower=0),
}
_TYPICAL_CAPACITANCE = 8e-11
# For studies without data. The medians are those of a wet wire, and any wire lies in their range.
_TYPICAL = {
    "capacitance": lognormal(_TYPICAL_CAPACITANCE, 1),
    "alpha": normal(1, 0.045, lower=0.3, upper=1),
    "earth_resistance": lognormal(30, 1.5),
    "rho": lognormal(500, 1.5),
    "shunt": lognormal(1e6, 2),
}
_GROUNDING = {"grounding_capacitance": loguniform(1e-9, 1e-1), "grounding_alpha": uniform(0.3, 1)}
# εε₀ρ (s) of 100 kΩ·m with ε = 10.
_SLOWEST_GROUND = 1e-5
# The ground's dispersion is fitted if the ground has this share of some |Z|. The inductance is
# fitted from twice the readings' scatter, within these limits.
_NOTABLE_GROUND = 0.07
_SLIGHT_INDUCTANCE, _NOTABLE_INDUCTANCE = 0.003, 0.03


def wire_priors(data: xr.Dataset, options: Options) -> dict[str, Any]:
    classical = {"alpha": 1.0, "earth_resistance": 0.0} if options["classical"] else {}
    line = _line(data, options) if has_values(data) else _TYPICAL
    extras = _GROUNDING | leads_prior(options) | _along_the_wire(data, options)
    return line | extras | _ground(data, options) | classical


def band_shows_layout(data: xr.Dataset, options: Options) -> bool:
    """Whether the ground or the inductance is a large part of some readings."""
    if "real" not in data or _inductive_share(data, options) > _NOTABLE_INDUCTANCE:
        return True
    # Ground that dominates the band no longer looks like one resistance, and shows as scatter.
    return max(_real_part(data)) > _NOTABLE_GROUND


def apparent_capacitance(data: xr.Dataset, length: float) -> float:
    """In F/m. It is nearly right: the shunt only adds admittance, and the earth removes it."""
    omega = 2 * np.pi * data["frequency"].values
    return float(np.median(1 / (omega * np.abs(values_of(data)) * length)))


def inductive_frequency(capacitance: float, length: float, share: float) -> float:
    """Where (Hz) a typical inductance changes a wire's impedance by that `share`."""
    return float(np.sqrt(3 * share / (_TYPICAL_INDUCTANCE * capacitance)) / (2 * np.pi * length))


def _line(data: xr.Dataset, options: Options) -> dict[str, Any]:
    size, capacitance = np.abs(values_of(data)), apparent_capacitance(data, options["length"])
    # A polarised electrode or a long line can hide a grounding far below the least |Z|.
    hidden = 1e3 if options["complex_grounding"] or options["distributed"] else 2
    largest = size.max() * 10
    if has_permittivity(options):
        # Otherwise an absurdly resistive ground could imitate the shunt, and its ε the wire's C.
        relaxation = 2 * np.pi * float(data["frequency"].max()) * _SLOWEST_GROUND
        largest = min(largest, 3 * size.min() * (1 + relaxation))
    factor = max(*stated_factor(options).values(), 1e-9)
    return {
        "capacitance": loguniform(capacitance / 1e3, capacitance * 1e3),
        "alpha": uniform(0.3, 1),
        "earth_resistance": loguniform(size.min() / 1e5, largest),
        "rho": loguniform(0.1, float(np.clip(largest / factor, 1e4, 1e6))),
        "shunt": loguniform(size.min() / hidden, size.max() * 1e5),
    }


def _along_the_wire(data: xr.Dataset, options: Options) -> dict[str, Any]:
    shares = _REAL_LINE if allows_for_layout(options) else PLAIN_LINE
    if options["distributed"]:
        inductance = lognormal(_TYPICAL_INDUCTANCE, 0.7)
        return {"wire_resistance": loguniform(1e-3, 3), "inductance": inductance} | shares
    scatter = _real_part(data).scatter if "real" in data else 0
    unnoticed = np.clip(2 * scatter, _SLIGHT_INDUCTANCE, _NOTABLE_INDUCTANCE)
    if _inductive_share(data, options) < unnoticed:
        return NO_INDUCTANCE
    inductance = normal(_TYPICAL_INDUCTANCE, 6e-7, lower=0)
    return {"wire_resistance": lognormal(0.03, 1.5), "inductance": inductance} | shares


def _ground(data: xr.Dataset, options: Options) -> dict[str, Any]:
    soil = SOIL_PRIORS if is_soil(options) else {"eps": loguniform(1, 1000)}
    stated = stated_factor(options)
    if terminal(options) == "stake":
        spread = np.log1p(float(options["stake_tolerance"].removesuffix("%")) / 100) / 1.96
        return soil | {"stake_factor": lognormal(stated["stake_factor"], spread)}
    if terminal(options) == "dipole":
        # A wire that lies unevenly has a larger factor than one at a single height.
        return soil | {"wire_factor": lognormal(1.1 * stated["wire_factor"], 0.15)}
    if not allows_for_layout(options):
        # An electrode in series makes the ground look more resistive and less permittive.
        return {"stake_factor": 0.0, "eps": loguniform(1e-3, 1000)}
    if options["height"] is None and not band_shows_layout(data, options):
        return NO_DISPERSION | {"stake_factor": 0.0, "eps": 0.0}
    # From a thousandth of the wire's own factor to that of a nail.
    return soil | {"stake_factor": loguniform(2e-3 / options["length"], 20)}


def _inductive_share(data: xr.Dataset, options: Options) -> float:
    length = options["length"]
    capacitance = apparent_capacitance(data, length) if has_values(data) else 0
    # The apparent capacitance is too low where a stake's resistance dominates most of the band.
    onset = inductive_frequency(max(capacitance, _TYPICAL_CAPACITANCE / 2), length, 1)
    return float(data["frequency"].max() / onset) ** 2


class _RealPart(NamedTuple):
    """As shares of |Z|."""

    ground: float
    scatter: float


def _real_part(data: xr.Dataset) -> _RealPart:
    """By linear least squares: it is the ground's, the insulation's loss and the shunt's."""
    z = values_of(data)
    size = np.abs(z)
    shapes = np.column_stack([size.min() / size, -z.imag / size, size / size.max()])
    shares, *_ = np.linalg.lstsq(shapes, z.real / size)
    return _RealPart(abs(float(shares[0])), float(np.std(z.real / size - shapes @ shares)))
