"""Resistivity from the ringing of a loop after turn-off, on the bundled synthetic trace."""

import numpy as np
from matplotlib.figure import Figure

import rhofit
from rhofit.forward import Loop, loop_snapshots

layout = {"side": 200, "wire_radius": 0.0014, "wire_resistance": 0.0031, "height": 0.02}
result = rhofit.fit("loop", rhofit.example("loop"), position=0.5, **layout)
print(result)
rhofit.plot(result).savefig("loop_fit.png")

loop = Loop(**layout)
ground = {name: result[name]["best"] for name in ("rho", "capacitance")}
line, lumped = loop.ringing(**ground), loop.lumped_ringing(**ground)
for name, ringing in (("The loop", line), ("A lumped circuit", lumped)):
    print(
        f"{name} rings at {ringing.frequency / 1e3:.1f} kHz "
        f"and is best damped by {ringing.matching_resistance:.0f} Ω."
    )

figure = Figure(figsize=(10, 4), layout="constrained")
waves, damping = figure.subplots(1, 2)
times, positions = np.array([1, 2, 3, 5, 6, 8]) * 1e-6, np.linspace(0, 1, 201)
currents = loop_snapshots(loop, times, positions, ramp=0.5e-6, **ground)
waves.plot(positions, currents.T, label=[f"{1e6 * t:g} µs" for t in times])
waves.set(xlabel="position along the wire, x/P", ylabel="current / steady current")
figure.legend(*waves.get_legend_handles_labels(), loc="outside left upper", fontsize="small")

# Where a curve is level, or meets one height twice, the damping cannot fix the resistivity.
rho = np.geomspace(1, 1e4, 80)
for coupling, alpha in (("published", 1), ("modal", 1), ("modal", 0.97)):
    model = Loop(**layout, coupling=coupling)
    ringing = model.ringing(rho=rho, capacitance=ground["capacitance"], alpha=alpha)
    damping.semilogx(rho, ringing.quality_factor, label=f"{coupling}, α = {alpha}")
damping.set(xlabel="resistivity (Ω·m)", ylabel="quality factor")
damping.legend(fontsize="small")
figure.savefig("loop_waves.png")
