"""The default sampler against a very long plain emcee run, on a sounding with equivalent layers.

The plain run shares only the forward operator: its posterior is written out here, and it uses
emcee's own moves.
"""

import sys
from pathlib import Path

import emcee
import numpy as np

import rhofit
from rhofit.forward import Electrodes, Sounding

sys.path.insert(0, str(Path(__file__).parents[1] / "benchmarks"))
from cases import FOUR_LAYER_OPTIONS, FOUR_LAYERS, four_layer_sounding, least_ess

WALKERS, STEPS, THIN, SEEDS = 256, 100_000, 50, 10
TAILS = [0.025, 0.975]


def plain_run(data, fit):
    operator = Sounding(Electrodes.schlumberger(data["ab2"], data["mn2"]), 4)
    observed = np.log(data["rhoa"].values)
    priors = [rhofit.priors.as_prior(fit.settings["priors"][name]) for name in FOUR_LAYERS]
    lower, upper = np.log([[prior.lower, prior.upper] for prior in priors]).T

    def log_posterior(x):
        inside, total = ((x >= lower) & (x <= upper)).all(axis=1), np.full(len(x), -np.inf)
        misfit = (observed - np.log(np.abs(operator.predict(np.exp(x[inside]))))) / 0.03
        total[inside] = -0.5 * (misfit**2).sum(axis=1)
        return total

    start = np.log(list(FOUR_LAYERS.values())) + np.random.default_rng(0).normal(
        0, 0.01, (WALKERS, 7)
    )
    moves = [(emcee.moves.StretchMove(), 0.5), (emcee.moves.DEMove(), 0.5)]
    sampler = emcee.EnsembleSampler(WALKERS, 7, log_posterior, moves=moves, vectorize=True)
    state = emcee.State(start, random_state=np.random.RandomState(0).get_state())
    sampler.run_mcmc(state, STEPS // THIN, thin_by=THIN)
    return sampler.get_chain(discard=STEPS // THIN // 4)


if __name__ == "__main__":
    sounding = four_layer_sounding()
    fits = [rhofit.fit("sounding", sounding, seed=s, **FOUR_LAYER_OPTIONS) for s in range(SEEDS)]
    chain = plain_run(sounding, fits[0])
    print(f"Plain run: {WALKERS} walkers, {STEPS} steps, least ESS {least_ess(chain):.0f}.")
    print(f"Its share of draws below the default sampler's ends, over {SEEDS} seeds:")
    for i, name in enumerate(FOUR_LAYERS):
        draws = np.exp(chain[:, :, i].ravel())
        ends = np.array([[fit[name]["lower"], fit[name]["upper"]] for fit in fits])
        shares = 100 * np.searchsorted(np.sort(draws), ends) / len(draws)
        (low, high), (first, last) = np.quantile(draws, TAILS), ends[0]
        print(
            f"{name:<5} plain {low:7.4g} to {high:7.4g}   default {first:7.4g} to {last:7.4g}   "
            f"{shares[:, 0].min():.1f}–{shares[:, 0].max():.1f} % and "
            f"{shares[:, 1].min():.1f}–{shares[:, 1].max():.1f} %"
        )
