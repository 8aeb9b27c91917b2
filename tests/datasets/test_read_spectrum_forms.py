"""One synthetic impedance, in every form and format."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rhofit import InputError

pytestmark = pytest.mark.usefixtures("flags")
F = np.geomspace(1e2, 1e6, 9)
W = 2 * np.pi * F
Z = 100 + 1000 / (1 + 1e-5j * W)
Y, S11 = 1 / Z, (Z - 50) / (Z + 50)
EPS = Y / (1j * W * 8.8541878128e-12)


def lines(*columns, between=","):
    return "".join(
        between.join(f"{x:.12g}" for x in row) + "\n" for row in zip(*columns, strict=True)
    )


def degrees(values):
    return np.degrees(np.angle(values))


def decibels(values):
    return 20 * np.log10(abs(values))


def check(data, expected=Z):
    assert_allclose(data["frequency"], F, rtol=1e-9)
    assert_allclose(data["real"] + 1j * data["imag"], expected, rtol=1e-7)


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("R (kOhm),X (kOhm)", [Z.real / 1e3, Z.imag / 1e3]),
        ("G (mS),B (mS)", [1e3 * Y.real, 1e3 * Y.imag]),
        ("|Y| (uS),theta-y (deg)", [1e6 * abs(Y), degrees(Y)]),
        ("Real (S),Imag (S)", [Y.real, Y.imag]),
        ("sigma' (uS/cm),sigma'' (uS/cm)", [1e4 * Y.real, 1e4 * Y.imag]),
        ("Conductivity/mS/m,Phase/mrad", [1e3 * abs(Y), 1e3 * np.angle(Y)]),
        ("Cp (pF),Rp (kOhm)", [1e12 * Y.imag / W, 1e-3 / Y.real]),
        ("Cp (F),G (S)", [Y.imag / W, Y.real]),
        ("Cs (nF),Rs (Ohm)", [-1e9 / (W * Z.imag), Z.real]),
        ("Cs (F),D", [-1 / (W * Z.imag), -Z.real / Z.imag]),
        ("Ls (mH),Q", [1e3 * Z.imag / W, Z.imag / Z.real]),
        ("Lp (H),Rp (Ohm)", [-1 / (W * Y.imag), 1 / Y.real]),
        ("Eps',Eps''", [EPS.real, -EPS.imag]),
        ("S11(REAL),S11(IMAG)", [S11.real, S11.imag]),
        ("S11(DB),S11(DEG)", [decibels(S11), degrees(S11)]),
        ("Z'/ohm,Z\"/ohm,Z/ohm,Phase/deg", [Z.real, Z.imag, abs(Z), degrees(Z)]),
        ("|Z|(Ohm)-mem,|Z|(Ohm)-data,theta-z(deg)-data", [2 * abs(Z), abs(Z), degrees(Z)]),
        ("R(Ohm)-data,X(Ohm)-Data", [Z.real, Z.imag]),
        (
            "Trace 1: Admittance: Magnitude (S),Trace 2: Admittance: Phase (°)",
            [abs(Y), degrees(Y)],
        ),
        (
            "Trace 1: Reflection: Real (),Trace 1: Reflection: Imaginary ()",
            [S11.real, S11.imag],
        ),
        (
            "Trace 1: Impedance: Magnitude (dB),Trace 2: Impedance: Phase (°)",
            [decibels(Z), degrees(Z)],
        ),
        ("TR1: Impedance (Mag(dB)),TR2: Impedance (Phase(°))", [decibels(Z), degrees(Z)]),
        ("Impedance,Phase,Real,Imaginary", [abs(Z), np.angle(Z), Z.real, Z.imag]),
        ("Trace th (*),Trace |Z| (Ohm)", [degrees(Z), abs(Z)]),
    ],
)
def test_forms(parse, header, columns):
    check(parse("spectrum", f"Frequency (Hz),{header}\n{lines(F, *columns)}"))


def two_port(s11, s21):
    return [F, *(part for x in (s11, s21, s21, s11) for part in (x.real, x.imag))]


@pytest.mark.parametrize(
    ("name", "head", "columns", "options"),
    [
        ("a.s1p", "#", [F / 1e9, abs(S11), degrees(S11)], {}),
        ("a.txt", "! VNA\n# MHZ S DB R 50.0", [F / 1e6, decibels(S11), degrees(S11)], {}),
        ("a.s1p", "# Hz Z RI R 75", [F, Z.real / 75, Z.imag / 75], {}),
        ("a.s1p", "# Hz Y RI R 50", [F, Y.real * 50, Y.imag * 50], {}),
        (
            "a.ts",
            "[Version] 2.0\n# Hz Z RI R 50\n[Number of Ports] 1\n[Network Data]",
            [F, Z.real, Z.imag],
            {},
        ),
        (
            "a.ts",
            "[Version] 2.0\n# Hz S RI R 75\n[Reference]\n50\n[Network Data]",
            [F, S11.real, S11.imag],
            {},
        ),
        (
            "a.s2p",
            "# Hz S RI R 50",
            two_port(Z / (Z + 100), 100 / (Z + 100)),
            {"fixture": "series"},
        ),
        ("a.s2p", "# Hz S RI R 50", two_port(-25 / (Z + 25), Z / (Z + 25)), {"fixture": "shunt"}),
        ("a.s2p", "# Hz S RI R 50", [F, S11.real, S11.imag, *[0 * F] * 6], {}),
    ],
)
def test_touchstone(parse, name, head, columns, options):
    text = f"{head}\n{lines(*columns, between=' ')}"
    check(parse("spectrum", text, name, **options))
    if options:
        with pytest.raises(InputError, match="--fixture"):
            parse("spectrum", text, name)


def scattering(fixture, first, second):
    """By the definition, S = (1 − y)/(1 + y) for admittances scaled by the ports' resistances."""
    root, one = np.sqrt(np.outer([first, second], [first, second])), np.eye(2)
    if fixture == "series":
        y = Y[:, None, None] * np.array([[1, -1], [-1, 1]]) * root
        return (one - y) @ np.linalg.inv(one + y)
    z = Z[:, None, None] / root
    return (z - one) @ np.linalg.inv(z + one)


@pytest.mark.parametrize("fixture", ["series", "shunt"])
@pytest.mark.parametrize(
    ("head", "order"),
    [
        ("R 50 75", ["11", "21", "12", "22"]),
        ("R 10|[Two-Port Data Order] 21_12|[Reference] 50 75", ["11", "21", "12", "22"]),
        ("|[Two-Port Data Order] 12_21|[Reference]|50|75", ["11", "12", "21", "22"]),
        ("|[Reference] 50 75|[Matrix Format] Lower", ["11", "21", "22"]),
    ],
)
def test_touchstone_with_a_reference_for_each_port(parse, fixture, head, order):
    s = scattering(fixture, 50, 75)
    # A one-way network shows whether S21 is told from S12.
    s[:, 0, 1] = 0.5
    parts = [part(s[:, int(i) - 1, int(j) - 1]) for i, j in order for part in (np.real, np.imag)]
    text = f"# Hz S RI {head}|{lines(F, *parts, between=' ')}"
    if "[" in head:
        rows = np.column_stack([F, *parts]).tolist()
        wrapped = "".join(f"{' '.join(map(str, x[:3]))}|{' '.join(map(str, x[3:]))}|" for x in rows)
        text = f"[Version] 2.0|# Hz S RI {head}|[Number of Ports] 2|[Number of Frequencies] 9|"
        text += f"[Begin Information]|1 2 3|[End Information]|[Network Data]|{wrapped}"
        text += "[Noise Data]|100 0.7 0.64 69 19|[End]"
    check(parse("spectrum", text.replace("|", "\n"), "a.s2p", fixture=fixture))


@pytest.mark.parametrize(
    ("text", "ohms"),
    [
        ("# Hz Z RI R 75|1 2 0", 150),
        ("# Hz Y RI R 75|1 2 0", 37.5),
        (
            "[Version] 2.0|# Hz Z RI|[Number of Ports] 1|[Reference] 20|[Network Data]|1 2 0|[End]",
            2,
        ),
    ],
)
def test_only_touchstone_1_scales_by_the_reference(parse, text, ohms):
    assert_allclose(parse("spectrum", text)["real"], ohms)


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("[Number of Frequencies] 2|[Network Data]|1 0.5 0", "states 2 frequencies, but has 1"),
        ("[Network Data]|1 0.5 0|2 0.5", "row 6 has 2 numbers, not 3"),
        ("[Reference] -50|[Network Data]|1 0.5 0", "positive resistance"),
    ],
)
def test_touchstone_2_that_breaks_its_rules(parse, rest, message):
    with pytest.raises(InputError, match=message):
        parse("spectrum", f"[Version] 2.0|# Hz S RI|[Number of Ports] 1|{rest}")


@pytest.mark.parametrize(
    ("parameter", "a", "b"),
    [
        ("ADMITTANCE MAG PHASE (RAD)", abs(Y), np.angle(Y)),
        ("R-X", Z.real, Z.imag),
        ("Cp-D", Y.imag / W, Y.real / Y.imag),
    ],
)
def test_4294a(parse, parameter, a, b):
    text = f'4294A REV1.11\n"MEASURE PARAMETER: {parameter}"\n'
    text += '"Frequency"\t"Comp[open] Real"\t"Comp[open] Imag"\n40\t1e-9\t2e-9\n'
    for name, values in (("A", a), ("B", b)):
        text += f'"TRACE: {name}"\n"Frequency"\t"Data Real"\t"Data Trace Real"\t"Data Trace Imag"\n'
        text += lines(F, F, values, 0 * F, between="\t")
    check(parse("spectrum", text))


def test_an_aborted_gamry_run(parse):
    rows = "".join(
        f"\t{x}" for x in lines(range(9), F, Z.real, Z.imag, between="\t").splitlines(True)
    )
    text = (
        f"EXPLAIN\nTAG\tEISPOT\nZCURVE\tTABLE\n\tPt\tFreq\tZreal\tZimag\n\t#\tHz\tohm\tohm\n{rows}"
    )
    after = "EXPERIMENTABORTED\tTOGGLE\tT\nFRACURVE\tTABLE\t2\n\tPt\tT\tV\tI\n\t0\t20\t1e-4\t7e-8\n"
    check(data := parse("spectrum", text + after))
    assert data.warnings == ["The run was aborted."]


def test_zplot_without_comments(parse):
    head = '"ZPlotW Data File: Version 3.2c"\nSample 2, 800 C\n0,3,0,1,300000,0.005\n79\n'
    head += "\"  Freq(Hz)    Ampl     Bias   Time(Sec)   Z'(a)    Z''(b)    GD   Err   Range\"\n"
    zero = 0 * F
    check(parse("spectrum", head + lines(F, zero + 0.01, zero, F, Z.real, Z.imag, between=", ")))


def test_novocontrol_with_a_negative_sig(parse):
    head = " Freq. [Hz]\t Modulus'\t Zp' [Ohms]\t Zp'' [Ohms]\t Sig' [S/cm]\t Sig'' [S/cm]\n"
    rows = lines(F, F, 1 / Y.real, 1 / Y.imag, Y.real / 100, -Y.imag / 100, between="\t")
    check(parse("spectrum", head + rows))


def test_psip_channels_are_stations_and_a_ratio_needs_its_resistor(parse):
    text = ",Chan-1,Chan-1,Chan-2,Chan-2\nFrequency[Hz]" + ",Magnitude[ratio],Phase_Shift[rad]" * 2
    text += "\n" + lines(F, abs(Z) / 10, np.angle(Z), abs(Z) / 5, np.angle(Z))
    with pytest.raises(InputError, match="--resistor"):
        parse("spectrum", text)
    check(parse("spectrum", text, station="Chan-2", resistor=10), 2 * Z)


@pytest.mark.parametrize(
    ("header", "columns", "message", "cure"),
    [
        (
            "Re (ohm),Im (ohm),Abs (ohm),Phase (deg)",
            [Z.real / 1e3, Z.imag / 1e3, abs(Z), degrees(Z)],
            "disagree.*--columns amplitude=N,phase=N",
            {"columns": "amplitude=4,phase=5"},
        ),
        ("Z (ohm),Lag (deg)", [abs(Z), degrees(Z)], "--columns phase=3", {"columns": "phase=3"}),
    ],
)
def test_a_remedy_gives_the_right_data(parse, header, columns, message, cure):
    text = f"f,{header}\n{lines(F, *columns)}"
    with pytest.raises(InputError, match=message):
        parse("spectrum", text)
    check(parse("spectrum", text, **cure))


def test_an_unreadable_phase_is_not_dropped(parse):
    with pytest.raises(InputError, match=r"phase.*not a number"):
        parse("spectrum", "f,amplitude,phase (deg)|1,5,(3.2)|2,4,(4.1)")


def test_a_stated_sign_is_not_overturned(parse):
    data = parse("spectrum", f"f,Re(Z),-Im(Z)\n{lines(F, Z.real, Z.imag)}")
    check(data, Z.conj())
    assert "--phase-sign reverse" in data.warnings[0]


@pytest.mark.parametrize(
    ("frequencies", "sweeps"),
    [
        ([8, 4, 2, 1, 8, 4, 2, 1], [1] * 4 + [2] * 4),
        ([8, 4, 2, 1, 1, 8, 4, 2], [1] * 5 + [2] * 3),
        ([1, 2, 4, 8, 4, 2, 1], [1] * 4 + [2] * 3),
        ([1, 1, 2, 2, 4, 4], None),
        ([16, 32, 64, 1, 2, 4], None),
    ],
)
def test_sweep_numbers(parse, frequencies, sweeps):
    data = parse("spectrum", "f,amplitude|" + "|".join(f"{f},5" for f in frequencies))
    assert (data["sweep"].values.tolist() if "sweep" in data else None) == sweeps
