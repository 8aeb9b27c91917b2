"""The options of all models, for `help` and editors. Written by docs/generate.py."""

from typing import Any, TypedDict


class Keywords(TypedDict, total=False):
    ab_offset: float | None
    accuracy: Any
    amplitude_only: bool | None
    bandwidth: float | None
    cable_offset: float | None
    cable_route: Any
    capacitor: Any
    channel: Any
    classical: bool | None
    coat_eps: float | None
    columns: Any
    complex_grounding: bool | None
    conductance_to: Any
    corners: Any
    correlated: bool | None
    coupling: str | None
    damping: float | None
    decimal: str | None
    depth_to: Any
    dipole: bool | None
    disc_radius: float | None
    distributed: bool | None
    earth_return: bool | None
    encoding: str | None
    error_floor: Any
    exclude: Any
    field_errors: bool | None
    fixture: str | None
    formula: str | None
    frequency: Any
    ground: str | None
    height: float | None
    inductive: bool | None
    known_interface: Any
    known_resistivity: Any
    layers: Any
    length: float | None
    max_frequency: float | None
    max_time: float | None
    min_frequency: float | None
    min_time: float | None
    mutual_coupling: bool | None
    permittivity: Any
    phase: bool | None
    phase_sign: str | None
    phase_unit: str | None
    polarizable: Any
    position: Any
    radius: float | None
    repeats: str | None
    rescale_errors: bool | None
    resistor: float | None
    reversed: bool | None
    rod_depth: float | None
    sample_interval: float | None
    settings: Any
    shape: str | None
    sheet: str | None
    shifts: bool | None
    shunt: float | None
    side: Any
    signal: Any
    size_tolerance: Any
    skin_effect: bool | None
    skip_missing: bool | None
    stake: Any
    stake_tolerance: Any
    station: Any
    stray: bool | None
    student_t: float | None
    sweep: int | None
    table: int | None
    terminals: float | None
    terms: int | str | None
    tolerance: Any
    try_coupling: bool | None
    uneven: bool | None
    units: Any
    wire_length: float | None
    wire_radius: float | None
    wire_resistance: float | None


HELP = """
sounding: DC sounding over layers, with the true MN. It reads a sounding.
  layers: Number of layers, up to 30, or auto. Default: 'auto'.
  shifts: Fit a factor on each MN segment. Default: True.
  disc_radius: Radius (m) of disc current electrodes.
  rod_depth: Depth (m) of rod current electrodes.
  exclude: Rows of the file to leave out, such as 7,12-14.
  field_errors: With a number for `layers`, allow for outliers and shifts as auto does. Default:
      False.
  known_interface: A borehole's depth (m) to a boundary: 25 or 25+-1.
  known_resistivity: A borehole's resistivity (Ω·m) at a depth (m): 10=150 or 10=150+-30.
  depth_to: Report the depth to a resistivity (Ω·m): 500, above:500 or below:5.
  conductance_to: Report the conductance (S) from the surface to this depth (m).

ac-sounding: Sounding over layers on alternating current. It reads a sounding.
  layers: Number of layers, up to 30, or auto. Default: 'auto'.
  shifts: Fit a factor on each MN segment. Default: True.
  coupling: The model of AC coupling. There is no default. One of: published, cable.
  cable_offset: Distance (m) of the cable from MN.
  cable_route: Corners (m) of the cable between A and B: X,Y;X,Y
  ab_offset: Distance (m) of A and B from the line of M and N; 0 keeps the four in line. By
      default a stated `cable_offset` (one straight cable), or else 0.
  frequency: The frequency (Hz), if no column gives it. A simulation or a study takes several,
      with commas, for each spacing.
  phase: Use the phase as well; a leading voltage is positive. Default: False.
  polarizable: Layers with Cole–Cole dispersion: 2, or 1,3, or all.
  exclude: Rows of the file to leave out, such as 7,12-14.
  field_errors: With a number for `layers`, allow for outliers and shifts as auto does. Default:
      False.
  known_interface: A borehole's depth (m) to a boundary: 25 or 25+-1.
  known_resistivity: A borehole's resistivity (Ω·m) at a depth (m): 10=150 or 10=150+-30.
  depth_to: Report the depth to a resistivity (Ω·m): 500, above:500 or below:5.
  conductance_to: Report the conductance (S) from the surface to this depth (m).

wire-line: Impedance of an insulated wire on the ground. It reads a spectrum.
  length: The length (m) of the wire. Required.
  height: The height (m) of the wire's axis above the ground. Needed for rho and eps.
  stake: LENGTH,RADIUS (m) of the rod at the meter's other terminal.
  stake_tolerance: 95 % limit of the error in that rod's resistance. Default: '30%'.
  dipole: The meter's other terminal goes to an equal wire, laid the other way. Default: False.
  ground: Whether rho and eps may change with frequency, as a soil's do. By default, a fit or a
      study allows for both, and a simulation is constant. One of: constant, soil.
  classical: Fit the classical circuit: alpha = 1, no earth resistance. Default: False.
  stray: Fit a capacitance of the leads of up to 10 nF, or leave it out. Otherwise a fit allows
      for up to 5 pF.
  complex_grounding: Add a grounding electrode that polarises. Default: False.
  distributed: Add the wire's own resistance and inductance, or leave them out. Otherwise a fit
      has them where the band needs them.
  min_frequency: Leave out readings below this (Hz).
  max_frequency: Leave out readings above this (Hz).
  amplitude_only: Fit the amplitude and ignore the phase. Default: False.
  exclude: Rows of the file to leave out, such as 7,12-14.
  accuracy: The meter's accuracy in amplitude and phase (95 % limits), like 1%,1deg.
  error_floor: Raise any smaller stated errors to this, like 0.1%,0.5mrad.

electrode: Impedance of a capacitive electrode. It reads a spectrum.
  shape: The electrode's shape. One of: disc, wire, buried-wire, hemisphere. Default: 'disc'.
  radius: The radius (m) of the electrode. Required.
  length: The length (m) of a wire.
  coat_eps: Relative permittivity of the insulation.
  formula: Which impedance for a disc. One of: exact, published. Default: 'exact'.
  ground: Whether rho and eps may change with frequency, as a soil's do. By default, a fit or a
      study allows for both, and a simulation is constant. One of: constant, soil.
  stray: Fit a capacitance of the leads of up to 10 nF, or leave it out. Otherwise a fit allows
      for up to 5 pF.
  min_frequency: Leave out readings below this (Hz).
  max_frequency: Leave out readings above this (Hz).
  amplitude_only: Fit the amplitude and ignore the phase. Default: False.
  exclude: Rows of the file to leave out, such as 7,12-14.
  accuracy: The meter's accuracy in amplitude and phase (95 % limits), like 1%,1deg.
  error_floor: Raise any smaller stated errors to this, like 0.1%,0.5mrad.

cole-cole: Pelton relaxations in a sample's spectrum. It reads a spectrum.
  terms: Number of Pelton terms, 1 to 3, or auto. Default: 'auto'.
  permittivity: Add a permittivity or capacitance in parallel. Default: False.
  inductive: Add an inductance in series, for coupling. Default: False.
  try_coupling: Let terms='auto' add either of those two. Default: True.
  min_frequency: Leave out readings below this (Hz).
  max_frequency: Leave out readings above this (Hz).
  amplitude_only: Fit the amplitude and ignore the phase. Default: False.
  exclude: Rows of the file to leave out, such as 7,12-14.
  accuracy: The meter's accuracy in amplitude and phase (95 % limits), like 1%,1deg.
  error_floor: Raise any smaller stated errors to this, like 0.1%,0.5mrad.

debye: A distribution of relaxation times in a spectrum. It reads a spectrum.
  length: The length (m) of a wire, to decompose its capacitance in place of a resistivity.
  inductive: Add an inductance in series, for coupling. Default: False.
  min_frequency: Leave out readings below this (Hz).
  max_frequency: Leave out readings above this (Hz).
  amplitude_only: Fit the amplitude and ignore the phase. Default: False.
  exclude: Rows of the file to leave out, such as 7,12-14.
  accuracy: The meter's accuracy in amplitude and phase (95 % limits), like 1%,1deg.
  error_floor: Raise any smaller stated errors to this, like 0.1%,0.5mrad.

loop: Current in a loop after turn-off. It reads a trace.
  side: The side (m) of a square loop, or A,B for a rectangle.
  radius: The radius (m) of a circular loop.
  corners: Surveyed corners (m) in the order of the wire: X1,Y1,X2,Y2,… Side A is the first.
  terminals: The terminals' distance (m) from a corner along side A, in the full model. Default:
      0.
  wire_length: The measured length (m) of the wire in the loop. The outline is scaled to it.
  size_tolerance: 95 % limit of the error in the loop's size, in the full model. A fit assumes
      3%, or 0.5% with `wire_length`.
  wire_radius: The conductor's radius (m).
  wire_resistance: The wire's DC resistance (Ω/m).
  height: The mean height (m) of the wire's axis above the ground.
  damping: The resistor (Ω) across the terminals, if there is one.
  coupling: The physical model of the loop. By default a fit averages full and published by how
      well they explain the data, and other commands use published. One of: published, modal,
      full.
  layers: Number of layers, 1 to 3. More than one implies coupling='full'. Default: 1.
  ground: Whether rho and eps may change with frequency, as a soil's do. By default, a fit or a
      study allows for both, and a simulation is constant. One of: constant, soil.
  uneven: Let the capacitance vary along the wire, in the full model. Default: on in a fit, and
      off in a simulation.
  permittivity: The ground's relative permittivity. Default: 10.0.
  earth_return: Let the return current flow in resistive ground. Default: True.
  skin_effect: Include the wire's skin effect. Default: True.
  mutual_coupling: Couple the two halves of the loop, in the published model. Default: True.
  position: Where the current was recorded: distance along the wire over the perimeter, 0.5
      opposite the terminals. One value, or one a trace with commas.
  capacitor: The capacitor (F) across the terminals, 0 for none: one value a trace, with commas.
      Implies coupling='full'.
  signal: What was recorded: current (the default), voltage (across the terminals) or rogowski
      (dI/dt). One value, or one a trace with commas.
  bandwidth: The recorder's −3 dB frequency (Hz).
  min_time: Leave out samples before this (s).
  max_time: Leave out samples after this (s).

loop-impedance: Impedance of a loop at its terminals. It reads a spectrum.
  side: The side (m) of a square loop, or A,B for a rectangle.
  radius: The radius (m) of a circular loop.
  corners: Surveyed corners (m) in the order of the wire: X1,Y1,X2,Y2,… Side A is the first.
  terminals: The terminals' distance (m) from a corner along side A, in the full model. Default:
      0.
  wire_length: The measured length (m) of the wire in the loop. The outline is scaled to it.
  size_tolerance: 95 % limit of the error in the loop's size, in the full model. A fit assumes
      3%, or 0.5% with `wire_length`.
  wire_radius: The conductor's radius (m).
  wire_resistance: The wire's DC resistance (Ω/m).
  height: The mean height (m) of the wire's axis above the ground.
  damping: The resistor (Ω) across the terminals, if there is one.
  coupling: The physical model of the loop. By default a fit averages full and published by how
      well they explain the data, and other commands use published. One of: published, modal,
      full.
  layers: Number of layers, 1 to 3. More than one implies coupling='full'. Default: 1.
  ground: Whether rho and eps may change with frequency, as a soil's do. By default, a fit or a
      study allows for both, and a simulation is constant. One of: constant, soil.
  uneven: Let the capacitance vary along the wire, in the full model. Default: on in a fit, and
      off in a simulation.
  permittivity: The ground's relative permittivity. Default: 10.0.
  earth_return: Let the return current flow in resistive ground. Default: True.
  skin_effect: Include the wire's skin effect. Default: True.
  mutual_coupling: Couple the two halves of the loop, in the published model. Default: True.
  min_frequency: Leave out readings below this (Hz).
  max_frequency: Leave out readings above this (Hz).
  amplitude_only: Fit the amplitude and ignore the phase. Default: False.
  exclude: Rows of the file to leave out, such as 7,12-14.
  accuracy: The meter's accuracy in amplitude and phase (95 % limits), like 1%,1deg.
  error_floor: Raise any smaller stated errors to this, like 0.1%,0.5mrad.

Every model:
  student_t: Degrees of freedom of outlier-tolerant noise; try 4.
  rescale_errors: Take the errors as weights and estimate their size. Default: False.
  correlated: Allow for errors that neighbouring readings share. Default: False.
  tolerance: 95 % limits of measured settings: length=2%,height=0.005.

Reading a sounding:
  station: Which station, where the file holds several; a list for `read` and `batch`.
  sheet: Which sheet of a workbook, by name or number.
  columns: What the columns hold: ROLE,ROLE,… or ROLE=COLUMN,…
  units: Units that headers lack or get wrong: ROLE=UNIT,…
  decimal: The decimal mark, where 1,234 is ambiguous. One of: point, comma.
  encoding: The text encoding, such as cp1251, if it is guessed wrongly.
  skip_missing: Leave out rows whose reading is missing. Default: False.
  settings: A TOML file of these options, as `read` saves it.
  repeats: Average repeats and directions, or keep each as a station. One of: mean, apart.

Reading a spectrum:
  station: Which station, where the file holds several; a list for `read` and `batch`.
  sheet: Which sheet of a workbook, by name or number.
  columns: What the columns hold: ROLE,ROLE,… or ROLE=COLUMN,…
  units: Units that headers lack or get wrong: ROLE=UNIT,…
  decimal: The decimal mark, where 1,234 is ambiguous. One of: point, comma.
  encoding: The text encoding, such as cp1251, if it is guessed wrongly.
  skip_missing: Leave out rows whose reading is missing. Default: False.
  settings: A TOML file of these options, as `read` saves it.
  phase_unit: The unit of the file's phase. One of: rad, deg, mrad.
  phase_sign: Keep the file's sign (capacitive is negative) or reverse it. One of: keep,
      reverse.
  reversed: The readings have the wrong sign, as from swapped leads. Default: False.
  table: Which of several stacked spectra, from 1.
  sweep: Which of a table's repeated sweeps, from 1.
  resistor: The resistance (Ω) that a ratio, dB or S11 refers to.
  fixture: How a two-port analyser held the sample. One of: reflection, series, shunt.

Reading a trace:
  station: Which station, where the file holds several; a list for `read` and `batch`.
  sheet: Which sheet of a workbook, by name or number.
  columns: What the columns hold: ROLE,ROLE,… or ROLE=COLUMN,…
  units: Units that headers lack or get wrong: ROLE=UNIT,…
  decimal: The decimal mark, where 1,234 is ambiguous. One of: point, comma.
  encoding: The text encoding, such as cp1251, if it is guessed wrongly.
  skip_missing: Leave out rows whose reading is missing. Default: False.
  settings: A TOML file of these options, as `read` saves it.
  channel: Which channel, by name or number; several with commas.
  shunt: The shunt (Ω) over which the voltage was recorded.
  sample_interval: The time (s) between samples, if the file counts them or rounds times.
"""
