"""The default fit of the field soundings, beside BayesBay's reversible jumps.

BayesBay gets the same data, shifts, depths and prior of ln ρ, with correlated Gaussian errors of an
unknown level. Rates are effective draws of ln ρ a second of processor time, at the median depth.
"""

import resource
import time
from functools import cache

import bayesbay
import numpy as np
from arviz_stats.base import array_stats
from cases import REAL_SOUNDINGS, field_soundings, simpeg_forward
from timing import show

import rhofit
from rhofit.forward import Electrodes, Sounding

PEER_CHAINS, PEER_STEPS, TIMED_STEPS = 2, 150_000, 3000


def checked_depths(data):
    return np.geomspace(data["ab2"].values.min() / 3, data["ab2"].values.max(), 20)


def own_fits(soundings):
    rhofit.fit("sounding", soundings[0], budget=1)
    walls, processor, rates = [], [], []
    for data in soundings:
        began = time.process_time()
        fit = rhofit.fit("sounding", data)
        processor.append(time.process_time() - began)
        if not fit.converged:
            print(f"{data.attrs['source']} did not converge:", *fit.warnings, sep="\n  ")
        walls.append(fit.seconds)
        draws = fit.tree["posterior_averaged"]
        rho = np.stack([draws[f"rho{i}"] for i in range(1, 13)], axis=2)
        bases = np.stack([draws[f"h{i}"] for i in range(1, 12)], axis=2).cumsum(axis=2)
        layer = (checked_depths(data)[:, None] > bases[:, :, None]).sum(axis=3)
        logs = np.log(np.take_along_axis(rho, layer, axis=2))
        rates.append(np.median(array_stats.ess(logs.transpose(2, 0, 1))) / processor[-1])
    show("default fit, median of the field soundings", np.median(walls), "s", most=3)
    show("  processor time", np.median(processor), "s")
    show("  peak memory", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3, "MB", most=500)
    return rates


def own_forward(ab2, mn2, layers):
    operator = Sounding(Electrodes.schlumberger(ab2, mn2), layers)
    return lambda model: operator.predict(model[None])[0]


def run_bayesbay(data, forward, steps):
    """ln ρ as (depth, chain, draw), and the processor time of a step."""
    ab2, mn2, observed = data["ab2"].values, data["mn2"].values, np.log(data["rhoa"].values)
    segment, operators = (
        np.unique(mn2, return_inverse=True)[1],
        cache(lambda n: forward(ab2, mn2, n)),
    )
    ground = bayesbay.discretization.Voronoi1D(
        "ground",
        np.log(ab2.min() / 5),
        np.log(ab2.max() * 2),
        0.3,
        n_dimensions_min=2,
        n_dimensions_max=12,
        parameters=[bayesbay.prior.GaussianPrior("rho", observed.mean(), 1.5, 0.2)],
    )
    shifts = bayesbay.parameterization.ParameterSpace(
        "shifts",
        int(segment.max()) + 1,
        parameters=[bayesbay.prior.GaussianPrior("shift", 0, 0.25, 0.05)],
    )

    def bases(sites):
        return np.exp((sites[1:] + sites[:-1]) / 2)

    def predict(state):
        rho, sites = np.exp(state["ground"]["rho"]), state["ground"]["discretization"]
        rhoa = operators(len(rho))(np.append(rho, np.diff(bases(sites), prepend=0)))
        return np.log(np.abs(rhoa)) + state["shifts"]["shift"][segment]

    target = bayesbay.likelihood.Target(
        "rhoa",
        observed,
        noise_is_correlated=True,
        std_min=0.003,
        std_max=0.5,
        std_perturb_std=0.01,
        correlation_max=0.95,
    )
    inversion = bayesbay.BayesianInversion(
        bayesbay.parameterization.Parameterization([ground, shifts]),
        bayesbay.likelihood.LogLikelihood(target, predict),
        PEER_CHAINS,
    )
    began = time.process_time()
    inversion.run(None, steps, steps // 5, 100, verbose=False, parallel_config={"n_jobs": 1})
    seconds, found = time.process_time() - began, inversion.get_results()
    pairs = zip(found["ground.rho"], found["ground.discretization"], strict=True)
    logs = np.array(
        [rho[np.searchsorted(bases(sites), checked_depths(data))] for rho, sites in pairs]
    )
    return logs.T.reshape(len(logs.T), PEER_CHAINS, -1), seconds / (PEER_CHAINS * steps)


def main():
    soundings = list(field_soundings())
    rates = own_fits(soundings)
    for number in (1, 4):
        # The chain is the same around either forward, so the slower one is only timed.
        logs, step = run_bayesbay(soundings[number], own_forward, PEER_STEPS)
        draws_a_step = np.median(array_stats.ess(logs)) / (PEER_CHAINS * PEER_STEPS)
        slow_step = run_bayesbay(soundings[number], simpeg_forward, TIMED_STEPS)[1]
        name = soundings[number].attrs["source"].rpartition("/")[2]
        show(f"{name}: effective draws a second", rates[number], "/s")
        show(
            "  times BayesBay around SimPEG",
            rates[number] * slow_step / draws_a_step,
            "×",
            least=100,
        )
        show("  times BayesBay around our forward", rates[number] * step / draws_a_step, "×")


if __name__ == "__main__":
    if REAL_SOUNDINGS.is_dir():
        main()
    else:
        print(f"the default fit against BayesBay: skipped, since {REAL_SOUNDINGS} is absent")
