"""The cable model against empymod on random layers, and against the closed form with dispersion."""

import sys
from pathlib import Path

import numpy as np

from rhofit.forward import AcSounding, Electrodes, pelton_resistivity

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from ac_peers import beside, empymod_sounding, geometric_factor, half_space_impedance

EARTHS = 40
FREQUENCIES = np.array([1.22, 78, 2500])

rng = np.random.default_rng(0)
errors = []
for _ in range(EARTHS):
    rho, thickness = 1e4 ** rng.random(3), 0.3 * 300 ** rng.random(2)
    ab2, offset = 10 * 100 ** rng.random(), 3 * 10 ** rng.random()
    mn2 = min(ab2 / 10, offset)
    expected = empymod_sounding([ab2], [mn2], offset, rho, thickness, FREQUENCIES, points=(21, 7))
    electrodes = Electrodes.schlumberger([ab2] * 3, mn2)
    operator = AcSounding(electrodes, 3, frequency=FREQUENCIES, cable_offset=offset, ab_offset=0)
    errors.append(np.abs(operator.predict(np.append(rho, thickness)[None]) / expected - 1).max())
print(f"against empymod: median {np.median(errors):.0e}, largest {max(errors):.0e}")

for m, alpha in ((0.5, 0.5), (0.5, 1), (0.8, 1), (0.95, 1)):
    errors = []
    # The phase of the resistivity is largest at this time constant.
    tau = 1 / (2 * np.pi * 625 * (1 - m) ** (0.5 / alpha))
    for rho in (3, 30, 300):
        dispersed = complex(pelton_resistivity(625, rho0=rho, m=m, tau=tau, alpha=alpha))
        impedance = half_space_impedance(beside(300, 10, 5), -10, 10, dispersed, 625)
        operator = AcSounding(
            Electrodes.schlumberger(300, 10),
            1,
            frequency=625,
            cable_offset=5,
            ab_offset=0,
            polarizable=[1],
        )
        read = operator(rho1=rho, m1=m, tau1=tau, alpha1=alpha)[0]
        errors.append(abs(read / (impedance * geometric_factor(300, 10)) - 1))
    print(f"uniform ground with m = {m}, alpha = {alpha}: {max(errors):.0e}")
