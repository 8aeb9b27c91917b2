"""Which band gives ρ, ε and τ from a synthetic wire and a stake, for two grades of meter."""

import numpy as np
from matplotlib.figure import Figure

import rhofit

LAYOUT = {"length": 50, "height": 0.005, "stake": (0.4, 0.004)}
TRUTH = {"capacitance": 8e-11, "alpha": 0.97, "shunt": 1e6, "rho": 500, "eps": 12}
TRUTH |= {"inductance": 2e-6, "wire_resistance": 0.02, "earth_return_share": 1}
TOPS = [3e3, 1e4, 1e5, 1e6]

figure = Figure(figsize=(11, 3.5), layout="constrained")
panels = dict(zip(("rho", "eps", "tau"), figure.subplots(1, 3, sharey=True), strict=True))
print("Upper over lower end of the 95 % interval, for a band from 100 Hz to")
print(f"{'':<20}", *(f"{top:>9.0e}" for top in TOPS))
for accuracy in ("1%,1deg", "0.1%,0.05deg"):
    found = []
    for top in TOPS:
        band = {"frequency": np.geomspace(100, top, 25)}
        data = rhofit.simulate("wire-line", band, fix=TRUTH, ground="soil", **LAYOUT)
        meter = {"error": "0.1%,1mrad", "accuracy": accuracy}
        result = rhofit.fit("wire-line", data, method="lsq", **meter, **LAYOUT)
        # The permittivity is taken at the frequency where it is known best.
        found.append(result.parameters | {"eps": result.to_dict()["ground"]["best_known"]["eps"]})
    for name, axes in panels.items():
        ratios = [rows[name]["upper"] / rows[name]["lower"] for rows in found]
        print(f"{name:<5}{accuracy:<15}", *(f"{ratio:9.3g}" for ratio in ratios))
        axes.loglog(TOPS, ratios, "o-", label=accuracy)
        axes.set(xlabel="top of the band (Hz)", title=name, ylim=(1, 30))
panels["rho"].set_ylabel("upper over lower end of the interval")
panels["tau"].legend(title="accuracy")
figure.savefig("wire-band.png")
