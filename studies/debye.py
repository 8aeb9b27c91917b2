"""How often `debye` holds the total chargeability within the band, on synthetic distributions.

    python studies/debye.py [SPECTRA A KIND] [SEED] [METHOD]

The distributions are not drawn from the model's prior. Every other fit is told the errors.
"""

import sys
import time

import numpy as np

import rhofit

FREQUENCY = np.geomspace(1e-2, 1e4, 31)
SHORTEST, LONGEST = -np.log10(2 * np.pi * FREQUENCY[[-1, 0]])
LOG_TAU = np.arange(SHORTEST - 6, LONGEST + 6, 0.01) + 0.005
INSIDE = (LOG_TAU > SHORTEST) & (LOG_TAU < LONGEST)
NAMES = ("total_chargeability", "normalised_chargeability", "mean_tau", "median_tau", "rho0")


def peak(rng, centre):
    """Log-normal, or that of a Cole–Cole term, whose tails reach far beyond the band."""
    x = LOG_TAU - centre
    if rng.random() < 0.5:
        shape = np.exp(-0.5 * (x / rng.uniform(0.25, 1)) ** 2)
    else:
        c = rng.uniform(0.35, 0.8)
        shape = 1 / (np.cosh(c * np.log(10) * x) + np.cos(np.pi * c))
    return shape / shape.sum()


def one_peak(rng):
    return peak(rng, rng.uniform(SHORTEST + 1, LONGEST - 1))


def two_peaks(rng):
    return peak(rng, rng.uniform(-4, -2.5)) + rng.uniform(0.3, 3) * peak(rng, rng.uniform(-1, 0.5))


def flat(rng):
    """With sharp ends, from a decade inside the band to two beyond it."""
    first, last = rng.uniform(-1, 2, 2)
    return ((SHORTEST - first < LOG_TAU) & (LONGEST + last > LOG_TAU)).astype(float)


def trial(kind, rng, stated, method):
    shape = kind(rng)
    m = shape / shape.sum() * 10 ** rng.uniform(-1.5, -0.3)
    turns = 2j * np.pi * FREQUENCY[:, None] * 10**LOG_TAU
    gain, phase = 10 ** rng.uniform(-3, -2), 10 ** rng.uniform(-3.7, -2.7)
    noise = gain * rng.normal(size=31) + 1j * phase * rng.normal(size=31)
    data = {"frequency": FREQUENCY, "z": 100 * (1 - turns / (1 + turns) @ m) * np.exp(noise)}
    error = rhofit.Noise(error=gain, second_error=phase, relative=True) if stated else None
    began = time.process_time()
    result = rhofit.fit("debye", data, error=error, method=method, progress=False)
    seconds, total, logs = time.process_time() - began, m[INSIDE].sum(), LOG_TAU[INSIDE]
    middle = np.interp(total / 2, m[INSIDE].cumsum(), logs + 0.005)
    truths = total, total / 100, 10 ** (m[INSIDE] @ logs / total), 10**middle, 100
    held = [
        result[n]["lower"] <= x <= result[n]["upper"] for n, x in zip(NAMES, truths, strict=True)
    ]
    band = result.to_dict()["distribution"]
    density = np.interp(np.log10(band["tau"]), LOG_TAU, m / 0.01)
    counted = density > 0.05 * density.max()
    in_band = ((band["lower"] <= density) & (density <= band["upper"]))[counted].mean()
    return *held, in_band, result.converged, 2 * result[NAMES[0]]["sd"] / total, seconds


if __name__ == "__main__":
    count, seed, method = (*sys.argv[1:], *("40", "1", "mcmc")[len(sys.argv) - 1 :])
    print("% held:", *NAMES, "distribution; % converged; median 2 sd of the total, %; CPU s")
    for i, kind in enumerate((flat, one_peak, two_peaks)):
        rng = np.random.default_rng([int(seed), i])
        rows = np.array([trial(kind, rng, j % 2, method) for j in range(int(count))])
        shares = (f"{x:6.1f}" for x in 100 * rows[:, :-2].mean(axis=0))
        width, seconds = 100 * np.median(rows[:, -2]), np.quantile(rows[:, -1], [0.5, 1]).round(1)
        print(f"{kind.__name__:<10}", *shares, f"{width:6.1f}", *seconds, flush=True)
