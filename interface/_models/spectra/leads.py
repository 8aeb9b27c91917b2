"""The capacitance of the leads between the meter and a wire or an electrode."""

from rhofit._base.options import Option
from rhofit._models.base import Options
from rhofit.priors._distributions import Prior, loguniform, normal

LEADS = Option(
    "stray",
    bool,
    "Fit a capacitance of the leads of up to 10 nF, or leave it out. Otherwise a fit allows for "
    "up to 5 pF.",
)


def leads_prior(options: Options) -> dict[str, Prior]:
    short = normal(0, 2.5e-12, lower=0)
    return {"stray_capacitance": loguniform(1e-12, 1e-8) if options["stray"] else short}
