"""Forward operators and formulas: parameters in, predicted data out. SI units, exp(+iωt)."""

from rhofit.forward._arrays import Electrodes
from rhofit.forward._operator import FunctionOperator, Operator, Parameter
from rhofit.forward._sounding import Sounding
from rhofit.forward._sounding_formulas import (
    disc_potential_ratio,
    field_error,
    resistivity_error,
    rod_potential_ratio,
    thin_sheet_resistivity,
    two_layer_resistivity,
)

__all__ = [
    "Electrodes",
    "FunctionOperator",
    "Operator",
    "Parameter",
    "Sounding",
    "disc_potential_ratio",
    "field_error",
    "resistivity_error",
    "rod_potential_ratio",
    "thin_sheet_resistivity",
    "two_layer_resistivity",
]
