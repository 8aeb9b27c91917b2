"""Synthetic dry, wet and buried wires, fitted together with a meter good to 1 % and 1°."""

import rhofit

STATES = ("dry", "wet", "buried")
paths = [rhofit.example(f"wire-{state}") for state in STATES]
result = rhofit.fit("wire-line", paths, length=50, accuracy="1%,1deg", method="lsq")
for label in (*STATES, "wet_minus_dry", "buried_minus_wet"):
    capacitance, alpha = result[f"capacitance_{label}"], result[f"alpha_{label}"]
    print(
        f"{label:<17}{1e12 * capacitance['median']:6.1f} ± {1e12 * capacitance['sd']:.1f} pF/m, "
        f"α = {alpha['median']:.3f} ± {alpha['sd']:.3f}"
    )
for state, path in zip(STATES, paths, strict=True):
    classical = rhofit.fit("wire-line", path, length=50, classical=True, method="lsq")
    print(
        f"{state}: τ < {result[f'tau_{state}']['upper']:.1e} s; "
        f"the classical circuit misses by {classical.rms_percent:.1f} %"
    )
    rhofit.plot(result, term=state).savefig(f"wire-{state}.png")
