"""Built-in models that share nothing are, in a join, what they are alone."""

import cross_check
import numpy as np
import pytest

import rhofit
from rhofit.datasets._tables.csv import dataset_csv

pytestmark = pytest.mark.slow
LOOP = {"side": 200, "wire_radius": 0.0014, "wire_resistance": 0.0031, "height": 0.02}


def assert_unchanged(alone, joint):
    distances = cross_check.distances(alone, joint)
    assert len(distances) > 3
    assert max(distances.values()) < cross_check.LIMIT


@pytest.mark.long
def test_a_sounding_keeps_its_long_valley_and_a_loop_its_rivals(shared):
    path = shared / "data/soundings/Aung_San_Feb_07_raw.csv"
    sounding = rhofit.make_problem("sounding", path, layers=4)
    truth, band = {"rho": 3000, "capacitance": 47e-12}, {"frequency": np.geomspace(3e3, 3e5, 30)}
    spectrum = rhofit.simulate("loop-impedance", band, fix=truth, error="0.3%", **LOOP)
    loop = rhofit.make_problem("loop-impedance", spectrum, error="0.3%", **LOOP)
    rename = {"ground": {"noise": "noise"}}
    joint = rhofit.sample(rhofit.join({"ground": sounding, "loop": loop}, rename=rename), seed=1)
    assert joint.converged
    assert joint["rho1"]["status"] != "resolved"
    assert joint.model_weights["published"] > 0.9
    for part in (sounding, loop):
        assert_unchanged(rhofit.sample(part), joint)


@pytest.mark.long
def test_a_sounding_keeps_its_average_unless_the_join_sets_its_parameters(tmp_path):
    data = rhofit.simulate("sounding", fix={"rho1": 180, "rho2": 25, "h1": 5}, error="3%")
    (tmp_path / "ves.csv").write_text(dataset_csv(data))
    job = f"""
        [[data]]
        model = "sounding"
        file = "ves.csv"
        [[data]]
        model = "wire-line"
        file = '{rhofit.example("wire-wet")}'
        length = 50
    """
    (tmp_path / "free.toml").write_text(job)
    (tmp_path / "set.toml").write_text(f"[fix]\nshift1 = 1\n{job}")
    joint, alone = rhofit.run(tmp_path / "free.toml"), rhofit.fit("sounding", data, seed=1)
    assert joint.converged
    medians = joint.to_dict()["profile_sounding"]["median"], alone.to_dict()["profile"]["median"]
    assert np.median(np.abs(np.log(np.divide(*medians)))) < 0.05
    assert "nothing is resolved below" in str(joint)
    rhofit.report(joint, tmp_path / "report.html")
    warnings = rhofit.run(tmp_path / "set.toml").warnings
    assert any("not averaged over the number of layers, since the join" in x for x in warnings)


def test_emcee_on_a_default_sounding_says_that_it_cannot_average(cli):
    data = rhofit.simulate("sounding", fix={"rho1": 180, "rho2": 25, "h1": 5}, error="3%")
    with open("ves.csv", "w") as file:
        file.write(dataset_csv(data))
    done = cli("fit", "sounding", "ves.csv", "--error=3%", "--no-shifts", "--sampler=emcee")
    assert done.status == 0
    assert "Sampler: emcee's ensembles." in done.out
    assert "which --sampler emcee cannot do" in done.err
    with open("rhofit-ves/report.html", encoding="utf-8") as page:
        assert "--sampler emcee" in page.read()
