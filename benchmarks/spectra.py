"""Wire-line, electrode, Debye and Cole–Cole posteriors, the last against lmfit's emcee method."""

import resource
import time
from functools import partial

import lmfit
import numpy as np
from cases import least_ess
from timing import best_seconds, show

import rhofit

TRUTH = {"rho0": 100, "m1": 0.3, "tau1": 0.02, "alpha1": 0.55}
TWO_TERMS = TRUTH | {"m2": 0.1, "tau2": 1e-4, "alpha2": 0.8}
WIRE = {"capacitance": 8e-11, "alpha": 0.97, "earth_resistance": 31, "shunt": 1e6}
STEPS, WARM_UP = 2500, 300


def posterior_seconds(model, data, **options):
    """With every check of the model."""

    def fit():
        assert rhofit.fit(model, data, **options).converged

    return best_seconds(fit, repeats=2)


def on_soil():
    """The bundled wire with its stake, and a disc on 1000 Ω·m of mean soil."""
    meter, ground = {"accuracy": "1%,1deg"}, {"rho": 1000, "eps": 12, "height": 0.01}
    disc = rhofit.simulate(
        "electrode", radius=0.2, ground="soil", fix=ground, error="0.3%", **meter
    )
    layout = {"length": 50, "height": 0.005, "stake": (0.4, 0.004)}
    return {
        "a wire": ("wire-line", rhofit.example("wire-stake"), layout | meter),
        "a disc": ("electrode", disc, {"radius": 0.2} | meter),
    }


def lmfit_rate(data, fit):
    """The same posterior with lmfit's 100 walkers, started at the best fit."""
    s = 2j * np.pi * data["frequency"].values
    observed = data["real"].values + 1j * data["imag"].values

    def residuals(p):
        drop = p["m1"].value * (1 - 1 / (1 + (s * np.exp(p["tau1"].value)) ** p["alpha1"].value))
        misfit = np.log(observed / (np.exp(p["rho0"].value) * (1 - drop)))
        return np.concatenate([misfit.real / 0.01, misfit.imag / 0.002])

    parameters = lmfit.Parameters()
    for name in TRUTH:
        prior = rhofit.priors.as_prior(fit.settings["priors"][name])
        values = [fit[name]["best"], prior.lower, prior.upper]
        value, low, high = np.log(values) if prior.logarithmic else values
        parameters.add(name, value, min=low, max=high)
    began = time.perf_counter()
    found = lmfit.minimize(
        residuals, parameters, "emcee", steps=STEPS, burn=WARM_UP, seed=0, progress=False
    )
    seconds = time.perf_counter() - began
    assert abs(found.flatchain["m1"].std() / fit["m1"]["sd"] - 1) < 0.1
    return least_ess(found.chain) / seconds


if __name__ == "__main__":
    for label, (model, data, options) in on_soil().items():
        fits = (partial(rhofit.fit, model, data, seed=seed, **options) for seed in range(5))
        seconds = np.median([best_seconds(fit, repeats=1) for fit in fits])
        show(f"{label} on soil: processor time, median of five seeds", seconds, "s", most=5)
    show("  peak memory", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3, "MB", most=400)

    wires = [rhofit.example(f"wire-{name}") for name in ("dry", "wet", "buried")]
    fits = [rhofit.fit("wire-line", path, length=50) for path in wires]
    assert all(fit.converged for fit in fits)
    show("wire-line posterior, slowest of three wires", max(f.seconds for f in fits), "s", most=2)

    meter = {"length": 50, "accuracy": "1%,1deg"}
    seconds = max(posterior_seconds("wire-line", path, **meter) for path in wires)
    show("  with --accuracy, processor time", seconds, "s", most=2)
    quiet = rhofit.simulate("wire-line", wires[1], fix=WIRE, error="0.1%,1mrad", **meter)
    seconds = posterior_seconds("wire-line", quiet, **meter)
    show("  and with a scatter of 0.1 % to estimate", seconds, "s", most=2)

    rocks = [rhofit.simulate("cole-cole", fix=x, error="0.5%,1mrad") for x in (TRUTH, TWO_TERMS)]
    for label, error in (("stated", "0.5%,1mrad"), ("estimated", None)):
        seconds = max(posterior_seconds("debye", rock, error=error) for rock in rocks)
        show(f"debye posterior, slower of two rocks, errors {label}", seconds, "s", most=5)

    spectrum = rhofit.simulate("cole-cole", fix=TRUTH, error="1%,2mrad")
    fits = [rhofit.fit("cole-cole", spectrum, terms=1, error="1%,2mrad", seed=s) for s in range(7)]
    rate = np.median([fit.summary["ess"].min() / fit.seconds for fit in fits])
    show("Cole–Cole posterior: effective draws a second", rate, "/s")
    show("  times lmfit's emcee method", rate / lmfit_rate(spectrum, fits[0]), "×", least=50)
