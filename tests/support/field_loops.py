"""Synthetic ring-downs of loops as they lie: on soil, uneven, and not quite as they were paced out.

No rhofit code makes them, and all have 1 % noise.
"""

import numpy as np
from loop_cases import CAPACITORS, TIME, WIRE, capacitor_time
from loop_segments import FALLS, polygon, rectangle, segment_trace
from soils import LAWS, rho_at

# Correlations against distance, in tenths of the perimeter.
CORRELATIONS = {"smooth": lambda x: np.exp(-(x**2) / 2), "rough": lambda x: np.exp(-x)}


def paced_square(side, rng):
    """Corners, with sides 1.2 % off and one angle 4° off (1σ). The other angles follow."""
    a, b, c, d = side * rng.lognormal(0, 0.012, 4)
    last = d * np.exp(1j * np.radians(rng.normal(90, 4)))
    diagonal = last - a
    turn = np.arccos((b**2 + abs(diagonal) ** 2 - c**2) / (2 * b * abs(diagonal)))
    return np.array([0, a, a + b * diagonal / abs(diagonal) * np.exp(-1j * turn), last])


def wandering(count, spread, kind, rng):
    """Factors with a mean of 1 round the wire, whose logarithms scatter by exactly `spread`."""
    lags = np.minimum(np.arange(count), count - np.arange(count)) / (count / 10)
    power = np.maximum(np.fft.rfft(CORRELATIONS[kind](lags)).real, 0)
    logs = np.fft.irfft(np.sqrt(power) * np.fft.rfft(rng.standard_normal(count)), count)
    factors = np.exp(spread * logs / logs.std())
    return factors / factors.mean()


def field_site(side, law, spread, kind, rng, segments=160):
    """The nodes, and all else that `segment_trace` needs but the ground's resistivity."""
    nodes = polygon(paced_square(side, rng), segments // 4)
    site = {
        name: x * rng.lognormal(0, 0.4 if name == "height" else 0.03) for name, x in WIRE.items()
    }
    return nodes, site | {
        "law": law,
        "capacitance": rng.uniform(30e-12, 70e-12) * wandering(segments, spread, kind, rng),
        "alpha": rng.uniform(0.97, 1),
        "terminal_capacitance": rng.uniform(0, 3e-10),
        "ramp": rng.uniform(0.5e-6, 2e-6),
        "fall": rng.choice(list(FALLS)),
    }


def open_trace(nodes, site, rng):
    """Of a 200 m square."""
    clean = segment_trace(nodes, TIME, **site, harmonics=480)
    return {"time": TIME, "current": clean + 0.01 * rng.standard_normal(len(clean))}


def capacitor_set(nodes, site, rng):
    """Of a 100 m square. The capacitors are 2 % off their labels (1σ)."""
    traces = []
    for farads in CAPACITORS:
        time = capacitor_time(farads)
        circuit = {"capacitor": farads * rng.lognormal(0, 0.02), "esr": 0.05, "harmonics": 400}
        clean = segment_trace(nodes, time, **site, **circuit)
        noise = 0.01 * np.abs(clean).max() * rng.standard_normal(len(time))
        traces.append({"time": time, "current": clean + noise})
    return traces


def field_case(number, capacitors=False, laws=LAWS):
    """The truth and the data, on 30 to 3000 Ω·m with a wander of 10 to 35 %."""
    rng = np.random.default_rng([22, int(capacitors), number])
    name, kind = list(laws)[number % len(laws)], rng.choice(list(CORRELATIONS))
    rho, spread = 30 * 100 ** rng.random(), rng.uniform(0.1, 0.35)
    side, segments = (100, 120) if capacitors else (200, 160)
    nodes, site = field_site(side, laws[name], spread, kind, rng, segments)
    site |= {"rho": rho, "permittivity": 5 * 4 ** rng.random()}
    site |= {"law": None} if name == "constant" else {}
    truth = {"rho": float(rho_at(laws[name], rho)), "unevenness": spread, "soil": name}
    record = capacitor_set if capacitors else open_trace
    return truth | {"wander": str(kind)}, record(nodes, site, rng)


def even_case(number):
    """The same for a true square of even wire on constant ground."""
    rng = np.random.default_rng([13, number])
    truth = {
        "rho": 30 * 100 ** rng.random(),
        "capacitance": rng.uniform(30e-12, 70e-12),
        "alpha": rng.uniform(0.97, 1),
        "terminal_capacitance": rng.uniform(0, 3e-10),
        "permittivity": 5 * 4 ** rng.random(),
        "wire_radius": WIRE["wire_radius"] * rng.lognormal(0, 0.03),
        "wire_resistance": WIRE["wire_resistance"] * rng.lognormal(0, 0.03),
        "height": WIRE["height"] * rng.lognormal(0, 0.4),
        "ramp": rng.uniform(0.5e-6, 2e-6),
        "fall": list(FALLS)[number % len(FALLS)],
    }
    clean = segment_trace(rectangle(200, 200, 200), TIME, **truth)
    data = {"time": TIME, "current": clean + 0.01 * rng.standard_normal(len(TIME))}
    return {"rho": truth["rho"], "unevenness": 0.0, "soil": "constant", "wander": "none"}, data
