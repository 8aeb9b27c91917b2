"""Writes the bundled synthetic wire on soil: `python studies/wire_bundled.py`."""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
import soils

ROOT = Path(__file__).parents[1]
HEADER = """\
# Synthetic wet wire: 50 m long at a height of 5 mm; 80 pF/m; alpha 0.97; shunt 1 Mohm.
# The stake is 0.4 m long and 4 mm in radius, with 5 % more resistance than a perfect one.
# Longmire-Smith soil of {rho:.0f} ohm-m at 100 Hz.
# Leads of 2 pF; a bias within 1 % and 1 degree; noise of 0.3 % and 3 mrad.
frequency (Hz),amplitude (ohm),phase (deg)
"""

if __name__ == "__main__":
    f = np.array([float(f"{x:.3g}") for x in np.geomspace(100, 1e6, 33)])
    sigma = soils.longmire_smith(f, 540)
    z = soils.wire(f, sigma, 50, 0.005, 8e-11, 0.97, 1e6, radius=0.0005)
    z = soils.with_leads(f, z + 1.05 * soils.rod(0.4, 0.004) / sigma, 2e-12)
    z = soils.metered(z, "cubic", 0.003, np.random.default_rng(0))
    rows = (f"{a:g},{abs(b):.6g},{np.angle(b, deg=True):.3f}\n" for a, b in zip(f, z, strict=True))
    text = HEADER.format(rho=soils.rho_at(soils.longmire_smith, 540)) + "".join(rows)
    (ROOT / "datasets/bundled/synthetic-wire-stake.csv").write_text(text, encoding="utf-8")
