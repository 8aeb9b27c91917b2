"""How far the uniform-ground correction of `rhofit correct` errs over layers (synthetic).

Random three-layer earths, 3 to 3000 Ω·m and 1 to 50 m thick, are read with the electrodes in line
and the cable 5 m away.
"""

import numpy as np

import rhofit
from rhofit.forward import AcSounding, Electrodes, Sounding

EARTHS = 300
AB2, FREQUENCY = (x.ravel() for x in np.meshgrid(np.geomspace(10, 500, 12), [4.88, 78, 625, 2500]))
MN2 = AB2 / 10

rng = np.random.default_rng(0)
electrodes = Electrodes.schlumberger(AB2, MN2)
earths = {f"rho{i}": 3 * 1000 ** rng.random(EARTHS) for i in (1, 2, 3)}
earths |= {f"h{i}": 50 ** rng.random(EARTHS) for i in (1, 2)}
direct = Sounding(electrodes, 3)(**earths).ravel()
operator = AcSounding(electrodes, 3, frequency=FREQUENCY, cable_offset=5, ab_offset=0)
read = np.abs(operator(**earths)).ravel()
columns = {"ab2": AB2, "mn2": MN2, "frequency": FREQUENCY}
columns = {name: np.tile(x, EARTHS) for name, x in columns.items()}
corrected = rhofit.correct(columns | {"rhoa": read}, cable_offset=5, ab_offset=0)["rho_dc"].values

size = np.abs(read / corrected - 1)
print("correction    readings   error in %: median, 95th percentile, largest")
for low, high in ((0, 0.01), (0.01, 0.1), (0.1, 0.5), (0.5, np.inf)):
    rows = (size >= low) & (size < high)
    before, after = (
        ", ".join(f"{x:.2g}" for x in 100 * np.quantile(abs(y / direct - 1)[rows], [0.5, 0.95, 1]))
        for y in (read, corrected)
    )
    print(f"{100 * low:g} to {100 * high:g} %".ljust(14), f"{rows.sum():7}   {before} → {after}")
print(f"without a single solution: {np.isnan(corrected).sum()}")
