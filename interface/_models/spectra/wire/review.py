"""The checks of a wire's fit: what the band reaches, and whether the circuit is the right one."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from rhofit._models.base import Fit
from rhofit._models.spectra.ground import ground_findings
from rhofit._models.spectra.wire.options import has_permittivity, stated_factor, terminal
from rhofit._models.spectra.wire.priors import inductive_frequency
from rhofit.forward._impedance.wire_line import wire_factor_at
from rhofit.inverse._choice.criteria import quick_criteria
from rhofit.inverse._problem.context import Findings
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results.resolution import LOWER_LIMIT, RESOLVED, UNRESOLVED, UPPER_LIMIT

_EXTRAS = {
    "stray": "the leads' stray capacitance",
    "complex_grounding": "a grounding electrode that polarises",
    "distributed": "the wire's own resistance and inductance",
}
# An uncalibrated meter may turn the phase by this much (rad), as a small earth resistance does.
_PHASE_ERROR = np.radians(2)
_LOOSE_CAPACITANCE = 1.5
_DECISIVE, _STRONG = 10.0, 6.0
_NOTABLE = 0.01
_NEAR_STARTS = 6
_ONE_HEIGHT = (
    "rho assumes that each wire lies at about one height. If it touches the ground only here and "
    "there, rho can be two or three times too high; a --stake does not depend on that."
)
_NO_TERMINAL = (
    "rho is only an upper limit: whatever the meter's other terminal goes to adds its own "
    "resistance, and a stake has some forty times the wire's. State the stake with --stake "
    "LENGTH,RADIUS, or measure between two equal wires and give --dipole."
)


def wire_findings(fit: Fit) -> Findings:
    free, seed = set(fit.problem.space.free), fit.estimates.seed
    highest = float(fit.problem.terms[0].data["frequency"].max())
    priors = dict(fit.problem.space.priors)
    priors.pop("stray_capacitance", None)  # Its trial has another prior.
    start = {name: float(np.clip(fit.best[name], x.lower, x.upper)) for name, x in priors.items()}

    def bic(**changes: Any) -> float:
        """A variant's BIC. It also starts at the best fit, so that a lucky search cannot win."""
        kept = {name: x for name, x in start.items() if name not in changes.get("fix", {})}
        problem = fit.rebuild(**changes, start=kept)
        if "dispersion" in priors:
            _search_near(problem, kept)
        return quick_criteria(problem, seed)["bic"]

    own = bic()
    missing = _missing_extras(fit, lambda name: own - bic(**{name: True}))
    found = _limit_tau(fit, 2 * np.pi * highest) + _confused_leads(fit)
    found += _of_the_ground(fit, doubted=bool(missing.statuses))
    if fit.best.get("inductance", 0) == 0 and not missing.warnings:
        found += _inductive_reach(fit, highest)
    if {"earth_resistance", "alpha", "capacitance"} <= free:
        behind = bic(fix={"alpha": 1.0, "earth_resistance": 0.0}) - own
        verdict = "is rejected" if behind > _DECISIVE else "is not rejected"
        note = f"The classical circuit {verdict}: its BIC is {behind:+.1f} against this model's."
        found += Findings(notes=[note])
    return found + missing


def _search_near(problem: Problem, best: dict[str, float]) -> None:
    """Draws only the new unknowns, which with a soil's many finds more than a full search."""
    guess = {name: np.full(_NEAR_STARTS, x) for name, x in best.items()}
    effort = replace(problem.context.effort, screened=64, descents=1)
    problem.context = replace(problem.context, effort=effort, guesses=[guess])


def _of_the_ground(fit: Fit, doubted: bool) -> Findings:
    """Whether rho is an estimate or only a limit, and which ground it describes."""
    options, other = fit.options, terminal(fit.options)
    has_rho = options["height"] is not None and not options["classical"]
    if other == "unknown" and not any("stake_factor" in x for x in fit.problem.given.values()):
        # An electrode in series makes the ground look more resistive, and less permittive.
        found = Findings()
        if "eps" in fit.problem.space.free:
            known = fit.estimates["eps"]["status"] in (RESOLVED, LOWER_LIMIT)
            found += Findings(statuses={"eps": LOWER_LIMIT if known else UNRESOLVED})
        if has_rho:
            entries = {"other_terminal": other}
            found += Findings([_NO_TERMINAL], statuses={"rho": UPPER_LIMIT}, entries=entries)
        return found
    if not has_rho:
        return Findings()
    notes = [_ONE_HEIGHT] * (other == "dipole")
    if other == "stake":
        stake = stated_factor(options)["stake_factor"]
        share = stake / (stake + wire_factor_at(options["length"], options["height"]))
        notes.append(
            f"The stake has {100 * share:.0f} % of the earth resistance, so rho and eps are mostly "
            f"those of the ground within about {2 * options['stake'][0]:.2g} m of it."
        )
    return Findings(notes=notes) + ground_findings(fit, doubted=doubted)


def _missing_extras(fit: Fit, gain: Callable[[str], float]) -> Findings:
    """Tries each part of the circuit that was left out. `gain` is the fall in the BIC with it."""
    inductive = fit.options["distributed"] or "inductance" in fit.problem.space.free
    present = {**fit.options, "distributed": inductive}
    gains = {name: gain(name) for name in _EXTRAS if not present[name]}
    if not (needed := sorted((n for n in gains if gains[n] > _STRONG), key=lambda n: -gains[n])):
        return Findings()
    falls = ", ".join(f"{gains[name]:.0f} with --{name.replace('_', '-')}" for name in needed)
    uncalibrated = fit.problem.terms[0].noise.bias is None
    unless = ", unless the meter has a bias (see --accuracy)" * uncalibrated
    warning = (
        f"The band needs {_EXTRAS[needed[0]]}{unless}: the BIC falls by {falls}. "
        "Without it the estimates are biased."
    )
    if needed[0] == "stray" and not has_permittivity(fit.options):
        warning += " The ground's permittivity looks the same; give --height to fit that."
    if uncalibrated or gains[needed[0]] < _DECISIVE:
        return Findings([warning])
    names = (quantity.name for quantity in fit.problem.quantities)
    return Findings([warning], statuses=dict.fromkeys(names, UNRESOLVED))


def _confused_leads(fit: Fit) -> Findings:
    """Leads across a resistive ground give the very spectrum of a ground with permittivity."""
    entry = fit.estimates.parameters.get("capacitance")
    if not (entry and fit.options["stray"] and "stray_capacitance" in fit.problem.space.free):
        return Findings()
    if entry["upper"] < _LOOSE_CAPACITANCE * entry["lower"]:
        return Findings()
    warning = (
        "The leads' capacitance cannot be told from the wire's and the ground's. Measure the open "
        "leads, and give that with --fix stray_capacitance=… in place of --stray."
    )
    names = ("capacitance", "stray_capacitance", "earth_resistance", "tau", "x")
    return Findings([warning], statuses=dict.fromkeys(names, UNRESOLVED))


def _inductive_reach(fit: Fit, highest: float) -> Findings:
    """A misfit need not show it, since the other parameters can take up its first effects."""
    onset = inductive_frequency(fit.best["capacitance"], fit.options["length"], _NOTABLE)
    note = (
        f"Above {onset:.2g} Hz, a typical inductance of 2 µH/m changes this wire's impedance by "
        "over 1 %. Allow for it with --distributed, or cut the band with --max-frequency."
    )
    return Findings(notes=[note] * (highest > onset))


def _limit_tau(fit: Fit, highest: float) -> Findings:
    """A band that ends below 1/τ still gives τ, if the phase is known well enough."""
    tau = fit.estimates["tau"]
    reach = highest * tau["upper"]
    fitted = {"earth_resistance", "rho"} & set(fit.problem.space.free)
    if reach >= 1 or not fitted or fit.rejected:
        return Findings()
    limit = f"tau is only an upper limit, since the band ends below 1/τ (ωτ is at most {reach:.2g})"
    if tau["status"] != RESOLVED:
        note = f"{limit}. Higher frequencies, or a more precise phase, would give its value."
        return Findings(notes=[note], statuses={"tau": UPPER_LIMIT})
    if highest * tau["lower"] > _PHASE_ERROR or fit.problem.terms[0].noise.bias is not None:
        return Findings()
    warning = (
        f"{limit}, and a degree or two of error in the phase would look the same. State the "
        "meter's limits with --accuracy."
    )
    names = ("tau", "earth_resistance", "rho")
    return Findings([warning], statuses=dict.fromkeys(names, UPPER_LIMIT))
