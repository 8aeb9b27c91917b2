"""lmfit's models and parameters as operators, held against lmfit's own fits."""

import lmfit
import numpy as np
import pytest
import xarray as xr
from lmfit.models import ConstantModel, GaussianModel, LinearModel, StepModel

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


def fitted(model, parameters, data=Y, **settings):
    return rhofit.least_squares(
        Problem(Term(FunctionOperator(model, X, parameters), data, 0.05), **settings),
        intervals="linear",
    )


def built_in_models():
    special = {
        "Spline": {"xknots": np.linspace(0, 6, 5)},
        "Expression": {"expr": "gain * x**2"},
        "Polynomial": {"degree": 3},
    }
    kinds = lmfit.models.lmfit_models | {"Sine": lmfit.models.SineModel}
    for name, kind in kinds.items():
        if "2D" not in name:
            yield pytest.param(kind(**special.get(name, {})), id=name)
    for form in ("erf", "logistic"):
        yield pytest.param(lmfit.models.RectangleModel(form=form), id=form)
    yield pytest.param(lmfit.Model(lambda x, a=1.0, flip=True: -a * x if flip else x), id="flag")


@pytest.mark.parametrize("model", list(built_in_models()))
def test_every_built_in_model_predicts_as_in_lmfit_alone_and_in_a_sum(model):
    x, line = np.linspace(0.9, 5, 20), LinearModel(prefix="line_")
    for whole in (model, line + model, model + line):
        parameters = whole.make_params()
        operator = FunctionOperator(whole, list(x))
        values = {p.name: 0.6 + 0.03 * i for i, p in enumerate(operator.parameters)}
        assert set(values) == {name for name, p in parameters.items() if p.vary}
        for name, value in values.items():
            parameters[name].value = value
        assert operator(**values) == pytest.approx(whole.eval(parameters, x=x), rel=1e-12)
        assert list(operator.coordinates) == ["x"]


def test_a_sum_with_an_option_is_fitted():
    model = LinearModel() + StepModel(form="erf")
    parameters = model.make_params(slope=0.1, intercept=1, amplitude=2, center=0.5, sigma=1)
    data = model.eval(parameters, x=X) + np.random.default_rng(0).normal(0, 0.05, len(X))
    theirs = model.fit(data, parameters, x=X, weights=1 / 0.05, scale_covar=False)
    assert_same(fitted(model, parameters, data), theirs, parameters)


def test_two_independent_variables_need_a_dict():
    with pytest.raises(InputError, match="a dict of x, y"):
        FunctionOperator(lmfit.models.Gaussian2dModel(), X)


def test_bounds_replace_a_hint_and_a_unit_alone_keeps_it():
    model = LinearModel()
    model.set_param_hint("slope", min=0, max=1)
    parameters = model.make_params(slope={"value": 1, "min": -5, "max": 5})
    theirs = model.fit(Y + 2 * X, parameters, x=X, weights=1 / 0.05, scale_covar=False)
    assert_same(fitted(model, {"slope": (-5, 5)}, Y + 2 * X), theirs, ["slope"])
    with_unit = [rhofit.Parameter("slope", "V/m")]
    assert FunctionOperator(model, X, with_unit).parameters[0] == rhofit.Parameter(
        "slope", "V/m", 0, 1
    )
    term = Term(FunctionOperator(model, X, with_unit), Y)
    assert "slope is cut" in Problem(term, priors={"slope": "uniform(-5,5)"}).notes[0]


@pytest.mark.parametrize("as_dict", [True, False])
def test_the_bounds_of_an_expr_constrain_the_fit(as_dict):
    model = GaussianModel() + LinearModel()
    parameters = model.make_params(amplitude=7, center=0.7, sigma=0.5, slope=0.1, intercept=1)
    priors = {name: (-20, 20) for name, p in parameters.items() if p.vary}
    same = parameters.copy()
    same["sigma"].set(value=2 / 2.35482, vary=False)
    theirs = model.fit(Y, same, x=X)
    parameters["fwhm"].max = 2
    result = fitted(model, {"fwhm": (0, 2)} if as_dict else parameters, priors=priors)
    for name in ("fwhm", "sigma", "amplitude"):
        assert result[name]["best"] == pytest.approx(theirs.params[name].value, rel=2e-3)
    assert any("constraint" in warning for warning in result.warnings)


def test_an_expr_that_enters_the_model_is_clipped_as_in_lmfit():
    model = LinearModel()
    parameters = model.make_params(slope=1, intercept={"expr": "slope", "max": 1})
    theirs = model.fit(2 * X + Y, parameters, x=X, weights=1 / 0.05, scale_covar=False)
    assert_same(fitted(model, parameters, 2 * X + Y), theirs, ["slope"])


def test_an_expr_without_a_value_is_outside_its_bounds():
    model = LinearModel()
    model.set_param_hint("run", expr="1/slope", min=0.25)
    margins = FunctionOperator(model, X).margins(np.array([[0.0, 0], [2, 0], [8, 0]]))
    assert (margins[:, 0] >= 0).tolist() == [False, True, False]
