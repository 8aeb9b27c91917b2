"""When an electrode stops being a point, and what that does to a micro-sounding."""

import numpy as np
from matplotlib.figure import Figure

import rhofit
from rhofit.forward import disc_potential_ratio, rod_potential_ratio

figure = Figure(figsize=(10, 4), layout="constrained")
potential, sounding = figure.subplots(1, 2)
size = np.geomspace(0.02, 1, 60)
potential.loglog(size, 100 * (disc_potential_ratio(1, size) - 1), label="disc: above")
potential.loglog(1.5 * size, 100 * (1 - rod_potential_ratio(1, 1.5 * size)), label="rod: below")
potential.set(xlabel="radius or depth / distance", ylabel="potential against a point source (%)")

ab2 = np.geomspace(0.15, 20, 40)
swept = rhofit.sweep(
    "sounding",
    {"rod_depth": [0.001, 0.02, 0.05, 0.1, 0.2]},
    fix={"rho1": 100, "rho2": 20, "h1": 1},
    geometry={"ab2": ab2, "mn2": ab2 / 5},
)
for curve in swept:
    sounding.semilogx(ab2, curve, label=f"rods {100 * curve['rod_depth'].item():g} cm deep")
    print(f"rods {curve['rod_depth'].item():5} m deep read {curve[0].item():.1f} Ω·m at AB = 0.3 m")
sounding.set(xlabel="AB/2 (m)", ylabel="apparent resistivity (Ω·m)")
for axes in (potential, sounding):
    axes.legend()
    axes.grid(alpha=0.3)
figure.savefig("electrode-size.png")
