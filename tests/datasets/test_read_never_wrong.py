"""A known table in random layouts, among random columns and text: read rightly, or refused."""

import random

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rhofit import InputError, read

AB2, MN2 = np.array([1.5, 3, 6, 12, 12, 25, 60]), np.array([0.5] * 4 + [2.5] * 3)
RHOA = np.array([210.5, 180, 95.25, 48, 51.5, 70, 130])
K = np.pi * (AB2**2 - MN2**2) / (2 * MN2)
R, CURRENT = RHOA / K, np.array([10, 10, 20, 50, 20, 100, 200]) / 1e3
F = np.geomspace(1e2, 1e6, 7)
Z = 100 + 1000 / (1 + 2e-5j * np.pi * F)
Y = 1 / Z
TIME, SIGNAL = np.arange(-1, 6) * 2.5e-6, np.array([1.5, 1.5, 0.5, -0.75, -0.25, 0.5, 0.125])
TRUTH = {
    "sounding": {"ab2": AB2, "mn2": MN2, "rhoa": RHOA},
    "spectrum": {"frequency": F, "real": Z.real, "imag": Z.imag},
    "trace": {"time": TIME, "current": SIGNAL},
}
# For each thing that a table must give, the ways to give it: columns of name, unit and values.
WAYS = {
    "sounding": [
        [[("AB/2", "m", AB2)], [("AB", "", 2 * AB2)], [("AB_2", "ft", AB2 / 0.3048)]],
        [[("MN/2", "m", MN2)], [("MN", "cm", 200 * MN2)], [("MN/2", "", MN2), ("K", "m", K)]],
        [
            [("rhoa", "", RHOA)],
            [("App. Res.", "ohm-cm", 100 * RHOA), ("R", "ohm", R)],
            [("Resistance", "mOhm", 1e3 * R)],
            [("V", "mV", 1e3 * R * CURRENT), ("I", "A", CURRENT)],
            [("R1", "ohm", 0.99 * R), ("R2", "ohm", 1.01 * R)],
            [("Measured", "ohm", R)],
        ],
    ],
    "spectrum": [
        [[("f", "", F)], [("Frequency", "kHz", F / 1e3)]],
        [
            [("Z'", "kOhm", Z.real / 1e3), ("-Z''", "kOhm", -Z.imag / 1e3)],
            [("|Z|", "ohm", abs(Z)), ("Phase", "deg", np.angle(Z, deg=True))],
            [("Impedance", "ohm", abs(Z)), ("Phase shift", "mrad", 1e3 * np.angle(Z))],
            [("Modulus", "", abs(Z)), ("Lag", "mrad", 1e3 * np.angle(Z))],
            [("G", "mS", 1e3 * Y.real), ("B", "uS", 1e6 * Y.imag)],
            [("Magnitude", "mS/m", 1e3 * abs(Y)), ("Phase", "rad", np.angle(Y))],
            [("Cp", "nF", 1e9 * Y.imag / (2 * np.pi * F)), ("D", "", Y.real / Y.imag)],
        ],
    ],
    "trace": [
        [[("Time", "us", 1e6 * TIME)], [("t", "", TIME)]],
        [[("I", "mA", 1e3 * SIGNAL)], [("Channel A", "mV", 1e3 * SIGNAL)], [("CH1", "", SIGNAL)]],
    ],
}
NUMERIC_EXTRAS = ["PS", "SP (mV)", "Temp", "No.", "Q", "Battery (V)", "Stacks", "Rs (kOhm)", "X"]
NUMERIC_EXTRAS += ["Depth (m)", "M", "N", "Gain", "Z", "Bias", "Rep", "Elev", "pH", "Range"]
TEXT_EXTRAS = ["Direction", "Remarks", "Operator", "Unit", "Line", ""]
WORDS = ["NS", "A", "m", "V", "s", "N", "ok", "AB", "f", "time", "wet clay", "-", "", "A (1)"]
TITLES = [
    ["Field sheet"],
    ["Sounding", "A (1)", "GPS", "0500100"],
    ["Time", "12:30"],
    [],
    ["f", "3"],
]


def random_file(kind, rng):
    chosen = [column for ways in WAYS[kind] for column in rng.choice(ways)]
    mark, units = rng.choice(".,"), rng.choice(["brackets", "row", "column", "cell"])
    spelt = rng.choice(["{} ({})", "{} [{}]", "{}/{}", "{}_{}"])
    groups = []
    for name, unit, values in chosen:
        cells = [f"{x:.9e}".replace(".", mark) for x in values]
        if units == "column" and unit:
            groups.append([[name, "", *cells], ["Unit", "", *[unit] * 7]])
        elif units == "cell":
            groups.append([[name, "", *(f"{cell} {unit}" for cell in cells)]])
        else:
            header = spelt.format(name, unit) if unit and units == "brackets" else name
            groups.append([[header, unit, *cells]])
    for name in rng.sample(NUMERIC_EXTRAS, rng.randrange(4)):
        groups.append([[name, "", *(str(rng.randrange(1, 99)) for _ in range(7))]])
    for name in rng.sample(TEXT_EXTRAS, rng.randrange(3)):
        # Next to a reading, a unit under no header or under "Unit" would be that reading's.
        words = [w for w in WORDS if name not in ("Unit", "") or len(w) > 1]
        cells = rng.choices(words, k=7) if rng.random() < 0.5 else [rng.choice(words)] * 7
        groups.append([[name, "", *cells]])
    rng.shuffle(groups)
    rows = [list(row) for row in zip(*(c for group in groups for c in group), strict=True)]
    rows = rows if units == "row" else [rows[0], *rows[2:]]
    rows = [*rng.sample(TITLES, rng.randrange(3)), *rows, *rng.sample(TITLES[:1], rng.randrange(2))]
    return "\n".join(map(rng.choice(";\t" + "," * (mark == ".")).join, rows))


@pytest.mark.parametrize("kind", TRUTH)
@pytest.mark.parametrize("count", [250, pytest.param(700, marks=pytest.mark.slow)])
def test_no_read_differs_from_the_truth(kind, count, tmp_path):
    rng, refused = random.Random(count), 0
    for _ in range(count):
        (path := tmp_path / "table.csv").write_text(text := random_file(kind, rng))
        try:
            data = read(kind, path)
        except InputError:
            refused += 1
            continue
        assert "station" not in data, text
        for name, values in TRUTH[kind].items():
            assert name in data, text
            assert_allclose(data[name], values, rtol=1e-6, atol=1e-15, err_msg=text)
    # Refusing everything would be no better.
    assert refused < 0.3 * count
