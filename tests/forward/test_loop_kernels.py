"""The loop's compiled kernels, each beside a plain version."""

import numpy as np
import pytest
from loop_cases import WIRE
from numpy.testing import assert_allclose

from rhofit._base.lanes import packed, scratch, unpacked
from rhofit.forward import Loop, LoopImpedance
from rhofit.forward._loop import shaped_fall, sunde
from rhofit.forward._loop.elimination import invert
from rhofit.forward._loop.galerkin import Equations
from rhofit.forward._loop.modal import EPS0
from rhofit.forward._loop.nodes import ANGLE
from rhofit.forward._loop.published import MU0
from rhofit.forward._loop.site import Site
from rhofit.forward._loop.solver import Solver
from rhofit.forward._loop.superposition import SMALL_EXPONENT, superpose
from rhofit.forward._loop.wander import TERMS


def symmetric(triangle, size):
    matrix = np.zeros((size, size), triangle.dtype)
    matrix[np.tril_indices(size)] = triangle
    return matrix + np.tril(matrix, -1).T


def plain_sunde(wavenumbers, s, admittivity, thickness):
    """P and Q."""
    u = np.sqrt(wavenumbers**2 + s * MU0 * admittivity[:, None])
    own_tm = admittivity[:, None] / u
    te, tm = u[-1], own_tm[-1]
    for i in reversed(range(len(thickness))):
        tanh = np.tanh(u[i] * thickness[i])
        te = u[i] * (te + u[i] * tanh) / (u[i] + te * tanh)
        tm = own_tm[i] * (tm + own_tm[i] * tanh) / (own_tm[i] + tm * tanh)
    air = np.sqrt(wavenumbers**2 + s**2 * MU0 * EPS0)
    induction = s * MU0 / (te + air)
    return induction * wavenumbers, (1 / (tm + s * EPS0 / air) - induction) / wavenumbers


@pytest.mark.parametrize(
    ("rho", "thickness"), [([200], []), ([3000, 5], [10]), ([2, 900, 40], [0.3, 150])]
)
def test_the_compiled_earth_is_sundes_recursion(rho, thickness):
    wavenumbers, s = np.geomspace(1e-4, 50, 60), np.geomspace(1e3, 1e8, 11) * np.exp(1j * ANGLE)
    admittivity = 1 / np.array(rho) + 9 * EPS0 * s[:, None]
    found, height, size = np.empty((1, 2, len(wavenumbers) + 2, len(s)), complex), 0.03, 1.1
    lengths = (np.array([x], float) for x in (thickness, height, size))
    sunde.fill(wavenumbers, s, admittivity[None], *lengths, found)
    decay = np.exp(-2 * height * wavenumbers / size)[:, None]
    whole = found[0, :, :-2] / decay + found[0, :, -2:-1]
    for node, layers in enumerate(admittivity):
        series, shunt = plain_sunde(wavenumbers / size, s[node], layers, thickness)
        assert_allclose(whole[..., node], [series, shunt / size**2], rtol=1e-6)
    assert_allclose(whole[:, -1], found[0, :, -2], rtol=0.05)


@pytest.mark.parametrize("ramp", [1e-8, 4e-7, 6e-6])
@pytest.mark.parametrize("shape", [(0, 0, 0), (-0.6, 0.7, 0), (0.3, -0.5, 0.4)])
def test_the_compiled_fall_is_a_plain_integral(ramp, shape):
    s, start, (bend, ease, tail) = 3e4 + 6e4j * np.arange(200), 2e-6, shape
    found = np.empty((1, len(s)), complex)
    shaped_fall.fill(s, np.array([start]), np.array([ramp]), np.array([shape], float), found)
    x, weights = np.polynomial.legendre.leggauss(100)
    rate = np.polynomial.legendre.legval(x, [1, bend, ease]) * weights / 2
    x, lag = x - rate @ x, ramp * np.sqrt(tail / 12)
    when = start + ramp / 2 - lag + x * ramp * np.sqrt((1 - tail) / (12 * rate @ x**2))
    assert_allclose(found[0] / s, np.exp(-np.outer(s, when)) @ rate / (1 + s * lag), atol=1e-9)


def test_the_compiled_inverse_is_the_plain_one():
    roots = np.random.default_rng(0).standard_normal((3, 7, 20))
    matrices = roots @ roots.swapaxes(1, 2)
    invert(triangles := matrices[:, *np.tril_indices(7)].copy(), 7)
    assert_allclose([symmetric(x, 7) for x in triangles], np.linalg.inv(matrices), atol=1e-12)


@pytest.mark.parametrize("side", [100, (80, 120)])
def test_the_compiled_elimination_is_a_plain_solve(side):
    loop = Loop(**WIRE, side=side, coupling="full", ground="soil", uneven=True)
    s, count = 1e4 + 2j * np.pi * np.geomspace(2e3, 8e5, 11), 9
    operator, terms = LoopImpedance(loop, 1e4), np.random.default_rng(5).standard_normal(len(TERMS))
    values = operator.nominal | dict(zip(TERMS, terms, strict=True))
    values |= {"rho": 200, "capacitance": 47e-12, "alpha": 0.98, "wander": 0.25}
    batch = np.tile([values[p.name] for p in operator.parameters], (len(s), 1))
    equations = Equations(loop, count, np.abs(s).min(), np.abs(s).max())
    entries = equations.entries(Site.of(batch, loop))

    uniform, others = equations.spreads(s).swapaxes(1, 2) @ entries.at_nodes[0].view(float).T
    triangles, coupled = entries.elastances * others[:, -1:], len(equations.places)
    triangles[:, equations.places] += others[:, :coupled]
    triangles[:, np.tril_indices(count + 1)[1] == 0] = uniform[:, coupled:-1]
    plain = 1 / np.linalg.inv([symmetric(x, count + 1) for x in triangles])[:, 0, 0]

    solver = Solver(loop, s, np.full(len(s), count), np.empty(0))
    together = solver.respond(Site.of(batch[:1], loop)).impedance[0] / loop.perimeter
    assert_allclose([together, equations.impedance(entries, s[:, None])[:, 0]], [plain] * 2, 1e-7)


def test_the_compiled_waves_are_plain_exponentials():
    rng, s = np.random.default_rng(0), 1e4 + 1j * np.geomspace(1e5, 1e9, 11)
    delays, swell, matching = rng.uniform(1e-6, 3e-6, 2) - 1e-9j, 1.2 + 0.1j, 700 - 5j
    waves, found = np.append(delays, swell).reshape(1, 1, 3, 1), scratch(1, 2, len(packed(s)))
    squarings = np.log2([3e3 / SMALL_EXPONENT]).astype(np.int64) + 1
    spreads = packed(np.ones(len(s)))[:, None].copy()
    superpose(waves, np.array([[matching]]), squarings, packed(s), spreads, found)
    ahead, behind = np.exp(-delays[:, None] * s)
    plain = np.array([matching * (1 - ahead * behind), swell * (ahead + behind)])
    assert_allclose(unpacked(found, len(s))[0], plain / (1 + ahead * behind), rtol=1e-8)
