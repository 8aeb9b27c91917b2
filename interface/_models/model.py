"""What a model adds to its operator, so that every verb can use it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import xarray as xr

from rhofit._base.options import Option
from rhofit._models.base import Options
from rhofit._models.parts import Choice, Report, Roles, Search, Studies
from rhofit._models.readings import Readings
from rhofit.forward._operator import Operator


class Model(ABC):
    """A kind of measurement that `fit`, `simulate`, the studies and the report can all take.

    A subclass sets `name` and `readings`, and defines `operator`. All else is optional, and is
    grouped in parts from `rhofit.plugin`. See docs/plugins.md.

    In every method and part, `data` is a data set as `rhofit.read` gives it, after
    `readings.prepare`, and `options` holds a value for each option. In a simulation or a planned
    survey, `data` holds the geometry alone.
    """

    name: str
    """As it is typed on the command line."""
    readings: Readings
    options: tuple[Option, ...] = ()
    search: Search = Search()
    roles: Roles = Roles()
    choice: Choice = Choice()
    report: Report = Report()
    studies: Studies = Studies()

    @abstractmethod
    def operator(self, data: xr.Dataset, options: Options) -> Operator:
        """The forward operator for the geometry of `data`."""

    def priors(self, data: xr.Dataset, options: Options) -> Mapping[str, Any]:
        """Maps each parameter, and optionally `noise`, to its default prior or to a fixed value.

        A parameter that is left out needs a finite range, which is then its prior.
        """
        return {}
