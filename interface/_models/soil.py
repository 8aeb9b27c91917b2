"""The choice between constant ground and soil, and what is assumed of a soil."""

import xarray as xr

from rhofit._base.options import Option
from rhofit._models.base import Options
from rhofit.forward._ground import DEPARTURES, GROUNDS, MEAN_SOIL
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.context import Effort
from rhofit.priors._distributions import lognormal, loguniform, normal

GROUND = Option(
    "ground",
    str,
    "Whether rho and eps may change with frequency, as a soil's do. By default, a fit or a study "
    "allows for both, and a simulation is constant.",
    choices=GROUNDS,
)
MEAN_PERMITTIVITY = 12.0
SOIL_PRIORS = {
    "eps": lognormal(MEAN_PERMITTIVITY, 1.2),
    # The least of these is constant ground to any meter. The mean soil has 1.26.
    "dispersion": loguniform(1e-3, 3),
    "dispersion_exponent": normal(0.56, 0.08, lower=0.1, upper=0.95),
    **dict.fromkeys(DEPARTURES, normal(0, 0.6)),
    # Mostly slight, but rock and clay can have a third. A high band cannot tell, and rho needs it.
    "polarisation": lognormal(0.008, 2, upper=1),
}
SOIL_LABELS = {
    "dispersion": "Strength of the soil's dispersion (0 for none, 1.26 for a mean soil)",
    "dispersion_exponent": "Exponent of the soil's dispersion",
}
SOIL_DOUBT = {r"dispersion.*|polarisation|departure\d": "the soil's dispersion"}
NO_DISPERSION = MEAN_SOIL | {"dispersion": 0.0}
SOIL_EFFORT = Effort(
    screened=256, descents=12, budget=400_000, sampler="ridge", probes=32, components=10, reach=1.5
)
"""For a spectrum. Its few precise readings bend a gentle ridge through the soil's wide priors."""


def is_soil(options: Options) -> bool:
    return bool(options["ground"] == "soil")


def soil_unless_stated(data: xr.Dataset, options: Options) -> dict[str, Options]:
    """As `Choice.rivals`. A soil's priors include constant ground, so one model serves for both."""
    return {} if options["ground"] else {"soil": {"ground": "soil"}}


def nominal_soil(options: Options) -> dict[str, float]:
    return MEAN_SOIL if is_soil(options) else {}


def latent_soil(operator: Operator, options: Options) -> list[str]:
    names = (parameter.name for parameter in operator.parameters)
    return [name for name in names if name in ("polarisation", *DEPARTURES)]
