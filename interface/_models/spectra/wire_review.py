"""The checks of a wire's fit: what the band reaches, and whether the circuit is the right one."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rhofit._models.base import Fit
from rhofit.inverse._choice.criteria import quick_criteria
from rhofit.inverse._problem.context import Estimates, Findings
from rhofit.inverse._results.resolution import RESOLVED, UNRESOLVED, UPPER_LIMIT

EXTRAS = {
    "stray": "the leads' stray capacitance",
    "complex_grounding": "a grounding electrode that polarises",
    "distributed": "the wire's own resistance and inductance",
}
# Below this ωτ the earth resistance shifts the phase by a few degrees, as an instrument may too.
_BARELY_SEEN = 0.1
_DECISIVE, _STRONG = 10.0, 6.0
_TYPICAL_INDUCTANCE = 2e-6
_NOTABLE = 0.01
_ONE_HEIGHT = (
    "rho assumes one height all along the wire. If that varies, a band that ends below 1/τ sees "
    "mostly the sections that touch the ground, and rho can be two or three times too high."
)


def wire_findings(fit: Fit) -> Findings:
    free, seed = set(fit.problem.space.free), fit.estimates.seed
    highest = 2 * np.pi * float(fit.problem.terms[0].data["frequency"].max())
    own = quick_criteria(fit.problem, seed)["bic"]

    def excess(**changes: Any) -> float:
        return quick_criteria(fit.rebuild(**changes), seed)["bic"] - own

    found = _missing_extras(fit, excess)
    if not fit.options["distributed"] and not found.warnings:
        found += _inductive_reach(fit, highest)
    if "earth_resistance" in free:
        found += _limit_tau(fit.estimates, highest)
        if fit.options["height"] is not None:
            found += Findings(notes=[_ONE_HEIGHT])
    if {"earth_resistance", "alpha", "capacitance"} <= free:
        behind = excess(fix={"alpha": 1.0, "earth_resistance": 0.0})
        verdict = "is rejected" if behind > _DECISIVE else "is not rejected"
        note = f"The classical circuit {verdict}: its BIC is {behind:+.1f} against this model's."
        found += Findings(notes=[note])
    return found


def _missing_extras(fit: Fit, excess: Callable[..., float]) -> Findings:
    """Each that is left out is tried, from the best fit among other starts."""
    priors = fit.problem.space.priors
    start = {name: float(np.clip(fit.best[name], x.lower, x.upper)) for name, x in priors.items()}
    gains = {name: -excess(**{name: True}, start=start) for name in EXTRAS if not fit.options[name]}
    if not (needed := sorted((n for n in gains if gains[n] > _STRONG), key=lambda n: -gains[n])):
        return Findings()
    falls = ", ".join(f"{gains[name]:.0f} with --{name.replace('_', '-')}" for name in needed)
    uncalibrated = fit.problem.terms[0].noise.bias is None
    unless = ", unless the meter has a bias (see --accuracy)" * uncalibrated
    warning = (
        f"The band needs {EXTRAS[needed[0]]}{unless}: the BIC falls by {falls}. "
        "Without it the estimates are biased."
    )
    if uncalibrated or gains[needed[0]] < _DECISIVE:
        return Findings([warning])
    names = (quantity.name for quantity in fit.problem.quantities)
    doubted = [name for name in names if fit.estimates[name]["status"] == RESOLVED]
    return Findings([warning], statuses=dict.fromkeys(doubted, UNRESOLVED))


def _inductive_reach(fit: Fit, highest: float) -> Findings:
    """A misfit need not show it, since the other parameters can take up its first effects."""
    product = _TYPICAL_INDUCTANCE * fit.best["capacitance"] * fit.options["length"] ** 2
    if highest**2 * product / 3 < _NOTABLE:
        return Findings()
    onset = np.sqrt(3 * _NOTABLE / product) / (2 * np.pi)
    note = (
        f"Above {onset:.2g} Hz, a typical inductance of 2 µH/m changes this wire's impedance by "
        "over 1 %. Allow for it with --distributed, or cut the band with --max-frequency."
    )
    return Findings(notes=[note])


def _limit_tau(estimates: Estimates, highest: float) -> Findings:
    """τ lies outside a band that ends below 1/τ, so only its upper limit rests on the data."""
    reach = highest * estimates["tau"]["median"]
    if reach >= 1:
        return Findings()
    names = ["tau", "earth_resistance", "rho"] if reach < _BARELY_SEEN else ["tau"]
    statuses, tau = dict.fromkeys(names, UPPER_LIMIT), estimates["tau"]
    warning = (
        f"The band does not reach 1/τ (ωτ is at most {highest * tau['upper']:.2g}), "
        f"so take tau as an upper limit: tau < {tau['upper']:.3g} s."
    )
    if tau["status"] == UPPER_LIMIT:
        return Findings(notes=[warning], statuses=statuses)
    return Findings([warning], statuses=statuses)
