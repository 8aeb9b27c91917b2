"""How the Cole–Cole parameters of a wire made of sections depend on the band.

Each synthetic wire is 50 m long, in 200 sections over 500 Ω·m, with a bare radius of 1 mm and no
loss in its insulation. Their heights are log-uniform from 1.02 to 100 radii. The spectra are exact,
and the fits weigh them as 1 % and 1°.
"""

import numpy as np

import rhofit
from rhofit import forward

LENGTH, SECTIONS, RADIUS, RHO, WIRES = 50, 200, 1e-3, 500, 5
BANDS = ((1e1, 1e4), (1e2, 1e5), (1e3, 1e6), (1e4, 1e7), (1e5, 1e8), (1e6, 1e9))


def sections(rng):
    """Each section has its share of what the whole wire would have at that height."""
    heights = RADIUS * np.exp(rng.uniform(np.log(1.02), np.log(100), SECTIONS))
    resistances = RHO * forward.raised_wire_factor(LENGTH, heights) * SECTIONS
    return resistances, forward.raised_wire_capacitance(LENGTH, RADIUS, heights) / SECTIONS


def fitted(band, resistances, capacitances):
    frequency = np.geomspace(*band, 25)
    z = forward.sectioned_line_impedance(frequency, resistances, capacitances)
    options = {"error": "1%,1deg", "fix": {"shunt": np.inf}, "intervals": "linear"}
    data = {"frequency": frequency, "z": z}
    result = rhofit.fit(
        "wire-line", data, length=LENGTH, ground="constant", method="lsq", **options
    )
    return (
        result["capacitance"]["best"] * LENGTH / capacitances.sum(),
        result["alpha"]["best"],
        result["earth_resistance"]["best"] * (1 / resistances).sum(),
        1e9 * result["tau"]["best"],
        result.rms_percent,
    )


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    wires = [sections(rng) for _ in range(WIRES)]
    print("band (Hz): C over the sum, α, R̃ over the parallel resistance, τ (ns), RMS %; ± sd")
    for band in BANDS:
        rows = np.array([fitted(band, *wire) for wire in wires])
        cells = (f"{x:8.4f} ± {sd:.4f}" for x, sd in zip(rows.mean(0), rows.std(0), strict=True))
        print(f"{band[0]:.0e} to {band[1]:.0e}", *cells)
