"""How often the default fit of a wire or a disc on soil holds the truth.

    python studies/soil_spectra.py [--kind KIND] [--other-laws] [--count N] [--first SEED]

The spectra are synthetic, from tests/support/soils.py. A fit is told the geometry, the nominal
stake and `--accuracy 1%,1deg`, and neither the soil, the leads nor the scatter. `unstated` wires
are measured against a stake that the fit is not told of.
"""

import argparse
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np

import rhofit

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
import soils

STAKE = (0.4, 0.004)


def between(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def band(rng, lowest_top, highest_top):
    top = between(rng, lowest_top, highest_top)
    return np.geomspace(100, top, round(8 * np.log10(top / 100)))


def wire_case(other_terminal, law, rng):
    f, rho = band(rng, 1e5, 1e6), between(rng, 100, 4000)
    truth = {"capacitance": between(rng, 4e-11, 4e-10), "alpha": rng.uniform(0.93, 0.99)}
    sigma, height = law(f, rho), between(rng, 0.002, 0.02)
    z = soils.wire(f, sigma, 50, height, **truth, shunt=1e6, radius=0.0005)
    if other_terminal == {"dipole": True}:
        z = 2 * (z - soils.end_to_end(50) / sigma)
    else:
        z += soils.rod(*STAKE) * np.exp(rng.normal(0, 0.1)) / sigma
    options = {"length": 50, "height": height, **other_terminal}
    return "wire-line", f, z, options, truth | {"rho": soils.rho_at(law, rho)}


def disc_case(law, rng):
    f, rho, radius = band(rng, 1e7, 1e8), between(rng, 100, 4000), between(rng, 0.1, 0.3)
    z = soils.disc(f, law(f, rho), radius, between(rng, 0.002, 0.02))
    return "electrode", f, z, {"radius": radius}, {"rho": soils.rho_at(law, rho)}


CASES = {
    "wires": (partial(wire_case, {"stake": STAKE}), 120),
    "discs": (disc_case, 90),
    "dipoles": (partial(wire_case, {"dipole": True}), 30),
    "unstated": (partial(wire_case, {}), 30),
}


def spectrum(kind, law, seed):
    """The model's name, the data, what a fit is told, and the truth."""
    rng = np.random.default_rng(seed)
    model, f, z, options, truth = CASES[kind][0](law, rng)
    z = soils.with_leads(f, z, rng.uniform(0, 3e-12))
    z = soils.metered(z, rng.choice(list(soils.BIASES)), between(rng, 0.001, 0.005), rng)
    return model, {"frequency": f, "z": z}, options | {"accuracy": "1%,1deg"}, truth


def miss(entry, truth):
    """The factor by which the truth lies beyond what is claimed."""
    below = entry["lower"] / truth if entry["status"] != "upper limit" else 1
    above = truth / entry["upper"] if entry["status"] != "lower limit" else 1
    return max(below, above, 1)


def outcome(kind, law, seed):
    model, data, options, truth = spectrum(kind, law, seed)
    began = time.process_time()
    result = rhofit.fit(model, data, progress=False, **options)
    seconds, rho = time.process_time() - began, result["rho"]
    found = {
        f"{name} held": result[name]["lower"] <= x <= result[name]["upper"]
        for name, x in truth.items()
    }
    found["rho resolved and held"] = found["rho held"] and rho["resolved"]
    found["converged"] = result.converged
    sizes = rho["upper"] / rho["lower"], miss(rho, truth["rho"]), seconds
    print(
        f"{seed:4} {law.__name__:<15}{truth['rho']:6.0f} Ω·m: {rho['lower']:6.0f} to "
        f"{rho['upper']:6.0f}, {rho['status']}; {seconds:.1f} s",
        *(f"[not {name}]" for name, good in found.items() if not good),
        *(f"[{text[:40]}]" for text in result.warnings),
        flush=True,
    )
    return found, sizes


def summary(label, rows):
    counts = (f"{name} {sum(found[name] for found, _ in rows)}" for name in rows[0][0])
    ratios, misses, seconds = np.transpose([sizes for _, sizes in rows])
    print(
        f"{label}, of {len(rows)}: {', '.join(counts)}. Median ratio of the ends "
        f"{np.median(ratios):.2f}; worst miss a factor of {misses.max():.2f}; "
        f"{np.median(seconds):.1f} s, at most {seconds.max():.1f}."
    )


def main(kind, count, first, other_laws):
    laws = soils.OTHER_LAWS if other_laws else soils.LAWS
    rows = {name: [] for name in laws}
    for i in range(count or CASES[kind][1]):
        name = list(laws)[i % len(laws)]
        rows[name].append(outcome(kind, laws[name], first + i))
    for name, own in rows.items():
        summary(name, own)
    summary(f"All {kind}", [row for own in rows.values() for row in own])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kind", choices=CASES, help="Default: wires, and then discs.")
    parser.add_argument("--count", type=int)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--other-laws", action="store_true")
    given = vars(parser.parse_args())
    for kind in [given["kind"]] if given["kind"] else ["wires", "discs"]:
        main(**given | {"kind": kind})
