"""Synthetic spectra of wires and discs on soil. No rhofit code makes them.

Each law gives the complex conductivity (S/m) at frequencies f for a static resistivity.
"""

import numpy as np
from numpy.polynomial.legendre import leggauss, legval

MU0, EPS0 = 4e-7 * np.pi, 8.8541878128e-12
SMITH = [3.4e6, 2.74e5, 2.58e4, 3380, 526, 133, 27.2, 12.5, 4.8, 2.17, 0.98, 0.392, 0.173]


def constant(f, rho, eps=10):
    return 1 / rho + 2j * np.pi * f * EPS0 * eps


def alipio_visacro(f, rho, k=1.26, gamma=0.54, eps=12):
    rise = k * (1000 / rho) ** -0.73 * (f / 1e6) ** gamma / rho
    return constant(f, rho, eps) + rise * (1 + 1j * np.tan(np.pi * gamma / 2))


def longmire_smith(f, rho):
    poles = (125 / rho) ** 0.8312 * 10.0 ** np.arange(len(SMITH))
    return constant(
        f, rho, 5 + sum(a / (1 + 1j * f / p) for a, p in zip(SMITH, poles, strict=True))
    )


def messier(f, rho, eps=8):
    """That of a wave that crosses the soil at one speed, and fades as √f."""
    return (np.sqrt(1 / rho) + np.sqrt(2j * np.pi * f * EPS0 * eps)) ** 2


def steep(f, rho):
    """A strong power law, whose size does not depend on the resistivity."""
    return constant(f, rho, 4) + 3e-3 * (1j * f / 1e6) ** 0.7 / np.cos(0.35 * np.pi)


def pelton(f, rho, m=0.2, tau=2e-5, c=0.5):
    return constant(f, rho * (1 - m + m / (1 + (2j * np.pi * f * tau) ** c)), 15)


def constant_phase(f, rho, phase=0.04):
    return constant(f, rho * (1j * f / 100) ** (-2 * phase / np.pi), 15)


LAWS = {"constant": constant, "Alipio–Visacro": alipio_visacro, "Longmire–Smith": longmire_smith}
OTHER_LAWS = {
    "Messier": messier,
    "steep": steep,
    "Pelton": pelton,
    "constant phase": constant_phase,
}


def rho_at(law, rho, f=100.0):
    return 1 / law(np.array(f), rho).real


def wire(f, sigma, length, height, capacitance, alpha, shunt, radius=None, sections=400):
    """A ladder of short sections. With the conductor's `radius`, they have a series impedance,
    whose return current flows at the complex depth of Deri and others."""
    s, step = 2j * np.pi * f, length / sections
    reference = 2e4 * np.pi
    coat = 1 / (reference * capacitance * step * (s / reference) ** alpha)
    leak = 1 / (coat + np.log(length / (2 * height)) / (np.pi * step * sigma))
    series = 0
    if radius is not None:
        depth = height + 1 / np.sqrt(s * MU0 * sigma)
        series = (0.02 + s * MU0 / (2 * np.pi) * np.log(2 * depth / radius)) * step
    z = shunt + 0j * f
    for _ in range(sections):
        z = series / 2 + 1 / (leak + 1 / (z + series / 2))
    return z


def rod(length, radius):
    return np.log(2 * length / radius) / (2 * np.pi * length)


def end_to_end(length, pieces=2000):
    """The mutual resistance, over ρ, of two wires in one line that leak evenly."""
    x = (np.arange(pieces) + 0.5) * length / pieces
    return np.mean(np.log1p(length / x)) / (2 * np.pi * length)


def disc(f, sigma, radius, height, nodes=400):
    """Love's equation by Nyström's method."""
    x, w = leggauss(nodes)
    gap, root = 2 * height / radius, np.sqrt(w)
    values, vectors = np.linalg.eigh(
        np.outer(root, root) * gap / np.pi / (gap**2 + (x[:, None] - x) ** 2)
    )
    s = 2j * np.pi * f
    kappa = (sigma - s * EPS0) / (sigma + s * EPS0)
    charge = ((root @ vectors) ** 2 / (1 - kappa[:, None] * values)).sum(axis=1)
    return 1 / (4 * s * EPS0 * radius * charge)


def with_leads(f, z, capacitance):
    return 1 / (1 / z + 2j * np.pi * f * capacitance)


BIASES = {
    "offset": lambda x, rng: np.ones_like(x),
    "slope": lambda x, rng: x,
    "cubic": lambda x, rng: legval(x, rng.normal(size=4)),
    "sinusoid": lambda x, rng: np.sin(np.pi * (rng.uniform(0.25, 2) * x + rng.uniform(0, 2))),
}


def metered(z, family, scatter, rng):
    """Through a meter whose smooth bias peaks anywhere within 1 % and 1°."""

    def error(limit):
        shape = BIASES[family](np.linspace(-1, 1, len(z)), rng)
        bias = limit * rng.uniform(-1, 1) * shape / np.abs(shape).max()
        return bias + scatter * rng.normal(size=len(z))

    return z * np.exp(error(0.01) + 1j * error(np.radians(1)))
