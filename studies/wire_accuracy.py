"""How often a wire's 95 % intervals hold the truth, when the meter has a smooth bias.

    python studies/wire_accuracy.py [WIRES] [SEED]

The wires are synthetic. Their biases stay within 1 % and 1°, and come from other families than the
fit's own process. The scatter is 0.1 % and 1 mrad. A fit is told the length, that the ground is
constant, and the accuracy or nothing more.
"""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

import rhofit
from rhofit import forward

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from soils import BIASES, metered

NAMES = ("capacitance", "alpha")


def biased_wire(family, rng):
    truth = {"capacitance": 10 ** rng.uniform(-10.5, -9.3), "alpha": rng.uniform(0.9, 0.99)}
    frequency = np.geomspace(10 ** rng.uniform(1, 2), 10 ** rng.uniform(4, 5), 30)
    z = forward.line_impedance(
        frequency, 50, **truth, earth_resistance=10 ** rng.uniform(1, 2.5), shunt=1e6
    )
    return {"frequency": frequency, "z": metered(z, family, 0.001, rng)}, truth


def outcome(data, truth, **options):
    result = rhofit.fit("wire-line", data, length=50, ground="constant", progress=False, **options)
    held = [result[name]["lower"] <= truth[name] <= result[name]["upper"] for name in NAMES]
    flagged = [any(x in text for text in result.warnings) for x in ("Kronig", "band needs")]
    return *held, result.converged, *flagged


if __name__ == "__main__":
    count, seed = (*map(int, sys.argv[1:]), *(200, 0)[len(sys.argv) - 1 :])
    rng, rows = np.random.default_rng(seed), defaultdict(list)
    for family in np.resize(list(BIASES), count):
        data, truth = biased_wire(family, rng)
        for label, options in (("--accuracy", {"accuracy": "1%,1deg"}), ("no options", {})):
            found = outcome(data, truth, **options)
            rows[label, "all"].append(found)
            rows[label, family].append(found)
    print("% held: capacitance, alpha; % converged; % warned of causality, of a missing part")
    for (label, family), found in sorted(rows.items()):
        print(f"{label:<12}{family:<10}", *(f"{x:6.1f}" for x in 100 * np.mean(found, axis=0)))
