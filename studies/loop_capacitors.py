"""What do ring-downs with capacitors give on a 100 m square?

Run: python studies/loop_capacitors.py [RHO…]. A minute or so for each. The traces are
synthetic, from the tests' solver on segments, with 500 samples each and 1 % noise. The fit is told
the side, the position, and capacitors and a wire that are somewhat off the true ones.
"""

import sys
import time
from pathlib import Path

import rhofit

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from loop_cases import CAPACITORS, WIRE, capacitor_traces


def main(resistivities):
    for seed, rho in enumerate(resistivities):
        data, began = capacitor_traces([rho], seed=seed), time.process_time()
        result = rhofit.fit("loop", data, side=100, **WIRE, capacitor=CAPACITORS, progress=False)
        low, median, high = (result["rho"][key] for key in ("lower", "median", "upper"))
        print(
            f"{rho:6g} Ω·m: {median:7.1f} ({100 * (median / rho - 1):+.1f} %), {low:7.1f} to "
            f"{high:7.1f}, a factor of {high / low:.2f}; {time.process_time() - began:.0f} s"
            f"{'' if result.converged else '  NOT CONVERGED'}",
            flush=True,
        )


if __name__ == "__main__":
    main([float(x) for x in sys.argv[1:]] or [30, 70, 150, 300, 700, 1500])
