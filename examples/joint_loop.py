"""A ring-down, a spectrum of the same wire and a sounding, fitted together. All are synthetic.

The wire's loss α and the ground's ρ both damp the ringing. The spectrum pins α, and ρ narrows.
"""

import numpy as np
from matplotlib.figure import Figure

import rhofit

RHO, LINE = 800, {"capacitance": 47e-12, "alpha": 0.98}
LOOP = {"radius": 125, "wire_radius": 0.0014, "wire_resistance": 0.0031, "height": 0.02}
LOOP |= {"position": 0.5, "coupling": "full"}
# The simulated loop is an ideal one. Leave these out for a real loop.
LOOP |= {"ground": "constant", "uneven": False, "size_tolerance": "0%"}

times = {"time": np.arange(-25, 225) * 4e-7}
trace = rhofit.simulate("loop", times, fix=LINE | {"rho": RHO}, error=0.02, **LOOP)
wire_truth = LINE | {"earth_resistance": 36, "shunt": 1e6}
spectrum = rhofit.simulate("wire-line", fix=wire_truth, error="1%,1deg", length=50)
spacings = {"ab2": np.geomspace(3, 300, 12), "mn2": np.full(12, 1.0)}
sounding = rhofit.simulate("sounding", spacings, fix={"rho1": RHO}, error="15%")

parts = {
    "loop": rhofit.make_problem("loop", trace, **LOOP),
    "wire": rhofit.make_problem("wire-line", spectrum, length=50, error="1%,1deg"),
    "sounding": rhofit.make_problem("sounding", sounding, layers=1, error="15%"),
}
stages = {
    "ring-down alone": parts["loop"],
    "with the wire's spectrum": rhofit.join({name: parts[name] for name in ("loop", "wire")}),
    "and the sounding": rhofit.join(parts, rename={"sounding": {"rho1": "rho"}}),
}

figure = Figure(figsize=(9, 3), layout="constrained")
panels = dict(zip(("rho", "alpha"), figure.subplots(1, 2, sharey=True), strict=True))
for label, problem in stages.items():
    # `rhofit.sample` takes the same problem, and gives intervals that need no linearising.
    result = rhofit.least_squares(problem, intervals="linear")
    rho, alpha = result["rho"], result["alpha"]
    print(
        f"{label:<26}ρ from {rho['lower']:6.1f} to {rho['upper']:6.1f} Ω·m, "
        f"α from {alpha['lower']:.4f} to {alpha['upper']:.4f}"
    )
    for name, axes in panels.items():
        axes.hlines(label, result[name]["lower"], result[name]["upper"], linewidth=6)
for name, truth, label in (("rho", RHO, "ρ (Ω·m)"), ("alpha", LINE["alpha"], "α")):
    panels[name].axvline(truth, color="k", linestyle=":")
    panels[name].set(xlabel=label, ylim=(2.5, -0.5))
figure.suptitle("95 % intervals and the truth (synthetic data)")
figure.savefig("joint-loop.png")
