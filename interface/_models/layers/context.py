"""What the solvers are told of a layered problem: its stack, boreholes, and whether to average."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError
from rhofit._models.base import Options
from rhofit._models.layers.model import LayeredModel, probed_by
from rhofit._models.layers.options import known_of, side_residuals
from rhofit._models.layers.priors import profile_prior, thinnest_layer, zone_span
from rhofit._models.layers.profile import obstacle
from rhofit.forward._layers import LayeredOperator
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.cells import Layering
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._problem.settings import Interpolated

MOST_AVERAGED = 12
_INTEGRALS = {"conductance": -1, "transverse_resistance": 1}


def add_layering(
    model: LayeredModel,
    problem: Problem,
    data: xr.Dataset,
    options: Options,
    widest: Callable[[], Problem] | None,
) -> None:
    """`widest` builds the problem with `MOST_AVERAGED` layers, if their number is unknown."""
    (term,), layers, known = problem.terms, options["layers"], known_of(options)
    operator = term.operator
    while isinstance(operator, Interpolated):
        operator = operator.middle
    if not isinstance(operator, LayeredOperator) or operator.layers != layers:
        raise InputError(
            f"the operator of {model.name} must be a LayeredOperator of {layers} layers"
        )
    probed = probed_by(model, term.data)
    kernel = partial(_kernel, model, operator, thinnest_layer(probed.depth))
    with_count = partial(_operator_with, model, data, options)
    # A setting with a tolerance is fixed within each operator, so the kernel cannot vary it.
    own = any(parameter.name == model.kernel_parameter for parameter in operator.parameters)
    varied = model.kernel_parameter if own else ""
    prior, span = profile_prior(probed, layers), zone_span(probed, known)
    layering = Layering(prior, kernel, with_count, varied, known, span, _INTEGRALS)
    side = [(0, partial(side_residuals, known, layers))] if known else []
    context = problem.context = replace(problem.context, layering=layering, known=side)
    if obstacle(problem):
        return
    if term.noise.correlated and term.noise.student_t and not term.noise.stated:
        # Such errors make the posterior funnel-shaped, which slows the ensembles.
        context = replace(context, effort=replace(context.effort, sampler="layers"))
    problem.context = replace(context, averaged={term.name: widest} if widest else {})


def _kernel(model: LayeredModel, operator: Operator, thinnest: float) -> tuple[Any, Array] | None:
    kernel = model.kernel(operator, thinnest)
    return kernel and (kernel[0], np.array(kernel[1], dtype=float, ndmin=2, order="C"))


def _operator_with(model: LayeredModel, data: xr.Dataset, options: Options, count: int) -> Operator:
    return model.operator(data, {**options, "layers": count})
