"""The sounding against SimPEG, emcee's default move and pyGIMLi."""

import logging
import resource
import time

import emcee
import numpy as np
from cases import (
    FOUR_LAYER_OPTIONS,
    FOUR_LAYERS,
    REAL_SOUNDINGS,
    field_soundings,
    four_layer_sounding,
    least_ess,
    simpeg_forward,
)
from timing import best_seconds, show

import rhofit
from rhofit.forward import Electrodes, Sounding

PEER_STEPS, PEER_WALKERS = 12_000, 32


def posterior(data):
    """First, while the process holds nothing else, so that its peak memory is the fit's."""
    fits = [rhofit.fit("sounding", data, seed=seed, **FOUR_LAYER_OPTIONS) for seed in range(7)]
    assert all(fit.converged for fit in fits)
    assert fits[0].tree.children
    show(
        "four-layer posterior, median of 7 seeds", np.median([f.seconds for f in fits]), "s", most=5
    )
    show("  peak memory", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3, "MB", most=500)
    rate = np.median([fit.summary["ess"].min() / fit.seconds for fit in fits])
    show("  effective draws a second, worst parameter", rate, "/s")
    return fits[0], rate


def forward(data):
    ab2, mn2 = data["ab2"].values, data["mn2"].values
    ours, theirs = Sounding(Electrodes.schlumberger(ab2, mn2), 4), simpeg_forward(ab2, mn2, 4)
    scatter = np.exp(np.random.default_rng(0).normal(0, 0.5, (4096, 7)))
    models = np.array(list(FOUR_LAYERS.values())) * scatter
    difference = np.abs(ours.predict(models[:50]) / [theirs(m) for m in models[:50]] - 1).max()
    own = best_seconds(lambda: ours.predict(models), 20) / len(models)
    peer = best_seconds(lambda: [theirs(model) for model in models[:500]]) / 500
    single = best_seconds(lambda: [ours.predict(model[None]) for model in models[:500]]) / 500
    show("four-layer forward, 25 readings, in a batch", 1e6 * own, "µs", most=5)
    show(f"  times SimPEG's speed (they differ by {difference:.0e})", peer / own, "×", least=10)
    show("  the same for one model at a time", peer / single, "×")
    return theirs, ours.predict


def plain_emcee_rate(data, predict, fit):
    """The same posterior, started at the best fit, with the first tenth as warm-up.

    `predict` takes a batch of models.
    """
    observed = np.log(data["rhoa"].values)
    priors = [rhofit.priors.as_prior(fit.settings["priors"][name]) for name in FOUR_LAYERS]
    lower, upper = np.log([[prior.lower, prior.upper] for prior in priors]).T

    def log_posterior(x):
        inside, total = ((x >= lower) & (x <= upper)).all(axis=1), np.full(len(x), -np.inf)
        if inside.any():
            misfit = (observed - np.log(np.abs(predict(np.exp(x[inside]))))) / 0.03
            total[inside] = -0.5 * (misfit**2).sum(axis=1)
        return total

    best = np.clip(np.log([fit[name]["best"] for name in FOUR_LAYERS]), lower + 0.05, upper - 0.05)
    start = best + np.random.default_rng(0).normal(0, 0.005, (PEER_WALKERS, len(best)))
    sampler = emcee.EnsembleSampler(PEER_WALKERS, len(best), log_posterior, vectorize=True)
    began = time.process_time()
    state = emcee.State(start, random_state=np.random.RandomState(0).get_state())
    sampler.run_mcmc(state, PEER_STEPS)
    seconds = time.process_time() - began
    return least_ess(sampler.get_chain(discard=PEER_STEPS // 10)) / seconds


def least_squares():
    from pygimli.physics.ves import VESManager

    logging.disable(logging.WARNING)

    def pygimli(data):
        manager, rhoa = VESManager(), data["rhoa"].values
        spacings = {"ab2": data["ab2"].values, "mn2": data["mn2"].values}
        manager.invert(rhoa, np.full(len(rhoa), 0.03), **spacings, nLayers=4, verbose=False)
        return 100 * np.sqrt(np.mean(np.log(rhoa / np.array(manager.inv.response)) ** 2))

    def ours(data, intervals):
        options = {"layers": 4, "shifts": False, "method": "lsq", "intervals": intervals}
        return rhofit.fit("sounding", data, **options).rms_percent

    soundings, seconds, misfits = list(field_soundings()), {}, {}
    solvers = {kind: lambda data, kind=kind: ours(data, kind) for kind in ("profile", "linear")}
    for name, solve in {**solvers, "pyGIMLi": pygimli}.items():
        solve(soundings[0])
        # Wall time, since pyGIMLi computes its Jacobian in child processes.
        began = time.perf_counter()
        misfits[name] = np.array([solve(data) for data in soundings])
        seconds[name] = (time.perf_counter() - began) / len(soundings)
    show("least squares, four layers, mean of 12 real soundings", seconds["profile"], "s")
    show("  times pyGIMLi's speed", seconds["pyGIMLi"] / seconds["profile"], "×", least=10)
    show("  the same with --intervals linear", seconds["pyGIMLi"] / seconds["linear"], "×")
    show(
        "  largest ratio of the misfits",
        (misfits["profile"] / misfits["pyGIMLi"]).max(),
        "",
        most=1,
    )


if __name__ == "__main__":
    sounding = four_layer_sounding()
    first, own_rate = posterior(sounding)
    simpeg, batched = forward(sounding)
    peers = {"SimPEG": lambda models: [simpeg(model) for model in models], "our forward": batched}
    for name, predict in peers.items():
        peer_rate = plain_emcee_rate(sounding, predict, first)
        show(f"emcee's default move around {name}: effective draws a second", peer_rate, "/s")
        show("  rhofit's rate over that", own_rate / peer_rate, "×")
    if REAL_SOUNDINGS.is_dir():
        least_squares()
    else:
        print(f"least squares against pyGIMLi: skipped, since {REAL_SOUNDINGS} is absent")
