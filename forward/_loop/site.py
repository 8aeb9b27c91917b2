"""The full model's parameters of the ground and the wire."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rhofit._base.checks import Array
from rhofit.forward._ground import MEAN_SOIL, SOIL
from rhofit.forward._layers import layer_parameters
from rhofit.forward._loop.layout import Layout
from rhofit.forward._loop.published import GROUND
from rhofit.forward._loop.wander import WANDER
from rhofit.forward._operator import Parameter

SETTINGS = (
    Parameter("permittivity", "", 1),
    Parameter("wire_radius", "m", 0),
    Parameter("wire_resistance", "Ω/m", 0),
    Parameter("height", "m", 0),
)
"""Stated in a `Loop`. They are parameters too, so that a fit can allow for their errors."""
SIZE = Parameter("size", "", 0)
"""The factor by which the loop is larger than stated."""
_SWITCH = Parameter("terminal_capacitance", "F", 0)


def site_parameters(loop: Layout) -> tuple[Parameter, ...]:
    """Those of the ground and the wire, which come first in both operators."""
    if loop.coupling != "full":
        return GROUND
    earth = GROUND[:1] if loop.layers == 1 else layer_parameters(loop.layers)
    soil, wander, size = _optional(loop)
    return (*earth, *GROUND[1:], *SETTINGS, *soil, *wander, *size, _SWITCH)


def nominal_values(loop: Layout) -> dict[str, float]:
    """The full model's parameters as `loop` states them, on the mean soil with an even wire."""
    stated = {parameter.name: getattr(loop, parameter.name) for parameter in SETTINGS}
    usual = stated | MEAN_SOIL | {SIZE.name: 1.0}
    names = (parameter.name for parameter in site_parameters(loop)[2 * loop.layers + 1 :])
    return {name: usual.get(name, 0.0) for name in names}


class Site(NamedTuple):
    """A batch of the `site_parameters`, a row a model."""

    rho: Array
    thickness: Array
    capacitance: Array
    alpha: Array
    permittivity: Array
    wire_radius: Array
    wire_resistance: Array
    height: Array
    soil: Array
    wander: Array
    size: Array
    terminal_capacitance: Array

    @classmethod
    def of(cls, values: Array, loop: Layout) -> "Site":
        site = cls(*(values[:, own] for own in _columns(loop)))
        return site if loop.uncertain_size else site._replace(size=np.ones((len(values), 1)))


def _optional(loop: Layout) -> tuple[tuple[Parameter, ...], ...]:
    return SOIL * (loop.ground == "soil"), WANDER * loop.uneven, (SIZE,) * loop.uncertain_size


@lru_cache(maxsize=32)
def _columns(loop: Layout) -> list[slice]:
    widths = [loop.layers, loop.layers - 1, *[1] * 6, *map(len, _optional(loop)), 1]
    ends = np.cumsum(widths).tolist()
    return [slice(end - width, end) for end, width in zip(ends, widths, strict=True)]
