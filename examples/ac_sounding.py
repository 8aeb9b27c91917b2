"""A synthetic sounding at 625 Hz, fitted as if it were DC and then with the cable.

empymod made the readings, over a conductive base. Induction lifts the end of the curve, and the
DC fit turns that into a resistive basement which is not there. The four electrodes are in line
(`ab_offset=0`), and the cable runs 5 m beside them.
"""

import rhofit

TRUTH = {"rho1": 60, "rho2": 250, "rho3": 20, "h1": 3, "h2": 18}
path = rhofit.example("ac-sounding")

with_cable = rhofit.fit("ac-sounding", path, layers=3, cable_offset=5, ab_offset=0)
as_dc = rhofit.fit("sounding", path, layers=3, method="lsq")

print(f"{'':6}{'true':>6}{'with the cable (95 %)':>26}{'as if DC':>12}")
for name, true in TRUTH.items():
    found = "{median:.3g} ({lower:.3g} to {upper:.3g})".format(**with_cable[name])
    print(f"{name:6}{true:6}{found:>26}{as_dc[name]['best']:12.1f}")
print(f"{'RMS, %':12}{with_cable.rms_percent:26.1f}{as_dc.rms_percent:12.1f}")
limit = rhofit.safe_frequency(ab2=200, mn2=4, rho=20, cable_offset=5, ab_offset=0)
print(f"At AB/2 = 200 m over 20 Ω·m, the DC formula is good to 1 % only up to {limit:.1f} Hz.")

rhofit.plot(with_cable).savefig("ac-sounding.png")
rhofit.plot(as_dc).savefig("ac-sounding-as-dc.png")
