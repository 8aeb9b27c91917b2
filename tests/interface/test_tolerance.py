import json

import numpy as np
import pytest

import rhofit
from rhofit import InputError

PATH = rhofit.example("wire-wet")


@pytest.mark.parametrize("method", [pytest.param("mcmc", marks=pytest.mark.long), "lsq"])
@pytest.mark.slow
def test_a_wires_length_passes_its_tolerance_to_the_capacitance(method):
    """Only the product of the two is measured, so the errors add in quadrature."""
    exact, loose = (
        rhofit.fit("wire-line", PATH, length=50, method=method, error="1%,1deg", **more)
        for more in ({}, {"tolerance": {"length": "10%"}})
    )

    def half_width(result, name):
        return np.log(result[name]["upper"] / result[name]["lower"]) / 2

    expected = np.hypot(half_width(exact, "capacitance"), np.log(1.1))
    assert half_width(loose, "capacitance") == pytest.approx(expected, rel=0.06)
    assert half_width(loose, "alpha") == pytest.approx(half_width(exact, "alpha"), rel=0.08)
    assert loose["length"]["unit"] == "m"
    assert not any("interpolated" in warning for warning in loose.warnings)
    widths = [
        np.ptp(r.predict(PATH)[["lower", "upper"]].to_dataarray().values, 0) for r in (exact, loose)
    ]
    assert widths[1] == pytest.approx(widths[0], rel=0.15)


def test_the_interpolated_operator_equals_one_built_at_that_setting():
    options = {"layers": 2, "ab_offset": 0, "shifts": False}
    path, ground = rhofit.example("ac-sounding"), {"rho1": 50, "rho2": 10, "h1": 5}
    loose, exact = (
        rhofit.make_problem("ac-sounding", path, **options, **more).terms[0].operator
        for more in ({"cable_offset": 5, "tolerance": "cable_offset=2"}, {"cable_offset": 6.3})
    )
    assert loose(**ground, cable_offset=6.3) == pytest.approx(exact(**ground), rel=1e-5)


def test_two_tolerances_on_the_command_line_reach_a_derived_quantity(cli):
    words = (
        "fit",
        "wire-line",
        PATH,
        "--length",
        50,
        "--height",
        0.01,
        "--method",
        "lsq",
        "--json",
    )
    tolerances = ("--tolerance", "length=5%", "--tolerance", "height=0.005")
    words += "--ground", "constant"
    rho = json.loads(cli(*words, *tolerances, "--fix", "earth_resistance=60").out)["parameters"][
        "rho"
    ]
    # From rho = R·πl/ln(l/2h).
    expected = np.hypot(np.log(1.05) * (1 - 1 / np.log(2500)), np.log(1.5) / np.log(2500))
    assert np.log(rho["upper"] / rho["lower"]) / 2 == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    ("tolerance", "message"),
    [
        ("height=1%", "unknown stated setting 'height'"),
        ("length=much", "write it as 5%"),
        ("length=60", "up to the size"),
    ],
)
def test_bad_tolerances(tolerance, message):
    with pytest.raises(InputError, match=message):
        rhofit.make_problem("wire-line", PATH, length=50, tolerance=tolerance)
