"""Prints datasets/bundled/synthetic-ac-sounding.csv. The readings come from empymod."""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from ac_peers import empymod_sounding

ab2 = np.array([1.5, 2, 3, 4, 5, 7, 9, 12, 15, 20, 25, 32, 40, 50, 65, 80, 100, 125, 160, 200])
mn2 = np.where(ab2 < 20, 0.5, 4)
exact = empymod_sounding(ab2, mn2, 5, [60, 250, 20], [3, 18], 625)
noise = np.random.default_rng(0).standard_normal((2, len(ab2)))
rhoa, phase = np.abs(exact) * np.exp(0.02 * noise[0]), 1e3 * np.angle(exact) + 5 * noise[1]

print(
    "# Synthetic AC sounding, by empymod: 60, 250 and 20 ohm-m; 3 m and 18 m thick; "
    "electrodes in line, cable 5 m from them (--cable-offset 5 --ab-offset 0); "
    "2 % and 5 mrad noise."
)
print("AB/2 (m),MN/2 (m),frequency (Hz),rhoa (ohm-m),error (%),phase (mrad),phase error (mrad)")
for row in zip(ab2, mn2, rhoa, phase, strict=True):
    print("{:g},{:g},625,{:.4g},2,{:.1f},5".format(*row))
