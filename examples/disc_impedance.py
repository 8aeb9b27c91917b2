"""A disc's impedance against ρ, ε and height: exact, and as published."""

import numpy as np
from matplotlib.figure import Figure

import rhofit

BASE = {"rho": 1e4, "eps": 10, "height": 0.001}
VARIED = {"rho": [1e2, 1e3, 1e4, 1e5], "eps": [1, 3, 10, 30], "height": [0.001, 0.01, 0.04, 0.1]}
frequency = np.geomspace(1e2, 1e8, 80)


def both_formulas(over, fix):
    over = {**over, "formula": ["exact", "published"]}
    return rhofit.sweep("electrode", over, fix=fix, geometry={"frequency": frequency}, radius=0.2)


figure = Figure(figsize=(12, 4), layout="constrained")
figure.suptitle("Disc of radius 0.2 m: exact (solid) and published (dashed)")
for axes, (name, values) in zip(figure.subplots(1, 3, sharey=True), VARIED.items(), strict=True):
    held = {key: value for key, value in BASE.items() if key != name}
    for value, (exact, published) in zip(values, both_formulas({name: values}, held), strict=True):
        (line,) = axes.loglog(frequency, np.abs(exact), label=f"{name} = {value:g}")
        axes.loglog(frequency, np.abs(published), "--", color=line.get_color())
    axes.set(xlabel="frequency (Hz)", ylabel="|Z| (Ω)")
    axes.legend()
figure.savefig("disc-impedance.png")

print("Error (%) of the published |Z| over 10 kΩ·m, at 100 Hz and at 100 MHz")
grid = both_formulas({"height": [0.001, 0.01, 0.04, 0.1], "eps": [10, 3, 1]}, {"rho": 1e4})
error = 100 * (np.abs(grid.sel(formula="published") / grid.sel(formula="exact")) - 1)
for row in error:
    cells = (f"ε = {cell['eps'].item():g}: {cell[-1].item():+.1f}" for cell in row)
    print(f"h/r = {row['height'].item() / 0.2:<6g}{row[0, 0].item():+7.1f}   {'   '.join(cells)}")
