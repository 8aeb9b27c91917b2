"""The AC sounding against empymod, and the time of a posterior. Needs the `peers` extra.

empymod is timed twice: through `bipole`, as its manual would have it, and in the fastest way found,
with all dipole pairs of the sounding in two lagged convolutions. Each gets the fewest Gauss points
that meet 1e-3, though rhofit is far more accurate than that.
"""

import sys
from itertools import pairwise
from pathlib import Path

import empymod
import numpy as np
from timing import best_seconds, show

import rhofit
from rhofit.forward import AcSounding, Electrodes

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from ac_peers import FILTER, beside, empymod_sounding, geometric_factor

RHO, THICKNESS, FREQUENCY, OFFSET = [60, 250, 20], [3, 18], 625, 5
PATH = rhofit.example("ac-sounding")
AB2, MN2 = (rhofit.read("sounding", PATH)[name].values for name in ("ab2", "mn2"))
ACCURACY = 1e-3


def dipole_pairs(points):
    """For cable legs along x and along y: each pair's lag in x and y, reading and weight."""
    (nodes, weights), (mn_nodes, mn_weights) = map(np.polynomial.legendre.leggauss, points)
    pairs = {11: [], 12: []}
    for reading, (ab2, mn2) in enumerate(zip(AB2, MN2, strict=True)):
        for p, q in pairwise(np.array(beside(ab2, mn2, OFFSET))):
            x, y = ((p + q) / 2 + np.outer(nodes, q - p) / 2).T[:, :, None]
            weight = np.outer(weights, mn_weights) * (p - q).sum() / 2 * mn2
            columns = (mn2 * mn_nodes - x, -y, reading, weight * geometric_factor(ab2, mn2))
            pairs[11 if p[1] == q[1] else 12].append(
                [column.ravel() for column in np.broadcast_arrays(*columns)]
            )
    return {component: np.hstack(columns) for component, columns in pairs.items()}


def lagged(pairs):
    rhoa = np.zeros(len(AB2), dtype=complex)
    for component, (x, y, reading, weight) in pairs.items():
        field = empymod.dipole(
            [0, 0, 1e-5],
            [x, y, 1e-5],
            np.cumsum([0, *THICKNESS]),
            [1e20, *RHO],
            FREQUENCY,
            ab=component,
            epermH=np.zeros(4),
            epermV=np.zeros(4),
            htarg={"dlf": FILTER, "pts_per_dec": -1},
            verb=1,
        )
        np.add.at(rhoa, reading.astype(int), weight * np.asarray(field))
    return rhoa


def by_bipole(points):
    return empymod_sounding(AB2, MN2, OFFSET, RHO, THICKNESS, FREQUENCY, points=points)


def main():
    exact = by_bipole((21, 9))
    operator = AcSounding(
        Electrodes.schlumberger(AB2, MN2), 3, frequency=625, cable_offset=OFFSET, ab_offset=0
    )
    truth = np.array([[*RHO, *THICKNESS]], dtype=float)
    batch = truth * np.exp(0.3 * np.random.default_rng(0).standard_normal((1024, 5)))
    batched = best_seconds(lambda: operator.predict(batch)) / len(batch)
    single = best_seconds(lambda: [operator.predict(truth) for _ in range(100)]) / 100
    show("rhofit: largest relative error", np.abs(operator.predict(truth) / exact - 1).max(), "")
    show("rhofit: one model in a batch, 20 readings", 1e6 * batched, "µs")
    show("rhofit: one model alone", 1e6 * single, "µs")

    for name, prepare, run in (("bipole", tuple, by_bipole), ("lagged", dipole_pairs, lagged)):
        for count in range(3, 16):
            setting = prepare((count, 3))
            if (error := np.abs(run(setting) / exact - 1).max()) < ACCURACY:
                break
        seconds = best_seconds(lambda run=run, setting=setting: run(setting), 3)
        show(f"empymod {name}: error with {count} points a piece", error, "", most=ACCURACY)
        show(f"empymod {name} over rhofit in a batch", seconds / batched, "×", least=50)
        show(f"empymod {name} over rhofit alone", seconds / single, "×")

    results = []
    for name, options in (
        ("modulus", {"cable_offset": OFFSET, "ab_offset": 0}),
        ("with phase and a fitted offset", {"coupling": "cable", "phase": True}),
    ):

        def fit(options=options):
            results.append(rhofit.fit("ac-sounding", PATH, layers=3, progress=False, **options))

        seconds = best_seconds(fit, 1)
        state = "converged" if results[-1].converged else "NOT CONVERGED"
        show(f"three-layer posterior, {name} ({state})", seconds, "s", most=60)


if __name__ == "__main__":
    main()
