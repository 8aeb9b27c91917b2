"""How a sounding fit with no options does on data from outside its model.

`ground`: synthetic earths, half of them graded and rough; see tests/support/grounds.py.
`field`: the answer for each public field sounding, and how wide its table is above the last layer.
`spoilt`: whether one reading of each, made 1.6 times too high or too low, is named.
`withheld`: the last three readings of each public field sounding, predicted from the others.
`short`: the count that `auto` gives five to nine Wenner readings with 3 % noise.
"""

import argparse
import re
import sys
from collections import defaultdict
from itertools import pairwise, product
from pathlib import Path

import numpy as np

import rhofit

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
sys.path.insert(0, str(Path(__file__).parents[1] / "benchmarks"))
from cases import field_soundings
from grounds import AB2, SHORT, Ground, short_sounding

DEPTHS = np.geomspace(1, 100, 40)
ZONED = AB2.min() / 10, AB2.max() / 4, 0.75 * AB2.max()


def band_figures(profile, truth):
    """The share of depths that the band holds, and its interval score in ln ρ."""
    lower, upper = (
        np.interp(np.log(DEPTHS), np.log(profile["depth"]), np.log(profile[key]))
        for key in ("lower", "upper")
    )
    true = np.log(truth.at(DEPTHS))
    miss = np.maximum(lower - true, 0) + np.maximum(true - upper, 0)
    return np.mean(miss == 0), np.mean(upper - lower + 40 * miss)


def true_table(truth, rho, extents, top, fading, bottom):
    """The true ground as the manual defines a table: its resistivities, and the depths between.

    This shares no code with rhofit. Each state holds the best parting of the ground above a depth.
    """
    edges = np.geomspace(top, bottom, 700)
    logs = np.log(truth.at(np.sqrt(edges[1:] * edges[:-1])))
    states = {0: (0.0, [0])}
    for level, extent in zip(np.log(rho), extents, strict=True):
        cost = np.append(0, np.cumsum((logs - level) ** 2 / (1 + (edges[1:] / fading) ** 2)))
        fewest, best, reached = np.sum(edges <= top * extent), (np.inf, []), {}
        for end in range(fewest, len(edges)):
            if (start := end - fewest) in states:
                best = min(best, (states[start][0] - cost[start], states[start][1]))
            reached[end] = best[0] + cost[end], [*best[1], end]
        states = reached
    cuts = states[len(edges) - 1][1]
    return [np.exp(logs[a:b].mean()) for a, b in pairwise(cuts)], edges[cuts[1:-1]]


def tabled_entries(result, truth):
    """Whether each holds, as the manual defines it, and by tests that a borehole could make."""
    entries = result.parameters
    rho, depths = (
        [entry for name, entry in entries.items() if re.fullmatch(rf"{stem}\d+", name)]
        for stem in ("rho", "depth")
    )
    bases = [entry["median"] for entry in depths]
    draws = [result.posterior[f"depth{i + 1}"].values for i in range(len(depths))]
    # The draws show whether a layer was held to a base about twice as deep as its top.
    extents = [1, *(2 if np.min(b / a) > 1.7 else 1 for a, b in pairwise(draws)), 1][: len(rho)]
    true_rho, true_depths = true_table(truth, [entry["median"] for entry in rho], extents, *ZONED)
    middles = [
        2 * (top or 10) if base is None else np.sqrt(top * base) or base / 2
        for top, base in zip([0, *bases], [*bases, None], strict=True)
    ]
    tests = {
        "Resistivities": zip(rho, true_rho, strict=True),
        "Depths": zip(depths, true_depths, strict=True),
        "Resolved resistivities, at the layer's middle": [
            (entry, truth.at(z)) for entry, z in zip(rho, middles, strict=True) if entry["resolved"]
        ],
        "Resolved depths, any interface": [(x, truth.interfaces) for x in depths if x["resolved"]],
    }
    return {
        name: [np.any((entry["lower"] <= true) & (true <= entry["upper"])) for entry, true in pairs]
        for name, pairs in tests.items()
    }


def ground(numbers, span):
    rows, held = [], defaultdict(list)
    for number in numbers:
        rng = np.random.default_rng(number)
        truth = Ground(rng, number % 2, span)
        result = rhofit.fit("sounding", truth.sounding(rng))
        record = result.to_dict()
        marks = ["suspect" in record, "jumps" in record]
        rows.append([*band_figures(record["profile"], truth), result.converged, *marks])
        for kind, own in tabled_entries(result, truth).items():
            held[kind] += own
    coverage, score, converged, suspect, jumps = np.mean(rows, axis=0)
    print(f"{len(rows)} earths, {100 * converged:.1f} % converged")
    print(f"The band holds {100 * coverage:.1f} %, with an interval score of {score:.2f}")
    for kind, own in held.items():
        print(f"{kind}: {sum(own)} of {len(own)} hold")
    print(f"A reading is named in {100 * suspect:.1f} %, and a jump in {100 * jumps:.1f} %")
    return coverage, score


def field():
    ratios = []
    for data in field_soundings():
        result = rhofit.fit("sounding", data)
        above = range(1, result.to_dict()["ranking"]["chosen"])
        entries = [result[f"{stem}{i}"] for stem in ("rho", "depth") for i in above]
        ratios.append([entry["upper"] / entry["lower"] for entry in entries])
        name = f"{Path(data.attrs['source']).stem} {data.attrs['station']}".strip()
        print(
            f"{name} (widest ratio {max(ratios[-1], default=1):.1f}):", str(result).split("\n")[0]
        )
    usable, median = sum(max(x, default=1) < 10 for x in ratios), np.median(np.concatenate(ratios))
    print(f"{usable} of {len(ratios)} are within a factor of ten; the median ratio is {median:.2f}")


def spoilt(numbers):
    named = []
    for number, data in product(numbers, list(field_soundings())):
        rng = np.random.default_rng([number, len(named)])
        index, rhoa = rng.integers(data.sizes["reading"]), data["rhoa"].copy()
        rhoa[index] *= 1.6 ** rng.choice([-1, 1])
        record = rhofit.fit("sounding", data.assign(rhoa=rhoa)).to_dict()
        named.append(data["row"].values[index] in record.get("suspect", {}).get("row", []))
    print(f"The spoilt reading is named in {sum(named)} of {len(named)} trials")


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
        fits = (rhofit.fit("sounding", short_sounding(name, seed)) for seed in numbers)
        counts = np.bincount([fit.to_dict()["ranking"]["chosen"] for fit in fits], minlength=5)
        print(f"{name} readings: right {counts[len(rho)]} of {counts.sum()}; by count {counts[1:]}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", default=["ground", "field", "spoilt", "withheld", "short"]
    )
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--sets", type=int)
    parser.add_argument(
        "--span", type=float, nargs=2, default=(10, 1000), help="Of the earths, Ω·m."
    )
    arguments = parser.parse_args()
    first, sets = arguments.first, arguments.sets
    if "ground" in arguments.parts:
        ground(range(first, first + (sets or 200)), arguments.span)
    if "field" in arguments.parts:
        field()
    if "spoilt" in arguments.parts:
        spoilt(range(first, first + (sets or 3)))
    if "short" in arguments.parts:
        short(range(first, first + (sets or 40)))
    if "withheld" in arguments.parts:
        withheld()
