"""Independent solutions for a sounding on alternating current. None uses rhofit."""

from itertools import pairwise

import numpy as np
from scipy.integrate import quad

MU0 = 4e-7 * np.pi
# empymod counts a point on the surface as in the air; its error grows with this depth.
_DEPTH = 1e-5
# With wires on the surface, empymod's default filter errs by tens of percent at high contrast.
FILTER = "wer_201_2018"


def geometric_factor(ab2, mn2):
    return np.pi * (ab2**2 - mn2**2) / (2 * mn2)


def empymod_impedance(vertices, m, n, rho, thickness, frequency, points=(13, 5)):
    """V/I between (m, 0) and (n, 0) for a cable through `vertices`, from A to B."""
    import empymod

    # It rounds coordinates to this, which by default would lift the wires into the air.
    empymod.set_minimum(min_off=1e-9)
    layers = len(thickness) + 2
    settings = {
        "rec": [m, n, 0, 0, _DEPTH, _DEPTH],
        "depth": np.cumsum([0, *thickness]),
        "res": rho if isinstance(rho, dict) else [1e20, *rho],
        "freqtime": frequency,
        "epermH": np.zeros(layers),
        "epermV": np.zeros(layers),
        "srcpts": points[0],
        "recpts": points[1],
        "strength": 1,
        "verb": 1,
        "htarg": {"dlf": FILTER},
    }
    # The current enters the ground at A, so in the cable it flows from B to A.
    legs = [[q[0], p[0], q[1], p[1], _DEPTH, _DEPTH] for p, q in pairwise(vertices)]
    return sum(np.asarray(empymod.bipole(leg, **settings)) for leg in legs)


def beside(ab2, mn2, offset):
    """A cable that leaves A and B at right angles and runs `offset` beside the line.

    It is cut into pieces that are short near M and N, where the field changes fastest.
    """
    steps = offset * (2.0 ** np.arange(12) - 1)
    half = np.concatenate([[0, ab2], mn2 + steps, mn2 - steps[steps < mn2]])
    x = np.unique([half[half <= ab2], -half[half <= ab2]])
    return [(-ab2, 0), *((each, offset) for each in x), (ab2, 0)]


def empymod_sounding(ab2, mn2, offset, rho, thickness, frequency, **more):
    """K·V/I of a Schlumberger sounding, one row a spacing."""
    return np.array(
        [
            geometric_factor(outer, inner)
            * empymod_impedance(
                beside(outer, inner, offset), -inner, inner, rho, thickness, frequency, **more
            )
            for outer, inner in zip(ab2, mn2, strict=True)
        ]
    )


def half_space_impedance(vertices, m, n, rho, frequency):
    """Sunde's closed forms for uniform ground, by adaptive quadrature along the cable."""
    s_mu = 2j * np.pi * frequency * MU0
    nodes, weights = np.polynomial.legendre.leggauss(40)

    def along_mn(share, start, step):
        """∫ P over MN: its free-space part exactly, and the smooth rest by Gauss's rule."""
        x, y = start + share * step
        total = (np.arcsinh((n - x) / abs(y)) - np.arcsinh((m - x) / abs(y))) / 2
        for low, high in pairwise(np.unique([m, np.clip(x, m, n), n])):
            r = np.hypot((low + high + (high - low) * nodes) / 2 - x, y)
            z = np.sqrt(s_mu / rho) * r
            rest = (-np.expm1(-z) - z * np.exp(-z)) / z**2 - 0.5
            total += (high - low) / 2 * weights @ (rest / r)
        return total * step[0]

    vertices = np.array(vertices, dtype=float)
    legs = [(p, q - p) for p, q in pairwise(vertices) if p[0] != q[0]]
    induced = sum(quad(along_mn, 0, 1, leg, limit=200, complex_func=True)[0] for leg in legs)
    a, b = ([1 / np.hypot(x - end[0], end[1]) for x in (m, n)] for end in vertices[[0, -1]])
    return (rho * (a[0] - a[1] - b[0] + b[1]) + s_mu * induced) / (2 * np.pi)
