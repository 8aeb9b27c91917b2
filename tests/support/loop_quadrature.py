"""The posterior of a ring-down by quadrature on a (rho, capacitance) grid, without a sampler."""

import numpy as np

from rhofit.forward import LoopRingdown


def rho_density(loop, time, current, error, frequency, recording, free=(), shape=(120, 31)):
    """A grid of rho and its posterior mass, for log-uniform priors and white noise `error`.

    Each row of the grid spans the capacitances that ring within 0.6 % of `frequency`. The
    `recording` parameters that are named `free` are integrated out in a linear approximation.
    """
    operator = LoopRingdown(loop, time)
    edges = np.geomspace(1, 3e4, shape[0] + 1)
    rho, centre = np.sqrt(edges[1:] * edges[:-1]), np.full(shape[0], 5e-11)
    for _ in range(5):
        centre *= (loop.ringing(rho=rho, capacitance=centre).frequency / frequency) ** 2
    steps = {"current": 1e-3, "baseline": 1e-3, "t0": 1e-10, "ramp": 1e-10}
    log_mass = np.empty(shape)
    for row, (value, middle) in enumerate(zip(rho, centre, strict=True)):
        capacitance = middle * np.exp(np.linspace(-0.012, 0.012, shape[1]))
        model = {"rho": value, "capacitance": capacitance, "alpha": 1, **recording}
        predicted = operator(**model)
        residuals = (current - predicted) / error
        log_mass[row] = -0.5 * (residuals**2).sum(axis=1)
        if free:
            moved = [operator(**model | {n: model[n] + steps[n]}) - predicted for n in free]
            basis, triangle = np.linalg.qr(np.stack(moved, axis=2))
            log_mass[row] += 0.5 * (np.einsum("ctp,ct->cp", basis, residuals) ** 2).sum(axis=1)
            log_mass[row] -= np.log(np.abs(np.einsum("cpp->cp", triangle))).sum(axis=1)
    mass = np.exp(log_mass - log_mass.max())
    assert mass[:, [0, -1]].max() < 1e-3, "the grid is too narrow in capacitance"
    return rho, mass.sum(axis=1) / mass.sum()


def weight_below(rho, mass, low_mode, high_mode):
    """The valley between two modes, and the mass below it."""
    between = np.flatnonzero((rho > low_mode) & (rho < high_mode))
    valley = between[mass[between].argmin()]
    return rho[valley], mass[:valley].sum() + mass[valley] / 2
