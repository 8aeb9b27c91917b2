"""δk and δE against AB/h, for five values of MN/AB and three contrasts."""

import numpy as np
from matplotlib.figure import Figure

from rhofit.forward import field_error, resistivity_error

RATIOS = {"0.1": 0.1, "0.15": 0.15, "0.2": 0.2, "0.25": 0.25, "1/3": 1 / 3}
CONTRASTS = {"1/8": 1 / 8, "1/2": 1 / 2, "8": 8}
ab_over_h = np.geomspace(0.5, 100, 120)

figure = Figure(figsize=(11, 6), layout="constrained")
grid = figure.subplots(2, 3, sharex=True)
for row, (symbol, error) in zip(
    grid, (("δk", resistivity_error), ("δE", field_error)), strict=True
):
    for axes, (name, contrast) in zip(row, CONTRASTS.items(), strict=True):
        for label, ratio in RATIOS.items():
            axes.semilogx(ab_over_h, 100 * error(ratio, ab_over_h, contrast), label=label)
        axes.set(title=f"ρ₂/ρ₁ = {name}", xlabel="AB/h", ylabel=f"{symbol} (%)")
        axes.grid(alpha=0.3)
    print(f"{symbol} at AB/h = 7, ρ₂/ρ₁ = 1/8, MN/AB = 1/3: {100 * error(1 / 3, 7, 1 / 8):.1f} %")
grid[0, 0].legend(title="MN/AB")
figure.savefig("finite-mn.png")
