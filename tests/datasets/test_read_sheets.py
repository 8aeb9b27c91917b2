"""More forms of soundings, traces and workbooks, all synthetic."""

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose
from odf import opendocument, style, table, text

from rhofit import InputError, read

pytestmark = pytest.mark.usefixtures("flags")
# AB/2 = 2, 4, 8 and MN/2 = 0.5 give ρa = 100, 80, 60 from these resistances.
R1, R2, R3 = 8.48826, 1.61681, 0.299586
ELECTRODES = "8|# x y z|" + "".join(
    f"{0.6 * x} {0.8 * x} 0|" for x in (0, 4, 6, 7.5, 8.5, 10, 12, 16)
)


@pytest.mark.parametrize(
    "layout",
    [
        "AB/2,MN/2,rho,Line,Side|2,0.5,100,A,N|4,0.5,80,A,N|8,0.5,60,A,N",
        "AB/2,MN/2,rho|2 m,50 cm,0.1 kOhm m|4 m,0.5 m,80 ohm m|8 m,0.5 m,60 ohm m",
        "AB/2,Unit,MN/2,Unit,rho|200,cm,50,cm,100|400,cm,0.5,m,80|8,m,0.5,m,60",
        "AB/2,MN/2,Rho (ohm-ft),Rho (ohm-m)|2,0.5,328.1,100|4,0.5,262.5,80|8,0.5,196.9,60",
        f"AB/2,MN/2,Res (ohm),Temp|2,0.5,{R1},20|4,0.5,{R2},21|8,0.5,{R3},22",
        f"AB/2,MN/2,Reading (ohm),Rab (kohm)|2,0.5,{R1},2|4,0.5,{R2},1|8,0.5,{R3},2",
        f"AB/2,MN/2,V (V),I (A),SP|2,0.5,{R1},1,3|4,0.5,{R2},1,4|8,0.5,{R3},1,5",
        "AB/2,MN/2,rho,Note|2,0.5,100,|4,0.5,80,|8,0.5,60,|14,1.5,240,Total",
        "AB/2,MN/2,PS (mV),rho|2,0.5,7,100|4,0.5,8,80|8,0.5,9,60",
        f"AB/2,MN/2,V1 (V),I1 (A),V2 (V),I2 (A)|2,0.5,{R1},1,{2 * R1},2|4,0.5,{R2},1,{2 * R2},2"
        f"|8,0.5,{R3},1,{2 * R3},2",
        "AB/2 (m),2,4,8|MN/2 (m),0.5,0.5,0.5|rho (ohm-m),100,80,60",
        "Site,AB/2=2,AB/2=4,AB/2=8|MN,1,1,1|K1,100,80,60",
        "El-array Spa.1 Spa.2 Spa.3 Spa.4 Rho Dev. M Sp Vp In"
        "|Schlum. VES 0 4 1.5 2.5 100 0 0 1 8.488 1"
        "|Schlum. VES 0 8 3.5 4.5 80 0 0 1 1.617 1|Wenner-Schlumberger 0 16 7.5 8.5 60 0 0 1 0.3 1",
        "El-array,Spa.1,Spa.2,Spa.3,Spa.4,Rho|VES,2,0.5,0,0,100|VES,4,0.5,0,0,80|VES,8,0.5,0,0,60",
        "//USF: Universal Sounding Format|//DUMMY: -999|//END|/ARRAY: SCHLUMBERGER|/END"
        "|INDEX, SPACING, RESISTIVITY, MN|1, 2, 100, 1|2, 3, -999, 1|3, 4, 80, 1|4, 8, 60, 1",
    ],
)
def test_sounding_layouts(parse, layout):
    data = parse("sounding", layout)
    assert list(data.data_vars) == ["ab2", "mn2", "rhoa"]
    assert_allclose(data.to_dataarray(), [[2, 4, 8], [0.5] * 3, [100, 80, 60]], rtol=1e-4)


@pytest.mark.parametrize(
    ("layout", "second"),
    [
        ("station,ab2,rhoa|7,2,1|7,4,1|007,2,10|007,4,8", "007"),
        ("AB/2,Rho EW,Rho NS|2,1,10|4,1,8", "Rho NS"),
        ("AB/2,1,2,4,3,6,9|P1,9,9,9,9,9,9|P2,,10,8,,,|Mean,9,9.5,8.5,9,9,9", "P2"),
        ("AB/2,A,B|2,1,10|4,1,8", "B"),
        ("Bearing,AB/2,rho|NS,2,1|EW,2,10|NS,4,1|EW,4,8", "EW"),
        ("X,Y,AB/2,rho|0,0,2,1|0,0,4,1|0,5,2,10|0,5,4,8", "0 5"),
        ("AB/2,rho,Lat|2,1,5.1|4,1,5.1|2,10,5.2|4,8,5.2", "5.2"),
        ("Survey|2024|2 0 3 S|2 4 8|P 1|3|1 1 1|P 2|2|10 8", "P 2"),
        ("vezfile|Area : x|#curve|N : a|XYZ : 0 0 0|2 1|#endcurve|#curve|N : b ; c|2 10|4 8", "b"),
    ],
)
def test_several_stations(parse, layout, second):
    data = parse("sounding", layout, station=second)
    assert_allclose([data["ab2"], data["rhoa"]], [[2, 4], [10, 8]])


def test_unified_format_with_voltages_and_invalid_rows(parse):
    rows = f"3 6 4 5 0 {R1} 1000 1|2 7 4 5 0 1 1 0|1 8 4 5 0 {R3} 1000 1|0"
    data = parse("sounding", f"{ELECTRODES}3|# a b m n rhoa u i/mA valid|{rows}")
    assert_allclose([data["a"], data["n"], data["rhoa"]], [[6, 0], [8.5, 8.5], [100, 60]], 1e-4)


def test_coordinates_are_projected_on_the_profile(parse):
    rows = "|".join(
        f"S{i},{500 + 30 * i},{900 - 40 * i},7,{a},10" for i in range(3) for a in (2, 4)
    )
    data = parse("sounding", f"Station,Easting,Northing,Elevation,AB/2,rho|{rows}")
    assert_allclose(data["position"][::2], [0, 50, 100], atol=1e-9)
    assert_allclose([data[axis][-1] for axis in "xyz"], [560, 820, 7])


@pytest.mark.parametrize(
    "layout",
    [
        f"{ELECTRODES.replace('8|', '9|', 1)}3|#a b m n rhoa|1 4 2 3 9|2 5 3 4 9|3 6 4 5 9",
        f"{ELECTRODES}1|#a b m n rhoa|1 9 2 3 50",
        "//USF: Universal Sounding Format|/ARRAY: FIXED LOOP TEM|TIME, VOLTAGE|1e-5, 3e-6",
        "Survey|2024|1 0 3 D|2 4 8|P 1|3|1 1 1",
        "Survey|2024|1 0 3 S|2 4 8|P 1|3|1 1",
    ],
)
def test_a_known_format_that_breaks_its_rules_is_not_guessed_at(parse, layout):
    with pytest.raises(InputError, match=r"count|electrode|only|stated"):
        parse("sounding", layout)


@pytest.mark.parametrize(
    "layout",
    [
        "a,b,m,n,rhoa|0,3,1,2,9|1,4,2,3,8|2,5,3,4,7|0,6,2,4,9",
        "El-array,Spa.1,Spa.2,Spa.3,Spa.4,Rho|W,0,3,1,2,9|W,1,4,2,3,8|W,2,5,3,4,7",
        "6|0 0|1 0|2 0|3 0|4 0|5 0|3|#a b m n rhoa|1 4 2 3 9|2 5 3 4 9|3 6 4 5 9",
        "Line 1|1.0|1|3|1|0|10 1 90|11 1 80|12 1 70|0",
        "x,AB/2,rho|0,10,90|5,10,80|10,10,70",
    ],
)
def test_a_line_is_refused_as_such(parse, layout):
    with pytest.raises(InputError, match="2-D line"):
        parse("sounding", layout)


@pytest.mark.parametrize(
    ("layout", "message", "cure"),
    [
        (
            f"AB/2,MN/2,R (ohm),rho|2,0.5,{R1},10|4,0.5,{R2},8|8,0.5,{R3},6",
            "most rows.*--columns resistance=N",
            {"columns": "resistance=3"},
        ),
        (
            f"AB/2,MN/2,K,R (ohm)|2,1,11.781,{R1}|4,1,49.48,{R2}|8,1,200.28,{R3}",
            "K differs.*use --columns ab2=1,mn=2,",
            {"columns": "mn=2"},
        ),
        (
            f"AB/2,MN/2,R1,R2|2,0.5,{R1},{R1}|4,0.5,{R2},{R2}|8,0.5,{R3},{R3}",
            "--units resistance=ohm",
            {"units": "resistance=ohm"},
        ),
        (
            "AB/2,MN/2,R1,R2|2,0.5,100,9|4,0.5,80,9|8,0.5,60,9",
            "--units rhoa=ohm-m",
            {"units": "rhoa=ohm-m", "station": "R1"},
        ),
        (
            f"AB/2,MN/2,Lectura|2,0.5,{R1}|4,0.5,{R2}|8,0.5,{R3}",
            "falls like a resistance.*--units resistance=ohm",
            {"units": "resistance=ohm"},
        ),
        (
            f"AB/2,MN/2,R1 (ohm),R2 (ohm)|2,0.5,{R1},1|4,0.5,{R2},5|8,0.5,{R3},1",
            "--repeats apart",
            {"repeats": "apart", "station": "1"},
        ),
        (
            "AB/2,MN/2,Unit,rho|200,50,cm,100|400,50,cm,80|800,50,cm,60",
            "--units ab2=UNIT, which is cm if so",
            {"units": "ab2=cm"},
        ),
        ("Spacing,rho|2,100|4,80|8,60", "--columns ab2=N", {"columns": "ab2=1"}),
    ],
)
def test_a_remedy_gives_the_right_data(parse, layout, message, cure):
    with pytest.raises(InputError, match=message):
        parse("sounding", layout)
    data = parse("sounding", layout, **cure)
    assert_allclose([data["ab2"], data["rhoa"]], [[2, 4, 8], [100, 80, 60]], rtol=1e-4)


def test_errors_in_ohms_and_per_cent(parse):
    for layout in ("SD (ohm)|2,0.5,8,0.16|4,0.5,2,0.1", "Error|2,0.5,8,2 %|4,0.5,2,5%"):
        data = parse("sounding", f"AB/2,MN/2,R (ohm),{layout}")
        assert_allclose(data["relative_error"], [0.02, 0.05])


def test_ohms_are_not_a_resistivity_even_on_request(parse):
    with pytest.raises(InputError, match="is not one of rhoa"):
        parse("sounding", "AB/2,MN/2,R (ohm)|2,0.5,8|4,0.5,2", columns="rhoa=3")


@pytest.mark.parametrize(
    ("layout", "options"),
    [
        ("Time(s),CH1(V),t0 = -1e-06s, tInc = 1e-06s,|-1e-6,1,,|0,2,,|1e-6,3,,", {}),
        ("CH1V,CH3V,t0 =-1e-06, tInc = 1e-06,|9,1,,|9,2,,|9,3,,", {"channel": "3"}),
        ("TIME,CH2,CH3|-1e-6,1,9|0,2,9|1e-6,3,9", {"channel": "2"}),
        ("x-axis,1|second,Volt|-2e-6,|-1e-6,1|0,2|1e-6,3", {}),
        ("Time;Kanal A|(us);(mV)||-1,0;1000,0|0,0;2000,0|1,0;3000,0|2,0;Infinity", {}),
        (
            "Sample Interval,1e-6,1e-6|Record Length,3,3|Vertical Units,V,A|TIME,CH1,CH2"
            "|-1e-6,9,1|0,9,2|1e-6,9,3",
            {"channel": "2"},
        ),
        (
            "LabVIEW Measurement\t|Y_Unit_Label\tVolts\t|X0\t-1,0E-6\t|Delta_X\t1,0E-6\t"
            "|***End_of_Header***|X_Value\tI\tComment|\t1,0|\t2,0|\t3,0",
            {},
        ),
        (
            '"TraceName","CH1","CH2"|"VUnit","V","mV"|"HResolution",1e-6,1e-6|"HOffset",-1e-6,-1e-6'
            "||,9,1000|,9,2000|,9,3000",
            {"channel": "CH2"},
        ),
        (",CH1|us,mV|-1,1000|0,2000|1,3000", {}),
        ("C1 in mV,in us|1000,-1|2000,0|3000,1", {}),
        ("Time,CH1,CH2|-1e-6,,1|0,,2|1e-6,,3", {}),
        ("#timebase=2000(ns)|,#voltbase=500(mv/100)|#size=3|-1e-6,1|0,2|1e-6,3", {}),
        (
            "Source,CH1,Source,CH2,|Vertical Units,V,Vertical Units,mA,"
            "|Sampling Period,1e-6,Sampling Period,1e-6,|Waveform Data,,Waveform Data,,"
            "|-1e-6,9,-1e-6,1000,|0,9,0,2000,|1e-6,9,1e-6,3000,",
            {"channel": "CH2"},
        ),
    ],
)
def test_trace_layouts(parse, layout, options):
    data = parse("trace", layout, **options)
    assert_allclose(data.to_dataarray(), [[-1e-6, 0, 1e-6], [1, 2, 3]], atol=1e-15)


def test_gw_instek_counts_are_scaled(parse):
    head = "Source,CH1,|Vertical Scale,5.0E-01,|Sampling Period,1.0E-08,|Waveform Data,"
    data = parse("trace", f"{head}|50,|25,|-5,")
    assert_allclose(data.to_dataarray(), [[0, 1e-8, 2e-8], [1, 0.5, -0.1]])
    assert "counts" in data.warnings[0]


def test_a_count_is_not_taken_for_seconds(parse):
    layout = "|".join(f"{i},{np.cos(i)}" for i in range(20))
    with pytest.raises(InputError, match="--sample-interval"):
        parse("trace", layout)
    assert parse("trace", layout, sample_interval=1e-6)["time"][-1] == pytest.approx(19e-6)


def test_a_percent_sign_that_is_only_a_label_scales_nothing(tmp_path):
    sheet = (book := openpyxl.Workbook()).active
    for row in (["AB/2", "rho", "Error (%)"], [2, 100, 0.02], [4, 80, 3], [8, 60, 4]):
        sheet.append(row)
    sheet["C2"].number_format, sheet["C3"].number_format = "0.0%", '0" %"'
    book.save(path := tmp_path / "book.xlsx")
    assert_allclose(read("sounding", path)["relative_error"], [0.02, 0.03, 0.04])


def test_ods_with_percentages_errors_a_stray_cell_and_a_hidden_sheet(tmp_path):
    def cell(value):
        if isinstance(value, str):
            (made := table.TableCell(valuetype="string")).addElement(text.P(text=value))
            return made
        return table.TableCell(valuetype="percentage" if value < 1 else "float", value=value)

    book = opendocument.OpenDocumentSpreadsheet()
    book.automaticstyles.addElement(hidden := style.Style(name="hidden", family="table"))
    hidden.addElement(style.TableProperties(display="false"))
    rows = [["AB/2", "rho", "Error (%)"], [2, 100, 0.03], [3, "#DIV/0!", 0.03], [4, 80, 0.03]]
    for sheet in (table.Table(name="A"), table.Table(name="B", stylename=hidden)):
        book.spreadsheet.addElement(sheet)
        for values in rows:
            sheet.addElement(row := table.TableRow())
            for value in values:
                row.addElement(cell(value))
        sheet.addElement(table.TableRow(numberrowsrepeated=10**6))
        sheet.addElement(row := table.TableRow())
        row.addElement(table.TableCell(numbercolumnsrepeated=1000))
        row.addElement(cell("stray"))
    book.save(path := tmp_path / "book.ods")
    assert_allclose(read("sounding", path).to_dataarray(), [[2, 4], [100, 80], [0.03, 0.03]])
