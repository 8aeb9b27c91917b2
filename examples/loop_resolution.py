"""How well loops of three sizes give ρ, open and with capacitors, at 1 % noise.

The Cramér–Rao errors allow for the insulation, the switch, the wire and the capacitors. They are
local, so they do not see a second value of ρ that fits as well.
"""

import numpy as np
from matplotlib.figure import Figure

import rhofit

LOOP = {"wire_radius": 0.0014, "wire_resistance": 0.0031, "height": 0.02, "coupling": "full"}
REST = {"capacitance": 47e-12, "alpha": 0.98, "terminal_capacitance": 2e-10}
PLANS = {"open": [0], "open, 30 nF, 300 nF and 3 µF": [0, 3e-8, 3e-7, 3e-6]}
resistivities = np.geomspace(3, 1e4, 15)

figure = Figure(figsize=(10, 4.2), layout="constrained")
for axes, (title, capacitors) in zip(
    figure.subplots(1, 2, sharey=True), PLANS.items(), strict=True
):
    for side in (25, 100, 400):
        problem = rhofit.plan("loop", side=side, capacitor=capacitors, error="1%", **LOOP)
        points = (REST | {"rho": rho} for rho in resistivities)
        studies = (rhofit.local_sensitivity(problem, point, search=False) for point in points)
        errors = np.array([100 * study["scaled_error"].sel(parameter="rho") for study in studies])
        axes.loglog(resistivities, errors, label=f"{side} m square")
        runs = np.ma.clump_unmasked(np.ma.masked_greater(errors, 10))
        reach = ", ".join(f"{resistivities[r][0]:.0f} to {resistivities[r][-1]:.0f}" for r in runs)
        print(f"{side} m square, {title}: ρ to 10 % for {reach or 'no value in'} Ω·m")
    axes.axhline(10, color="0.5", linestyle=":")
    axes.set(title=title, xlabel="ρ (Ω·m)", ylabel="Cramér–Rao error of ρ (%)")
    axes.legend()
figure.savefig("loop-resolution.png")
