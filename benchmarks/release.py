"""Whole commands, each beside the same command of an earlier commit.

Run: python benchmarks/release.py [--commit 90594d9] [--turns 3] [CASE ...]. It needs git, and the
field sounding needs the public data. Each command fits, prints, and saves its result and report.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from cases import REAL_SOUNDINGS
from timing import process_cost, show

import rhofit

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from field_loops import field_case

ROOT = Path(__file__).parents[1]
WIRE = ("--wire-radius=0.0014", "--wire-resistance=0.0031", "--height=0.02", "--position=0.5")
CAPACITORS = ("--side=100", "--capacitor=0,3e-8,3e-7,3e-6", *WIRE)
# The words after `rhofit fit`, and the most that they may take of the earlier time.
CASES = {
    "ring-down": (("loop", rhofit.example("loop-full"), "--side=200", *WIRE), 0.7),
    "four-traces": (("loop", "traces.csv", *CAPACITORS), 0.7),
    "two-layers": (("loop", rhofit.example("loop-layers"), *CAPACITORS, "--layers=2"), 0.5),
    "ac-sounding": (
        ("ac-sounding", rhofit.example("ac-sounding"), "--cable-offset=5", "--ab-offset=0"),
        0.7,
    ),
    "slow-sounding": (("sounding", REAL_SOUNDINGS / "boundiali_ves.csv", "--station=SE2"), 0.7),
}


def install(commit, folder):
    """The environment in which `python -m rhofit` runs that commit, with today's libraries."""
    source, site = folder / "source", folder / "site"
    subprocess.run(["git", "clone", "--quiet", ROOT, source], check=True)
    subprocess.run(["git", "-C", source, "checkout", "--quiet", commit], check=True)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", site, source]
    subprocess.run(pip, check=True, stderr=subprocess.DEVNULL)
    return os.environ | {"PYTHONPATH": str(site)}


def write_traces(path):
    """Synthetic, on uniform soil: the first set of the calibration with capacitors."""
    traces = field_case(100, capacitors=True)[1]
    tables = [pd.DataFrame(trace).assign(trace=i) for i, trace in enumerate(traces, start=1)]
    pd.concat(tables).to_csv(path, index=False)


def main(cases, commit, turns):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        earlier = install(commit, folder)
        write_traces(folder / "traces.csv")
        for case in cases or CASES:
            words, most = CASES[case]
            command = ["-m", "rhofit", "fit", *words, "--out=result", "--overwrite"]
            # A fit that stops at once compiles all that the timed ones need.
            for environment in (earlier, None):
                process_cost([*command, "--budget=500"], folder, environment, converges=False)
            # The time that chains need to agree varies much, so each turn has its own seed.
            costs = [
                [process_cost([*command, f"--seed={seed}"], folder, x) for x in (earlier, None)]
                for seed in range(turns)
            ]
            (before, _, _), (now, processor, _) = np.mean(costs, axis=0)
            show(f"{case} at {commit}", before, "s")
            show("  now", now, "s")
            show("  now over then", now / before, "×", most=most)
            show("  cores in use", processor / now, "")
            show("  peak memory", max(cost.megabytes for _, cost in costs), "MB", most=1000)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="|".join(CASES))
    parser.add_argument("--commit", default="90594d9")
    parser.add_argument("--turns", type=int, default=3)
    main(**vars(parser.parse_args()))
