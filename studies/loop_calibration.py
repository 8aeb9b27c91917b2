"""Does a default fit hold rho on traces that none of our models made?

Run: python studies/loop_calibration.py [open] [capacitors] [even] [other-soils]. 90 core-minutes.
The traces are synthetic, from the tests' solver on segments. The fit is told only the side that
the crew meant, the position, and a wire and capacitors that are somewhat off the true ones.
"""

import argparse
import sys
import time
from functools import partial
from pathlib import Path

import pandas as pd

import rhofit

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from field_loops import even_case, field_case
from loop_cases import CAPACITORS, WIRE
from soils import OTHER_LAWS

# Cases below this number served to develop the model.
FIRST = 100
OPEN, WITH_CAPACITORS = {"side": 200}, {"side": 100, "capacitor": CAPACITORS}
STUDIES = {
    "open": (field_case, OPEN, 100),
    "capacitors": (partial(field_case, capacitors=True), WITH_CAPACITORS, 30),
    "even": (even_case, OPEN, 100),
    "other-soils": (partial(field_case, laws=OTHER_LAWS), OPEN, 20),
}
REJECTIONS = ("The model does not fit", "The model explains little")


def fitted(data, options, budget):
    return rhofit.fit("loop", data, **options, **WIRE, position=0.5, budget=budget, progress=False)


def row_of(truth, result):
    rho, uneven = result["rho"], result.parameters.get("unevenness", {"lower": 0, "upper": 0})
    # A limit claims only one of its ends.
    too_high = rho["lower"] / truth["rho"] * (rho["status"] != "upper limit")
    too_low = truth["rho"] / rho["upper"] * (rho["status"] != "lower limit")
    return truth | {
        **{key: rho[key] for key in ("lower", "upper", "status")},
        "held": rho["lower"] < truth["rho"] < rho["upper"],
        "far_off": rho["status"] != "unresolved" and max(too_high, too_low) > 1.5,
        "rejected": any(warning.startswith(REJECTIONS) for warning in result.warnings),
        "unevenness_held": uneven["lower"] < truth["unevenness"] < uneven["upper"],
        "converged": result.converged,
    }


def summary(rows):
    table = pd.DataFrame(rows)
    low = table["status"][table["rho"] < 300]
    by_soil = table.groupby("soil")["held"].agg(["sum", "count"])
    return (
        f"{table['held'].sum()} of {len(table)} intervals hold rho "
        f"({', '.join(f'{soil} {a} of {b}' for soil, (a, b) in by_soil.iterrows())}). "
        f"The median ratio of their ends is {(table['upper'] / table['lower']).median():.2f}. "
        f"Below 300 Ω·m, {(low == 'resolved').sum()} of {len(low)} are resolved. "
        f"{table['far_off'].sum()} are off by more than 1.5 beyond their interval, "
        f"{table['rejected'].sum()} are rejected, and {table['converged'].sum()} converged. "
        f"{table['unevenness_held'].sum()} intervals hold the unevenness."
    )


def main(studies, sets, budget):
    for name in studies or STUDIES:
        (case, options, usual), rows = STUDIES[name], []
        for number in range(FIRST, FIRST + (sets or usual)):
            (truth, data), began = case(number), time.process_time()
            rows.append(row := row_of(truth, fitted(data, options, budget)))
            print(
                f"{number} {row['soil']:<15}{row['rho']:7.1f} Ω·m: {row['lower']:7.1f} to "
                f"{row['upper']:7.1f} {'inside ' if row['held'] else 'OUTSIDE'} "
                f"{row['status']:<12}{time.process_time() - began:4.0f} s",
                flush=True,
            )
        print(f"{name}: {summary(rows)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", metavar="|".join(STUDIES))
    parser.add_argument("--sets", type=int, help="Fewer cases of each.")
    parser.add_argument("--budget", type=int, help="Forward runs of each fit, to save time.")
    main(**vars(parser.parse_args()))
