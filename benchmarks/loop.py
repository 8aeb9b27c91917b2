"""The speed and memory of the loop model. `release.py` times its default fits."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from timing import best_seconds, process_cost, show

import rhofit
from rhofit.forward import Loop, LoopRingdown

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from loop_cases import GROUND, SQUARE, SWITCH, TIME, harmonic_sum, ringdown

BATCH = 192


def forward():
    direct = best_seconds(lambda: harmonic_sum(TIME, 500, 47e-12))
    show("3000 harmonics summed directly, 1000 samples", 1e3 * direct, "ms")
    for coupling, least in (("published", 100), ("modal", 0), ("full", 0)):
        operator = LoopRingdown(Loop(**SQUARE, coupling=coupling), TIME)
        named = operator.nominal | GROUND | SWITCH | {"ramp_tail": 0.3}
        values = np.tile([named[parameter.name] for parameter in operator.parameters], (BATCH, 1))
        # Every model has its own ground, as in sampling: equal ones would share their work.
        values[:, 0] = np.geomspace(10, 5000, BATCH)
        batched = best_seconds(partial(operator.predict, values)) / BATCH
        alone = best_seconds(partial(operator.predict, values[:1]), 20)
        show(f"{coupling} forward, a model in a batch", 1e3 * batched, "ms")
        if coupling != "full":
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
    with tempfile.TemporaryDirectory() as folder:
        table = np.column_stack([time, current])
        np.savetxt(f"{folder}/big.csv", table, "%.9e", ",", header="time,current", comments="")
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in SQUARE.items()]
        command = ["-m", "rhofit", "fit", "loop", "big.csv", "--out=out", *flags]
        _, seconds, megabytes = process_cost(command, folder)
    show("a million samples, file to report: peak memory", megabytes, "MB", most=1000)
    show("  processor time", seconds, "s")


if __name__ == "__main__":
    forward()
    posterior("published", 1.0, 15)
    posterior("modal", 0.97, 90)
    million_samples()
