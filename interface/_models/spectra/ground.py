"""A fitted soil's resistivity and permittivity against frequency."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.constants import epsilon_0

from rhofit._base.checks import Array
from rhofit._base.numerics import numerics
from rhofit._models.base import Fit
from rhofit._models.soil import is_soil
from rhofit._models.spectra.calibration import error_factor
from rhofit.forward._ground import RHO_FREQUENCY, SOIL, Conductivity
from rhofit.inverse._optimise.slopes import differences
from rhofit.inverse._problem.context import Findings
from rhofit.inverse._results.resolution import RESOLVED, UNRESOLVED, WIDEST_RATIO

_UNITS = {"rho": "Ω·m", "eps": ""}
_ENDS = ("lower", "median", "upper")
_ROUND_FREQUENCIES = np.outer(10.0 ** np.arange(-4, 12), [1, 2, 5]).ravel()


def ground_findings(fit: Fit, *, doubted: bool = False) -> Findings:
    """The record's `ground`: both curves from 100 Hz through the band, and where each is best."""
    if not is_soil(fit.options):
        return Findings()
    measured = fit.problem.terms[0].data["frequency"].values
    low, high = measured.min(), measured.max()
    inner = _ROUND_FREQUENCIES[_between(_ROUND_FREQUENCIES, min(low, RHO_FREQUENCY), high)]
    frequency = np.unique([low, high, RHO_FREQUENCY, *inner])
    with numerics():
        sampled = fit.estimates.run["method"] == "mcmc"
        bands = np.exp(_sampled(fit, frequency) if sampled else _linearised(fit, frequency))
    trusted, in_band = not (doubted or fit.rejected), _between(frequency, low, high)
    ground: dict[str, Any] = {"frequency": frequency.tolist(), "best_known": {}}
    for (name, unit), band in zip(_UNITS.items(), bands.swapaxes(0, 1), strict=True):
        ratio = band[2] / band[0]
        at = np.flatnonzero(in_band)[ratio[in_band].argmin()]
        ground[name] = dict(zip(_ENDS, band.tolist(), strict=True))
        ground["best_known"][name] = {
            "frequency": float(frequency[at]),
            "unit": unit,
            **dict(zip(_ENDS, band[:, at].tolist(), strict=True)),
            "status": RESOLVED if trusted and ratio[at] < WIDEST_RATIO else UNRESOLVED,
        }
    return Findings(entries={"ground": ground})


def _between(values: Array, low: float, high: float) -> Array:
    return np.asarray((values >= low) & (values <= high))


def _logarithms(values: Mapping[str, Any], frequency: Array) -> Array:
    """Of ρ = 1/Re σ and ε = Im σ/(ωε₀), shaped (model, 2, frequency)."""
    names = (*_UNITS, *(parameter.name for parameter in SOIL))
    table = np.column_stack(np.broadcast_arrays(*(values[name] for name in names)))
    omega = 2 * np.pi * frequency
    sigma = Conductivity(1j * omega, "soil")(table[:, :1], table[:, 1:2], table[:, 2:])
    return np.asarray(np.log(np.stack([1 / sigma.real, sigma.imag / (omega * epsilon_0)], axis=1)))


def _sampled(fit: Fit, frequency: Array) -> Array:
    curves = _logarithms({**fit.best, **fit.estimates.draws}, frequency)
    return np.asarray(np.quantile(curves, [0.025, 0.5, 0.975], axis=0))


def _linearised(fit: Fit, frequency: Array) -> Array:
    """From the covariance, widened to the models at the ends of the profiles."""
    problem, best = fit.problem, fit.point[None]
    names = [quantity.name for quantity in problem.quantities]

    def curves(u: Array) -> Array:
        values = dict(zip(names, problem.evaluate_quantities(u).T, strict=True))
        return _logarithms(fit.best | values, frequency).reshape(len(u), -1)

    factor = differences(curves, problem.space, best)[0] @ error_factor(problem, fit.point)
    centre, reach = (
        x.reshape(2, -1) for x in (curves(best), 1.96 * np.linalg.norm(factor, axis=1))
    )
    known = _logarithms({**fit.best, **fit.estimates.draws}, frequency)
    lower = np.minimum(centre - reach, known.min(axis=0))
    return np.array([lower, centre, np.maximum(centre + reach, known.max(axis=0))])
