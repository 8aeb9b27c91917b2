"""Resistivity from a synthetic ring-down, and the waves and voltages behind it."""

import numpy as np
from matplotlib.figure import Figure

import rhofit
from rhofit.forward import Loop, LoopRingdown, loop_snapshots

layout = {"side": 200, "wire_radius": 0.0014, "wire_resistance": 0.0031, "height": 0.02}
result = rhofit.fit("loop", rhofit.example("loop-full"), method="lsq", intervals="linear", **layout)
print(result)
rhofit.plot(result).savefig("loop_fit.png")

loop = Loop(**layout, coupling="full")
ground = {name: result[name]["best"] for name in ("rho", "capacitance", "alpha")}
for farads in (0, 3e-8, 3e-7, 3e-6):
    voltage = LoopRingdown(loop, np.geomspace(1e-7, 3e-4, 400), signal="voltage", capacitor=farads)
    peak = np.abs(voltage(**ground, current=1, t0=0, ramp=1e-6, baseline=0)).max()
    print(f"With {1e9 * farads:g} nF the terminals must stand {peak:.0f} V an ampere.")

figure = Figure(figsize=(10, 4), layout="constrained")
waves, damping = figure.subplots(1, 2)
times, positions = np.array([1, 2, 3, 5, 6, 8]) * 1e-6, np.linspace(0, 1, 101)
currents = loop_snapshots(loop, times, positions, ramp=0.5e-6, **ground)
waves.plot(positions, currents.T, label=[f"{1e6 * t:g} µs" for t in times])
waves.set(xlabel="position along the wire, x/P", ylabel="current / steady current")
figure.legend(*waves.get_legend_handles_labels(), loc="outside left upper", fontsize="small")

# Where a curve is level, or meets one height twice, the damping cannot fix the resistivity.
rho = np.geomspace(1, 1e4, 80)
for coupling, alpha in (("full", 1), ("full", 0.97), ("published", 1)):
    model = Loop(**layout, coupling=coupling)
    ringing = model.ringing(rho=rho, capacitance=ground["capacitance"], alpha=alpha)
    damping.semilogx(rho, ringing.quality_factor, label=f"{coupling}, α = {alpha}")
damping.set(xlabel="resistivity (Ω·m)", ylabel="quality factor")
damping.legend(fontsize="small")
figure.savefig("loop_waves.png")
