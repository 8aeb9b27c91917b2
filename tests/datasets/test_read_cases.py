"""Small synthetic files in the layouts that instruments and people write."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rhofit import InputError, read

pytestmark = pytest.mark.usefixtures("flags")
FOLDER = Path(__file__).parent / "synthetic"
FEET = 0.3048 * np.array([10, 20, 40])
OTHER_SPECTRA = ("drifting_sweeps", "zurich_sweeper", "header_other_separator", "sip256")
SPECTRA = sorted(path for path in (FOLDER / "spectra").iterdir() if path.stem not in OTHER_SPECTRA)
FREQUENCY = np.array([1, 2, 5, 10, 20, 50, 100, 200]) * 1e3
IMPEDANCE = 100 + 1e3 / (1 + 2e-5j * np.pi * FREQUENCY)
OUTER = np.array([2, 4, 8, 16, 32, 64])
UNIFIED = {"a": -OUTER, "b": OUTER, "m": [-0.5] * 6, "n": [0.5] * 6}


def sounding(name, **options):
    return read("sounding", FOLDER / "soundings" / name, **options)


def trace(name, **options):
    return read("trace", FOLDER / "traces" / name, **options)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("direction_column.csv", {}, {"rhoa": [100, 90, 70, 50]}),
        (
            "repeats.csv",
            {},
            {"rhoa": [94.2, 94.2, 99.0], "relative_error": [0.0204, 0.0102, 0.0408]},
        ),
        ("repeats.csv", {"repeats": "apart", "station": "3"}, {"rhoa": [96.6, 95.4, 103.9]}),
        (
            "two_directions.csv",
            {"station": "ns"},
            {"rhoa": [100.5] * 4, "relative_error": [0.02, 0.02, 0.03, 0.03]},
        ),
        ("two_directions.csv", {"repeats": "mean"}, {"rhoa": [103.7, 103.7, 103.0, 103.0]}),
        (
            "unified_format.dat",
            {},
            {"a": [15, 5, 0], "b": [30, 35, 45], "m": [20, 15, 15], "n": [25, 25, 30]},
        ),
        ("unit_columns.csv", {}, {"rhoa": [47.1, 55.0, 62.7, 45.2]}),
        ("self_potential.csv", {}, {"rhoa": [47.1, 55.0, 62.7]}),
        (
            "self_potential.csv",
            {"columns": "ab2=1,mn2=2,resistance=3"},
            {"rhoa": [47.1, 55.0, 62.7]},
        ),
        ("percent_cells.xlsx", {}, {"relative_error": [0.03] * 25}),
        ("percent_cells.xlsx", {"units": "error=fraction"}, {"relative_error": [0.03] * 25}),
        (
            "title_block.csv",
            {},
            {"ab2": [1, 2, 4, 8], "mn2": [0.2] * 4, "rhoa": [500, 450, 300, 120]},
        ),
        (
            "one_row_a_station.csv",
            {"station": "P1"},
            {"ab2": [1, 2.15, 4.64, 10, 21.5], "rhoa": [50, 40, 25, 18, 22]}
            | {"x": [1000] * 5, "y": [5000] * 5, "z": [100] * 5},
        ),
        (
            "spacings_across.csv",
            {"station": "N-S"},
            {"ab2": 1.5 * FEET, "mn2": FEET / 2, "rhoa": [95.8, 114.9, 153.2]},
        ),
        ("syscal_positions.csv", {}, {"ab2": [3, 6, 12], "mn2": [1] * 3, "rhoa": [100, 80, 60]}),
        ("syscal_spa.csv", {}, {"ab2": [3, 6, 12], "mn2": [1] * 3, "rhoa": [100, 80, 60]}),
        ("blank_columns.csv", {}, {"ab2": [1.5, 3, 6], "rhoa": [100.5] * 3}),
        ("lettered_directions.csv", {"station": "A"}, {"mn2": [0.5, 1, 2], "rhoa": [100.5] * 3}),
        ("two_curves.vez", {}, {"rhoa": [90, 80, 60, 95, 85, 65], "position": [0] * 3 + [50] * 3}),
        (
            "wenner_a_with_ab.csv",
            {},
            {
                "ab2": [1.5, 3.75, 7.5, 15, 30],
                "mn2": [0.5, 1.25, 2.5, 5, 10],
                "rhoa": [297, 262, 173, 92, 64],
            },
        ),
        ("log10_column.txt", {}, {"ab2": OUTER[:5], "rhoa": [200, 160, 80, 40, 50]}),
        *(
            ("meter_columns.csv", options, {"rhoa": [57.44, 66.51, 61.62, 67.31, 73.56, 100.75]})
            for options in ({}, {"columns": "ab2=2,mn2=3"})
        ),
        ("half_in_words.csv", {}, {"mn2": [0.4, 0.4, 0.4, 2], "rhoa": [150, 120, 80, 50]}),
        ("unknown_ip_column.csv", {}, {"ab2": OUTER[:4], "rhoa": [150, 120, 80, 50]}),
        ("unified_order.ohm", {}, UNIFIED | {"rhoa": 100 + OUTER, "relative_error": [0.03] * 6}),
        ("unified_r_k.ohm", {}, UNIFIED | {"rhoa": 100 + OUTER}),
        ("unified_mm.ohm", {}, {name: np.divide(x, 1000) for name, x in UNIFIED.items()}),
        ("dummy_value.usf", {}, {"ab2": [1.5, 3, 12, 24], "rhoa": [100, 120, 150, 170]}),
        ("which_value_used.csv", {}, {"rhoa": [117.8, 98.96, 80.11, 64.28]}),
        (
            "oa_header.csv",
            {},
            {"ab2": OUTER[:4], "mn2": [0.5] * 4, "rhoa": [89.96, 74.63, 50.07, 39.77]},
        ),
        (
            "title_code_terminator.txt",
            {},
            {"ab2": [1, 2, 4, 8, 16], "rhoa": [210, 190, 130, 75, 60]},
        ),
        (
            "spacing_once.csv",
            {},
            {"ab2": [3, 3, 6, 6, 12, 12], "rhoa": [100.53, 100.02, 75.4, 74.47, 43.98, 43.33]},
        ),
        ("winresist_result.rst", {}, {"ab2": OUTER[:5], "rhoa": [192, 160, 90, 48, 41]}),
    ],
)
def test_soundings(name, options, expected):
    data = sounding(name, **options)
    assert ("station" in data) == name.endswith(".vez")
    for variable, values in expected.items():
        assert_allclose(data[variable], values, rtol=1e-3)


@pytest.mark.parametrize(
    ("name", "stations"),
    [
        ("two_directions.csv", ["ns", "we"]),
        ("numeric_station_names.csv", ["1.1", "1.10"]),
        ("lettered_directions.csv", ["A", "B", "C"]),
        ("two_curves.vez", ["1", "2"]),
    ],
)
def test_stations_are_named_as_typed(name, stations):
    assert list(dict.fromkeys(sounding(name)["station"].values)) == stations


@pytest.mark.parametrize(
    ("name", "readings", "remark"),
    [
        ("hidden_sheet.xlsx", 25, "Hidden sheets are not read"),
        ("error_cell.xlsx", 24, "not measured: row 6"),
        ("stray_cell.xlsx", 25, "row 1048576"),
        ("one_row_a_station.csv", 10, "taken as AB/2"),
        ("syscal_spa.csv", 3, "Not used: column 8 ('Dev.'), column 9 ('M'), column 10 ('Sp')"),
        ("unit_columns.csv", 4, "Not used: column 9 ('PS (mV)')"),
        ("unknown_ip_column.csv", 4, "Not used: column 4 ('视极化率')"),
        ("which_value_used.csv", 4, "in row 4 by -100 %. V/I is used."),
        ("oa_header.csv", 4, "rhoa from column 5 ('R')"),
        ("unified_r_k.ohm", 6, "resistance from column 5 ('r')"),
    ],
)
def test_what_is_left_out_or_assumed_is_said(name, readings, remark):
    data = sounding(name)
    assert data.sizes["reading"] == readings
    assert "relative_error" not in data
    assert remark in " ".join(data.notes + data.warnings)


def test_a_dummy_location_is_no_place():
    assert list(sounding("dummy_value.usf").data_vars) == ["ab2", "mn2", "rhoa"]


def test_a_line_with_a_remote_electrode_is_refused():
    with pytest.raises(InputError, match="2-D line"):
        sounding("line_remote_number.csv")


@pytest.mark.parametrize("path", SPECTRA, ids=lambda path: path.name)
def test_spectra(path):
    data = read("spectrum", path)
    assert_allclose(data["frequency"], FREQUENCY)
    assert_allclose(data["real"] + 1j * data["imag"], IMPEDANCE, 1e-4)
    specific = path.name.startswith(("conductivity", "novocontrol", "fuchs"))
    assert (data["real"].units == "Ω·m") == specific


@pytest.mark.parametrize(
    "name",
    ["keysight_4294a.txt", "e4990a_polar.csv", "waveforms_impedance.csv", "novocontrol_sigma.txt"],
)
def test_a_unit_that_contradicts_columns_stops_the_read(name):
    with pytest.raises(InputError, match="is not one of"):
        read("spectrum", FOLDER / "spectra" / name, columns="frequency,real,imag")


@pytest.mark.parametrize(
    ("name", "gain", "last"),
    [("zurich_sweeper.csv", 1.1, 1), ("header_other_separator.dat", 1.3, 8)],
)
def test_two_sweeps(name, gain, last):
    data = read("spectrum", FOLDER / "spectra" / name)
    sweep = IMPEDANCE.real * [*[1] * 7, last] + 1j * IMPEDANCE.imag
    assert_allclose(data["real"] + 1j * data["imag"], [*sweep, *gain * sweep], 1e-4)
    assert data["sweep"].values.tolist() == [1] * 8 + [2] * 8


def test_sip256_without_its_calibration_and_its_current_units(parse):
    data = read("spectrum", path := FOLDER / "spectra/sip256.res")
    assert data.sizes["reading"] == 8
    assert data["real"].units == "Ω·m"
    assert_allclose(data.to_dataarray()[:, 0], [1e3, 181.760, -1.4938, 1e-4, 1.0472e-4], 1e-4)
    text = path.read_text("cp1252")
    text += text[text.index("Reading:    1") :].replace("Reading:    1", "Reading:    2")
    assert set(parse("spectrum", text)["station"].values) == {
        "reading 1 unit 2",
        "reading 2 unit 2",
    }


def test_sip256_rows_that_noise_has_spoilt(parse):
    head = "SIP256C|Reading: 1|Remote Unit: 2|Freq. /Hz AR/Ohmm AP/° EAR/% EAP/°"
    rows = "8.00000 50.00000 -60.000001200.00000 90.00000|4.00000 -70.00000 9.00000 1.0 1.0"
    data = parse("spectrum", f"{head}|{rows}")
    assert_allclose(data.to_dataarray()[:, 0], [8, 25, -25 * np.sqrt(3), 12, np.pi / 2])
    assert data.warnings == ["Left out because their amplitude is negative: row 6."]


def test_what_is_mended_in_a_spectrum_is_noted():
    data = read("spectrum", FOLDER / "spectra/sip04_zero_std.txt")
    assert_allclose(data["phase_error"], 3e-6)
    assert "is 0 in row 4, and is raised" in data.notes[-1]
    assert "second pair" in read("spectrum", FOLDER / "spectra/touchstone_extra_pair.s1p").notes[-1]


def test_sweeps_are_numbered_and_can_be_chosen():
    path = FOLDER / "spectra/drifting_sweeps.csv"
    assert read("spectrum", path)["sweep"].values.tolist() == [1] * 21 + [2] * 21
    first, second = (read("spectrum", path, sweep=n).sortby("frequency") for n in (1, 2))
    assert_allclose(second["real"].values / first["real"].values, 0.85, rtol=1e-4)
    with pytest.raises(InputError, match="has 2"):
        read("spectrum", path, sweep=3)


@pytest.mark.parametrize(
    ("name", "channel", "start", "step", "samples", "first"),
    [
        ("picoscope_ab.csv", "A", 0, 1e-6, 40, 1),
        ("picoscope_ab.csv", "Channel B", 0, 1e-6, 40, 2),
        ("owon.csv", None, 0, 1e-6, 40, 1),
        ("keysight_two_channels.csv", "2", 0, 1e-6, 40, 0.5),
        ("labview.csv", None, 0, 1e-6, 40, 1),
        ("yokogawa.csv", None, 0, 1e-6, 40, 1),
        ("rigol_memory.csv", None, -2e-6, 1e-7, 300, np.cos(2)),
        ("hantek_timebase.csv", None, 1e-6, 1e-6, 40, 1),
        ("gwinstek_time_row.csv", None, 0, 1e-6, 40, 1),
        ("rigol_rounded_time.csv", None, -1.5e-3, 2e-8, 200, 1),
        ("rigol_blank_corner.csv", "CH2", 0, 1e-6, 40, 2),
        ("rohde_channels.csv", "C2", 0, 1e-6, 40, 2),
    ],
)
def test_traces(name, channel, start, step, samples, first):
    data = trace(name, channel=channel, shunt=0.5)
    assert_allclose(data["time"], start + step * np.arange(samples), atol=1e-15)
    assert data["current"][0] == pytest.approx(2 * first)


@pytest.mark.parametrize(
    ("name", "offer"),
    [
        ("picoscope_ab.csv", "Channel A, Channel B"),
        ("keysight_two_channels.csv", "1, 2"),
        ("rigol_blank_corner.csv", "CH1, CH2"),
        ("rohde_channels.csv", "C1, C2"),
    ],
)
def test_two_channels_need_a_choice(name, offer):
    with pytest.raises(InputError, match=f"--channel: {offer}$"):
        trace(name)


def test_rounded_times_take_the_stated_interval():
    assert_allclose(trace("rounded_x.lvm")["time"], 1.25e-6 * np.arange(40), 1e-12)
    time = trace("rigol_rounded_time.csv", sample_interval=2e-8)["time"]
    assert_allclose(time, -1.5e-3 + 2e-8 * np.arange(200), 1e-12)
    with pytest.raises(InputError, match="no steps of that size"):
        trace("rigol_rounded_time.csv", sample_interval=3e-8)


def test_a_current_probe_takes_no_shunt():
    assert_allclose(np.diff(trace("tektronix_amperes.csv")["time"]), [1e-7] * 299)
    with pytest.raises(InputError, match="a current already"):
        trace("tektronix_amperes.csv", shunt=0.1)


def test_a_sample_beyond_the_range_is_left_out():
    data = trace("picoscope_overrange.csv")
    assert_allclose(data["time"], np.delete(np.arange(40), 8) * 1e-6)
    assert "clipped" in data.warnings[0]
