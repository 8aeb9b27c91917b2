"""Synthetic soundings over ground that is not N clean layers. No rhofit code makes them."""

import numpy as np
from libdlf import hankel

AB2 = np.array(
    [
        1.5,
        2,
        3,
        4.5,
        6.5,
        10,
        15,
        10,
        15,
        20,
        30,
        45,
        65,
        45,
        65,
        90,
        120,
        150,
        120,
        150,
        190,
        230,
        265,
        300,
    ]
)
MN2 = np.repeat([0.5, 2, 8, 25], [7, 6, 5, 6])


def apparent_resistivity(ab2, mn2, rho, thickness):
    """Pekeris's recursion, straight through the Hankel filter."""
    base, weights = hankel.gupt_120_1997()

    def potential(distance):
        wavenumber = base / distance[:, None]
        transform = np.full(wavenumber.shape, float(rho[-1]))
        for value, height in zip(rho[-2::-1], thickness[::-1], strict=True):
            t = np.tanh(wavenumber * height)
            transform = (transform + value * t) / (1 + transform * t / value)
        return transform @ weights / distance

    return (potential(ab2 - mn2) - potential(ab2 + mn2)) * (ab2**2 - mn2**2) / (2 * mn2)


class Ground:
    """Three to six layers within `span` (Ω·m). `rough` ones grade into each other, and ripple."""

    def __init__(self, rng, rough, span):
        layers = rng.integers(3, 7)
        self.rho = np.exp(rng.uniform(*np.log(span), layers))
        self.bases = np.exp(np.sort(rng.uniform(np.log(0.8), np.log(100), layers - 1)))
        self.interfaces = self.bases
        if rough:
            logs = np.linspace(np.log(0.1), np.log(1000), 120)
            blends = np.tanh(
                (logs[:, None] - np.log(self.bases)) / rng.uniform(0.1, 0.5, layers - 1)
            )
            profile = np.log(self.rho[0]) + (1 + blends) / 2 @ np.diff(np.log(self.rho))
            ripple = np.convolve(rng.normal(size=125), np.ones(6) / np.sqrt(6), "valid")
            self.rho, self.bases = (
                np.exp(profile + 0.15 * ripple),
                np.exp(logs[1:] + logs[:-1]) ** 0.5,
            )

    def at(self, depth):
        return self.rho[np.searchsorted(self.bases, depth)]

    def sounding(self, rng):
        """With shifts of 10 % on every segment, and Student-t errors of 3 % with ν = 4."""
        clean = apparent_resistivity(AB2, MN2, self.rho, np.diff(self.bases, prepend=0))
        shifts = rng.normal(0, 0.1, 4)[np.unique(MN2, return_inverse=True)[1]]
        return {
            "ab2": AB2,
            "mn2": MN2,
            "rhoa": clean * np.exp(shifts + 0.03 * rng.standard_t(4, len(AB2))),
        }


# By the number of readings: Wenner spacings, resistivities and thicknesses.
SHORT = {
    5: ([1, 2, 4, 8, 16], [400, 40], [2]),
    6: ([1, 2, 4, 8, 16, 32], [300, 100], [3]),
    9: ([1, 2, 3, 5, 8, 12, 20, 35, 60], [200, 60, 250], [1, 10]),
}


def short_sounding(readings, seed):
    spacing, rho, thickness = map(np.array, SHORT[readings])
    clean = apparent_resistivity(1.5 * spacing, 0.5 * spacing, rho, thickness)
    return {
        "a": spacing,
        "rhoa": clean * np.exp(np.random.default_rng(seed).normal(0, 0.03, readings)),
    }
