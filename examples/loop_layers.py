"""Two layers of soil from four synthetic ring-downs: the loop open, and with three capacitors."""

import rhofit

WIRE = {"wire_radius": 0.0014, "wire_resistance": 0.0031, "height": 0.02}
TRUTH = {"rho1": 300, "rho2": 20, "h1": 10}

# Without `method` and `intervals` this samples the posterior, which takes longer.
result = rhofit.fit(
    "loop",
    rhofit.example("loop-layers"),
    side=100,
    capacitor=[0, 30e-9, 300e-9, 3e-6],
    layers=2,
    method="lsq",
    intervals="linear",
    **WIRE,
)
for name, truth in TRUTH.items():
    found = result[name]
    print(f"{name}: {found['lower']:.3g} to {found['upper']:.3g} {found['unit']}; truly {truth}")
rhofit.plot(result).savefig("loop-layers.png")
