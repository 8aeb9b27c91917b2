"""`rhofit correct`, the safe frequency and the nomogram."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from ac_peers import MU0, geometric_factor, half_space_impedance
from numpy.testing import assert_allclose

import rhofit
from rhofit.forward import AcSounding, Electrodes
from rhofit.forward._ac.half_space import HalfSpace

RHO, SPACING, FREQUENCY = (
    x.ravel() for x in np.meshgrid([1, 30, 1e3, 1e5], [2, 50, 500], [1.22, 78, 2500])
)
# It passes MN backwards, so induction first opposes the galvanic voltage.
LOOPED = [(-100, 30), (40, 30), (40, 2), (-40, 2), (-40, 40), (100, 40)]


def uniform_reading(rho, frequency, ab2=100, mn2=5, **coupling):
    electrodes = Electrodes.schlumberger(np.full(np.size(frequency), ab2), mn2)
    rhoa = AcSounding(electrodes, 1, frequency=frequency, modulus=True, **coupling)(rho1=rho)
    return pd.DataFrame({"ab2": ab2, "mn2": mn2, "frequency": frequency, "rhoa": rhoa})


@pytest.mark.parametrize("key", ["ab2", "ao"])
@pytest.mark.parametrize(
    "coupling",
    [
        {"coupling": "published"},
        {"cable_offset": 1, "ab_offset": 0},
        {"cable_offset": 1},
        {"cable_route": [(0, 8)]},
    ],
)
def test_correction_undoes_the_half_space(key, coupling):
    array = Electrodes.schlumberger if key == "ab2" else Electrodes.three_pole
    electrodes = array(SPACING, SPACING / 10)
    closed_form = RHO * np.abs(HalfSpace(electrodes, **coupling).ratio(FREQUENCY / RHO))
    operator = AcSounding(electrodes, 1, frequency=FREQUENCY, modulus=True, **coupling)
    columns = {key: SPACING, "mn2": SPACING / 10, "frequency": FREQUENCY}
    for rhoa in (closed_form, operator(rho1=RHO).diagonal()):
        table = rhofit.correct(columns | {"rhoa": rhoa}, **coupling)
        assert_allclose(table["rho_dc"], RHO, rtol=1e-8)
    p = SPACING * np.sqrt(2 * np.pi * FREQUENCY * MU0 / RHO)
    assert_allclose(table["wave_parameter"], p, rtol=1e-8)


def test_correction_undoes_an_independent_solution():
    cable = [(-100, 0), (-100, 3), (100, 3), (100, 0)]
    rhoa = abs(half_space_impedance(cable, -5, 5, 40, 625)) * geometric_factor(100, 5)
    table = rhofit.correct(
        {"ab2": [100], "mn2": [5], "rhoa": [rhoa]}, frequency=625, cable_offset=3, ab_offset=0
    )
    assert_allclose(table["rho_dc"], 40, rtol=1e-8)
    assert table["flag"].item() == "large correction"


def test_error_is_the_scatter_of_corrected_readings():
    data = uniform_reading(50, np.full(400, 625.0), cable_offset=5, ab_offset=0)
    deviates = np.random.default_rng(0).standard_normal(400)
    data["rhoa"] *= np.exp(0.002 * (deviates - deviates.mean()) / deviates.std())
    table = rhofit.correct(data, cable_offset=5, ab_offset=0, error="0.2%")
    assert table["error_gain"].min() > 3
    assert_allclose(table["rho_dc_error"].mean(), table["rho_dc"].std(), rtol=0.01)
    absolute = rhofit.correct(data[:1], cable_offset=5, ab_offset=0, error=0.002 * data["rhoa"][0])
    assert_allclose(absolute["rho_dc_error"], table["rho_dc_error"][0])
    assert rhofit.correct(data[:1], cable_offset=5, ab_offset=0)["rho_dc_error"].isnull().all()


def test_several_solutions_are_flagged_and_listed():
    table = rhofit.correct(uniform_reading(4, [625], cable_route=LOOPED), cable_route=LOOPED)
    candidates = np.array(table["candidates"].item().split(), dtype=float)
    assert table["flag"].item() == "ambiguous"
    assert np.isnan(table["rho_dc"].item())
    assert len(candidates) > 1
    assert np.abs(candidates - 4).min() < 1e-4
    for rho in candidates:
        again = uniform_reading(rho, [625], cable_route=LOOPED)
        assert_allclose(again["rhoa"], table["rhoa"], rtol=1e-6)


def test_two_solutions_close_to_a_turn_are_both_found():
    rho = np.geomspace(5, 40, 2000)
    operator = AcSounding(Electrodes.schlumberger(100, 5), 1, frequency=625, cable_route=LOOPED)
    least = np.abs(operator(rho1=rho)).min()
    data = {"ab2": [100], "mn2": [5], "rhoa": [least * 1.0001]}
    assert rhofit.correct(data, frequency=625, cable_route=LOOPED)["flag"].item() == "ambiguous"


def test_a_reading_below_the_induction_has_no_solution():
    data = {"ab2": [10, 500], "mn2": [1, 10], "rhoa": [100, 100]}
    table = rhofit.correct(data, frequency=2500, cable_offset=1, ab_offset=0)
    assert table["flag"].values.tolist() == ["", "no solution"]
    assert table["rho_dc"].isnull().values.tolist() == [False, True]
    assert "1 of 2 readings flagged 'no solution'" in table.attrs["warnings"][0]


def test_false_frequency_effect_goes_and_a_true_one_stays():
    data = uniform_reading(300, [625, 4.88], cable_offset=5, ab_offset=0)
    polarized = pd.concat(
        [data[1:], uniform_reading(300 / 1.04, [625], cable_offset=5, ab_offset=0)]
    )
    both = pd.concat([data.assign(station="barren"), polarized.assign(station="ore")])
    table = rhofit.correct(both, cable_offset=5, ab_offset=0, error="1%")
    assert table["station"].values.tolist() == ["barren", "barren", "ore", "ore"]
    assert_allclose(table["frequency_effect_dc"], [0, np.nan, np.nan, 4], atol=1e-4)
    assert table["frequency_effect"][0] == pytest.approx(100 * (data.rhoa[1] / data.rhoa[0] - 1))
    assert table["frequency_effect"][0] < -3
    gains = table["error_gain"].values[:2]
    assert table["frequency_effect_dc_error"][0] == pytest.approx(np.hypot(*gains))


def test_safe_frequency():
    published = rhofit.safe_frequency(ab2=200, rho=50, coupling="published", tolerance="5%")
    assert published == pytest.approx(50 * (np.log(0.95) / 200) ** 2 / (np.pi * MU0))
    limit = rhofit.safe_frequency(
        ab2=100, mn2=5, rho=50, cable_offset=5, ab_offset=0, tolerance=0.02
    )
    read = (
        uniform_reading(50, limit * np.geomspace(1e-3, 1, 20), cable_offset=5, ab_offset=0)["rhoa"]
        / 50
        - 1
    )
    assert read.iloc[-1] == pytest.approx(0.02, rel=1e-5)
    assert read[:-1].abs().max() < 0.02


def test_nomogram_draws_the_published_curves():
    curve = rhofit.nomogram(coupling="published").axes[0].lines[4]
    r, ratio = curve.get_data()
    assert_allclose(ratio, np.exp(-r * np.sqrt(np.pi * MU0 * float(curve.get_label()))))


def test_command(cli):
    uniform_reading(300, [4.88, 625], cable_offset=5, ab_offset=0).to_csv("in.csv", index=False)
    status, out, _ = cli(
        "correct", "in.csv", "--cable-offset", 5, "--ab-offset", 0, "--nomogram", "chart.png"
    )
    assert status == 0
    assert_allclose(pd.read_csv(io.StringIO(out))["rho_dc"], 300, rtol=1e-6)
    assert Path("chart.png").read_bytes().startswith(b"\x89PNG")
    _, out, _ = cli("correct", "--ab2", "100,200", "--rho", "10,30", "--coupling", "published")
    table = pd.read_csv(io.StringIO(out))
    expected = table["rho"] * (np.log(0.99) / table["ab2"]) ** 2 / (np.pi * MU0)
    assert len(table) == 4
    assert_allclose(table["safe_frequency"], expected)


@pytest.mark.parametrize(
    "command",
    [
        "fit ac-sounding in.csv --layers 1 --method lsq --error 2% --no-save",
        "simulate ac-sounding in.csv --fix rho1=100",
        "correct in.csv",
        "correct --ab2 10,20 --rho 10,100",
        "correct --nomogram chart.png",
    ],
)
@pytest.mark.parametrize(
    ("place", "label", "words"),
    [
        ("--cable-offset 1", "note", "one straight cable"),
        ("--cable-offset 1.1", "warning", "give --ab-offset 0"),
        ("--cable-route 0,5", "note", "electrodes in line"),
        ("--cable-offset 5 --ab-offset 0", None, None),
        ("--cable-offset 5 --ab-offset 5", None, None),
        ("--coupling published", None, None),
    ],
)
def test_an_assumed_layout_is_announced_once(cli, command, place, label, words):
    Path("in.csv").write_text("ab2,mn2,frequency,rhoa\n10,1,5,100\n20,1,5,101\n40,1,5,99\n")
    status, _, err = cli(*command.split(), *place.split())
    said = [line for line in err.splitlines() if "Assumed layout" in line]
    assert status == 0
    assert [line.split(":")[0] for line in said] == ([label] if label else [])
    assert all(words in line for line in said)


def test_planning_takes_the_straight_cable_by_default():
    def planned(**ends):
        curve = rhofit.nomogram(cable_offset=10, **ends).axes[0].lines[-1].get_ydata()
        return [*curve, rhofit.safe_frequency(ab2=20, rho=50, cable_offset=10, **ends)]

    assert planned() == planned(ab_offset=10) != planned(ab_offset=0)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("in.csv", "opposite directions"),
        ("in.csv --coupling cable", "say where the cable lies"),
        ("in.csv --cable-offset 5 --frequency 78", "contradicts"),
        ("in.csv --cable-offset 5 --error 1%,1deg", "modulus alone"),
        ("in.csv --cable-offset 5 --tolerance 5", "1% or 0.01"),
        ("in.csv --cable-route 1,2,3", "X,Y;X,Y"),
        ("in.csv --cable-offset 5 --rho 10", "one or the other"),
        ("--cable-offset 5", "give a FILE"),
        ("--cable-offset 5 --ab2 10", "both --ab2 and --rho"),
        ("--cable-offset 5 --ab2 10 --rho 5 --error 2%", "--error has no use"),
        ("--cable-offset 5 --nomogram in.csv", "must end in"),
        ("--cable-offset 5 --nomogram taken.png", "exists"),
    ],
)
def test_bad_input(cli, arguments, complaint):
    Path("in.csv").write_text("ab2,mn2,frequency,rhoa\n10,1,625,100\n20,1,625,90\n")
    Path("taken.png").touch()
    status, out, err = cli("correct", *arguments.split())
    assert (status, out) == (2, "")
    assert complaint in err
