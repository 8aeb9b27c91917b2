"""Writes the bundled traces loop-full and loop-layers. Run: python studies/loop_bundled.py"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import brentq

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from field_loops import capacitor_set, field_site, open_trace
from soils import longmire_smith, rho_at

ROOT = Path(__file__).parents[1]
AS_IT_LIES = "Longmire-Smith soil (values at 100 Hz); capacitance 25 % uneven; 1 A; 1 % noise."
WIRE = "wire radius 0.0014 m; 0.0031 ohm/m; height 0.02 m; position 0.5."


def write(name, comments, traces):
    tables = [
        pd.DataFrame(
            {"time (us)": 1e6 * x["time"], "current (A)": x["current"].round(4), "trace": k}
        )
        for k, x in enumerate(traces, start=1)
    ]
    table = pd.concat(tables).iloc[:, : 2 + (len(traces) > 1)]
    text = "".join(f"# {line}\n" for line in comments) + table.to_csv(
        index=False, float_format="%.7g"
    )
    (ROOT / f"datasets/bundled/synthetic-{name}.csv").write_text(text)


def recorded(record, side, rho, thickness=()):
    rng = np.random.default_rng(0)
    nodes, site = field_site(side, longmire_smith, 0.25, "smooth", rng)
    static = [brentq(lambda x, y=y: rho_at(longmire_smith, x) - y, y, 2 * y) for y in rho]
    return record(nodes, site | {"rho": static, "thickness": thickness}, rng)


def main():
    comments = [
        "Synthetic ring-down from a solver on segments: 500 ohm-m.",
        AS_IT_LIES,
        f"Meant as a square of side 200 m fed at a corner; {WIRE}",
        "The sides, the corners and the wire are a little off those figures.",
    ]
    write("loop-full", comments, [recorded(open_trace, 200, [500])])
    comments = [
        "Synthetic ring-downs from a solver on segments: 300 over 20 ohm-m at 10 m.",
        AS_IT_LIES,
        f"Meant as a square of side 100 m fed at a corner; {WIRE}",
        "Traces: open; 30 nF; 300 nF; 3 uF. These and the loop are a little off their labels.",
    ]
    write("loop-layers", comments, recorded(capacitor_set, 100, [300, 20], [10]))


if __name__ == "__main__":
    main()
