import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from rhofit import InputError, read

pytestmark = pytest.mark.usefixtures("flags")


@pytest.mark.parametrize(
    ("file", "readings", "first", "last"),
    [
        ("Mawlamyine_data_locations_1.csv", 26, (5, 1, 1400.55), (400, 20, 1156.91)),
        ("Mawlamyine_data_locations_3.csv", 26, (5, 1, 757.47), (350, 20, 93.55)),
        ("Aung_San_Feb_07_raw.csv", 24, (6, 2, 289.82), (142, 48, 221.64)),
        ("Aung_San_Location_2_raw.csv", 5, (1.5, 0.5, 1.88), (30, 10, 0.16)),
        ("boundiali_ves.csv", 132, (1, 0.4, 107), (110, 10, 118)),
        ("ves_gbalo.csv", 128, (1, 0.4, 943), (100, 10, 110)),
        ("sev1.xlsx", 29, (3, 1, 26.29947), (400, 40, 11.96225)),
    ],
)
def test_soundings(shared, file, readings, first, last):
    table = read("sounding", shared / "data/soundings" / file)[
        ["ab2", "mn2", "rhoa"]
    ].to_dataarray()
    assert table.shape[1] == readings
    assert_allclose(table[:, [0, -1]].T, [first, last], rtol=1e-6)


def test_the_three_gbalo_files_are_identical(shared):
    folder = shared / "data/soundings"
    text, *workbooks = (read("sounding", folder / f"ves_gbalo.{x}") for x in ("csv", "xls", "xlsx"))
    assert list(dict.fromkeys(text["station"].values)) == ["SE1", "SE2", "SE3", "SE4"]
    assert all(text.equals(workbook) for workbook in workbooks)


def test_doubtful_rows_are_named(shared):
    folder = shared / "data/soundings"
    (warning,) = read("sounding", folder / "Mawlamyine_data_locations_1.csv").warnings
    assert "K·V/I in row 14" in warning
    assert "not measured: rows 31, 32" in " ".join(read("sounding", folder / "sev1.xlsx").notes)


def test_resistivity_from_v_and_i_alone(shared):
    path = shared / "data/soundings/Aung_San_Feb_07_raw.csv"
    computed = read("sounding", path, columns="ab2,mn2,-,voltage,current")
    assert_allclose(computed["rhoa"], read("sounding", path)["rhoa"], rtol=1e-3)


@pytest.mark.parametrize(
    ("file", "readings", "frequency", "value"),
    [
        ("SIP-K389170.dat", 20, 6000, None),
        ("SIP-K389172.dat", 20, 6000, 150387.8 * np.exp(-0.2591046j)),
        ("SIP-K389173.dat", 20, 6000, None),
        ("group3WA_ore.res", 22, 20000, 6.480282 * np.exp(-0.0555692j)),
        ("sip_data.csv", 22, 0.01, 91671.2909 - 2692.4775j),
        ("Circuit1_EIS_1.z", 48, 50000, 29.036 + 0.63662j),
        ("exampleData.csv", 66, 3.1623e-3, 0.0494999 - 0.0204387j),
        ("exampleDataBioLogic.mpt", 43, 1000.3201, 65.470886 - 0.38998979j),
        ("exampleDataGamry.DTA", 72, 200015.6, 825.8584 - 1367.239j),
    ],
)
def test_spectra(shared, file, readings, frequency, value):
    path = shared / "data/spectra" / file
    if value is None:
        _, amplitude, phase, *_ = np.loadtxt(path, delimiter=",", skiprows=1)[0]
        value = amplitude * np.exp(1e-3j * phase)
    data = read("spectrum", path)
    assert data.sizes["reading"] == readings
    assert_allclose(
        [data["frequency"][0], data["real"][0] + 1j * data["imag"][0]], [frequency, value], 1e-6
    )


def test_errors_of_spectra(shared):
    for file, errors in (
        ("SIP-K389172.dat", [13444.569 / 150387.8, 10.41962e-3]),
        ("group3WA_ore.res", [0.0129e-2, 0.1292e-3]),
        ("sip_data.csv", [85.2333 / 91710.8781, 0.000777]),
    ):
        data = read("spectrum", shared / "data/spectra" / file)
        assert_allclose([data["relative_error"][0], data["phase_error"][0]], errors, rtol=1e-5)


def test_negative_resistivities_get_a_message_and_a_cure(shared):
    path = shared / "data/spectra/group1WA_gneiss.res"
    with pytest.raises(InputError, match=r"row \d+.*negative.*--reversed"):
        read("spectrum", path)
    data = read("spectrum", path, reversed=True)
    assert data.sizes["reading"] == 21
    assert data["real"][-1] == pytest.approx(35133, rel=1e-4)


def test_a_later_table_can_be_chosen(shared):
    path = shared / "data/spectra/sip_data.csv"
    with pytest.raises(InputError, match="--columns amplitude=N"):
        read("spectrum", path, table=2)
    data = read("spectrum", path, table=2, columns="amplitude=2,phase=3")
    assert_allclose(data["real"][0] + 1j * data["imag"][0], 94047.6569 * np.exp(-0.289511j))


@pytest.mark.parametrize(
    ("file", "channel", "readings", "first", "last"),
    [
        ("DS1054Z-A.csv", "CH3", 1200, (-3e-7, -0.16), (2.995e-7, 3.36)),
        ("DS4024-A.csv", "1", 1356, (-1.356e-3, 0.03125), (1.354e-3, 3.0)),
        ("DS1102E-B.csv", None, 600, (-6e-6, 4.4), (5.98e-6, -1.36)),
        ("rs_rtp_04.Wfm.csv", None, 4000, (-5.24e-8, -0.000286438), (4.7575e-8, -1.47e-5)),
    ],
)
def test_traces(shared, file, channel, readings, first, last):
    table = read("trace", shared / "data/traces" / file, channel=channel).to_dataarray()
    assert table.shape == (2, readings)
    assert_allclose(table[:, [0, -1]].T, [first, last], rtol=1e-6)


def test_several_channels_need_a_choice(shared):
    path = shared / "data/traces/DS4024-A.csv"
    with pytest.raises(InputError, match="--channel: CH1, CH2"):
        read("trace", path)
    both = read("trace", path, channel="CH1,CH2", shunt=0.5)
    assert_array_equal(np.bincount(both["trace"]), [0, 1356, 1356])
    assert_allclose(both["current"][1356], 0.0125, rtol=1e-12)
