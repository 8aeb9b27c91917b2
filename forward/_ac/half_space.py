"""Uniform ground on alternating current: its response in closed form, and its inversion."""

from collections.abc import Callable
from math import factorial
from typing import Any

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.forward._ac.formulas import four_pole_resistivity, propagation
from rhofit.forward._ac.layout import (
    Layout,
    PublishedArray,
    chosen_ab_offset,
    chosen_coupling,
    reach,
)
from rhofit.forward._ac.wires import tabulated
from rhofit.forward._sounding.arrays import Electrodes

RESISTIVITIES = (1e-3, 1e9)
"""The range (Ω·m) in which solutions are sought."""

_SCAN_STEP = np.log(10) / 12
_BISECTIONS = 44
_SLOPE_STEP = 1e-4
_WAVE_PARAMETERS = (1e-9, 1e3)
_SERIES = [(-1) ** k * (k + 1) / factorial(k + 2) for k in reversed(range(8))]
Curve = Callable[[Array, Array], Array]


class HalfSpace:
    """The AC over the DC reading, which depends on frequency and resistivity through f/ρ alone."""

    def __init__(
        self,
        electrodes: Electrodes,
        *,
        coupling: str | None = None,
        cable_offset: float | None = None,
        cable_route: Any = None,
        ab_offset: float | None = None,
    ) -> None:
        self.coupling = chosen_coupling(coupling, cable_offset, cable_route, ab_offset)
        self._published = PublishedArray(electrodes) if self.coupling == "published" else None
        if self._published is None:
            if cable_offset is None and cable_route is None:
                raise InputError("say where the cable lies, with --cable-offset or --cable-route")
            layout = Layout(electrodes, chosen_ab_offset(cable_offset, ab_offset))
            rules = layout.cable_rules(cable_offset, cable_route)
            self._distances, self._weights = tabulated(rules)
        self.spacing = reach(electrodes)
        self._rows = np.arange(len(electrodes))

    def ratio(self, frequency_over_rho: Array, rows: Array | None = None) -> Array:
        """One complex ratio for each of `rows`, by default all readings."""
        rows = self._rows if rows is None else rows
        gamma = propagation(frequency_over_rho)
        if self._published is not None:
            return self._published.ratio(gamma, rows)
        distinct, index = np.unique(gamma, return_inverse=True)
        screened = _screening(distinct[:, None] * self._distances)[index]
        return np.asarray(1 + gamma**2 * (screened * self._weights[rows]).sum(axis=1))

    def solutions(self, rhoa: Array, frequency: Array) -> list[Array]:
        """For each reading, every resistivity that gives the modulus `rhoa`, lowest first."""
        if self._published is not None and not self._published.remote.any():
            rho = four_pole_resistivity(rhoa, spacing=self.spacing, frequency=frequency)
            return [x[(x >= RESISTIVITIES[0]) & (x <= RESISTIVITIES[1])] for x in rho[:, None]]

        def excess(log_rho: Array, rows: Array) -> Array:
            return self._log_reading(log_rho, frequency, rows) - np.log(rhoa[rows])

        return [np.exp(x) for x in _roots(excess, self._rows, *np.log(RESISTIVITIES))]

    def error_gain(self, rho: Array, frequency: Array) -> Array:
        """|d ln ρ / d ln ρω|: what the correction does to a relative error. NaN stays NaN."""
        gain, rows = np.full(len(rho), np.nan), np.flatnonzero(np.isfinite(rho))
        above, below = (
            self._log_reading(np.log(rho[rows]) + step, frequency, rows)
            for step in (_SLOPE_STEP, -_SLOPE_STEP)
        )
        gain[rows] = 2 * _SLOPE_STEP / np.maximum(np.abs(above - below), 1e-300)
        return gain

    def safe_frequency_over_rho(self, tolerance: float) -> Array:
        """The f/ρ at which the modulus first departs from DC by `tolerance`; inf if never."""
        at_unit_p = 1 / np.abs(propagation(self.spacing**2)) ** 2

        def excess(log_p: Array, rows: Array) -> Array:
            ratio = self.ratio(at_unit_p[rows] * np.exp(2 * log_p), rows)
            return np.asarray(np.abs(np.abs(ratio) - 1) - tolerance)

        roots = _roots(excess, self._rows, *np.log(_WAVE_PARAMETERS))
        return np.asarray(at_unit_p * np.exp([2 * x.min(initial=np.inf) for x in roots]))

    def _log_reading(self, log_rho: Array, frequency: Array, rows: Array) -> Array:
        modulus = np.abs(self.ratio(frequency[rows] * np.exp(-log_rho), rows))
        return log_rho + np.log(np.maximum(modulus, 1e-300))


def _screening(x: Array) -> Array:
    """[1 − (1+x)e^(−x)]/x², so that P = iωμ₀/(2πR) times this at x = γR."""
    small = np.abs(x) < 0.05
    large = np.where(small, 1, x)
    screening = (1 - (1 + large) * np.exp(-large)) / large**2
    screening[small] = np.polyval(_SERIES, x[small])
    return np.asarray(screening)


def _roots(curve: Curve, rows: Array, low: float, high: float) -> list[Array]:
    """All roots of each row's curve between `low` and `high`, in rising order."""
    scan = np.linspace(low, high, round((high - low) / _SCAN_STEP) + 1)
    x = np.tile(scan, (len(rows), 1))
    y = np.column_stack([curve(column, rows) for column in x.T])
    # Two roots could lie between neighbouring points, so a point is moved onto each extremum.
    before, after = np.diff(y)[:, :-1], np.diff(y)[:, 1:]
    row, turn = np.nonzero(before * after < 0)
    shift = 0.5 * (before + after)[row, turn] / (before - after)[row, turn]
    x[row, turn + 1] += shift * (scan[1] - scan[0])
    y[row, turn + 1] = curve(x[row, turn + 1], row)

    row, cell = np.nonzero(np.diff(y > 0))
    left, right, starts_above = x[row, cell], x[row, cell + 1], y[row, cell] > 0
    for _ in range(_BISECTIONS):
        middle = (left + right) / 2
        beyond = (curve(middle, row) > 0) == starts_above
        left, right = np.where(beyond, middle, left), np.where(beyond, right, middle)
    return np.split((left + right) / 2, np.searchsorted(row, rows[1:]))
