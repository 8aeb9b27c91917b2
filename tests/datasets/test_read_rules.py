"""The rules that keep every reader from guessing, each on more than the file that prompted it."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rhofit import InputError, read

pytestmark = pytest.mark.usefixtures("flags")
STEPS = np.arange(40)
SAMPLES = "|".join(f"{i}e-6,{i % 3}" for i in STEPS)


@pytest.mark.parametrize(
    "settings",
    [
        "Time,01-Jan-20 10:00:00",
        "Time (ms),5|Range (mV),2",
        "Time (ms),5 ms",
        "rate=5(ms),gain=2(mV)",
        "Time: 5 ms|Voltage: 2 mV",
        "Timebase 2 ms,Range 500 mV",
        "Time/div (ms),Volts/div (mV)|2,500|Data",
        "timebase 5(ms),range 200(mV)",
        "Time units,ms|Vertical units,mV",
    ],
)
@pytest.mark.parametrize("separator", ", ")
def test_settings_are_no_header(parse, settings, separator):
    data = parse("trace", f"{settings}|{SAMPLES}".replace(",", separator))
    assert_allclose(data.to_dataarray(), [STEPS * 1e-6, STEPS % 3])


@pytest.mark.parametrize(
    "header",
    [
        "Time (ms),1",
        "Time (ms),Probe|Segment: 1",
        "t (ms),R=10 mV",
        "Time 1 (ms),Probe 1 (V)",
        "Time (ms),CH1 (V)|Coupling,DC",
        "Zeit in ms   Strom in A",
    ],
)
def test_a_header_may_look_a_little_like_settings(parse, header):
    data = parse("trace", f"{header}|{SAMPLES}")
    assert_allclose(data.to_dataarray(), [STEPS * 1e-9, STEPS % 3])


def test_readings_may_look_like_settings(parse):
    data = parse("trace", "Line,I_mA,By,Elapsed_ms|NS,5,Ann,1|NS,7,Ann,2|NS,6,,3")
    assert_allclose(data.to_dataarray(), [[1e-3, 2e-3, 3e-3], [5e-3, 7e-3, 6e-3]])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("AB/2,rho (log10)|2,2|4,1", {}),
        ("lg AB/2;lg ρk, Ом·м|0,30103;2|0,60206;1", {}),
        ("AB/2,Log10(App. res. (kOhm m))|2,-1|4,-2", {}),
        ("AB/2,ln_rho|2,4.60517|4,2.302585", {}),
        ("AB/2,logRho|2,2|4,1", {"units": "rhoa=log10"}),
        ("AB/2,rho|2,-1|4,-2", {"units": "rhoa=log10(kohm-m)"}),
        ("AB/2,Well log|2,100|4,10", {"units": "rhoa=linear"}),
        ("AB/2,log rho,rho|2,2,100|4,1,10", {}),
        ("AB/2, cm rho (kOhm m)|200 0.1|400 0.01", {}),
        ("# rhoa, AB/2|100 2|10 4", {}),
        ("AB/2 (cm),rho (kOhm m) raw|200,0.1|400,0.01", {}),
        ("AB/2,Rho obs,Rho calc|2,100,98|4,10,11", {}),
        ("AB/2,Unit,rho|200,cm,100|400,cm,10|Crew,Ann", {}),
        ("Strom,L,wert|A,cm,ohm-m|1,200,100|1,400,10", {"columns": "ab2=2,rhoa=3,mn2=-"}),
        ("AB/2,Observed,Calculated|2,100,98|4,10,11", {}),
        ("rhoa;AB/2|kOhm m;m|0.1\t2|0.01\t4", {}),
        ("AB/2（cm）,视电阻率（kΩ·m）|200,0.1|400,0.01", {}),
    ],
)
def test_what_a_header_says_holds(parse, text, options):
    assert_allclose(parse("sounding", text, **options).to_dataarray(), [[2, 4], [100, 10]], 1e-5)


def test_a_logarithm_without_a_base_is_asked_about(parse):
    with pytest.raises(InputError, match="--units frequency=BASE"):
        parse("spectrum", "log(f/Hz),re,im|1,5,-1|2,4,-1")


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("sounding", "AB/2,rho/1000|2,0.1|4,0.2", "--units rhoa=UNIT"),
        ("trace", "Time*1000,I|1,5|3,4", "--units time=UNIT"),
        ("sounding", "Widerstand;Auslage|9\t2|3\t4", "no column is known to be the spacing"),
        ("spectrum", "T,re,im|1,9,-1|2,7,-3|4,4,-3|8,2,-1", "cannot be told apart"),
        (
            "spectrum",
            "f,re,im,Impedance (ohm)|1,3,4,90|2,3,5,80|4,3,6,70",
            "disagree with column 4",
        ),
    ],
)
def test_a_header_that_is_not_understood_is_not_passed_over(parse, kind, text, message):
    with pytest.raises(InputError, match=message):
        parse(kind, text)


def test_a_chinese_code_page_is_known_by_its_words(tmp_path):
    (path := tmp_path / "a.csv").write_text("AB/2,视极化率,视电阻率\n2,1,100\n4,2,10", "gbk")
    assert read("sounding", path)["rhoa"].values.tolist() == [100, 10]


@pytest.mark.parametrize(
    ("kind", "header", "columns", "said"),
    [
        ("sounding", "ab_half,mn_half,resistance", "ab2,mn2,rhoa", "resistance"),
        ("sounding", "AB,MN/2,rho", "ab2=1", "ab"),
        ("sounding", "AB/2,MN/2,SP", "rhoa=3", "something else"),
        ("spectrum", "f,foo,Cell: Z (Real)", "frequency,-,amplitude", "real"),
        ("trace", "t,foo,voltage", "time,-,current", "voltage"),
        ("sounding", "Current electrodes,MN/2,R", "ab2=1,rhoa=3", None),
        ("trace", "t,foo,CH1", "time,-,current", None),
    ],
)
def test_columns_that_contradict_a_header_are_warned_of(parse, kind, header, columns, said):
    warnings = parse(kind, f"{header}|2,0.5,100|4,0.5,80", columns=columns).warnings
    assert re.findall(r"header says (.*)\.", " ".join(warnings)) == [said] * bool(said)


@pytest.mark.parametrize(
    ("headers", "stations"),
    [
        ("SE1,SE2,Gain", ["SE1", "SE2"]),
        ("VES 1,M1,VES 2", ["VES 1", "VES 2"]),
        ("K1,IP1,K2", ["K1", "K2"]),
        ("Well A,Well B,Gain", ["Well A", "Well B"]),
        ("Gain,N-S,E-W", ["N-S", "E-W"]),
        ("Kouto (ohm-m),Gain,Gbon (ohm-m)", ["Kouto (ohm-m)", "Gbon (ohm-m)"]),
        ("Kouto,Gbon,Kolia", None),
        ("Widerstand,M1,M2", None),
        ("U1,U2,J1", None),
        ("mV1,mA1,mV2", None),
        ("North,South,Gain", ["North", "South"]),
    ],
)
def test_unknown_columns_are_stations_only_on_evidence(parse, headers, stations):
    text = f"AB/2,MN/2,{headers}|2,0.5,100,50,20|4,0.5,80,40,30"
    if stations is None:
        with pytest.raises(InputError, match=r"it is unclear.*--units rhoa=UNIT"):
            parse("sounding", text)
    data = parse("sounding", text, units=None if stations else "rhoa=ohm-m")
    assert list(dict.fromkeys(data["station"].values)) == (stations or headers.split(","))
    assert ("Not used" in " ".join(data.notes)) == bool(stations)


@pytest.mark.parametrize(
    "text",
    [
        "a,AB/2,rho|1,1.5,9|2,3,8|4,6,7",
        "a,MN,rho|1,1,9|2,2,8|4,4,7",
        "AB/2,M,N,rho|1.5,-0.5,0.5,9|3,-1,1,8|6,-2,2,7",
        "AB/2,AB,MN/2,MN,rho|1.5,3,0.5,1,9|3,6,1,2,8|6,12,2,4,7",
    ],
)
def test_geometry_given_twice_settles_the_array(parse, text):
    data = parse("sounding", text)
    assert_allclose([data["ab2"], data["mn2"]], [[1.5, 3, 6], [0.5, 1, 2]])
    assert not data.warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("AB/2,AB,rho|5,5,9|10,10,8|20,20,7", "AB differs from twice AB/2"),
        ("AB/2,MN/2,MN,rho|5,1,1,9|10,1,1,8|20,2,2,7", "MN differs from twice MN/2"),
        ("a,AB,MN,rho|2,6,1,9|4,12,1,8|8,24,1,7", "MN differs from the spacing a"),
        ("a,MN,rho|5,1,9|10,1,8|20,2,7", "several arrays"),
        ("A,B,M,N,AB/2,rho|1,8,4,5,5,9|2,9,4,5,10,8|3,10,4,5,20,7", "what the positions give"),
        ("a,AB/2,rho|1,5,9|1,10,8|2,20,7", r"no MN, but column 1 \('a'\)"),
        ("AB/2,Sonden (m),rho|5,1,9|10,2,8|20,3,7", "no MN, but column 2"),
        ("AB/2,q,rho|5,1,9|10,1,8|20,2,7|40,2,6", "no MN, but column 2"),
        ("AB/2,l,rho|5,1,9|10,1.5,8|20,2,7|40,5,6", "no MN, but column 2"),
        ("a,L,rho|1,5,9|1,10,8|4,20,7|4,40,6", "column 2 .* may be a spacing"),
        ("a,rho,Sonden (m)|5,9,1|10,8,1.5|20,7,5", "column 3 .* may be a spacing"),
        ("Array: Schlumberger|a,rho|5,9|10,8", "names a Schlumberger array"),
    ],
)
def test_doubtful_geometry_is_asked_about(parse, text, message):
    with pytest.raises(InputError, match=f"{message}.*where N is"):
        parse("sounding", text)


@pytest.mark.parametrize(
    ("header", "options"), [("q", {"columns": "mn2=-"}), ("Depth (m)", {}), ("AB/3 (m)", {})]
)
def test_an_ideal_array_where_nothing_gives_mn(parse, header, options):
    data = parse("sounding", f"AB/2,{header},rho|5,1,9|10,1,8|20,2,7|40,2,6", **options)
    assert list(data.data_vars) == ["ab2", "rhoa"]


def test_a_title_that_names_wenners_array_gives_mn(parse):
    data = parse("sounding", text := "Wenner sounding|AB/2,rho|3,9|6,8")
    assert_allclose(data["mn2"], [1, 2])
    assert "--columns mn2=-" in data.warnings[0]
    assert "mn2" not in parse("sounding", text, columns="mn2=-")


def test_a_question_shows_the_columns_and_suggests_nothing(parse):
    with pytest.raises(InputError) as caught:
        parse("sounding", "L,q,w|2,0.50,100|4,0.50,80")
    question, *listing = str(caught.value).splitlines()
    assert not re.search(r"=\d", question)
    assert [line.split() for line in listing] == [
        ["1", "L", "2", "4"],
        ["2", "q", "0.50", "0.50"],
        ["3", "w", "100", "80"],
    ]


def test_a_suggestion_keeps_the_users_own_columns(parse):
    text = "L,l,w,R (ohm)|4,1,100,8.48826|8,1,80,1.61681|16,1,60,0.299586"
    with pytest.raises(InputError, match="use --columns rhoa=3,ab=1,mn=2,"):
        parse("sounding", text, columns="rhoa=w")


@pytest.mark.parametrize("spelt", ["-999", "-999.25", "9.9999E+04", "999999.0", "1.70141e38"])
def test_a_stand_in_is_no_reading(parse, spelt):
    for kind, header in (("sounding", "AB/2,rho"), ("spectrum", "f,amplitude"), ("trace", "t,I")):
        data = parse(kind, f"{header},Elevation|2,100,{spelt}|4,{spelt},{spelt}|8,60,{spelt}")
        assert data.to_dataarray().values.tolist() == [[2, 8], [100, 60]]
        assert "row 3" in data.warnings[0]


def test_a_reading_may_be_all_nines(parse):
    assert parse("sounding", "AB/2,rho|2,9999|4,8000|9999,999")["rhoa"].size == 3


def test_a_power_of_ten_is_a_stand_in_only_far_beyond_the_rest(parse):
    assert parse("sounding", "AB/2,rho|2,90|4,1e10|8,70")["rhoa"].values.tolist() == [90, 70]
    assert parse("spectrum", "f,amplitude|1,1e7|10,1e6|100,1e5")["amplitude"].size == 3


def test_a_stand_in_for_a_position_is_a_remote_electrode(parse):
    data = parse("sounding", "a,b,m,n,R (ohm)|0,9.999999e6,1,2,5|0,9999999.0,2,3,2|0,9999999,3,4,1")
    assert np.isinf(data["b"]).all()
    assert_allclose(data["rhoa"], 2 * np.pi * np.array([10, 12, 12]))


@pytest.mark.parametrize(
    "headers", ["V+ (mV),V- (mV),I+ (mA),I- (mA)", "Forward V (mV),V rev,I (mA),Reverse current"]
)
@pytest.mark.parametrize("sign", "+-")
def test_forward_and_reverse_readings_are_averaged(parse, headers, sign):
    data = parse("sounding", f"a,{headers}|1,30,{sign}10,3,{sign}5|2,9,{sign}7,4,{sign}4")
    assert_allclose(data["rhoa"], 2 * np.pi * np.array([5, 4]))


def test_a_self_potential_may_outweigh_the_reverse_reading(parse):
    head = "a,V+ (mV),V- (mV),I (mA)|1,60,-40,1|2,30,-10,1"
    assert_allclose(
        parse("sounding", f"{head}|4,14,6,1")["rhoa"], 2 * np.pi * np.array([50, 40, 16])
    )
    with pytest.raises(InputError, match="sign in row 4, but not in row 2"):
        parse("sounding", f"{head}|4,70,50,1")


@pytest.mark.parametrize(
    ("step", "start", "form"), [(1 / 48e3, 0, ".5f"), (3.2e-7, -6.4e-6, ".6f"), (4e-9, 1e-4, ".4e")]
)
def test_rounded_times_become_even_across_a_clipped_sample(parse, step, start, form):
    time = start + step * np.arange(400)
    rows = "|".join(f"{t:{form}},{'inf' if i == 7 else i % 3}" for i, t in enumerate(time))
    assert_allclose(parse("trace", f"t,I|{rows}")["time"], np.delete(time, 7), 1e-9, 1e-15)


@pytest.mark.parametrize("time", [np.delete(STEPS, 9), np.geomspace(10, 900, 40).round()])
def test_uneven_times_stay_as_they_are(parse, time):
    data = parse("trace", "t (us),I|" + "|".join(f"{t:.0f},1" for t in time))
    assert_allclose(data["time"], time * 1e-6)


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("trace", "Time,CH1,CH2", "row 1 is a header, but there are no readings"),
        ("trace", "X,CH1,CH2,Start,Increment|Sequence,Volt,Volt,0,1e-6", "header, but no readings"),
        ("trace", "Time,CH1,CH2|0,,|1,,", r"column 2 \('CH1'\) is empty"),
        ("trace", "x-axis,1,2|second,Volt,Volt|0,,|1e-6,,", "column 2 .* is empty"),
        ("trace", "Time,CH1|,1|,2", "column 1 .* is empty"),
        ("sounding", "AB/2,MN/2,V,I|2,0.5,,|4,0.5,,", "column 3 .* is empty"),
        ("spectrum", "f,re,im|1,5,|2,4,", "column 3 .* is empty"),
    ],
)
def test_what_is_empty_is_called_so(parse, kind, text, message):
    with pytest.raises(InputError, match=message):
        parse(kind, text)


@pytest.mark.parametrize(
    ("comments", "row"),
    [
        (("# z/cm x/cm", "# Rhoa P1 P2 C1 C2"), "50 2 3 1 4"),
        (("# Z[cm] X[cm]", "# a m n b U/mV I/A"), "1 2 3 4 7957.747 1"),
    ],
)
def test_the_unified_formats_comments_hold(parse, comments, row):
    data = parse("sounding", f"4|{comments[0]}|7 0|7 100|7 200|7 300|1|{comments[1]}|{row}")
    assert_allclose(data.to_dataarray()[:, 0], [0, 3, 1, 2, 50], 1e-6)


def test_an_array_code_says_which_array(parse):
    text = "North|2|1,210|2,190|0,0|South|2|1 21,5|2 19|0.0 0.0"
    data = parse("sounding", text, station="South")
    assert_allclose(data.to_dataarray(), [[1.5, 3], [0.5, 1], [21.5, 19]])
    with pytest.raises(InputError, match="not 3"):
        parse("sounding", text.replace("|2|", "|3|"))


@pytest.mark.parametrize(
    ("header", "base"),
    [
        ("rhoaLog10", 10),
        ("Log10-Resistivity", 10),
        ("log_{10}(rhoa)", 10),
        ("log 10 rhoa", 10),
        ("lnrhoobs", np.e),
        ("AppResLog", None),
        ("Logaritmo de rho", None),
    ],
)
def test_a_logarithm_is_seen_however_it_joins_the_name(parse, header, base):
    text = f"AB/2,{header}|2,2|4,3"
    if base is None:
        with pytest.raises(InputError, match="not its base"):
            parse("sounding", text)
    else:
        assert_allclose(parse("sounding", text)["rhoa"], [base**2, base**3])


@pytest.mark.parametrize("name", ["Logan", "Geolog", "LN-North", "Log 10", "Log-2"])
def test_a_name_is_no_logarithm(parse, name):
    assert_allclose(parse("sounding", f"AB/2,{name}|2,2|4,3")["rhoa"], [2, 3])


@pytest.mark.parametrize(
    ("header", "seconds", "amperes"),
    [
        ("TimeMs,currentmA", 1e-3, 1e-3),
        ("timeMicroseconds,Probe (kA)", 1e-6, 1e3),
        ("Time_min,Currents", 60, 1),
    ],
)
def test_a_traces_units_apply_however_they_join_the_name(parse, header, seconds, amperes):
    data = parse("trace", f"{header}|1,5|3,7")
    assert_allclose(data.to_dataarray(), [[seconds, 3 * seconds], [5 * amperes, 7 * amperes]])


@pytest.mark.parametrize(
    ("header", "hertz"),
    [
        ("omega (krad/s)", 500 / np.pi),
        ("omega (1/s)", 0.5 / np.pi),
        ("Angular freq.", 0.5 / np.pi),
        ("Frequency (rad/s)", 0.5 / np.pi),
        ("Frequency (1/s)", 1),
    ],
)
def test_a_frequency_is_angular_by_its_name_or_its_unit(parse, header, hertz):
    data = parse("spectrum", f"{header},re,im|1,5,-1|2,4,-1")
    assert_allclose(data["frequency"], [hertz, 2 * hertz])


@pytest.mark.parametrize(
    ("kind", "header"),
    [
        ("trace", "Clock (ticks),I,No"),
        ("spectrum", "omega (kHz),re,im"),
        ("spectrum", "Frq (THz),re,im"),
    ],
)
def test_an_axis_with_a_strange_unit_is_not_taken_as_si(parse, kind, header):
    with pytest.raises(InputError, match="the unit of column 1"):
        parse(kind, f"{header}|1,5,-1|2,4,-1")


def test_a_named_column_with_a_strange_unit_gets_a_warning(parse):
    data = parse("sounding", "Auslage (Ellen),rhoa|2,5|4,7", columns="ab2=1")
    assert "'Ellen' in column 1" in data.warnings[0]


@pytest.mark.parametrize("mn2", [[0.5, 0.5, 0.5, 3, 3], [1, 2, 4, 8, 16]])
def test_an_unknown_column_that_behaves_like_k_is_not_dropped(parse, mn2):
    ab2 = 3 * 2.0 ** np.arange(5)
    k = np.pi * (ab2**2 - np.square(mn2)) / 2 / mn2
    text = "AB/2,rhoa,G.F.|" + "|".join(f"{x},50,{y:.2f}" for x, y in zip(ab2, k, strict=True))
    with pytest.raises(InputError, match=r"column 3 .* may be K"):
        parse("sounding", text)
    assert_allclose(parse("sounding", text, columns="k=3")["mn2"], mn2)
    assert "mn2" not in parse("sounding", text, columns="k=-")


@pytest.mark.parametrize(
    ("header", "share"),
    [
        ("Current electrode AB/2 (m),Potential electrode MN/2 (m)", 1),
        ("Half current electrode spacing (AB/2),Half potential electrode spacing (MN/2)", 1),
        ("Current Electrode Spacing (AB),Potential Electrode Spacing (MN)", 0.5),
    ],
)
def test_a_spacing_may_be_named_in_words_and_by_its_symbol(parse, header, share):
    data = parse("sounding", f"{header},rhoa|4,1,9|8,1,7")
    assert_allclose(data[["ab2", "mn2"]].to_dataarray(), share * np.array([[4, 8], [1, 1]]))


@pytest.mark.parametrize(
    ("row", "columns"), [("{},AB", "mn2,ab2,rhoa"), ("AB,{}", "-,mn2,ab2,rhoa")]
)
def test_a_word_beside_the_readings_does_not_turn_the_table(parse, row, columns):
    rows = map(row.format, ["0.5,2,150", "0.5,4,120", "1,16,9", "1,32,70"])
    text = "|".join([row.replace("AB", "Linie").format("Sonden,Auslage,Wert"), *rows])
    with pytest.raises(InputError, match="no column is known to be the spacing"):
        parse("sounding", text)
    assert_allclose(parse("sounding", text, columns=columns)["rhoa"], [150, 120, 9, 70])
