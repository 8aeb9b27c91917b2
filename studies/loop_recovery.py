"""Are rho and the capacitance recovered with no starting values? A few minutes on one core.

Run: python studies/loop_recovery.py [published|modal]. All traces are synthetic. Those of the
published model are summed by the tests' own harmonic series, not by the operator that fits them.
"""

import itertools
import sys
from pathlib import Path

import numpy as np

import rhofit
from rhofit.forward import Loop

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from loop_cases import SQUARE, TIME, harmonic_sum, ringdown

GRIDS = {
    "published": ((10, 30, 100, 300, 1000, 5000), (20e-12, 55e-12, 150e-12)),
    "modal": ((10, 300, 5000), (20e-12, 150e-12)),
}
NOISE, RAMP, MODAL_ALPHA = 0.02, 2e-6, 0.97


def trace(coupling, rho, capacitance):
    if coupling == "published":
        return harmonic_sum(TIME, rho, capacitance, ramp=RAMP, half_period=8e-4)
    ground = {"rho": rho, "capacitance": capacitance, "alpha": MODAL_ALPHA}
    return ringdown(loop={"coupling": coupling}, ramp=RAMP, **ground)


def main(coupling="published"):
    rng, loop = np.random.default_rng(0), Loop(**SQUARE, coupling=coupling)
    alpha, covered = MODAL_ALPHA if coupling == "modal" else 1, []
    for rho, capacitance in itertools.product(*GRIDS[coupling]):
        current = trace(coupling, rho, capacitance) + NOISE * rng.standard_normal(len(TIME))
        data = {"time": TIME, "current": current}
        problem = rhofit.make_problem("loop", data, **SQUARE, coupling=coupling)
        result = rhofit.sample(problem, progress=False)
        found, c = result["rho"], result["capacitance"]
        covered.append(
            [found["lower"] < rho < found["upper"], c["lower"] < capacitance < c["upper"]]
        )
        frequency = loop.ringing(rho=rho, capacitance=capacitance, alpha=alpha).frequency
        print(
            f"{rho:5g} Ω·m: {found['lower']:7.4g} to {found['upper']:7.4g}   "
            f"{1e12 * capacitance:4.0f} pF/m: "
            f"{1e12 * c['lower']:6.1f} to {1e12 * c['upper']:6.1f}   "
            f"frequency {100 * (result['ring_frequency']['median'] / frequency - 1):+.2f} %   "
            f"{'inside' if all(covered[-1]) else 'OUTSIDE'}   {result.seconds:.0f} s"
            f"{'' if result.converged else '   NOT CONVERGED'}",
            flush=True,
        )
    rho_inside, capacitance_inside = np.sum(covered, axis=0)
    print(
        f"Of {len(covered)} 95 % intervals, {rho_inside} hold rho and {capacitance_inside} hold C."
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
