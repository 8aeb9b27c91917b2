"""Start-up, long files, a Sobol study, growth with the data, and a survey of 1000 soundings."""

import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
from cases import FOUR_LAYER_OPTIONS, FOUR_LAYERS, four_layer_sounding
from timing import best_seconds, show

import rhofit

COMMAND = str(Path(sys.executable).with_name("rhofit"))
# Run in a process of its own, whose children's peak is then that of this one command.
PEAK = (
    "import resource, subprocess, sys; "
    "subprocess.run(sys.argv[1:], check=True, capture_output=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def command(*arguments):
    """Wall seconds, and the peak memory (MB) of the largest process."""
    began = time.perf_counter()
    line = [sys.executable, "-c", PEAK, COMMAND, *map(str, arguments)]
    peak = subprocess.run(line, check=True, capture_output=True).stdout
    return time.perf_counter() - began, int(peak) / 1e3


def long_trace(folder):
    time_axis = np.arange(1_000_000) * 1e-10
    table = np.column_stack([time_axis, np.cos(4e5 * time_axis)])
    np.savetxt(path := folder / "trace.csv", table, "%.7e", ",", header="time,current", comments="")
    seconds = best_seconds(lambda: rhofit.read("trace", path), 3)
    show("reading a million-row trace", seconds, "s", most=3)


def growth():
    for method in ("lsq", "mcmc"):
        costs = []
        for readings in (25, 250):
            ab2 = np.geomspace(1.5, 500, readings)
            options = {"layers": 3, "shifts": False, "error": "3%"}
            truth = {name: x for name, x in FOUR_LAYERS.items() if name not in ("rho4", "h3")}
            data = rhofit.simulate("sounding", {"ab2": ab2, "mn2": ab2 / 10}, fix=truth, **options)

            def work(data=data, method=method, options=options):
                return rhofit.fit("sounding", data, method=method, **options).tree

            seconds = best_seconds(work, 2)
            tracemalloc.start()
            work()
            costs.append([seconds, tracemalloc.get_traced_memory()[1]])
            tracemalloc.stop()
        for name, ratio in zip(("time", "memory"), np.divide(costs[1], costs[0]), strict=True):
            show(f"{method} at ten times the readings: {name}", ratio, "×", most=10)


def survey(folder):
    rng, files = np.random.default_rng(0), []
    for number in range(1000):
        truth = {name: x * np.exp(rng.normal(0, 0.4)) for name, x in FOUR_LAYERS.items()}
        data = rhofit.simulate("sounding", fix=truth, error="3%", seed=number, shifts=False)
        files.append(folder / f"s{number}.csv")
        data.to_pandas().to_csv(files[-1], index=False)
    flags = ["--method", "lsq", "--layers", 4, "--no-shifts", "--workers", 2]
    _, few = command("batch", "sounding", *files[:100], *flags, "--out", folder / "few")
    seconds, many = command("batch", "sounding", *files, *flags, "--out", folder / "all")
    show("1000 four-layer soundings by least squares, two workers", seconds, "s", most=60)
    show(f"  peak memory ({many:.0f} MB) over that of 100", many / few, "×", most=1.2)


if __name__ == "__main__":
    show("rhofit --help", min(command("--help")[0] for _ in range(5)), "s", most=0.3)
    problem = rhofit.make_problem("sounding", four_layer_sounding(), **FOUR_LAYER_OPTIONS)
    runs = rhofit.sobol(problem, evaluations=100_000).attrs["evaluations"]
    sobol_seconds = best_seconds(lambda: rhofit.sobol(problem, evaluations=100_000), 2)
    show(f"Sobol study of four layers, {runs} runs", sobol_seconds, "s", most=5)
    growth()
    with tempfile.TemporaryDirectory() as scratch:
        long_trace(Path(scratch))
        survey(Path(scratch))
