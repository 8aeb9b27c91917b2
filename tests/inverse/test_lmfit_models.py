"""lmfit's models and parameters as operators, held against lmfit's own fits."""

import lmfit
import numpy as np
import pytest
import xarray as xr
from lmfit.models import ConstantModel, GaussianModel, LinearModel

import rhofit
from rhofit import FunctionOperator, InputError, Problem, Term

X = np.linspace(-5, 5, 60)
Y = 3 * np.exp(-0.5 * (X - 0.7) ** 2) + 0.1 * X + 1 + np.random.default_rng(0).normal(0, 0.05, 60)


def assert_same(result, theirs, names):
    for name in names:
        assert result[name]["best"] == pytest.approx(theirs.params[name].value, rel=1e-4)
        assert result[name]["sd"] == pytest.approx(theirs.params[name].stderr, rel=0.02)


def test_a_composite_model_with_fixed_and_tied_parameters():
    model = GaussianModel(prefix="g_") + LinearModel()
    parameters = model.make_params(g_amplitude=5, g_center=0.5, g_sigma=1.2, slope=0.2)
    parameters["intercept"].set(expr="10*slope")
    parameters["g_center"].set(vary=False, value=0.7)
    result = rhofit.least_squares(Problem(Term(FunctionOperator(model, X, parameters), Y)))
    assert_same(
        result, model.fit(Y, parameters, x=X), ["g_amplitude", "slope", "intercept", "g_fwhm"]
    )
    assert "g_center" not in result
    assert parameters["slope"].value == 0.2


def test_a_model_with_bounds_is_searched_and_drawn_against_its_coordinate():
    bounds = {"amplitude": (0, 20), "center": (-5, 5), "sigma": (0.1, 5), "c": (-5, 5)}
    model = GaussianModel() + ConstantModel()
    result = rhofit.least_squares(Problem(Term(FunctionOperator(model, X, bounds), Y)))
    assert_same(result, model.fit(Y, x=X, amplitude=7, center=1, sigma=1, c=1), bounds)
    (axes,) = rhofit.plot(result).axes
    assert axes.get_xlabel() == "x"
    assert axes.lines[-1].get_xdata() == pytest.approx(X)


def test_a_bare_model_takes_the_datas_coordinate_and_bounds_as_priors():
    data = xr.DataArray(2 * X + 1, {"depth": X}, "depth", "reading")
    problem = Problem(
        Term(LinearModel(), data, 0.1), priors={"slope": (-9, 9), "intercept": (-9, 9)}
    )
    result = rhofit.least_squares(problem)
    assert result["slope"]["best"] == pytest.approx(2, rel=1e-4)
    assert rhofit.plot(result).axes[0].get_xlabel() == "depth"


@pytest.mark.parametrize(
    "function", [lambda x, a, b: a * x + b, lambda params, x: params["a"] * x + params["b"]]
)
def test_parameters_serve_a_plain_function_in_either_style(function):
    parameters = lmfit.create_params(
        a={"value": 1, "min": 0, "max": 9}, b={"value": 1, "vary": False}
    )
    result = rhofit.least_squares(
        Problem(Term(FunctionOperator(function, X, parameters), 2 * X + 1, 0.1))
    )
    assert list(result) == ["a"]
    assert result["a"]["best"] == pytest.approx(2, rel=1e-4)


def test_bad_bounds():
    with pytest.raises(InputError, match="write bounds as"):
        FunctionOperator(lambda x, a: a * x, X, {"a": 3})
