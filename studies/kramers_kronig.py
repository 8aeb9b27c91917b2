"""False alarms and detections of the Kramers–Kronig check, on synthetic spectra.

python studies/kramers_kronig.py [SPECTRA] [SEED]
"""

import sys

import numpy as np

import rhofit
from rhofit import Noise, forward
from rhofit._models.spectra.consistency import consistency_findings


def rock(rng):
    frequency = np.geomspace(1e-2, 1e4, rng.choice([20, 31, 49]))
    terms = rng.uniform(0.01, 0.4, 2), 10 ** rng.uniform(-6, 2, 2), rng.uniform(0.2, 1, 2)
    return frequency, forward.pelton_resistivity(frequency, 100, *terms)


def wire(rng):
    frequency = np.geomspace(10, 10 ** rng.uniform(4.5, 6), 31)
    line = 10 ** rng.uniform(-10.5, -9.3), rng.uniform(0.9, 1), 10 ** rng.uniform(1, 3), 1e6
    return frequency, forward.line_impedance(frequency, 50, *line)


def cell(rng):
    frequency = np.geomspace(1, 1e5, 48)
    s, (series, parallel) = 2j * np.pi * frequency, 10 ** rng.uniform(1, 3, 2)
    leads = s * 10 ** rng.uniform(-7, -4)
    return frequency, leads + series + parallel / (1 + s * 10 ** rng.uniform(-5, -2))


def loop(rng):
    ground = {"rho": 10 ** rng.uniform(1, 3.5), "capacitance": 10 ** rng.uniform(-10.6, -10)}
    data = rhofit.simulate("loop-impedance", fix=ground, side=200, coupling="published")
    return data["frequency"].values, data["real"].values + 1j * data["imag"].values


def by_reading(frequency):
    return 0.05 * np.linspace(0, 1, len(frequency))


def by_period(frequency):
    """Steady in time, when each reading takes as many periods: nearly all at the lowest few."""
    return 0.05 * np.cumsum(1 / frequency) / np.sum(1 / frequency)


def flagged(spectrum, scatter, stated, drift, rng):
    """`drift` gives the amplitude's change at each frequency, if there is one."""
    frequency, z = spectrum(rng)
    noise = scatter[0] * rng.normal(size=len(z)) + 1j * scatter[1] * rng.normal(size=len(z))
    z = z * np.exp(noise) * (1 + rng.choice([-1, 1]) * drift(frequency))
    told = {"error": scatter[0], "second_error": scatter[1]} if stated else {}
    return bool(consistency_findings(frequency, z, Noise(relative=True, **told)).warnings)


if __name__ == "__main__":
    count, seed = (*map(int, sys.argv[1:]), *(100, 0)[len(sys.argv) - 1 :])
    rng = np.random.default_rng(seed)
    print("% flagged: clean, 5 % drift by reading, by period; each with stated, estimated errors")
    for scatter in ((0.001, 0.001), (0.005, 0.002), (0.01, 0.0175)):
        for spectrum in (rock, wire, cell, loop)[: 4 if scatter[0] < 0.002 else 3]:
            shares = (
                np.mean([flagged(spectrum, scatter, stated, drift, rng) for _ in range(count)])
                for drift in (np.zeros_like, by_reading, by_period)
                for stated in (True, False)
            )
            label = f"{spectrum.__name__}, {100 * scatter[0]:g} % and {1e3 * scatter[1]:g} mrad"
            print(f"{label:<28}", *(f"{100 * share:6.1f}" for share in shares), flush=True)
