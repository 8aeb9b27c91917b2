"""Bad readings and jumps between MN segments, and a drawn curve that follows the readings."""

import numpy as np
import pytest
from grounds import AB2, MN2, apparent_resistivity

import rhofit

CLEAN = apparent_resistivity(AB2, MN2, np.array([300, 30, 900]), np.array([3, 20]))
CLEAN *= np.exp(0.02 * (-1) ** np.arange(len(AB2)))
METHODS = [
    {"layers": 3, "field_errors": True, "method": "lsq", "intervals": "linear"},
    pytest.param({}, marks=pytest.mark.slow),
]


def fitted(factors, options, rows=slice(None)):
    data = {"ab2": AB2[rows], "mn2": MN2[rows], "rhoa": (CLEAN * factors)[rows]}
    return rhofit.fit("sounding", data, **options), rhofit.read("sounding", data)["row"].values


def marked(result, label):
    lines = rhofit.plot(result).axes[0].lines
    return [x for line in lines if label in line.get_label() for x in set(line.get_xdata())]


@pytest.mark.parametrize("options", METHODS)
@pytest.mark.parametrize(("index", "factor", "side"), [(10, 1.6, "above"), (7, 1 / 1.6, "below")])
def test_a_bad_reading_is_named_and_marked_and_is_no_jump(options, index, factor, side):
    result, rows = fitted(np.where(np.arange(len(AB2)) == index, factor, 1), options)
    (warning,) = (text for text in result.warnings if "fitted curve" in text or "jump" in text)
    assert warning.startswith(f"Row {rows[index]} (AB/2 = {AB2[index]:g} m)")
    assert side in warning
    assert marked(result, "suspect") == [AB2[index]]


@pytest.mark.parametrize("options", METHODS)
def test_a_large_jump_is_named_and_marked_and_a_usual_one_is_not(options):
    result, _ = fitted(np.select([MN2 == 0.5, MN2 >= 8], [1.15, 1.6], 1), options)
    (warning,) = (text for text in result.warnings if "fitted curve" in text or "jump" in text)
    assert "jump up" in warning
    assert "segment 3 begins (AB/2 = 45 m)" in warning
    assert result.to_dict()["jumps"][0]["factor"] == pytest.approx(1.6, rel=0.06)
    assert marked(result, "jump") == [45]


def test_a_jump_needs_no_overlap():
    result, _ = fitted(np.where(MN2 > 1, 0.5, 1), METHODS[0], np.unique(AB2, return_index=True)[1])
    assert [jump["spacing"] for jump in result.to_dict()["jumps"]] == [20]


def test_residuals_are_drawn_as_measured_and_the_decorrelated_ones_say_so():
    result, _ = fitted(1, METHODS[0])
    measured, weighed = rhofit.plot(result, "residuals").axes
    expected = 100 * (CLEAN / result.tree["best_fit"]["rhoa"].values - 1)
    assert measured.lines[-1].get_ydata() == pytest.approx(expected)
    assert "%" in measured.get_ylabel()
    assert "decorrelated" in weighed.get_ylabel()
    plain, _ = fitted(1, METHODS[0] | {"field_errors": False})
    assert "decorrelated" not in rhofit.plot(plain, "residuals").axes[1].get_ylabel()


@pytest.mark.slow
def test_the_curve_of_mawlamyine_3_follows_its_readings(shared):
    result = rhofit.fit("sounding", shared / "data/soundings/Mawlamyine_data_locations_3.csv")
    misses = np.log(result.tree["observed_data"]["rhoa"] / result.tree["best_fit"]["rhoa"]).values
    assert np.abs(np.convolve(misses, np.ones(5) / 5, "valid")).max() < 0.07
    assert [jump["spacing"] for jump in result.to_dict()["jumps"]] == [40]
