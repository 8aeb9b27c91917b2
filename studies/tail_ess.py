"""Is the reported tail ESS honest? Held against the scatter between seeds.

The sounding is the benchmark's, where a twentieth of rho2's posterior lies in a long thin arm.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

import rhofit

sys.path.insert(0, str(Path(__file__).parents[1] / "benchmarks"))
from cases import FOUR_LAYER_OPTIONS, FOUR_LAYERS, four_layer_sounding

TAILS = np.array([0.05, 0.95])


def implied_ess(draws):
    """From how each seed's share of draws beyond the pooled 5 and 95 % points scatters."""
    ends = np.quantile(np.concatenate(draws), TAILS)
    shares = np.array([(own[:, None] <= ends).mean(axis=0) for own in draws])
    return (TAILS * (1 - TAILS) / shares.var(axis=0, ddof=1)).min()


def main(seeds):
    data, fits, seconds = four_layer_sounding(), [], []
    rhofit.fit("sounding", data, budget=1, **FOUR_LAYER_OPTIONS)
    for seed in seeds:
        began = time.process_time()
        fits.append(rhofit.fit("sounding", data, seed=seed, **FOUR_LAYER_OPTIONS))
        seconds.append(time.process_time() - began)
    converged = [fit for fit in fits if fit.converged]
    print(f"{len(converged)} of {len(fits)} converge, in a median of {np.median(seconds):.2f} s")
    print(f"rho2 is called resolved by {sum(fit['rho2']['resolved'] for fit in converged)}")
    print("parameter  reported  implied  ratio")
    posteriors = [fit.tree["posterior"] for fit in converged]
    for name in FOUR_LAYERS:
        reported = np.median([fit[name]["ess_tail"] for fit in converged])
        implied = implied_ess([own[name].values.ravel() for own in posteriors])
        print(f"{name:<9}{reported:>10.0f}{implied:>9.0f}{reported / implied:>7.2f}")
    return fits


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--seeds", type=int, default=30)
    arguments = parser.parse_args()
    main(range(arguments.first, arguments.first + arguments.seeds))
