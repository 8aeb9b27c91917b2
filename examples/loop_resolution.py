"""The range of ρ that a loop of a given size can resolve, with noise at 1 % of the current.

The Cramér–Rao error is local: it does not see a second value of ρ that fits as well.
"""

import numpy as np
from matplotlib.figure import Figure

import rhofit

WIRE = {"wire_radius": 0.0014, "wire_resistance": 0.0031, "height": 0.02, "position": 0.5}
REST = {"capacitance": 47e-12, "current": 1, "t0": 0, "baseline": 0}
resistivities = np.geomspace(1, 3e4, 28)

figure = Figure(figsize=(10, 4.2), layout="constrained")
panels = figure.subplots(1, 2, sharey=True)
for axes, title, priors in zip(
    panels, ("α known", "α free"), ({}, {"alpha": "uniform(0.85,1)"}), strict=True
):
    for side in (25, 100, 400):
        problem = rhofit.plan("loop", side=side, error=0.01, priors=priors, **WIRE)
        point = REST | {"ramp": 5e-9 * side} | dict.fromkeys(priors, 0.99)
        studies = (rhofit.local_sensitivity(problem, point | {"rho": rho}) for rho in resistivities)
        errors = np.array([100 * study["scaled_error"].sel(parameter="rho") for study in studies])
        axes.loglog(resistivities, errors, label=f"{side} m square")
        runs = np.ma.clump_unmasked(np.ma.masked_greater(errors, 10))
        reach = ", ".join(f"{resistivities[r][0]:.0f} to {resistivities[r][-1]:.0f}" for r in runs)
        print(f"{title}, {side} m square: ρ to 10 % for {reach or 'no value in'} Ω·m")
    axes.axhline(10, color="0.5", linestyle=":")
    axes.set(
        title=f"published model, {title}", xlabel="ρ (Ω·m)", ylabel="Cramér–Rao error of ρ (%)"
    )
    axes.legend()
figure.savefig("loop-resolution.png")
