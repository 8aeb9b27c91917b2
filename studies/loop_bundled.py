"""Writes the bundled traces loop-full and loop-layers. Run: python studies/loop_bundled.py"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from loop_cases import TIME, capacitor_traces
from loop_segments import rectangle, segment_trace

ROOT = Path(__file__).parents[1]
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


def main():
    truth = {"rho": 500, "capacitance": 47e-12, "alpha": 0.98, "terminal_capacitance": 2e-10}
    clean = segment_trace(rectangle(200, 200, 240), TIME, fall="cosine", ramp=1.5e-6, **truth)
    current = clean + 0.01 * np.random.default_rng(0).standard_normal(len(TIME))
    comments = [
        "Synthetic ring-down from a solver on segments: 500 ohm-m; 47 pF/m; alpha 0.98; 1 A.",
        "A switch of 0.2 nF that falls as a cosine in 1.5 us; 0.01 A noise.",
        f"Square of side 200 m fed at a corner; {WIRE}",
    ]
    write("loop-full", comments, [{"time": TIME, "current": current}])
    comments = [
        "Synthetic ring-downs from a solver on segments: 300 over 20 ohm-m at 10 m; 0.01 A noise.",
        "Traces: open; 30 nF; 300 nF; 3 uF. These and the wire are a little off their labels.",
        f"Square of side 100 m fed at a corner; {WIRE}",
    ]
    write("loop-layers", comments, capacitor_traces([300, 20], [10]))


if __name__ == "__main__":
    main()
