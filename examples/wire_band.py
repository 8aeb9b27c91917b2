"""Which band gives τ and ρ from a synthetic wire, for three grades of meter."""

import numpy as np
from matplotlib.figure import Figure

import rhofit

LINE = {"length": 50, "height": 0.002, "distributed": True}
RESISTANCE = 500 * rhofit.forward.raised_wire_factor(50, 0.002)
WIRE = {"capacitance": 8e-11, "alpha": 0.97, "earth_resistance": RESISTANCE}
KNOWN = {"shunt": 1e6, "wire_resistance": 0.02}
TOPS = [1e4, 3e4, 1e5, 3e5, 1e6]

figure = Figure(figsize=(9, 4), layout="constrained")
panels = dict(zip(("tau", "rho"), figure.subplots(1, 2, sharey=True), strict=True))
print("Upper over lower end of the 95 % interval, for a band from 100 Hz to")
print(f"{'':<20}", *(f"{top:>9.0e}" for top in TOPS))
for accuracy in ("1%,1deg", "0.3%,0.3deg", "0.1%,0.05deg"):
    results = []
    for top in TOPS:
        band = {"frequency": np.geomspace(100, top, 25)}
        truth = WIRE | KNOWN | {"inductance": 2e-6}
        data = rhofit.simulate("wire-line", band, fix=truth, **LINE)
        meter = {"error": "0.1%,1mrad", "accuracy": accuracy}
        results.append(rhofit.fit("wire-line", data, method="lsq", fix=KNOWN, **meter, **LINE))
    for name, axes in panels.items():
        ratios = np.array([result[name]["upper"] / result[name]["lower"] for result in results])
        print(f"{name:<5}{accuracy:<15}", *(f"{ratio:9.3g}" for ratio in ratios))
        axes.loglog(TOPS, 50 * np.log(ratios), "o-", label=accuracy)
        axes.set(xlabel="top of the band (Hz)", title=name)
panels["tau"].set_ylabel("half-width of the 95 % interval (%)")
panels["rho"].legend(title="accuracy")
figure.savefig("wire-band.png")
