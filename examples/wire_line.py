"""Synthetic dry, wet and buried wires: capacitance and α, and the classical circuit's misfit."""

import rhofit

for wire in ("dry", "wet", "buried"):
    path = rhofit.example(f"wire-{wire}")
    result = rhofit.fit("wire-line", path, length=50)
    classical = rhofit.fit("wire-line", path, length=50, classical=True, method="lsq")
    capacitance, alpha = result["capacitance"], result["alpha"]
    print(
        f"{wire:<7}{1e12 * capacitance['median']:6.1f} ± {1e12 * capacitance['sd']:.1f} pF/m, "
        f"α = {alpha['median']:.3f} ± {alpha['sd']:.3f}, τ < {result['tau']['upper']:.1e} s; "
        f"RMS {result.rms_percent:.1f} %, classical {classical.rms_percent:.1f} %"
    )
    rhofit.plot(result).savefig(f"wire-{wire}.png")
