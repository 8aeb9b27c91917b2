"""The loop of the published experiment, and solutions that share no code with the product."""

import numpy as np
from loop_segments import rectangle, segment_trace
from scipy.special import iv

from rhofit.forward import Loop, LoopRingdown

MU0, EPS0 = 4e-7 * np.pi, 8.8541878128e-12
WIRE = {"wire_radius": 0.0014, "wire_resistance": 0.0031, "height": 0.02}
SQUARE = {"side": 200, **WIRE}
GROUND = {"rho": 500.0, "capacitance": 47e-12, "alpha": 1.0}
SWITCH = {"current": 1.0, "t0": 0.0, "ramp": 1e-6, "baseline": 0.0}
TIME = np.arange(-100, 900) * 1e-7
CAPACITORS = [0, 3e-8, 3e-7, 3e-6]


def ringdown(time=TIME, *, loop=None, position=0.5, bandwidth=None, **values):
    described = Loop(**SQUARE | (loop or {}))
    operator = LoopRingdown(described, time, position=position, bandwidth=bandwidth)
    return operator(**GROUND | SWITCH | values)


def capacitor_time(farads):
    """About eight periods of a 100 m square."""
    return np.arange(-50, 450) / 60 * 2 * np.pi * np.sqrt(8.5e-4 * (2e-9 + farads))


def capacitor_traces(rho, thickness=(), seed=0, capacitors=CAPACITORS, signal="current"):
    """Of a 100 m square, with 1 % noise. Wire and capacitors are somewhat off their labels."""
    rng, traces = np.random.default_rng([14, seed]), []
    truth = {
        name: x * rng.lognormal(0, 0.4 if name == "height" else 0.03) for name, x in WIRE.items()
    }
    truth |= {"rho": rho, "thickness": thickness, "capacitance": 47e-12, "alpha": 0.98}
    truth |= {"terminal_capacitance": 2e-10, "fall": "cosine", "esr": 0.05, "signal": signal}
    for farads in capacitors:
        time = capacitor_time(farads)
        true = {"capacitor": farads * rng.lognormal(0, 0.02), "harmonics": 400}
        clean = segment_trace(rectangle(100, 100, 120), time, **truth, **true)
        noise = 0.01 * np.abs(clean).max() * rng.standard_normal(len(time))
        traces.append({"time": time, "current": clean + noise})
    return traces


def wire_impedance(s):
    q = np.sqrt(s * MU0 / (np.pi * WIRE["wire_resistance"]))
    return WIRE["wire_resistance"] * q / 2 * iv(0, q) / iv(1, q)


def harmonic_sum(time, rho, capacitance, position=0.5, ramp=1e-6, half_period=4e-4):
    """The published recipe for the 200 m square: 3000 odd harmonics of a square wave."""
    odd = np.arange(1, 6000, 2)
    omega = odd * np.pi / half_period
    s, a, h = 1j * omega, 200 / np.sqrt(np.pi), WIRE["height"]
    w = np.sqrt(9 + 4 * s * MU0 * a * a / rho)
    z = wire_impedance(s) + 24e-7 * s * a * np.exp(-3 * h / a) * (3 - w) / (3 + w) / 800
    z += s * MU0 / (2 * np.pi) * np.log(2 * (h + np.sqrt(rho / (s * MU0))) / WIRE["wire_radius"])
    gamma = np.sqrt(z * (1e-11 + s * capacitance))
    gain = np.cosh(gamma * (400 - 800 * position)) / np.cosh(gamma * 400)
    gain *= (1 - np.exp(-s * ramp)) / (s * ramp)
    waves = np.sin(np.outer(time, omega) + np.angle(gain))
    return 0.5 - 2 / np.pi * waves @ (np.abs(gain) / odd)


def circle(count):
    return 800 / (2 * np.pi) * np.exp(2j * np.pi * np.arange(count) / count)


def square(count):
    """Fed at the middle of a side. `count` is a multiple of 8."""
    side = 100 + 1j * np.linspace(-100, 100, count // 4, endpoint=False)
    return np.roll(np.concatenate([side * 1j**turn for turn in range(4)]), -count // 8)


def segment_currents(corners, frequency, rho, capacitance):
    """Currents in the straight segments of a polygon, for one volt in the first.

    Kirchhoff's laws, with Sunde's mutual impedances of wires on a half-space between segments.
    """
    s, gap = 2j * np.pi * frequency, 2 * WIRE["height"]
    along = np.roll(corners, -1) - corners
    middles, length, identity = corners + along / 2, np.abs(along[0]), np.eye(len(corners))
    distance = np.hypot(np.abs(middles[:, None] - middles), gap)
    x = np.sqrt(s * MU0 / rho) * distance
    # Sunde's kernel less its value in free space, which is integrated exactly instead.
    earth = (rho * (1 - (1 + x) * np.exp(-x)) / distance**2 - s * MU0 / 2) / (2 * np.pi * distance)
    free = _line_integrals(middles, corners, along, WIRE["wire_radius"])
    cosines = (along[:, None] * along.conj()).real / length**2
    series = length * cosines * (s * MU0 / (4 * np.pi) * free + earth * length)
    series += identity * length * wire_impedance(s)
    # Current leaves for the ground from the two half segments beside each corner.
    halves = _line_integrals(corners, corners, along / 2, gap)
    halves += _line_integrals(corners, corners, -np.roll(along, 1) / 2, gap)
    potential = rho / (1 + s * 10 * EPS0 * rho) / (2 * np.pi) * halves / length
    potential += identity / ((1e-11 + s * capacitance) * length)
    leaving = np.roll(identity, 1, axis=0) - identity
    return np.linalg.solve(series + leaving.T @ potential @ leaving, identity[0])


def _line_integrals(points, starts, along, offset):
    """∫ dl/R from each point over each straight piece, which lies `offset` out of their plane."""
    local = (points[:, None] - starts) * along.conj() / np.abs(along)
    across = np.hypot(local.imag, offset)
    return np.arcsinh((np.abs(along) - local.real) / across) + np.arcsinh(local.real / across)
