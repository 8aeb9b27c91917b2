"""The default answer of a sounding, on ground that rhofit's own forward did not make."""

import re

import numpy as np
import pytest
from grounds import AB2, MN2, SHORT, apparent_resistivity, short_sounding

import rhofit
from rhofit import InputError
from rhofit._models.layers.questions import depth_to
from rhofit._report.answer import answer_of
from rhofit.inverse._problem.cells import Cells

pytestmark = pytest.mark.usefixtures("flags")
RHO, THICKNESS = np.array([300, 30, 900]), np.array([3, 20])
SHIFTS = np.array([1.15, 0.95, 0.9, 1.05])[np.unique(MN2, return_inverse=True)[1]]
# Errors of 2 % that favour no ground, so that a miss is a bias and not chance.
ERRORS = np.exp(0.02 * (-1) ** np.arange(len(AB2)))
DATA = {
    "ab2": AB2,
    "mn2": MN2,
    "rhoa": apparent_resistivity(AB2, MN2, RHO, THICKNESS) * SHIFTS * ERRORS,
}
QUESTIONS = {"depth_to": "200,below:100,below:1", "conductance_to": 40}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    path = tmp_path_factory.mktemp("profile") / "result.nc"
    rhofit.fit("sounding", DATA, **QUESTIONS).save(path)
    return rhofit.load(path)


def band(result, depth):
    profile = result.to_dict()["profile"]
    return [np.interp(depth, profile["depth"], profile[key]) for key in ("lower", "upper")]


def holds(entry, value):
    return entry["lower"] <= value <= entry["upper"]


def test_the_band_holds_the_ground_and_opens_below_the_depth_of_investigation(result):
    record, depth = result.to_dict(), np.geomspace(0.5, 100, 30)
    lower, upper = band(result, depth)
    true = RHO[np.searchsorted(THICKNESS.cumsum(), depth)]
    assert result.converged
    assert ((lower < true) & (true < upper)).mean() >= 0.9
    assert (upper / lower)[0] < 2 < 10 < np.divide(*band(result, 450)[::-1])
    assert 30 < record["depth_of_investigation"] < 300
    profile = record["profile"]
    depths, chance = np.array(profile["depth"]), np.array(profile["interface"])
    for rows, base in ((depths < 10, 3), (depths > 10, 23)):
        assert depths[rows][chance[rows].argmax()] == pytest.approx(base, rel=0.15)


def test_too_few_layers_have_no_weight_and_the_table_has_the_simplest(result):
    weights = result.model_weights
    assert sum(weights.values()) == pytest.approx(1)
    assert weights["1 layer"] + weights["2 layers"] < 0.01
    assert result.to_dict()["ranking"]["chosen"] == 3
    truth = {
        "rho1": 300,
        "rho2": 30,
        "h1": 3,
        "depth2": 23,
        "shift1": 1.15,
        "conductance2": 20 / 30,
    }
    assert all(holds(result[name], value) for name, value in truth.items())
    assert result["rho1"]["resolved"]
    assert holds(result["rho3"], 900)


def test_the_table_summarises_the_draws_of_the_profile(result):
    posterior, record = result.to_arviz().posterior, result.to_dict()
    profile = posterior["profile"]
    assert profile.dims == ("chain", "draw", "depth")
    assert profile["depth"].values == pytest.approx(record["profile"]["depth"])
    assert profile.quantile(0.975, ["chain", "draw"]).values == pytest.approx(
        record["profile"]["upper"], rel=0.01
    )
    inside = (profile["depth"] > posterior["depth1"]) & (profile["depth"] < posterior["depth2"])
    means = np.exp(np.log(profile).where(inside).mean("depth"))
    assert np.quantile(np.abs(means / posterior["rho2"] - 1), 0.9) < 0.05
    assert result["rho2"]["rhat"] < 1.05
    assert result["rho2"]["ess"] > 200


def test_the_sentence_has_each_estimate_its_range_and_the_conductance(result):
    (sentence,) = answer_of(result).sentences
    number = r"([\d.]+)"
    layer = rf"{number} Ω·m \({number} to {number}\) down to {number} m \({number} to {number} m\)"
    found = re.match(rf"About {layer}, over {layer}, over .*?\d+ Ω·m", sentence)
    names = ("rho1", "depth1", "rho2", "depth2")
    tabled = [result[name][key] for name in names for key in ("median", "lower", "upper")]
    assert list(map(float, found.groups())) == pytest.approx(tabled, rel=0.05)
    conductance = re.search(rf"conductance of layer 2 is {number} S", sentence)
    assert float(conductance[1]) == pytest.approx(20 / 30, rel=0.15)
    bedrock = re.search(rf"Ground above 200 Ω·m begins at {number} m", sentence)
    assert float(bedrock[1]) == pytest.approx(23, rel=0.15)
    assert "Ground below 1 Ω·m is probably not reached within" in sentence


@pytest.mark.slow
def test_a_thin_conductor_gets_limits_and_its_conductance():
    rhoa = apparent_resistivity(AB2, MN2, np.array([100, 5, 100]), np.array([8, 2]))
    result = rhofit.fit("sounding", DATA | {"rhoa": rhoa * ERRORS})
    assert result["rho2"]["status"] == result["h2"]["status"] == "upper limit"
    thin = "Layer 2 may be thinner than the table says, and then more conductive."
    assert thin in result.warnings
    assert result["conductance2"]["resolved"]
    assert holds(result["conductance2"], 0.4)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["boundiali_ves.csv", "ves_gbalo.csv"])
def test_a_field_sounding_over_basement_has_it_in_a_usable_table(shared, name):
    result = rhofit.fit("sounding", shared / "data/soundings" / name, station="SE2")
    last = result.to_dict()["ranking"]["chosen"]
    assert result[f"rho{last}"]["status"] == "lower limit"
    assert result[f"rho{last}"]["lower"] > result[f"rho{last - 1}"]["upper"]
    for entry in (result[f"{stem}{i}"] for stem in ("rho", "depth") for i in range(1, last)):
        assert entry["upper"] < 10 * entry["lower"]


def test_least_squares_gives_numbers_but_no_sliver_for_an_estimate():
    result = rhofit.fit("sounding", short_sounding(9, 0), layers=4, method="lsq")
    (sentence,) = answer_of(result).sentences
    assert all(re.search(r"\d Ω·m", part) for part in sentence.split(", over "))
    assert "perhaps" not in sentence.lower()


def test_the_questions_are_answered(result):
    assert holds(result["depth_to_above_200"], 23)
    assert holds(result["depth_to_below_100"], 3)
    assert result["depth_to_below_100"]["resolved"]
    assert result["depth_to_below_1"]["status"] == "lower limit"
    assert holds(result["conductance_to_40"], 3 / 300 + 20 / 30 + 17 / 900)


def test_the_depth_to_a_resistivity_passes_over_topsoil_and_slivers():
    cells = Cells.of(
        np.array([[900.0, 20, 800, 30, 700, 2000]]), np.array([[1.0, 4, 0.5, 14.5, 30]])
    )
    assert depth_to(cells, 500, "above") == pytest.approx([20])
    assert depth_to(cells, 100, "below") == pytest.approx([1])
    assert depth_to(cells, 5000, "above") == [np.inf]
    assert depth_to(cells, 5000, "below") == [0]
    lens = Cells.of(np.array([[90.0, 900, 30, 700]]), np.array([[0.3, 0.5, 19.2]]))
    assert depth_to(lens, 500, "above") == pytest.approx([0.3])
    assert depth_to(lens, 500, "above", tabled=18) == pytest.approx([20])


def test_predict_goes_by_the_average(result):
    ab2, mn2 = np.array([400.0, 600]), np.array([25.0, 25])
    table = result.predict({"ab2": ab2, "mn2": mn2})
    true = 1.05 * apparent_resistivity(ab2, mn2, RHO, THICKNESS)
    assert ((table["lower"] < true) & (true < table["upper"])).all()
    assert np.diff(table["upper"] / table["lower"]) > 0.05


@pytest.mark.slow
def test_a_borehole_narrows_the_profile(result):
    known = rhofit.fit("sounding", DATA, known_interface="23+-1", known_resistivity="10=30+-10%")
    assert np.divide(*band(known, 10)[::-1]) < 1.3 < np.divide(*band(result, 10)[::-1])
    assert known.converged
    stated = rhofit.fit("sounding", DATA, layers=3, known_interface="23+-1", method="lsq")
    assert 21.5 < stated["depth2"]["lower"] < 23 < stated["depth2"]["upper"] < 24.5


def test_the_first_segment_has_a_shift_unless_it_is_fixed():
    free, fixed = (
        rhofit.fit("sounding", DATA, layers=3, method="lsq", fix=x) for x in ({}, {"shift1": 1})
    )
    assert holds(free["rho1"], 300)
    assert fixed["rho1"]["best"] == pytest.approx(1.15 * 300, rel=0.03)
    assert not holds(fixed["rho1"], 300)
    assert fixed.settings["noise"]["rhoa"] == {
        "level": "estimated",
        "relative": True,
        "student_t": None,
        "correlated": False,
    }


def test_linear_intervals_reach_the_band_and_the_questions_as_profiles_do():
    options = {"layers": 3, "method": "lsq", "depth_to": 200, "conductance_to": 20}
    linear, profiled = (
        rhofit.fit("sounding", rhofit.example("sounding"), intervals=intervals, **options)
        for intervals in ("linear", "profile")
    )
    for end in ("lower", "upper"):
        assert linear["depth_to_above_200"][end] == pytest.approx(linear["depth2"][end], rel=0.01)
        conductance = profiled["conductance_to_20"][end]
        assert linear["conductance_to_20"][end] == pytest.approx(conductance, rel=0.03)
        assert linear.to_dict()["profile"][end][0] == pytest.approx(linear["rho1"][end], rel=1e-6)


@pytest.mark.parametrize("readings", SHORT)
def test_short_soundings_get_their_count(readings):
    quick = {"method": "lsq", "intervals": "linear"}
    fits = (rhofit.fit("sounding", short_sounding(readings, seed), **quick) for seed in range(5))
    counts = [result.to_dict()["ranking"]["chosen"] for result in fits]
    assert np.median(counts) == len(SHORT[readings][1])


@pytest.mark.parametrize("readings", SHORT)
@pytest.mark.parametrize("method", ["lsq", pytest.param("mcmc", marks=pytest.mark.slow)])
def test_short_soundings_say_what_could_not_be_tried(readings, method):
    result = rhofit.fit("sounding", short_sounding(readings, 0), method=method)
    assert any("could not be tried" in text for text in result.warnings + result.notes)
    assert "Wenner spacing" in rhofit.plot(result).axes[0].get_xlabel()


def test_three_readings_still_try_two_layers_and_two_say_that_they_cannot():
    three, two = ({"a": [1, 4, 16][:n], "rhoa": [380, 135, 41][:n]} for n in (3, 2))
    assert rhofit.fit("sounding", three, method="lsq").to_dict()["ranking"]["chosen"] == 2
    assert any(
        "layers = 2 or more could not" in x
        for x in rhofit.fit("sounding", two, method="lsq").warnings
    )


def test_excluded_rows_are_not_fitted_but_are_drawn():
    spoilt = DATA | {"rhoa": DATA["rhoa"] * np.where(AB2 == 30, 5, 1)}
    row = rhofit.read("sounding", spoilt)["row"].values[AB2 == 30].item()
    result = rhofit.fit("sounding", spoilt, layers=3, method="lsq", exclude=[row])
    assert result.rms_percent < 3
    (line,) = (x for x in rhofit.plot(result).axes[0].lines if x.get_label() == "left out")
    assert line.get_xdata() == [30]


def test_the_model_stays_inside_its_panel_and_is_no_sliver(result):
    axes = rhofit.plot(result).axes[1]
    (line,) = (x for x in axes.lines if "typical" in x.get_label())
    assert axes.get_xlim()[0] < line.get_xdata().min() < line.get_xdata().max() < axes.get_xlim()[1]
    assert line.get_xdata()[2] == pytest.approx(30, rel=0.3)


def test_where_no_average_is_possible_a_warning_says_so():
    for options, reason in (
        ({"method": "lsq"}, "needs --method mcmc"),
        ({"fix": {"h1": 2}}, "names a layer"),
    ):
        result = rhofit.fit("sounding", short_sounding(5, 0), **options)
        assert any("not averaged" in text and reason in text for text in result.warnings)


@pytest.mark.slow
def test_a_spent_budget_is_reported():
    result = rhofit.fit("sounding", short_sounding(6, 0), ess=5000, budget=1000)
    assert not result.converged
    assert any("over the number of layers did not converge" in text for text in result.warnings)


@pytest.mark.slow
def test_mawlamyine_3_is_not_sure_of_154_ohm_metres_to_any_depth(shared):
    result = rhofit.fit("sounding", shared / "data/soundings/Mawlamyine_data_locations_3.csv")
    lower, upper = band(result, 60)
    assert lower < 90 < 110 < upper
    assert result["rho2"]["lower"] < 90


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"exclude": "99"}, "row 99 holds no reading"),
        ({"exclude": "x"}, "--exclude cannot be"),
        ({"known_resistivity": "150"}, "DEPTH=RESISTIVITY"),
        ({"depth_to": "under:5"}, "above:500"),
        ({"layers": 500}, "the limit is 30"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        rhofit.fit("sounding", DATA, **options)


@pytest.mark.long
@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"phase": True}])
def test_an_ac_sounding_by_empymod_gets_its_profile(options):
    layout = {"cable_offset": 5, "ab_offset": 0}
    result = rhofit.fit("ac-sounding", rhofit.example("ac-sounding"), ess=600, **layout, **options)
    lower, upper = band(result, [1, 10, 40])
    assert result.converged
    assert ((lower < [60, 250, 20]) & (upper > [60, 250, 20])).all()
    assert (upper / lower)[1] < 3


@pytest.mark.parametrize(
    ("offset", "varied"),
    [
        ({"coupling": "cable"}, "cable_offset"),
        ({"cable_offset": 5, "tolerance": "cable_offset=10%"}, ""),
    ],
)
def test_the_kernel_is_left_an_offset_only_where_it_can_vary_it(offset, varied):
    data = rhofit.example("ac-sounding")
    problem = rhofit.make_problem("ac-sounding", data, layers=2, ab_offset=0, **offset)
    assert problem.context.layering.response_parameter == varied


@pytest.mark.long
@pytest.mark.slow
def test_an_ac_profile_allows_for_an_uncertain_offset():
    layout = {"cable_offset": 5, "ab_offset": 0, "tolerance": "cable_offset=10%"}
    result = rhofit.fit("ac-sounding", rhofit.example("ac-sounding"), **layout)
    lower, upper = band(result, [1, 10, 40])
    assert result.converged
    assert result["cable_offset"]["lower"] < 5 < result["cable_offset"]["upper"]
    assert ((lower < [60, 250, 20]) & (upper > [60, 250, 20])).all()
    assert lower[1] > max(upper[0], upper[2])
