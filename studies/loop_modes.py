"""The weights of the two modes of rho, from the sampler and by quadrature. About a minute.

Run: python studies/loop_modes.py. The traces are synthetic. Amplitude, baseline, t0 and ramp are
free in both; the noise is white and of known size.
"""

import sys
from pathlib import Path

import numpy as np

import rhofit
from rhofit.forward import Loop

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from loop_cases import SQUARE, TIME, ringdown
from loop_quadrature import rho_density, weight_below

RECORDING = ("current", "t0", "ramp", "baseline")
CASES = ((500, 0.04), (500, 0.05), (500, 0.05), (13, 0.04), (13, 0.05), (300, 0.03))


def main():
    rng = np.random.default_rng(0)
    for rho, error in CASES:
        current = ringdown(rho=rho, ramp=2e-6) + error * rng.standard_normal(len(TIME))
        data, white = {"time": TIME, "current": current}, {"noise_correlation": 0}
        result = rhofit.fit(
            "loop", data, **SQUARE, coupling="published", error=error, fix=white, progress=False
        )
        modes = sorted(result.to_dict()["rho_modes"], key=lambda mode: mode["rho"])
        if len(modes) < 2:
            print(f"{rho} Ω·m, noise {error}: one mode")
            continue
        recording = {name: result[name]["median"] for name in RECORDING}
        frequency = result["ring_frequency"]["median"]
        grid = rho_density(Loop(**SQUARE), TIME, current, error, frequency, recording, RECORDING)
        valley, expected = weight_below(*grid, modes[0]["rho"], modes[-1]["rho"])
        drawn = float((result.tree["posterior"]["rho"] < valley).mean())
        print(
            f"{rho} Ω·m, noise {error}: the mode at {modes[0]['rho']:.3g} Ω·m weighs "
            f"{modes[0]['weight']:.3f} (draws {drawn:.3f}); quadrature {expected:.3f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
