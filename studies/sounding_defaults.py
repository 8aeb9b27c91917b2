"""How a sounding fit with no options does on data from outside its model.

`ground`: synthetic earths, half of them graded and rough; see tests/support/grounds.py.
`withheld`: the last three readings of each public field sounding, predicted from the others.
`short`: the count that `auto` gives five to nine Wenner readings with 3 % noise.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

import rhofit

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
sys.path.insert(0, str(Path(__file__).parents[1] / "benchmarks"))
from cases import field_soundings
from grounds import SHORT, Ground, short_sounding

DEPTHS = np.geomspace(1, 100, 40)


def band_figures(profile, truth):
    """The share of depths that the band holds, and its interval score in ln ρ."""
    lower, upper = (
        np.interp(np.log(DEPTHS), np.log(profile["depth"]), np.log(profile[key]))
        for key in ("lower", "upper")
    )
    true = np.log(truth.at(DEPTHS))
    miss = np.maximum(lower - true, 0) + np.maximum(true - upper, 0)
    return np.mean(miss == 0), np.mean(upper - lower + 40 * miss)


def resolved_entries(result, truth):
    """Whether each holds: a resistivity that in the middle of its layer, a depth any interface."""
    entries, held = result.parameters, {"rho": [], "depth": []}
    bases = [entry["median"] for name, entry in entries.items() if name.startswith("depth")]
    for i, (top, base) in enumerate(zip([0, *bases], [*bases, None], strict=True), start=1):
        middle = 2 * (top or 10) if base is None else np.sqrt(top * base) or base / 2
        for kind, true in (("rho", truth.at(middle)), ("depth", truth.interfaces)):
            if (entry := entries.get(f"{kind}{i}")) and entry["resolved"]:
                held[kind].append(np.any((entry["lower"] <= true) & (true <= entry["upper"])))
    return held


def ground(numbers, span):
    rows, held = [], {"rho": [], "depth": []}
    for number in numbers:
        rng = np.random.default_rng(number)
        truth = Ground(rng, number % 2, span)
        result = rhofit.fit("sounding", truth.sounding(rng))
        rows.append([*band_figures(result.to_dict()["profile"], truth), result.converged])
        for kind, own in resolved_entries(result, truth).items():
            held[kind] += own
    coverage, score, converged = np.mean(rows, axis=0)
    print(f"{len(rows)} earths, {100 * converged:.1f} % converged")
    print(f"The band holds {100 * coverage:.1f} %, with an interval score of {score:.2f}")
    for kind, own in held.items():
        print(f"Resolved {kind} entries that hold: {sum(own)} of {len(own)}")
    return coverage, score


def withheld():
    held, ratios = [], []
    for data in field_soundings():
        fitted, last = data.isel(reading=slice(-3)), data.isel(reading=slice(-3, None))
        table = rhofit.fit("sounding", fitted).predict(last)
        held += (
            (table["lower"] <= last["rhoa"]) & (last["rhoa"] <= table["upper"])
        ).values.tolist()
        ratios += (table["upper"] / table["lower"]).values.tolist()
    print(f"{sum(held)} of {len(held)} are held; median ratio of the ends {np.median(ratios):.2f}")


def short(numbers):
    for name, (_, rho, _) in SHORT.items():
        fits = (
            rhofit.fit("sounding", short_sounding(name, seed), method="lsq", intervals="linear")
            for seed in numbers
        )
        counts = np.bincount([fit.to_dict()["ranking"]["chosen"] for fit in fits], minlength=5)
        print(f"{name} readings: right {counts[len(rho)]} of {counts.sum()}; by count {counts[1:]}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["ground", "withheld", "short"])
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--sets", type=int)
    parser.add_argument(
        "--span", type=float, nargs=2, default=(10, 1000), help="Of the earths, Ω·m."
    )
    arguments = parser.parse_args()
    first, sets = arguments.first, arguments.sets
    if "ground" in arguments.parts:
        ground(range(first, first + (sets or 200)), arguments.span)
    if "short" in arguments.parts:
        short(range(first, first + (sets or 40)))
    if "withheld" in arguments.parts:
        withheld()
