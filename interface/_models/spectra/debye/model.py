"""The `debye` model."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array
from rhofit._base.options import Option, positive_number
from rhofit._models.base import Fit, Options, Saved
from rhofit._models.model import Model
from rhofit._models.parts import Report, Roles, Search, Studies
from rhofit._models.spectra.cole_cole import INDUCTIVE, SAMPLE
from rhofit._models.spectra.readings import (
    has_values,
    stated_unit,
    unit_of,
    values_of,
)
from rhofit._models.spectra.wire.priors import apparent_capacitance
from rhofit._models.spectra.wording import DEBYE_WORDING
from rhofit._plots.view import TermView
from rhofit.forward._impedance.debye import Debye
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.context import Effort, Findings
from rhofit.priors._distributions import lognormal, loguniform, normal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NOTABLE_SHARE = 0.1


def _forecast(saved: Saved, geometry: xr.Dataset) -> tuple[xr.Dataset, Operator]:
    """The relaxation times stay those of the fit."""
    layout, fitted = SAMPLE.prepare(geometry, saved.options), saved.geometry["frequency"].values
    return layout, _operator(layout["frequency"].values, fitted, saved.options)


def _nominal(operator: Operator, options: Options) -> dict[str, float]:
    """A flat distribution."""
    unbounded = (p.name for p in operator.parameters if p.lower < 0)
    return {"roughness": 1.0, **dict.fromkeys(unbounded, 0.0)}


def _private(operator: Operator, options: Options) -> list[str]:
    return [*_nominal(operator, options), "level"]


def _guesses(data: xr.Dataset, options: Options) -> list[dict[str, Array]]:
    """A flat distribution, and one that rises steeply at the fast end like capacitive coupling."""
    flat = _nominal(MODEL.operator(data, options), options) | {"roughness": 3.0}
    sizes = {n: prior.quantile(np.array(0.5)) for n, prior in MODEL.priors(data, options).items()}
    guess = sizes | flat | {"rho0": np.abs(values_of(data)).max()}
    return [{name: np.full(2, x) for name, x in guess.items()} | {"fast_end": np.array([0, 2.0])}]


def _review(fit: Fit) -> Findings:
    operator = fit.problem.terms[0].operator
    assert isinstance(operator, Debye)
    values = np.array([[fit.best[parameter.name] for parameter in operator.parameters]])
    shares, inside = operator.shares(values)[0, 1:], operator.inside
    first, last = 10 ** operator.edges[[inside.start, inside.stop - 1]]
    names = [parameter.name for parameter in (*operator.derived, operator.parameters[0])]
    note = f"{', '.join(names[:-1])} count only the band: τ from {first:.3g} to {last:.3g} s."
    warning = (
        f"The distribution goes on beyond the band's slow end, so {names[-1]} is extrapolated, "
        "and the mean and median τ would grow with a lower band."
    )
    slower = shares[inside.stop :].sum() > _NOTABLE_SHARE * shares[inside].sum()
    entries = {"distribution": _distribution(operator, fit)}
    return Findings([warning] * bool(slower), [note], entries=entries)


def _figure(view: TermView) -> "Figure":
    from rhofit._models.spectra.debye.figure import debye_figure

    frequency = view.geometry["frequency"]
    return debye_figure(view, _operator(frequency, frequency, view.options))


class DebyeModel(Model):
    name = "debye"
    options = (
        Option(
            "length",
            positive_number,
            "The length (m) of a wire, to decompose its capacitance in place of a resistivity.",
        ),
        INDUCTIVE,
    )
    readings = SAMPLE
    search = Search(
        guesses=_guesses,
        effort=Effort(
            screened=64, descents=4, walkers=12, budget=15_000_000, sampler="hamiltonian"
        ),
    )
    roles = Roles(nominal=_nominal, private=_private)
    report = Report(review=_review, wording=DEBYE_WORDING, figure=_figure)
    studies = Studies(forecast=_forecast)

    def operator(self, data: xr.Dataset, options: Options) -> Operator:
        if options["length"] is not None:
            unit_of(data, "Ω")
        frequency = data["frequency"].values
        return _operator(frequency, frequency, options, stated_unit(data))

    def priors(self, data: xr.Dataset, options: Options) -> dict[str, Any]:
        frequency, measured = data["frequency"].values, has_values(data)
        size = np.abs(values_of(data)) if measured else np.array([10.0, 100.0])
        wire = measured and options["length"] is not None
        capacitance = apparent_capacitance(data, options["length"]) if wire else 1e-10
        shapes = (*_operator(frequency, frequency, options).shapes, "slow_end", "fast_end")
        return {
            "rho0": loguniform(size.min() / 10, size.max() * 100),
            "roughness": loguniform(1, 30),
            "level": lognormal(0.02, 2.5),
            "inductance": lognormal(1e-3 * size.min() / frequency.max(), 3),
            "static_capacitance": lognormal(capacitance, 2),
            "shunt": lognormal(10 * size.max() if measured else 1e6, 3),
            **dict.fromkeys(shapes, normal(0, 1)),
        }


def _distribution(operator: Debye, fit: Fit) -> dict[str, list[float]]:
    drawn: dict[str, Any] = {**fit.best, **(fit.estimates.linear_draws or fit.estimates.draws)}
    values = np.column_stack(np.broadcast_arrays(*(drawn[x.name] for x in operator.parameters)))
    band = np.quantile(operator.field(values), [0.025, 0.5, 0.975], axis=0).tolist()
    tau = operator.times[operator.inside].tolist()
    return dict(zip(("tau", "lower", "median", "upper"), [tau, *band], strict=True))


def _operator(frequency: Array, fitted: Array, options: Options, unit: str = "") -> Debye:
    band = float(fitted.min()), float(fitted.max())
    return Debye(
        frequency, band, unit=unit, inductive=options["inductive"], length=options["length"]
    )


MODEL: DebyeModel = DebyeModel()
