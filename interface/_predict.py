"""What new readings would show, from a result alone."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError, require_known
from rhofit._base.numerics import generator, numerics
from rhofit._base.speech import remarks_for_user
from rhofit._models import model_of
from rhofit._models.base import Saved, readings
from rhofit._models.inherited import forward_options
from rhofit._models.model import Model
from rhofit._models.setup import Setup, all_options
from rhofit._models.tolerance import interpolated
from rhofit._plots.view import TermView, views
from rhofit.forward._operator import Operator
from rhofit.inverse._results.forecast import Axis, FittedErrors
from rhofit.inverse._results.result import Result
from rhofit.priors._spec import as_prior

_NOISE_REPEATS = 8
_QUANTILES = {"lower": 0.025, "median": 0.5, "upper": 0.975}
_READINGS_PER_BLOCK = 500
_TANGENT_STEP = 1e-4


def predict(
    result: Result, geometry: Any, term: str | None, options: Mapping[str, Any]
) -> xr.Dataset:
    """See `Result.predict`."""
    terms = {view.name: view for view in views(result)}
    if term is None and len(terms) > 1:
        raise InputError(f"the result is a joint fit; choose a --term: {', '.join(terms)}")
    require_known("term", [term] if term else [], terms)
    view = terms[term or next(iter(terms))]
    if not (model := model_of(view.description)):
        raise InputError(_why_no_model(view.description))
    if any(key in result.settings["noise"][view.name] for key in ("covariance", "log_likelihood")):
        raise InputError("a covariance or log-likelihood of your own says nothing of new readings")
    reader = [option.name for option in all_options(model) if option not in forward_options(model)]
    require_known("option", options, reader)
    read = Setup.of(model, {**_model_options(model, view), **options}).geometry(geometry)
    read = read.drop_vars(model.readings.measured, errors="ignore")
    with numerics():
        sources = list(view.sources())
        parts = [_Forecast(model, source, read, generator(0)) for _, source in sources]
        table = _intervals(parts, [weight for weight, _ in sources])
    layout = parts[0].layout
    kept = layout[[n for n in layout.data_vars if n in view.geometry and n != "segment"]]
    return (
        kept.assign(readings(**table))
        .drop_attrs(deep=False)
        .assign_attrs(remarks_for_user(read.attrs))
    )


def _why_no_model(description: Mapping[str, Any]) -> str:
    if "model" not in description:
        return "only a built-in model, or a rhofit.Model, can be built again on another geometry"
    where = "fit it again here, or install" if "instance" in description else "install"
    return f"the model {description['model']} is not at hand; {where} the package that has it"


def _rebuilt(model: Model, saved: Saved, geometry: xr.Dataset) -> tuple[xr.Dataset, Operator]:
    """The layout and the operator of new readings."""
    if model.studies.forecast:
        return model.studies.forecast(saved, geometry)
    layout = model.readings.prepare(geometry, saved.options)
    return layout, model.operator(layout, saved.options)


def _model_options(model: Model, view: TermView) -> dict[str, Any]:
    """Those of the fit, with defaults for any that its version lacked, and without its window."""
    kept = (o for o in forward_options(model) if not o.name.startswith(("min_", "max_")))
    return {option.name: view.options.get(option.name) for option in kept}


class _Forecast:
    """New readings under one model, for the draws whose curves were saved."""

    def __init__(
        self, model: Model, view: TermView, geometry: xr.Dataset, rng: np.random.Generator
    ) -> None:
        self.view, self._rng = view, rng
        fitted = xr.Dataset({name: ("reading", x) for name, x in view.geometry.items()})
        options = Setup.of(model, _model_options(model, view)).options
        saved = Saved(fitted, options, view.curve_draws(), np.iscomplexobj(view.observed))
        self.layout, operator = _rebuilt(model, saved, geometry)
        own = [parameter.name for parameter in operator.parameters]
        loose = {
            name: as_prior(view.prior(name))
            for name in view.options.get("tolerance") or {}
            if name not in own and view.prior(name)
        }
        operator = interpolated(
            model, options, loose, lambda x: _rebuilt(model, replace(saved, options=x), geometry)[1]
        )
        self._doubt = _level_doubt(view, rng)
        self.curves = self._curves(model, saved, operator)
        self._errors = list(self._fitted_errors(model.readings.axis(fitted), saved.draws))
        self._axis = model.readings.axis(self.layout)

    def readings(self, block: slice, repeats: int) -> Array:
        """(draw, reading), for some of the readings."""
        series = np.broadcast_to(self._axis.series, self._axis.coordinate.shape)
        axis = Axis(self._axis.coordinate[block], series[block])
        first, *second = (errors.draw(axis, repeats, self._rng) for errors in self._errors)
        errors, curves = first + 1j * second[0] if second else first, self.curves[:, block]
        noisy = curves * np.exp(errors) if self.view.relative else curves + errors
        return np.asarray(noisy.reshape(-1, curves.shape[1]))

    def _curves(self, model: Model, saved: Saved, operator: Operator) -> Array:
        count, names = len(self.view.curves), [p.name for p in operator.parameters]
        draws = dict(saved.draws)
        if missing := [name for name in names if name not in draws]:
            defaults = model.priors(self.layout, saved.options)
            draws |= {name: _drawn(defaults[name], count, self._rng) for name in missing}
        values = np.column_stack([draws[name] for name in names])
        if self.view.result.method == "lsq":
            best = [np.median(draws[n]) if n in missing else self.view.best_value(n) for n in names]
            curves = _linearised(operator, np.array(best), values, self._doubt, self.view.relative)
        else:
            curves = operator.predict(values)
        return curves if saved.complex or np.isrealobj(curves) else np.abs(curves)

    def _fitted_errors(self, axis: Axis, draws: Mapping[str, Array]) -> Iterator[FittedErrors]:
        view, noise = self.view, self.view.noise
        misfit = (
            np.log(view.observed / view.curves) if view.relative else view.observed - view.curves
        )
        nothing = np.zeros(len(misfit))
        shape = [draws.get(name, nothing) for name in ("noise_correlation", "noise_white_share")]
        for part in (np.real, np.imag)[: 1 + np.iscomplexobj(misfit)]:
            level = "phase_noise" if part is np.imag and "phase_noise" in draws else "noise"
            factor = draws[level] / view.best_value(level) if level in draws else 1 + nothing
            bias = (
                noise.get("second_bias", noise.get("bias"))
                if part is np.imag
                else noise.get("bias")
            )
            scatter = (factor * self._doubt)[:, None] * part(view.errors)
            sizes = None if bias is None else np.asarray(bias)
            yield FittedErrors(axis, part(misfit), scatter, noise, sizes, *shape)


def _level_doubt(view: TermView, rng: np.random.Generator) -> Array:
    """Least squares holds an estimated noise level fixed; these factors restore Student's t."""
    if view.result.method == "mcmc" or view.noise["level"] == "stated":
        return np.ones(len(view.curves))
    dof = max(view.result.to_dict()["dof"], 1)
    return np.asarray(np.sqrt(dof / rng.chisquare(dof, len(view.curves))))


def _drawn(default: Any, count: int, rng: np.random.Generator) -> Array:
    return (
        np.full(count, default)
        if isinstance(default, float)
        else as_prior(default).draw(count, rng)
    )


def _linearised(
    operator: Operator, best: Array, values: Array, stretch: Array, relative: bool
) -> Array:
    """Linearised about the best fit, as the draws of least squares are."""
    positive = (values > 0).all(axis=0) & (best > 0) & (np.ptp(values, axis=0) > 0.1 * np.abs(best))
    steps = np.where(positive, best * np.log(np.abs(values / best)), values - best)
    centre = operator.predict(best[None])
    near = operator.predict(best + _TANGENT_STEP * steps * stretch[:, None])
    if relative:
        return np.asarray(centre * np.exp(np.log(near / centre) / _TANGENT_STEP))
    return np.asarray(centre + (near - centre) / _TANGENT_STEP)


def _intervals(parts: list[_Forecast], weights: list[float]) -> dict[str, tuple[Array, str]]:
    """Of the readings or, if they are complex, of their amplitude and phase."""
    unit, count = parts[0].view.unit, parts[0].curves.shape[1]
    columns: dict[str, list[Array]] = {}
    for first in range(0, count, _READINGS_PER_BLOCK):
        block = slice(first, first + _READINGS_PER_BLOCK)
        drawn = [part.readings(block, _NOISE_REPEATS) for part in parts]
        share = np.concatenate(
            [np.full(len(x), w / len(x)) for x, w in zip(drawn, weights, strict=True)]
        )
        every = np.concatenate(drawn)
        shown = {"": every}
        if np.iscomplexobj(every):
            centre = parts[0].curves[:, block].mean(axis=0)
            shown = {"": np.abs(every), "phase_": np.angle(centre) + np.angle(every / centre)}
        quantiles = partial(np.quantile, axis=0, weights=share, method="inverted_cdf")
        for prefix, values in shown.items():
            for key, ends in zip(
                _QUANTILES, quantiles(values, [*_QUANTILES.values()]), strict=True
            ):
                columns.setdefault(prefix + key, []).append(ends)
    return {
        key: (np.concatenate(x), "rad" if "phase" in key else unit) for key, x in columns.items()
    }
