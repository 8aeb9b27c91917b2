"""The `cole-cole` model."""

from itertools import combinations
from typing import Any

import numpy as np
import xarray as xr
from scipy.constants import epsilon_0

from rhofit._base.checks import Array
from rhofit._base.options import Option, count_or_auto
from rhofit._models.base import Options
from rhofit._models.spectra.base import WINDOW, SpectralModel, has_values, stated_unit, values_of
from rhofit.forward._impedance.cole_cole import MOST_TERMS, ColeCole
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.context import Effort
from rhofit.priors._distributions import loguniform, uniform

_BEYOND_BAND = 100.0


class ColeColeModel(SpectralModel):
    name = "cole-cole"
    options = (
        Option("terms", count_or_auto, "Number of Pelton terms, 1 to 3, or auto.", "auto"),
        Option("permittivity", bool, "Add a permittivity, eps, in parallel.", False),
        *WINDOW,
    )
    count = ("terms", MOST_TERMS)
    quantity = "resistivity"
    band = (1e-2, 1e4)

    def unit(self, data: xr.Dataset) -> str:
        """A sample's impedance and its resistivity have the same spectrum, so either will do."""
        return stated_unit(data)

    def operator(self, data: xr.Dataset, options: Options) -> Operator:
        return ColeCole(
            data["frequency"].values,
            options["terms"],
            permittivity=options["permittivity"],
            unit=self.unit(data),
        )

    def defaults(self, data: xr.Dataset, options: Options) -> dict[str, Any]:
        omega = 2 * np.pi * data["frequency"].values
        size = np.abs(values_of(data)) if has_values(data) else np.array([10.0, 100.0])
        tau = loguniform(1 / (_BEYOND_BAND * omega.max()), _BEYOND_BAND / omega.min())
        defaults = {"rho0": loguniform(size.min() / 10, size.max() * 100)}
        for j in range(1, options["terms"] + 1):
            defaults |= {f"m{j}": uniform(0, 1), f"tau{j}": tau, f"alpha{j}": uniform(0.05, 1)}
        # From a permittivity that no reading would notice to one that dominates most of them.
        noticed = 1 / (omega.max() * epsilon_0 * size.min())
        return defaults | {"eps": loguniform(min(1.0, 1e-4 * noticed), 100 * noticed)}

    def guesses(self, data: xr.Dataset, options: Options) -> list[dict[str, Array]]:
        """The fall in amplitude, shared equally among relaxations spread over the band."""
        terms, size = options["terms"], np.abs(values_of(data))
        times = 1 / (2 * np.pi * data["frequency"].values)
        grid = np.geomspace(3 * times.max(), times.min() / 3, 6)
        taus = np.array(list(combinations(grid, terms)))
        ones, fall = np.ones(len(taus)), np.clip(1 - size.min() / size.max(), 0.01, 0.95)
        guess = {"rho0": size.max() * ones}
        for j, tau in enumerate(taus.T, start=1):
            guess |= {f"m{j}": fall / terms * ones, f"tau{j}": tau, f"alpha{j}": 0.6 * ones}
        return [guess]

    def effort(self, data: xr.Dataset, options: Options) -> Effort:
        return Effort(
            screened=512,
            descents=12 * options["terms"],
            walkers=128 if options["terms"] == 1 else 256,
        )


MODEL = ColeColeModel()
