"""Impedance of electrodes, wires and rock samples."""
