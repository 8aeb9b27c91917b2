"""The operator for rock spectra."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import epsilon_0

from rhofit._base.checks import Array, InputError
from rhofit.forward._impedance.formulas import laplace, relaxation
from rhofit.forward._operator import Operator, Parameter

MOST_TERMS = 3


def inductance_for(unit: str) -> Parameter:
    """The inductance in series with data of this unit."""
    return Parameter("inductance", unit.replace("Ω", "H"), 0)


class ColeCole(Operator):
    """`pelton_resistivity` with one to three `terms`: rho0, then m1, tau1, alpha1, m2 and so on.

    Fits keep tau1 > tau2 > tau3 and Σm ≤ 1. For coupling, `inductive` adds an `inductance` in
    series, ρ → ρ + iωL, and then `permittivity` adds `eps` in parallel, 1/ρ → 1/ρ + iωεε₀.
    `unit` is that of the data. If it is Ω, then εε₀ is the derived `parallel_capacitance` (F).
    """

    def __init__(
        self,
        frequency: ArrayLike,
        terms: int = 1,
        *,
        permittivity: bool = False,
        inductive: bool = False,
        unit: str = "Ω·m",
    ) -> None:
        if not 1 <= terms <= MOST_TERMS:
            raise InputError(f"terms must be from 1 to {MOST_TERMS}, not {terms}")
        self._s = np.atleast_1d(laplace(frequency))
        self.terms, self._permittivity, self._inductive = terms, permittivity, inductive
        each = (("m", "", 1.0), ("tau", "s", np.inf), ("alpha", "", 1.0))
        self.parameters = (
            Parameter("rho0", unit, 0),
            *(Parameter(f"{n}{j + 1}", u, 0, top) for j in range(terms) for n, u, top in each),
            *([inductance_for(unit)] if inductive else []),
            *([Parameter("eps", "m" if unit == "Ω" else "", 0)] if permittivity else []),
        )
        self.derived = (Parameter("parallel_capacitance", "F", 0),) * (permittivity and unit == "Ω")

    def predict(self, values: Array) -> Array:
        terms = self._by_term(values).transpose(1, 2, 0)[..., None]
        drop = sum(m * relaxation(self._s, tau, alpha) for m, tau, alpha in terms)
        rho = values[:, :1] * (1 - drop)
        if self._inductive:
            rho = rho + self._s * values[:, 1 + 3 * self.terms, None]
        return rho / (1 + self._s * epsilon_0 * values[:, -1:] * rho) if self._permittivity else rho

    def derive(self, values: Array) -> Array:
        return np.asarray(epsilon_0 * values[:, -1:]) if self.derived else super().derive(values)

    def margins(self, values: Array) -> Array:
        if self.terms == 1:
            return super().margins(values)
        m, tau, _ = self._by_term(values).transpose(2, 0, 1)
        return np.column_stack([1 - m.sum(axis=1), -np.diff(np.log(tau), axis=1)])

    def __call__(self, **values: ArrayLike) -> Array:
        predicted = super().__call__(**values)
        if np.any(sum(np.asarray(values[f"m{j + 1}"]) for j in range(self.terms)) > 1):
            raise InputError("the chargeabilities m must not add up to more than 1")
        return predicted

    def _by_term(self, values: Array) -> Array:
        return values[:, 1 : 1 + 3 * self.terms].reshape(len(values), self.terms, 3)
