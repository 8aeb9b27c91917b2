"""What a batch shows of a line and of an area, and which stations it takes."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from grounds import apparent_resistivity
from matplotlib.collections import PathCollection, QuadMesh

import rhofit
from rhofit import InputError

AB2 = np.geomspace(1, 100, 9)
OPTIONS = {"layers": 2, "method": "lsq", "intervals": "linear", "workers": 1}
FLAGS = [f"--{name}={value}" for name, value in OPTIONS.items()]
LINE = [("W", 0, 0, 120), ("M", 30, 40, 110), ("N", 33, 44, 112), ("E", 120, 160, 100)]
AREA = [("A", 0, 0, 5), ("B", 600, 0, 5), ("C", 300, 2000, 5), ("D", 900, 1200, 5)]


def write_survey(path, stations):
    """The n-th station has n + 3 m of 20 Ω·m over 400."""
    lines = ["station,X,Y,Z,AB/2,MN/2,rhoa"]
    for number, place in enumerate(stations):
        rhoa = apparent_resistivity(AB2, 0.2, np.array([20, 400]), np.array([number + 3]))
        rhoa *= np.exp(0.01 * (-1) ** np.arange(len(AB2)))
        lines += [",".join(map(str, (*place, a, 0.2, x))) for a, x in zip(AB2, rhoa, strict=True)]
    Path(path).write_text("\n".join(lines))
    return path


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    return rhofit.batch(
        "sounding", write_survey(tmp_path_factory.mktemp("line") / "l.csv", LINE), **OPTIONS
    )


def columns(figure):
    """The least and the greatest corner of each."""
    meshes = (x for x in figure.axes[0].collections if isinstance(x, QuadMesh))
    corners = [mesh.get_coordinates().reshape(-1, 2) for mesh in meshes]
    return np.array([x.min(axis=0) for x in corners]), np.array([x.max(axis=0) for x in corners])


def test_a_section_hangs_from_the_altitudes_and_names_its_ends(line):
    figure = rhofit.plot(line)
    axes, (low, high) = figure.axes[0], columns(figure)
    assert (axes.get_ylabel(), axes.get_yscale()) == ("altitude (m)", "linear")
    assert high[:, 1] == pytest.approx([120, 110, 112, 100])
    assert (high[:-1, 0] <= low[1:, 0]).all()
    assert [x.get_text() for x in axes.texts] == ["A: W (X 0, Y 0)", "A′: E (X 120, Y 160)"]
    axes = rhofit.plot(line.assign_attrs(depth_axis="log")).axes[0]
    assert (axes.get_ylabel(), axes.get_yscale()) == ("depth (m)", "log")


def test_stations_at_one_place_stand_side_by_side(line):
    low, high = columns(rhofit.plot(line.assign(position=("station", [0.0, 50, 50, 200]))))
    assert (low[:, 0] < high[:, 0]).all()
    assert (high[:-1, 0] <= low[1:, 0] + 1e-9).all()


def test_a_pseudosection_has_the_readings(line):
    figure = rhofit.plot(line, "pseudosection")
    assert figure.axes[0].get_ylabel() == "AB/2 (m)"
    assert len(columns(figure)[0]) == len(LINE)
    assert line["spacing"].values[0] == pytest.approx(AB2)
    assert line["apparent_resistivity"].values[:, 0] == pytest.approx(20, rel=0.03)


@pytest.mark.slow
def test_an_area_gets_maps_a_report_and_a_short_table(cli, monkeypatch):
    write_survey("area.csv", [("<b>A", *AREA[0][1:]), *AREA[1:]])
    arguments = ("batch", "sounding", "area.csv", "absent.csv", *FLAGS, "--out=o", "--depth-to=100")
    redirected = cli(*arguments, "--map-depths=1,20", "--title=North field")
    assert redirected.out == Path("o/survey.csv").read_text("utf-8-sig")
    assert "cover an area" in redirected.err
    assert [path.name for path in Path("o").glob("*.png")] == ["map.png"]
    survey = xr.load_dataset("o/survey.nc")
    maps = {axes.get_title(): axes for axes in rhofit.plot(survey).axes if axes.get_title()}
    shallow, deep, bedrock = maps.values()
    assert list(maps)[1:] == ["Resistivity at 20 m (Ω·m)", "Depth to > 100 Ω·m (m)"]
    for axes, values in ((shallow, [20] * 4), (deep, [400] * 4), (bedrock, [3, 4, 5, 6])):
        (dots,) = (x for x in axes.collections if isinstance(x, PathCollection))
        assert dots.get_offsets().tolist() == [list(place[1:3]) for place in AREA]
        labels = [float(x.get_text().split()[-1]) for x in axes.texts]
        assert labels == pytest.approx(values, rel=0.1)
    with pytest.raises(InputError, match="along a line"):
        rhofit.plot(survey, "section")

    page = Path("o/report.html").read_text("utf-8")
    assert page.count("<img") == 1 + len(AREA)
    for words in ("<h1>North field", "4 of 5 stations", "absent was not fitted", "&lt;b&gt;A"):
        assert words in page
    assert len(re.findall(r"About [\d.]+ Ω·m .* down to", page)) == len(AREA)

    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    on_terminal = cli(*arguments)
    assert "4 reused" in on_terminal.err
    assert max(map(len, on_terminal.out.splitlines())) <= 80
    assert re.search(r"area:B +20\S* / \d{3} +(4\.0|3\.9)", on_terminal.out)
    assert re.search(r"absent .* failed", on_terminal.out)


@pytest.mark.slow
def test_a_station_beside_the_line_is_named(cli):
    stations = [(f"S{i}", 100 * i, 90 * (i == 4), 0) for i in (0, 1, 2, 4, 10, 11)]
    err = cli("batch", "sounding", write_survey("l.csv", stations), *FLAGS, "--out=o").err
    assert re.search(r"Projected onto the line from up to 7\d m away: l:S4\.", err)
    assert Path("o/section.png").exists()
    assert Path("o/pseudosection.png").exists()


def test_one_name_at_two_places_is_two_stations(tmp_path):
    path = write_survey(tmp_path / "twice.csv", [LINE[0], LINE[1], ("W", *LINE[3][1:])])
    data = rhofit.read("sounding", path)
    assert list(dict.fromkeys(data["station"].values)) == ["W", "W (2)", "M"]
    assert set(rhofit.read("sounding", path, station="W (2)")["x"].values) == {120}


def test_a_place_noted_again_within_one_curve_does_not_part_it():
    data = {"station": ["A"] * 6, "x": [0, 0, 0, 2, 2, 2], "y": [0] * 6}
    data |= {"ab2": [1, 2, 4, 4, 8, 16], "rhoa": [50, 45, 30, 31, 22, 20]}
    assert "station" not in rhofit.read("sounding", data)


def test_station_takes_a_list_which_may_span_files(tmp_path):
    files = [write_survey(tmp_path / f"{n}.csv", x) for n, x in (("l", LINE), ("a", AREA))]
    assert set(rhofit.read("sounding", files[0], station="E, W")["station"].values) == {"E", "W"}
    survey = rhofit.batch("sounding", files, station=["M", "C"], **OPTIONS)
    assert survey["station"].values.tolist() == ["l:M", "a:C"]
    with pytest.raises(InputError, match="'Q'"):
        rhofit.batch("sounding", files, station="M,Q", **OPTIONS)
    with pytest.raises(InputError, match="2 stations"):
        rhofit.fit("sounding", files[0], station="M,N")


def test_a_name_may_hold_a_comma(tmp_path):
    path = write_survey(tmp_path / "c.csv", [('"Well, old"', 0, 0, 0), *LINE[1:]])
    assert rhofit.read("sounding", path, station="Well, old").attrs["station"] == "Well, old"
    both = rhofit.read("sounding", path, station=["Well, old", "E"])
    assert set(both["station"].values) == {"Well, old", "E"}


@pytest.mark.parametrize("options", [{"depth_axis": "square"}, {"map_depths": [-1]}])
def test_a_bad_figure_option_is_refused_before_any_fit(options, tmp_path):
    with pytest.raises(InputError, match=r"depth.axis|map.depths"):
        rhofit.batch("sounding", "absent.csv", out=tmp_path / "o", **options)
    assert not (tmp_path / "o").exists()
