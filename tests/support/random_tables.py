"""Known synthetic tables in random layouts, among random columns, titles and settings."""

from typing import NamedTuple

import numpy as np

AB2, MN2 = np.array([1.5, 3, 6, 12, 12, 25, 60]), np.array([0.5] * 4 + [2.5] * 3)
RHOA = np.array([210.5, 180, 95.25, 48, 51.5, 70, 130])
K = np.pi * (AB2**2 - MN2**2) / (2 * MN2)
R, CURRENT = RHOA / K, np.array([10, 10, 20, 50, 20, 100, 200]) / 1e3
SPACING = np.array([1, 2, 3, 5, 8, 15, 30.0])
F = np.geomspace(1e2, 1e6, 7)
Z = 100 + 1000 / (1 + 2e-5j * np.pi * F)
Y = 1 / Z


class Column(NamedTuple):
    name: str
    unit: str
    values: np.ndarray
    role: str = ""
    """What the sheet's owner would call it, if a reading needs it."""
    form: str = ".9e"


class Sheet(NamedTuple):
    text: str
    truth: dict
    roles: dict
    """The number of the column that has each needed role."""
    units: dict
    """What the owner would give as each role's unit."""
    channel: str
    """The name of a trace's signal."""


def schlumberger(rng):
    outer = [
        [Column("AB/2", "m", AB2, "ab2")],
        [Column("AB", "", 2 * AB2, "ab")],
        [Column("AB_2", "ft", AB2 / 0.3048, "ab2")],
        [Column("AB/2", "m", AB2, "ab2"), Column("AB", "m", 2 * AB2)],
        [Column("log10(AB/2)", "", np.log10(AB2), "ab2")],
        [Column("Auslage", "m", AB2, "ab2")],
        [Column("Setengah AB", "", AB2, "ab2")],
    ]
    inner = [
        [Column("MN/2", "m", MN2, "mn2")],
        [Column("MN", "cm", 200 * MN2, "mn")],
        [Column("MN/2", "", MN2, "mn2"), Column("K", "m", K)],
        [Column("MN/2", "", MN2, "mn2"), Column("MN", "", 2 * MN2)],
        [Column("MN", "", MN2, "mn2"), Column("K", "m", K)],
        [Column("Sonden", "m", 2 * MN2, "mn")],
        [Column("Sonden", "", MN2, "mn2")],
    ]
    truth = {"ab2": AB2, "mn2": MN2, "rhoa": RHOA}
    return [*rng.choice(outer), *rng.choice(inner), *readings(rng, K)], truth


def wenner(rng):
    a, whole = Column("a", "m", SPACING, "a"), Column("C1-C2", "m", 3 * SPACING)
    ways = [[a, whole], [a, Column("MN", "m", SPACING)], [a, Column("AB/2", "", 1.5 * SPACING)]]
    truth = {"ab2": 1.5 * SPACING, "mn2": SPACING / 2, "rhoa": RHOA}
    return [*rng.choice(ways), *readings(rng, 2 * np.pi * SPACING)], truth


def readings(rng, factor):
    r = RHOA / factor
    volts, amperes = (
        Column("V", "mV", 1e3 * r * CURRENT, "voltage"),
        Column("I", "A", CURRENT, "current"),
    )
    return rng.choice(
        [
            [Column("rhoa", "", RHOA, "rhoa")],
            [Column("App. Res.", "ohm-cm", 100 * RHOA, "rhoa"), Column("R", "ohm", r)],
            [Column("Resistance", "mOhm", 1e3 * r, "resistance")],
            [volts, amperes],
            [volts, amperes, Column("rhoa", "ohm-m", RHOA, "rhoa")],
            [
                Column("V forward", "V", 1.1 * r * CURRENT, "voltage"),
                Column("V reverse", "V", -0.9 * r * CURRENT, "reverse_voltage"),
                amperes,
            ],
            [Column("R1", "ohm", 0.99 * r), Column("R2", "ohm", 1.01 * r)],
            [Column("Measured", "ohm", r, "resistance")],
            [Column("log10(rhoa)", "", np.log10(RHOA), "rhoa")],
            [Column("ln rho", "kOhm m", np.log(RHOA / 1e3), "rhoa")],
            [Column("log(rhoa)", "", np.log10(RHOA), "rhoa")],
            [Column("rhoa", "", RHOA, "rhoa"), Column("log rhoa", "", np.log(RHOA))],
            [Column("Tahanan jenis", "", RHOA, "rhoa")],
            [Column("Rho obs", "", RHOA, "rhoa"), Column("Rho calc", "", 1.02 * RHOA)],
        ]
    )


def sounding(rng):
    return rng.choice([schlumberger] * 3 + [wenner])(rng)


def spectrum(rng):
    frequency = [
        Column("f", "", F, "frequency"),
        Column("Frequency", "kHz", F / 1e3, "frequency"),
        Column("log10(f)", "Hz", np.log10(F), "frequency"),
        Column("Sweep", "Hz", F, "frequency"),
    ]
    size, degrees = Column("|Z|", "ohm", abs(Z), "amplitude"), np.angle(Z, deg=True)
    ways = [
        [Column("Z'", "kOhm", Z.real / 1e3, "real"), Column("-Z''", "kOhm", -Z.imag / 1e3, "imag")],
        [size, Column("Phase", "deg", degrees, "phase")],
        [
            size._replace(name="Impedance"),
            Column("Phase shift", "mrad", 1e3 * np.angle(Z), "phase"),
        ],
        [
            Column("Modulus", "", abs(Z), "amplitude"),
            Column("Lag", "mrad", 1e3 * np.angle(Z), "phase"),
        ],
        [
            Column("lg |Z|", "ohm", np.log10(abs(Z)), "amplitude"),
            Column("Phase", "deg", degrees, "phase"),
        ],
        [
            Column("Cell Z real", "ohm", Z.real, "real"),
            Column("Cell Z imag", "ohm", Z.imag, "imag"),
        ],
        [
            Column("G", "mS", 1e3 * Y.real, "conductance"),
            Column("B", "uS", 1e6 * Y.imag, "susceptance"),
        ],
        [
            Column("Magnitude", "mS/m", 1e3 * abs(Y), "admittance"),
            Column("Phase", "rad", np.angle(Y), "phase"),
        ],
        [
            Column("Cp", "nF", 1e9 * Y.imag / (2 * np.pi * F), "cp"),
            Column("D", "", Y.real / Y.imag, "d"),
        ],
    ]
    return [rng.choice(frequency), *rng.choice(ways)], {
        "frequency": F,
        "real": Z.real,
        "imag": Z.imag,
    }


def trace(rng):
    step, samples = rng.choice([1.25e-6, 2.5e-6, 4e-7]), np.arange(60)
    time, signal = samples * step + rng.choice([0, -2e-5, 1e-3]), np.cos(samples / 3).round(4)
    clocks = [
        Column("Time", "us", 1e6 * time, "time"),
        Column("t", "", time, "time"),
        Column("Elapsed", "ms", 1e3 * time, "time"),
        Column("Time", "s", time, "time", ".6f"),
        Column("Time", "ms", 1e3 * time, "time", ".3e"),
    ]
    signals = [
        Column("I", "mA", 1e3 * signal, "current"),
        Column("Channel A", "mV", 1e3 * signal, "voltage"),
        Column("CH1", "", signal, "voltage"),
    ]
    return [rng.choice(clocks), rng.choice(signals)], {"time": time, "current": signal}


KINDS = {"sounding": sounding, "spectrum": spectrum, "trace": trace}
NUMERIC_EXTRAS = ["PS", "SP (mV)", "Temp", "No.", "Q", "Battery (V)", "Stacks", "Rs (kOhm)", "X"]
NUMERIC_EXTRAS += ["Depth (m)", "M", "N", "Gain", "Z", "Bias", "Rep", "Elev", "pH", "Range"]
NUMERIC_EXTRAS += ["Aufladbarkeit", "Güte", "湿度"]
TEXT_EXTRAS = ["Direction", "Remarks", "Operator", "Unit", "Line", ""]
WORDS = ["NS", "A", "m", "V", "s", "N", "ok", "AB", "f", "time", "wet clay", "-", "", "A (1)"]
TITLES = [["Field sheet"], ["Sounding", "A (1)", "GPS", "0500100"], []]
SETTINGS = [
    ["Time", "12:30"],
    ["Time", "01-Jan-20 10:00:00"],
    ["f", "3"],
    ["Frequency (kHz)", "5"],
    ["AB/2 (ft)", "100"],
    ["#timebase=2000(ps)", "#voltbase=500(uV)"],
    ["Time = 5 ms", "Current = 2 mA"],
    ["Frequency: 10 kHz"],
    ["Mode", "Detail"],
    ["timebase 5(ms)", "range 200(mV)"],
    ["Time units", "ms"],
]


def random_sheet(kind, rng):
    columns, truth = KINDS[kind](rng)
    count = len(columns[0].values)
    mark, style = rng.choice(".,"), rng.choice(["brackets", "row", "column", "cell"])
    spelt = rng.choice(["{} ({})", "{} [{}]", "{}/{}", "{}_{}"])
    groups = []
    for name, unit, values, role, form in columns:
        cells = [format(x, form).replace(".", mark) for x in values]
        if style == "column" and unit:
            groups.append((role, [[name, "", *cells], ["Unit", "", *[unit] * count]]))
        elif style == "cell":
            groups.append((role, [[name, "", *(f"{cell} {unit}" for cell in cells)]]))
        else:
            header = spelt.format(name, unit) if unit and style == "brackets" else name
            groups.append((role, [[header, unit, *cells]]))
    for name in rng.sample(NUMERIC_EXTRAS, rng.randrange(4)):
        groups.append(("", [[name, "", *(str(rng.randrange(1, 99)) for _ in range(count))]]))
    for name in rng.sample(TEXT_EXTRAS, rng.randrange(3)):
        # Next to a reading, a unit under no header or under "Unit" would be that reading's.
        words = [w for w in WORDS if name not in ("Unit", "") or len(w) > 1]
        cells = rng.choices(words, k=count) if rng.random() < 0.5 else [rng.choice(words)] * count
        groups.append(("", [[name, "", *cells]]))
    rng.shuffle(groups)
    numbers = np.cumsum([1, *(len(group) for _, group in groups)]).tolist()
    rows = [list(row) for row in zip(*(c for _, group in groups for c in group), strict=True)]
    rows = rows if style == "row" else [rows[0], *rows[2:]]
    above = rng.sample(TITLES + SETTINGS, rng.randrange(4))
    rows = [*above, *rows, *rng.sample(TITLES[:1], rng.randrange(2))]
    text = "\n".join(map(rng.choice(";\t" + "," * (mark == ".")).join, rows))
    roles = {role: n for (role, _), n in zip(groups, numbers, strict=False) if role}
    units = {c.role: "log10" if c.name == "log(rhoa)" else c.unit for c in columns if c.role}
    units |= {role: "m" for role in ("ab2", "ab", "mn2", "mn") if units.get(role) == ""}
    return Sheet(text, truth, roles, units, columns[-1].name)
