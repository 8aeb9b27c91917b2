"""The `cole-cole` model."""

from itertools import combinations
from typing import Any

import numpy as np
import xarray as xr
from scipy.constants import epsilon_0

from rhofit._base.checks import Array
from rhofit._base.options import Option, count_or_auto
from rhofit._models.base import Fit, Options
from rhofit._models.model import Model
from rhofit._models.parts import Choice, Report, Search, Studies
from rhofit._models.spectra.readings import SpectrumReadings, has_values, stated_unit, values_of
from rhofit._models.spectra.wording import COLE_COLE_WORDING, cole_cole_wording
from rhofit.forward._impedance.cole_cole import MOST_TERMS, ColeCole
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.context import Effort, Findings
from rhofit.inverse._results.resolution import LOWER_LIMIT, RESOLVED, UPPER_LIMIT
from rhofit.priors._distributions import loguniform, uniform

INDUCTIVE = Option("inductive", bool, "Add an inductance in series, for coupling.", False)
# A sample's impedance and its resistivity have the same spectrum, so either will do.
SAMPLE = SpectrumReadings("resistivity", unit=None, band=(1e-2, 1e4), capacitive=True)
_BEYOND_BAND = 100.0


def _additions(options: Options) -> list[str]:
    """The flags that `auto` tries beside each count."""
    untried = [name for name in ("permittivity", "inductive") if not options[name]]
    return untried if options["try_coupling"] else []


def _guesses(data: xr.Dataset, options: Options) -> list[dict[str, Array]]:
    """The fall in amplitude, shared equally among relaxations spread over the band."""
    terms, size = options["terms"], np.abs(values_of(data))
    times = 1 / (2 * np.pi * data["frequency"].values)
    grid = np.geomspace(3 * times.max(), times.min() / 3, 6)
    taus = np.array(list(combinations(grid, terms)))
    ones, fall = np.ones(len(taus)), np.clip(1 - size.min() / size.max(), 0.01, 0.95)
    guess = {"rho0": size.max() * ones}
    # Coupling that turns the highest reading by 10 mrad.
    shortest, last = times.min(), size[times.argmin()]
    guess |= {"eps": 0.01 * shortest / (epsilon_0 * last) * ones}
    guess |= {"inductance": 0.01 * shortest * last * ones}
    for j, tau in enumerate(taus.T, start=1):
        guess |= {f"m{j}": fall / terms * ones, f"tau{j}": tau, f"alpha{j}": 0.6 * ones}
    return [guess]


def _effort(data: xr.Dataset, options: Options) -> Effort:
    return Effort(
        screened=512,
        descents=12 * options["terms"],
        walkers=128 if options["terms"] == 1 else 256,
    )


def _review(fit: Fit) -> Findings:
    times = 1 / (2 * np.pi * fit.problem.terms[0].data["frequency"].values)
    terms = range(1, fit.options["terms"] + 1)
    return sum((_limit_tau(fit, j, times.min(), times.max()) for j in terms), Findings())


class ColeColeModel(Model):
    name = "cole-cole"
    options = (
        Option("terms", count_or_auto, "Number of Pelton terms, 1 to 3, or auto.", "auto"),
        Option("permittivity", bool, "Add a permittivity or capacitance in parallel.", False),
        INDUCTIVE,
        Option("try_coupling", bool, "Let --terms auto add either of those two.", True),
    )
    readings = SAMPLE
    search = Search(guesses=_guesses, effort=_effort)
    choice = Choice(count="terms", most=MOST_TERMS, additions=_additions)
    report = Report(review=_review, wording=cole_cole_wording)
    studies = Studies(wording=COLE_COLE_WORDING)

    def operator(self, data: xr.Dataset, options: Options) -> Operator:
        return ColeCole(
            data["frequency"].values,
            options["terms"],
            permittivity=options["permittivity"],
            inductive=options["inductive"],
            unit=stated_unit(data),
        )

    def priors(self, data: xr.Dataset, options: Options) -> dict[str, Any]:
        omega = 2 * np.pi * data["frequency"].values
        size = np.abs(values_of(data)) if has_values(data) else np.array([10.0, 100.0])
        tau = loguniform(1 / (_BEYOND_BAND * omega.max()), _BEYOND_BAND / omega.min())
        defaults = {"rho0": loguniform(size.min() / 10, size.max() * 100)}
        for j in range(1, options["terms"] + 1):
            defaults |= {f"m{j}": uniform(0, 1), f"tau{j}": tau, f"alpha{j}": uniform(0.05, 1)}
        # From a permittivity that no reading would notice to one that dominates most of them.
        noticed = 1 / (omega.max() * epsilon_0 * size.min())
        defaults["eps"] = loguniform(min(1.0, 1e-4 * noticed), 100 * noticed)
        noticed = size[omega.argmax()] / omega.max() if has_values(data) else 10 / omega.max()
        return defaults | {"inductance": loguniform(1e-5 * noticed, 10 * noticed)}


def _limit_tau(fit: Fit, term: int, shortest: float, longest: float) -> Findings:
    """Outside the band, τ rests on the shape of Pelton's formula and not on a peak in the data."""
    name = f"tau{term}"
    if name not in fit.problem.space.free:
        return Findings()
    tau = fit.estimates[name]
    slow, fast = tau["median"] > longest, tau["median"] < shortest
    # An interval that is wide and reaches into the band gives no limit either.
    vague = tau["status"] != RESOLVED and tau["lower"] < longest and tau["upper"] > shortest
    if vague or not (slow or fast):
        return Findings()
    status = LOWER_LIMIT if slow else UPPER_LIMIT
    warning = (
        f"{name} lies outside the band, whose 1/ω runs from {shortest:.2g} to {longest:.2g} s, so "
        f"take it as a limit, and m{term}{' and rho0' if slow else ''} as extrapolated."
    )
    return Findings([warning], statuses={name: status})


MODEL = ColeColeModel()
