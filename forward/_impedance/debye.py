"""The operator for a smooth distribution of Debye relaxations."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from rhofit._base.checks import Array, InputError
from rhofit.forward._impedance.cole_cole import inductance_for
from rhofit.forward._impedance.formulas import laplace
from rhofit.forward._operator import Hierarchy, Operator, Parameter

# In decades: the cells inside the band, those beyond either end, and the process's length.
_CELL, _OUTER_CELL, _LENGTH = 0.25, 0.5, 2.5
_OUTER_CELLS = 3
# Beyond the band a distribution may vanish or rise steeply, and the outermost cells stand for all
# that lies further out. Their logarithms get these extra standard deviations.
_END_SPREADS = (0.8, 1.6, 2.4)
_INVERSE_UNITS = {"Ω": "S", "Ω·m": "S/m"}


class Debye(Operator):
    """ρ = ρ₀ [1 − Σ mₖ (1 − 1/(1 + iωτₖ))], on a grid of τ around the `band` (Hz).

    The odds mₖ/(1 − Σm) are `level` a decade, times exp(`roughness` · a Matérn 3/2 process in
    log τ). The standard normal parameters `shape1`…, `slow_end` and `fast_end` are its coordinates.
    `inductive` adds iωL. With a `length` (m), the same sum is a wire's complex capacitance, with
    `static_capacitance` for ρ₀, and the `shunt` lies in parallel.
    """

    def __init__(
        self,
        frequency: ArrayLike,
        band: tuple[float, float],
        *,
        unit: str = "Ω·m",
        inductive: bool = False,
        length: float | None = None,
    ) -> None:
        if inductive and length is not None:
            raise InputError("a wire's sections take no inductance; see wire-line --distributed")
        self._wire = length is not None
        self.edges = _cell_edges(*band)
        """In log₁₀ τ, ascending."""
        centres = (self.edges[1:] + self.edges[:-1]) / 2
        self.times, self.inside = 10**centres, slice(_OUTER_CELLS, -_OUTER_CELLS)
        self._process, self._cells = _process(centres), len(centres)
        s = np.atleast_1d(laplace(frequency))
        terms = np.vstack([np.ones_like(s), 1 / (1 + s * self.times[:, None])])
        self._seen = terms.real.mean(axis=1)
        if length is None:
            basis = np.vstack([terms, *[s] * inductive])
            size, extra = Parameter("rho0", unit, 0), [inductance_for(unit)] * inductive
            totals = "total_chargeability", "normalised_chargeability", _INVERSE_UNITS.get(unit, "")
        else:
            basis = np.vstack([s * length * terms, np.ones_like(s)])
            size, extra = Parameter("static_capacitance", "F/m", 0), [Parameter("shunt", "Ω", 0)]
            totals = "relaxing_share", "relaxing_capacitance", "F/m"
        self.shapes = tuple(f"shape{k + 1}" for k in range(self._cells))
        self.parameters = (
            *(size, Parameter("roughness", "", 0), Parameter("level", "", 0)),
            *map(Parameter, (*self.shapes, "slow_end", "fast_end")),
            *extra,
        )
        self.derived = (
            Parameter(totals[0], "", 0, 1),
            Parameter(totals[1], totals[2], 0),
            *(Parameter(name, "s", 0) for name in ("mean_tau", "median_tau")),
        )
        self._ends = np.zeros((2, self._cells))
        self._ends[0, -_OUTER_CELLS:] = _END_SPREADS
        self._ends[1] = self._ends[0, ::-1]
        self._inverse_process = np.linalg.inv(self._process)
        self._log_widths = np.log(np.diff(self.edges))
        self._basis = basis.view(float)  # Real and imaginary parts alternate.
        self.hierarchy = Hierarchy(0, 1, range(3, 3 + self._cells), range(2, 5 + self._cells))
        self._loadings = np.zeros((self._cells, len(self.parameters)))
        self._loadings[:, self.hierarchy.latent] = np.column_stack(
            [np.ones(self._cells), self._process, self._ends.T]
        )

    def shares(self, values: Array) -> Array:
        """1 − Σm, and then each mₖ."""
        shapes, ends = values[:, 3 : 3 + self._cells], values[:, 3 + self._cells : 5 + self._cells]
        logs = values[:, 1:2] * (shapes @ self._process) + ends @ self._ends + self._log_widths
        odds = np.ones((len(values), self._cells + 1))
        odds[:, 1:] = values[:, 2:3] * np.exp(np.minimum(logs, 200))
        return np.asarray(odds / odds.sum(axis=1, keepdims=True))

    def density(self, values: Array) -> Array:
        """At `times`, the chargeability per decade, or a wire's capacitance (F/m) per decade."""
        size = values[:, :1] if self._wire else 1
        return np.asarray(size * self.shares(values)[:, 1:] / np.diff(self.edges))

    def field(self, values: Array) -> Array:
        """The `density` of the cells within the band."""
        return self.density(values)[:, self.inside]

    def parts(self, values: Array) -> Array:
        """ρ₀ times each of the `shares`."""
        return np.asarray(values[:, :1] * self.shares(values))

    def with_parts(self, values: Array, parts: Array) -> Array:
        changes, moved = np.log(parts / self.shares(values)), values.copy()
        moved[:, 0] = parts.sum(axis=1)
        of_odds = changes[:, 1:] - changes[:, :1]
        moved[:, 3 : 3 + self._cells] += of_odds @ self._inverse_process / values[:, 1:2]
        return moved

    def seen_share(self, values: Array) -> tuple[Array, Array]:
        """ln of the mean real part over the band as a share of ρ₀, and its gradient."""
        shares = self.shares(values)
        seen = shares @ self._seen
        return np.log(seen), self._chain(values, shares * (self._seen / seen[:, None] - 1))

    def predict(self, values: Array) -> Array:
        return self.differentiate(values)[0]

    def differentiate(self, values: Array) -> tuple[Array, Callable[[Array], Array]]:
        shares, extra = self.shares(values), values[:, self.hierarchy.latent.stop :]
        parts = values[:, :1] * shares
        weights = np.concatenate([parts, 1 / extra if self._wire else extra], axis=1)
        total = (weights @ self._basis).view(complex)
        predicted = 1 / total if self._wire else total

        def pull_back(of_data: Array) -> Array:
            of_total = -of_data * predicted**2 if self._wire else of_data
            of_weights = of_total.conj().view(float) @ self._basis.T
            of_logs = of_weights[:, : self._cells + 1] * parts
            of_size = of_logs.sum(axis=1, keepdims=True)
            gradient = self._chain(values, of_logs - shares * of_size)
            gradient[:, :1] = of_size / values[:, :1]
            of_extra = of_weights[:, self._cells + 1 :] * (-(extra**-2.0) if self._wire else 1)
            gradient[:, self.hierarchy.latent.stop :] = of_extra
            return gradient

        return predicted, pull_back

    def _chain(self, values: Array, of_odds: Array) -> Array:
        """From a gradient in the logarithms of the odds to one in `values`."""
        gradient, shapes = of_odds[:, 1:] @ self._loadings, slice(3, 3 + self._cells)
        gradient[:, 1] = np.einsum("ij,ij->i", gradient[:, shapes], values[:, shapes])
        gradient[:, 2] /= values[:, 2]
        gradient[:, shapes] *= values[:, 1:2]
        return np.asarray(gradient)

    def derive(self, values: Array) -> Array:
        """Of the relaxations inside the band. The mean is the geometric one."""
        shares = self.shares(values)[:, 1:][:, self.inside] + 1e-300
        total, size, rows = shares.sum(axis=1), values[:, 0], np.arange(len(values))
        mean = np.exp(shares @ np.log(self.times[self.inside]) / total)
        surplus = shares.cumsum(axis=1) - total[:, None] / 2
        cell, tops = (surplus >= 0).argmax(axis=1), self.edges[1:][self.inside]
        width = np.diff(self.edges)[_OUTER_CELLS]
        median = 10 ** (tops[cell] - width * surplus[rows, cell] / shares[rows, cell])
        return np.column_stack([total, total * size if self._wire else total / size, mean, median])


def _cell_edges(lowest: float, highest: float) -> Array:
    if highest < 10 * lowest:
        raise InputError(
            f"a distribution needs at least a decade, but the band is {lowest:g} to {highest:g} Hz"
        )
    first, last = -np.log10(2 * np.pi * np.array([highest, lowest]))
    inner = np.linspace(first, last, round((last - first) / _CELL) + 1)
    outer = _OUTER_CELL * np.arange(1, _OUTER_CELLS + 1)
    return np.concatenate([first - outer[::-1], inner, last + outer])


def _process(centres: Array) -> Array:
    """The symmetric root of the covariance, which unlike eigenvectors has no arbitrary signs."""
    distance = np.sqrt(3) * np.abs(centres[:, None] - centres) / _LENGTH
    variances, axes = np.linalg.eigh((1 + distance) * np.exp(-distance))
    return np.asarray(axes * np.sqrt(variances) @ axes.T)
