"""Sensitivity and design studies of a loop."""

import json
import re

import numpy as np
import pytest
from loop_cases import SQUARE, TIME, WIRE

import rhofit

FLAGS = [f"--{name.replace('_', '-')}={x}" for name, x in WIRE.items()]
AT = {"rho": 500, "capacitance": 47e-12}
TIMES = {"time": TIME[::4]}


def test_a_second_value_of_rho_is_named():
    problem = rhofit.plan("loop", TIMES, **SQUARE, error=0.02)
    assert any("--coupling full" in note for note in problem.notes)
    (first, *_) = rhofit.local_sensitivity(problem, AT | {"ramp": 5e-6}).attrs["statements"]
    assert 5 < float(re.search(r"could also give rho = ([\d.]+)", first)[1]) < 100


@pytest.mark.long
@pytest.mark.slow
def test_the_recording_does_not_swamp_the_sobol_indices():
    problem = rhofit.plan("loop", TIMES, **SQUARE, fix={"capacitance": 47e-12})
    study = rhofit.sobol(problem, evaluations=30_000)
    total = study["total"].isel(reading=slice(100, None))
    assert total.sel(parameter="rho").min() > 0.8
    assert abs(total.sel(parameter=["t0", "baseline"])).max() < 1e-20
    assert "t0" in study.attrs["statements"][0]


@pytest.mark.long
@pytest.mark.slow
def test_capacitors_sharpen_rho_and_see_deeper(cli):
    def study(*more):
        at = ["--at=rho=100", "--at=capacitance=47e-12", "--at=alpha=0.98", "--evaluations=1"]
        ideal = ["--coupling=full", "--ground=constant", "--no-uneven", "--size-tolerance=0"]
        flags = ["--side=100", "--error=1%", *ideal, "--json", *FLAGS, *at, *more]
        report = json.loads(cli("sensitivity", "loop", *flags).out)
        depth = re.search(r"conductive below .*? and ([\d.]+) m", " ".join(report["statements"]))
        return report["scaled_error"]["rho"], float(depth[1])

    (bare_error, bare_depth), (error, depth) = study(), study("--capacitor=0,3e-8,3e-7,3e-6")
    assert error < bare_error < 0.2
    # The skin depth is 14 m at the open loop's ringing, and 90 m with the largest capacitor.
    assert 5 < bare_depth < 30 < depth < 100


@pytest.mark.slow
def test_a_design_has_positions_to_choose_from(cli):
    out = cli("design", "loop", "--side=200", *FLAGS, "--by=position", "--count=2", "--json").out
    report = json.loads(out)
    assert len(np.unique(report["chosen"]["position"])) == 2
    assert report["bits"]["designed"] + 1e-9 >= report["bits"]["even"] > 0
    assert set(report["error"]["designed"]) == {"rho", "capacitance", "alpha"}
