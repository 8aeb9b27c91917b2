"""The defaults for a loop as it lies, their options, and what the answer says."""

import numpy as np
import pytest
from field_loops import field_site
from loop_cases import SQUARE, TIME, WIRE, ringdown
from loop_segments import segment_trace
from soils import longmire_smith, rho_at

import rhofit
from rhofit import InputError
from rhofit._models.loop.options import IDEAL_LOOP

QUICK = {"method": "lsq", "intervals": "linear"}
SPARSE = TIME[::3]
FIELD = {"dispersion", "wander", "wander_cos1", "size"}


def problem(**options):
    trace = {"time": SPARSE, "current": ringdown(SPARSE)}
    return rhofit.make_problem("loop", trace, **WIRE, **options)


def size_limit(**options):
    return problem(**options).space.priors["size"].quantile(np.array(0.975))


@pytest.mark.slow
@pytest.mark.long
def test_a_default_posterior_holds_rho_and_predicts(tmp_path):
    """Without noise, so that a miss is a bias and not chance."""
    nodes, site = field_site(200, longmire_smith, 0.25, "rough", np.random.default_rng(1), 120)
    clean = segment_trace(nodes, TIME, rho=150, harmonics=400, **site)
    result = rhofit.fit("loop", {"time": TIME, "current": clean}, **SQUARE, error="1%", ess=300)
    assert result.converged
    assert result["rho"]["resolved"]
    assert result["rho"]["lower"] < rho_at(longmire_smith, 150) < result["rho"]["upper"]
    assert result["unevenness"]["lower"] < 0.25 < result["unevenness"]["upper"]
    # The skin depth at the ringing frequency is 25 m.
    assert 7 <= (depth := result.to_dict()["averaging_depth"]) <= 40
    assert f"a mean over about the top {depth:g} m" in str(result)
    result.save(tmp_path / "result.nc")
    table = rhofit.load(tmp_path / "result.nc").predict({"time": SPARSE})
    assert np.abs(table["median"] - clean[::3]).max() < 0.015


def test_a_fit_allows_for_the_field_unless_told_otherwise():
    assert set(problem(side=200).space.free) >= FIELD
    assert FIELD.isdisjoint(problem(side=200, **IDEAL_LOOP).parameters)
    assert FIELD.isdisjoint(rhofit.plan("loop", side=200, coupling="full").parameters)


def test_a_measured_wire_sets_the_size_and_tightens_it():
    assert size_limit(side=200) == pytest.approx(1.03, abs=1e-4)
    assert size_limit(side=200, size_tolerance="10%") == pytest.approx(1.1, abs=1e-4)
    assert size_limit(side=200, tolerance={"side": "1%"}) == pytest.approx(1.01, abs=1e-4)
    assert size_limit(side=200, wire_length=820) == pytest.approx(1.005, abs=1e-4)
    assert problem(side=200, wire_length=820).terms[0].operator.loop.perimeter == pytest.approx(820)


def test_surveyed_corners_give_the_outline():
    loop = problem(corners="0,0 200,0 200,150 0,300").terms[0].operator.loop
    assert loop.perimeter == pytest.approx(200 + 150 + 250 + 300)


def test_a_trace_that_cannot_settle_rho_names_a_capacitor_and_warns_the_client(tmp_path):
    """A slow switch leaves no overtones."""
    clean = ringdown(SPARSE, loop={"coupling": "full"}, rho=40, alpha=0.97, ramp=9e-6)
    trace = {"time": SPARSE, "current": clean}
    result = rhofit.fit("loop", trace, error="3%", **SQUARE, coupling="full", **IDEAL_LOOP, **QUICK)
    assert "record again with 30 nF across the terminals" in str(result)
    rhofit.report(result, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "has not yet been checked against a measurement" in page


def test_a_layered_result_is_put_in_words():
    options = {"side": 100, "layers": 2, **WIRE, **IDEAL_LOOP}
    known = {"rho1": 300, "capacitance": 47e-12, "alpha": 1}
    band, truth = {"frequency": np.geomspace(1e3, 1e5, 12)}, known | {"rho2": 20, "h1": 10}
    data = rhofit.simulate("loop-impedance", band, fix=truth, error="0.01%", **options)
    result = rhofit.fit("loop-impedance", data, fix=known, **options, **QUICK)
    assert str(result).startswith("The thickness of the top layer is")
    assert "The resistivity of the ground below is" in str(result)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"side": 200, "wire_length": 1000}, "leave none of it on a reel"),
        ({"side": 200, "size_tolerance": "3"}, "write it as 3%"),
        ({"side": 200, "coupling": "published", "ground": "soil"}, "full"),
    ],
)
def test_bad_options_name_the_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        problem(**options)
