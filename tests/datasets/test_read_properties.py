"""A clean table, rewritten as people save it, must give the same data. Damage must be refused."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from rhofit import InputError, read
from rhofit.forward import pelton_resistivity

seeded = settings(
    derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
FREQUENCY = np.array([1e4, 2500, 625, 78.5, 9.75, 1.25, 1.25, 0.125])
Z = pelton_resistivity(FREQUENCY, 1850.5, 0.4, 0.01, 0.6)
# Each column's SI values, and its headers with the factor from the header's unit to SI.
TABLES = {
    "sounding": {
        "ab2": (
            [1.5, 3, 6.5, 12, 12, 25, 60, 150],
            {"AB/2": 1, "ab/2 (m)": 1, "AB": 0.5, "АВ/2, м": 1, "AB/2 [cm]": 0.01},
        ),
        "mn2": (
            [0.5, 0.5, 0.5, 0.5, 2.5, 2.5, 2.5, 10],
            {"MN/2": 1, "MN (m)": 0.5, "МN/2, м": 1, "mn2": 1},
        ),
        "rhoa": (
            [1250.5, 830.25, 412, 95.75, 101.5, 48.25, 77, 160.5],
            {
                "App. Res. (Ohm m)": 1,
                "ρa (kΩ·m)": 1e3,
                "Рк, Ом·м": 1,
                "RESISTIVIDAD APARENTE": 1,
                "Résistivité apparente (ohm.m)": 1,
            },
        ),
    },
    "spectrum": {
        "frequency": (FREQUENCY, {"f": 1, "Fréquence (kHz)": 1e3, "Частота, Гц": 1, "FREQ/HZ": 1}),
        "amplitude": (np.abs(Z), {"|Z| (kΩ)": 1e3, "Amplitud": 1, "Модуль, Ом": 1}),
        "phase": (
            np.angle(Z),
            {
                "Fase (mrad)": 1e-3,
                "-Phase (°)": -np.pi / 180,
                "Фаза, рад": 1,
                "phase [mrad]": -1e-3,
            },
        ),
    },
    "trace": {
        "time": (
            np.arange(-2, 6) * 2.5e-7,
            {"Time (µs)": 1e-6, "Время, мкс": 1e-6, "temps [ms]": 1e-3, "t": 1},
        ),
        "current": (
            [1.5, 1.5, 1.25, 0.5, -0.75, -0.25, 0.5, 0.125],
            {"I (mA)": 1e-3, "Ток, А": 1, "Corriente": 1},
        ),
    },
}


@st.composite
def rewritten(draw, kind):
    """The file's suffix and bytes."""
    columns = []
    for values, headers in draw(st.permutations(list(TABLES[kind].values()))):
        header = draw(st.sampled_from(sorted(headers)))
        columns.append([header, *(np.divide(values, headers[header]).tolist())])
    header, *rows = map(list, zip(*columns, strict=True))
    mark = draw(st.sampled_from(".,"))
    form = draw(st.sampled_from([",", ";", "\t", "  ", "xlsx", "ods"]))
    if form not in ("xlsx", "ods") or draw(st.booleans()):
        rows = [[f"{x:.10g}".replace(".", mark) for x in row] for row in rows]
    for _ in range(draw(st.integers(0, 2))):
        rows.insert(draw(st.integers(0, len(rows))), [])
    above = draw(st.sampled_from([[], [["Site 12 north"]], [["Survey", "2024"], []]]))
    below = draw(st.sampled_from([[], [[], ["Operator: shift 2"]], [["checked"]]]))
    cells = [*above, header, *rows, *below]
    if form in ("xlsx", "ods"):
        book = io.BytesIO()
        engine = "odf" if form == "ods" else "openpyxl"
        pd.DataFrame(map(dict, map(enumerate, cells))).to_excel(
            book, header=False, index=False, engine=engine
        )
        return form, book.getvalue()
    lines = (form.join(f'"{c}"' if form == "," and "," in c else c for c in row) for row in cells)
    text = draw(st.sampled_from(["\n", "\r\n", "\r"])).join(lines)
    encodings = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1251", "cp1252"]
    usable = [name for name in encodings if text.encode(name, "ignore").decode(name) == text]
    return "csv", text.encode(draw(st.sampled_from(usable)))


@pytest.mark.parametrize("kind", TABLES)
@settings(seeded, max_examples=200)
@given(data=st.data())
@pytest.mark.slow
def test_every_form_gives_the_same_data(kind, tmp_path, data):
    suffix, content = data.draw(rewritten(kind))
    (path := tmp_path / f"table.{suffix}").write_bytes(content)
    found = read(kind, path)
    expected = {name: values for name, (values, _) in TABLES[kind].items()}
    if kind == "spectrum":
        expected = {"frequency": FREQUENCY, "real": Z.real, "imag": Z.imag}
    assert list(found.data_vars) == list(expected)
    for name, values in expected.items():
        assert_allclose(found[name], values, rtol=1e-8, atol=1e-20)


JUNK = [
    b"",
    b"\x00",
    b"\n",
    b",",
    b";",
    b'"',
    b"-",
    b"e999",
    b"nan",
    b"\xff",
    b" ",
    b"\t",
    b"()",
    b"0",
    b"#REF!",
    b"inf",
]


@pytest.mark.parametrize("kind", TABLES)
@settings(seeded, max_examples=400)
@given(data=st.data())
@pytest.mark.long
@pytest.mark.slow
def test_damage_never_ends_in_a_traceback(kind, tmp_path, data):
    suffix, content = data.draw(rewritten(data.draw(st.sampled_from([kind, kind, *TABLES]))))
    for _ in range(data.draw(st.integers(1, 4))):
        # A share, since a workbook's length varies with the time stamp inside it.
        at = len(content) * data.draw(st.integers(0, 1000)) // 1000
        cut = data.draw(st.sampled_from([0, 1, 3, 12, 60, 10**6]))
        content = content[:at] + data.draw(st.sampled_from(JUNK)) + content[at + cut :]
    (path := tmp_path / f"table.{suffix}").write_bytes(content)
    try:
        found = read(kind, path)
    except InputError as error:
        message = str(error)
    else:
        assert all(np.isfinite(x).all() for name, x in found.items() if name != "station")
        return
    assert message.startswith(str(path))
