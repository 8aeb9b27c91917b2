"""The speed and memory of the loop model. Run: python benchmarks/loop.py"""

import resource
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from timing import best_seconds, show

import rhofit
from rhofit.forward import Loop, LoopRingdown

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from loop_cases import GROUND, SQUARE, TIME, harmonic_sum, ringdown

BATCH = 192


def forward():
    direct = best_seconds(lambda: harmonic_sum(TIME, 500, 47e-12))
    show("3000 harmonics summed directly, 1000 samples", 1e3 * direct, "ms")
    # Every model has its own ground, as in sampling: equal ones would share their work.
    values = np.tile([500, 47e-12, 1, 1, 0, 1e-6, 0], (BATCH, 1))
    values[:, 0] = np.geomspace(10, 5000, BATCH)
    for coupling, least in (("published", 100), ("modal", 0)):
        operator = LoopRingdown(Loop(**SQUARE, coupling=coupling), TIME)
        batched = best_seconds(partial(operator.predict, values)) / BATCH
        alone = best_seconds(partial(operator.predict, values[:1]), 20)
        show(f"{coupling} forward, a model in a batch", 1e3 * batched, "ms")
        show("  times as fast as the direct sum", direct / batched, "×", least=least)
        show("  the same for one model alone", direct / alone, "×", least=least)


def posterior(coupling, alpha, most):
    options = SQUARE | {"coupling": coupling, "position": 0.5}
    data = rhofit.simulate("loop", fix=GROUND | {"alpha": alpha}, error=0.02, **options)
    results = []
    seconds = best_seconds(lambda: results.append(rhofit.fit("loop", data, **options)), 1)
    state = "converged" if results[0].converged else "NOT CONVERGED"
    show(f"{coupling} posterior, 1000 samples, {state}", seconds, "s", most=most)


def million_samples():
    time = np.linspace(-1e-5, 9e-5, 10**6)
    current = ringdown(time) + 0.02 * np.random.default_rng(0).standard_normal(len(time))
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in SQUARE.items()]
    with tempfile.TemporaryDirectory() as folder:
        table = np.column_stack([time, current])
        np.savetxt(f"{folder}/big.csv", table, "%.9e", ",", header="time,current", comments="")
        command = [sys.executable, "-m", "rhofit", "fit", "loop", "big.csv", *flags, "--out=out"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    megabytes = used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    show("a million samples, file to report: peak memory", megabytes, "MB", most=1000)
    show("  processor time", used.ru_utime + used.ru_stime, "s")


if __name__ == "__main__":
    forward()
    posterior("published", 1.0, 15)
    posterior("modal", 0.97, 90)
    million_samples()
