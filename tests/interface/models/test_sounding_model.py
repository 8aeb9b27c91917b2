import numpy as np
import pytest

import rhofit
from rhofit.forward import Electrodes, Sounding, two_layer_resistivity

BEST_RMS = [
    ("Mawlamyine_data_locations_1.csv", None, 30.55),
    ("Mawlamyine_data_locations_3.csv", None, 10.02),
    ("Aung_San_Feb_07_raw.csv", None, 4.98),
    *(("boundiali_ves.csv", f"SE{i + 1}", x) for i, x in enumerate([3.55, 4.96, 2.56, 2.41])),
    *(("ves_gbalo.csv", f"SE{i + 1}", x) for i, x in enumerate([12.38, 13.76, 13.92, 17.15])),
    ("sev1.xlsx", None, 7.68),
]
AB2 = np.array([1, 2, 3, 5, 8, 12, 8, 12, 20, 30, 50, 30, 50, 80, 120, 200.0])
MN2 = np.repeat([0.3, 2, 10], [6, 5, 5])


@pytest.mark.parametrize(("file", "station", "best"), BEST_RMS)
def test_real_soundings_reach_their_best_misfit(shared, file, station, best):
    data = rhofit.read("sounding", shared / "data/soundings" / file, station=station)
    for seed in range(3):
        result = rhofit.fit("sounding", data, layers=4, shifts=False, method="lsq", seed=seed)
        assert result.rms_percent == pytest.approx(best, rel=0.02)


@pytest.mark.parametrize(("file", "station", "best"), BEST_RMS[2::4])
@pytest.mark.long
@pytest.mark.slow
def test_real_soundings_are_sampled(shared, file, station, best):
    result = rhofit.fit("sounding", shared / "data/soundings" / file, station=station, layers=3)
    assert result.converged
    assert result.summary["rhat"].max() < 1.01
    assert min(result.summary["ess"].min(), result.summary["ess_tail"].min()) > 1000


def test_shifts_are_fitted_and_finite_mn_is_not_mistaken_for_one():
    rhoa = two_layer_resistivity(AB2, MN2, 200, 20, 3) * np.repeat([1, 1.2, 0.9], [6, 5, 5])
    data = {"ab2": AB2, "mn2": MN2, "rhoa": rhoa}
    result = rhofit.fit("sounding", data, layers=2, error="0.5%", method="lsq", fix={"shift1": 1})
    for name, truth in {"rho1": 200, "rho2": 20, "h1": 3, "shift2": 1.2, "shift3": 0.9}.items():
        assert result[name]["best"] == pytest.approx(truth, rel=1e-3)
    plain = rhofit.fit("sounding", data, layers=2, error="0.5%", method="lsq", shifts=False)
    assert "shift2" not in plain.parameters
    assert "rejected" in plain.warnings[0]


def test_without_mn_the_ideal_array_is_announced_and_segments_are_found():
    rhoa = two_layer_resistivity(AB2, 0, 200, 20, 3) * np.repeat([1, 1.2, 0.9], [6, 5, 5])
    result = rhofit.fit(
        "sounding", {"ab2": AB2, "rhoa": rhoa}, layers=2, method="lsq", fix={"shift1": 1}
    )
    assert "ideal array" in result.warnings[0]
    assert result["shift3"]["best"] == pytest.approx(0.9, rel=1e-3)


@pytest.mark.parametrize(
    ("columns", "electrodes"),
    [
        ({"a": AB2}, Electrodes.wenner(AB2)),
        ({"AO": AB2, "MN": 2 * MN2}, Electrodes.three_pole(AB2, MN2)),
        (
            {"A": 0 * AB2, "B": 0 * AB2 - 1, "M": AB2, "N": AB2 + 1},
            Electrodes(0, -1, AB2, AB2 + 1),
        ),
    ],
)
def test_other_arrays(columns, electrodes):
    rhoa = Sounding(electrodes, 2)(rho1=200, rho2=20, h1=3)
    result = rhofit.fit("sounding", columns | {"rhoa": rhoa}, layers=2, method="lsq")
    assert result["h1"]["best"] == pytest.approx(3, rel=1e-3)
    assert rhofit.plot(result).axes


def test_conductance_stays_resolved_where_its_layer_is_not():
    truth = {"rho1": 100, "rho2": 5, "rho3": 400, "h1": 6, "h2": 2}
    data = rhofit.simulate("sounding", fix=truth)
    result = rhofit.fit("sounding", data, layers=3, error="3%", ess=10_000)
    assert not result["h2"]["resolved"]
    assert not result["rho2"]["resolved"]
    assert result["conductance2"]["resolved"]
    assert result["conductance2"]["median"] == pytest.approx(0.4, rel=0.1)
    # The valley runs to the prior's edge, and the draws must follow it there.
    assert result["rho2"]["lower"] < 1.15 * data["rhoa"].min() / 100


def test_auto_is_the_default_and_respects_named_parameters():
    result = rhofit.fit("sounding", rhofit.example("sounding"), method="lsq")
    assert result.to_dict()["ranking"]["chosen"] == 3
    assert "Ranking: 3: ΔBIC 0.0" in result.notes[-1]
    deeper = rhofit.fit("sounding", rhofit.example("sounding"), method="lsq", fix={"rho4": 50})
    assert deeper.to_dict()["ranking"]["candidates"][0]["count"] == 4


def test_default_priors_scale_with_the_data():
    data = rhofit.read("sounding", rhofit.example("sounding"))
    scaled = data.assign(rhoa=data["rhoa"] * 1e4)
    small, large = (rhofit.fit("sounding", d, layers=3, method="lsq") for d in (data, scaled))
    assert large["rho3"]["upper"] == pytest.approx(1e4 * small["rho3"]["upper"], rel=1e-3)
