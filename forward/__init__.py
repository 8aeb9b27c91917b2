"""Forward operators and formulas: parameters in, predicted data out. SI units, exp(+iωt)."""

from rhofit.forward._ac_formulas import (
    four_pole_ratio,
    four_pole_resistivity,
    small_parameter_resistivity,
    three_pole_ratio,
    wave_parameter,
)
from rhofit.forward._ac_sounding import AcSounding
from rhofit.forward._arrays import Electrodes
from rhofit.forward._cole_cole import ColeCole
from rhofit.forward._contact import (
    RangeWarning,
    buried_wire_capacitance,
    disc_capacitance,
    disc_factor,
    hemisphere_capacitance,
    hemisphere_factor,
    raised_wire_capacitance,
    raised_wire_factor,
    rod_factor,
    shelled_hemisphere_resistance,
    wet_wire_capacitance,
    wire_factor,
)
from rhofit.forward._electrode import CapacitiveElectrode
from rhofit.forward._impedance import (
    capacitive_impedance,
    complex_resistivity,
    disc_impedance,
    line_impedance,
    pelton_resistivity,
    sectioned_line_impedance,
)
from rhofit.forward._loop import Loop
from rhofit.forward._loop_operators import LoopImpedance, LoopRingdown
from rhofit.forward._loop_waves import loop_snapshots, standing_wave_current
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
from rhofit.forward._wire_line import WireLine

__all__ = [
    "AcSounding",
    "CapacitiveElectrode",
    "ColeCole",
    "Electrodes",
    "FunctionOperator",
    "Loop",
    "LoopImpedance",
    "LoopRingdown",
    "Operator",
    "Parameter",
    "RangeWarning",
    "Sounding",
    "WireLine",
    "buried_wire_capacitance",
    "capacitive_impedance",
    "complex_resistivity",
    "disc_capacitance",
    "disc_factor",
    "disc_impedance",
    "disc_potential_ratio",
    "field_error",
    "four_pole_ratio",
    "four_pole_resistivity",
    "hemisphere_capacitance",
    "hemisphere_factor",
    "line_impedance",
    "loop_snapshots",
    "pelton_resistivity",
    "raised_wire_capacitance",
    "raised_wire_factor",
    "resistivity_error",
    "rod_factor",
    "rod_potential_ratio",
    "sectioned_line_impedance",
    "shelled_hemisphere_resistance",
    "small_parameter_resistivity",
    "standing_wave_current",
    "thin_sheet_resistivity",
    "three_pole_ratio",
    "two_layer_resistivity",
    "wave_parameter",
    "wet_wire_capacitance",
    "wire_factor",
]
