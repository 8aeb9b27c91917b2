"""Does a default fit hold rho on traces that none of our models made?

Run: python studies/loop_calibration.py [--first 100] [--sets 100]. About 20 minutes on one core.
The traces are synthetic, from the tests' solver on segments. The fit is told only the side of
200 m, the position, and a wire that is somewhat off the true one. One row is printed a trace.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

import rhofit

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from loop_cases import SQUARE, TIME, WIRE
from loop_segments import FALLS, rectangle, segment_trace


def drawn_case(number):
    """The truth, and its trace with 1 % noise."""
    rng = np.random.default_rng([13, number])
    truth = {
        "rho": 30 * 100 ** rng.random(),
        "capacitance": rng.uniform(30e-12, 70e-12),
        "alpha": rng.uniform(0.97, 1),
        "terminal_capacitance": rng.uniform(0, 3e-10),
        "permittivity": 5 * 4 ** rng.random(),
        "wire_radius": WIRE["wire_radius"] * rng.lognormal(0, 0.03),
        "wire_resistance": WIRE["wire_resistance"] * rng.lognormal(0, 0.03),
        "height": WIRE["height"] * rng.lognormal(0, 0.4),
        "ramp": rng.uniform(0.5e-6, 2e-6),
        "fall": list(FALLS)[number % len(FALLS)],
    }
    clean = segment_trace(rectangle(200, 200, 200), TIME, **truth)
    return truth, {"time": TIME, "current": clean + 0.01 * rng.standard_normal(len(TIME))}


def main(first, sets):
    rows = []
    for number in range(first, first + sets):
        truth, data = drawn_case(number)
        began = time.process_time()
        result = rhofit.fit("loop", data, **SQUARE, position=0.5, progress=False)
        rho, seconds = result["rho"], time.process_time() - began
        held, ratio = rho["lower"] < truth["rho"] < rho["upper"], rho["upper"] / rho["lower"]
        rows.append((held, ratio, result.converged, seconds))
        print(
            f"{number:4d} {truth['fall']:<12}{truth['rho']:7.1f} Ω·m: {rho['lower']:7.1f} to "
            f"{rho['upper']:7.1f} {'inside ' if held else 'OUTSIDE'} {rho['status']:<12}"
            f"full {result.model_weights['full']:.3f} {result.to_dict()['evaluations']:7d} runs "
            f"{seconds:4.0f} s{'' if result.converged else '  NOT CONVERGED'}",
            flush=True,
        )
    held, ratio, converged, seconds = np.transpose(rows)
    print(
        f"{held.sum():.0f} of {sets} intervals hold rho; the median ratio of their ends is "
        f"{np.median(ratio):.2f}; {converged.sum():.0f} converged; "
        f"median {np.median(seconds):.0f} s."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=100)
    parser.add_argument("--sets", type=int, default=100)
    main(**vars(parser.parse_args()))
