import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from rhofit import InputError, read
from rhofit.datasets._tables import files

pytestmark = pytest.mark.usefixtures("flags")


@pytest.mark.parametrize(
    "text",
    [
        "2 0.5 100|4 0.5 80|8 0.5 60",
        "AB/2,MN/2,rho|m,m,ohm-m|2,0.5,100|4,0.5,80|8,0.5,60",
        "AB/2 (m),MN/2 (m),rho (ohm m)|m,m,ohm-m|2,0.5,100|4,0.5,80|8,0.5,60",
        "AB/2, MN/2, rho, error|2, 0.5, 100, |4, 0.5, 80, |8, 0.5, 60, ",
        "# AB/2 MN/2 App. Res.|2 0.5 100|4 0.5 80|8 0.5 60",
        "No,AB,MN,Rho,Remarks|1,4,1,100,dry|2,8,1,80,|3,16,1,60,",
        "AB/2,MN/2,rho|2,0.5,100|3,0.5,#DIV/0!|4,0.5,80|8,0.5,60|16,0.5,",
        "AB/2,MN/2,V (mV),I (A)|2,0.5,848.826,0.1|4,0.5,161.681,0.1|8,0.5,29.9586,0.1",
        "AB/2,K,R (ohm)|2,11.781,8.48826|4,49.480,1.61681|8,200.277,0.299586",
        "AB/2\t\tMN/2\trho|2\t\t0.5\t100|4\t0.5\t80|8\t\t\t0.5\t60",
        "sep=;|AB/2;MN/2;rho|2;0,5;100|4;0,5;80|8;0,5;60|Mean;;80",
    ],
)
def test_sounding_layouts(parse, text):
    table = parse("sounding", text)[["ab2", "mn2", "rhoa"]].to_dataarray()
    assert_allclose(table, [[2, 4, 8], [0.5] * 3, [100, 80, 60]], rtol=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "AB/2,MN/2,V1,V2|2,0.5,100,10|4,0.5,80,8",
        "Station,AB/2,MN/2,rho|V1,2,0.5,100|,4,0.5,80|V2,2,0.5,10|V2,4,0.5,8",
        "V1,,,V2,,|AB/2,MN/2,rho,AB/2,MN/2,rho|2,0.5,100,2,0.5,10|4,0.5,80,4,0.5,8|8,0.5,7,,,",
        "V1|AB/2,MN/2,rho|2,0.5,100|4,0.5,80||V2|AB/2,MN/2,rho|2,0.5,10|4,0.5,8",
        "V2,V1,MN/2,AB/2|10,100,0.5,2|8,80,0.5,4",
        ",,V1,V2|AB/2,MN/2,rho,rho|2,0.5,100,10|4,0.5,80,8",
    ],
)
def test_several_stations(parse, text):
    assert parse("sounding", text, station="V2")["rhoa"].values.tolist() == [10, 8]
    assert set(parse("sounding", text)["station"].values) == {"V1", "V2"}


def test_stations_on_sheets(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        pd.DataFrame([["Project", 2024, 7], ["Crew", 3, 1]]).to_excel(book, sheet_name="Cover")
        for name, rho in (("North", 100), ("South", 10)):
            pd.DataFrame({"AB/2": [2, 4], "rho": rho}).to_excel(book, sheet_name=name, index=False)
    assert read("sounding", path)["station"].values.tolist() == ["North"] * 2 + ["South"] * 2
    for choice in ({"station": "South"}, {"sheet": "South"}, {"sheet": 3}):
        assert read("sounding", path, **choice)["rhoa"][0] == 10


def test_one_stations_fault_does_not_block_another(parse):
    text = "AB/2,A1,A2|2,100,-5|4,80,8"
    assert parse("sounding", text, station="A1").sizes["reading"] == 2
    with pytest.raises(InputError, match="station A2: row 2"):
        parse("sounding", text)


def test_mn_written_once_a_segment(parse):
    data = parse("sounding", "AB/2,MN/2,rho|2,0.5,9|4,,8|8,,7|8,2,7|16,,6|32,,5")
    assert data["mn2"].values.tolist() == [0.5] * 3 + [2] * 3


@pytest.mark.parametrize(
    ("kind", "text", "message", "cure"),
    [
        (
            "sounding",
            "ab2,mn2,rhoa|2,0.5,100|4,0.5,|8,0.5,60",
            "row 3: rhoa.*missing",
            {"skip_missing": True},
        ),
        (
            "sounding",
            'ab2,mn2,rhoa|2,1,"1,250"|4,1,900',
            "1.250 or 1250.*--decimal",
            {"decimal": "point"},
        ),
        ("sounding", "ab2;mn2;rhoa|2;1;1.250|4;1;900", "--decimal", {"decimal": "comma"}),
        ("sounding", "L,q,w|2,0.5,100|4,0.5,80", "--columns", {"columns": "ab2,mn2,rhoa"}),
        ("sounding", "2,100,3|4,80,3", "no header.*--columns", {"columns": {"ab2": 1, "rhoa": 2}}),
        ("sounding", "AB/2 (m),rho|cm,ohm-m|2,100|4,80", "m or cm.*--units", {"units": "ab2=cm"}),
        ("sounding", "AB/2 (yd),rho|2,100|4,80", "--units ab2=", {"units": {"ab2": "ft"}}),
        (
            "sounding",
            "ab2,mn2,R|2,0.5,100|4,0.5,80",
            "resistance or a resistivity",
            {"columns": "rhoa=R"},
        ),
        (
            "sounding",
            "ab2,mn2,V,I (mA)|2,0.5,9,9|4,0.5,8,9",
            "--units voltage",
            {"units": "voltage=mV"},
        ),
        ("sounding", "ab2,rhoa,error|2,100,3|4,80,3", "--units error", {"units": "error=%"}),
        ("spectrum", "F (MHZ),re,im|1,5,-1|2,4,-1", "milli or mega", {"units": "frequency=MHz"}),
        (
            "spectrum",
            "f,amp,phase|1,5,-1|2,5,-1|4,5,-1|8,5,-1",
            "--phase-unit",
            {"phase_unit": "mrad"},
        ),
        (
            "spectrum",
            "1,5,-1|2,5,-1|4,5,-1|8,5,-1",
            "--columns",
            {"columns": "frequency,real,imag"},
        ),
        ("trace", "Sample,CH1|0,1|1,2|2,3", "--sample-interval", {"sample_interval": 1e-6}),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(parse, kind, text, message, cure):
    with pytest.raises(InputError, match=message):
        parse(kind, text)
    assert parse(kind, text, **cure).sizes["reading"] > 1


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("sounding", "ab2,mn2,rhoa|2,0.5,100|4,0.5,-80", "row 3: the resistivity must be positive"),
        ("sounding", "ab2,mn2,rhoa|2,0.5,100|4,4,80", "row 3: MN/2 must be below AB/2"),
        ("sounding", "ab2,mn2,rhoa|2,0.5,100|4,,80|8,0.5,60", "row 3: mn2.*missing"),
        ("sounding", "ab2,mn2,rhoa|2,0.5,100|,0.5,80", "row 3: ab2.*missing"),
        ("sounding", "ab2,mn2,rhoa|2x,0.5,100|4,0.5,80", "row 2: ab2.*'2x'"),
        ("sounding", "ab2,mn2,rhoa|2,0.5,100|4,0.5,8O", "row 3: rhoa.*'8O'"),
        ("sounding", "ab2,mn2,rhoa|2,1,100|4,1,80,5|8,1,60", "row 3 has 4 cells"),
        ("sounding", "ab2 mn2 rhoa sp|2 1 100 3|4 80 3|8 1 60 3", "row 3 has 3 cells"),
        ("sounding", "ab2,mn2,rhoa", "no readings"),
        ("sounding", "", "empty"),
        ("spectrum", "f,re,im|0,5,-1|2,4,-1", "row 2: frequency must be positive"),
        ("trace", "time,current|0,1|1,2|1,3", "row 4: the time must increase"),
    ],
)
def test_what_is_wrong_names_its_row(parse, kind, text, message):
    with pytest.raises(InputError, match=message):
        parse(kind, text)


def test_doubts_are_warnings(parse):
    assert "K differs" in parse("sounding", "AB/2,MN/2,K,rho|4,1,11.78,9|8,1,49.5,8").warnings[0]
    assert "starts again" in parse("sounding", "ab2,rhoa|1,9|5,8|20,7|1,90|5,80").warnings[0]


def test_tektronix(parse):
    text = (
        "Record Length,4,,-2e-06,0.8,|Sample Interval,1e-06,,-1e-06,0.9,|Vertical Units,V,,0,0.1,"
        "|Horizontal Units,s,,1e-06,-0.4,|,,,2e-06,0.2,"
    )
    data = parse("trace", text, shunt=0.1)
    assert_allclose(data.to_dataarray(), [np.arange(-2, 3) * 1e-6, [8, 9, 1, -4, 2]])


def test_metadata_above_a_trace(parse):
    text = "Model,MSO|Time,12:30|Record Length,3|Gain,2,1||TIME,CH1,CH2|0,1,4|1e-6,2,5|2e-6,3,6"
    assert parse("trace", text, channel="ch2")["current"].values.tolist() == [4, 5, 6]


@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (";", ","), (" ", ".")])
def test_long_files_take_the_quick_path_without_missing_a_fault(parse, delimiter, mark):
    time, current = np.arange(8000) * 1e-7, np.cos(np.arange(8000)).round(6)
    lines = [
        f"{t:.7e}{delimiter}{i}".replace(".", mark) for t, i in zip(time, current, strict=True)
    ]
    header = f"time{delimiter}current|"
    data = parse("trace", header + "|".join(lines) + "|end of record")
    assert_allclose(data.to_dataarray(), [time, current], rtol=1e-9)
    assert data["row"].values.tolist() == list(range(2, 8002))
    lines[4000] += "x"
    with pytest.raises(InputError, match="row 4002"):
        parse("trace", header + "|".join(lines))


def test_objects_in_memory():
    ab2, rhoa = np.array([2.0, 4, 8]), np.array([100.0, 80, 60])
    frame = pd.DataFrame({"AB/2": ab2, "rho": rhoa})
    labelled = xr.DataArray(rhoa / 1e3, {"ab2": ab2}, name="rhoa", attrs={"units": "kΩ·m"})
    sources = [
        frame,
        frame.set_index("AB/2"),
        frame.astype(str),
        frame.values,
        (ab2, rhoa),
        labelled,
    ]
    for source in (*sources, labelled.to_dataset(), frame.to_records(index=False)):
        assert_allclose(read("sounding", source).to_dataarray(), [ab2, rhoa])
    with pytest.raises(InputError, match="row 2: rhoa"):
        read("sounding", (ab2, [1, np.nan, 3]))
    with pytest.raises(InputError, match="cannot read a float"):
        read("sounding", 3.0)


def test_size_limits(tmp_path):
    with (big := tmp_path / "big.csv").open("wb") as file:
        file.truncate(files.MOST_BYTES + 1)
    with pytest.raises(InputError, match="limit is 250 MB"):
        read("trace", big)
    with (
        zipfile.ZipFile(
            packed := tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as book,
        book.open("xl/worksheets/sheet1.xml", "w") as sheet,
    ):
        for _ in range(16):
            sheet.write(bytes(10**7))
    with pytest.raises(InputError, match="unpacks to 160 MB"):
        read("sounding", packed)
