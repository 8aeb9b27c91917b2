"""Prior distributions. Any continuous scipy.stats distribution serves as one too."""

from rhofit.priors._distributions import Prior, lognormal, loguniform, normal, uniform
from rhofit.priors._spec import as_prior

__all__ = ["Prior", "as_prior", "lognormal", "loguniform", "normal", "uniform"]
