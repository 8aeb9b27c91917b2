"""ArviZ's usual functions on synthetic real, complex and joint data."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import rhofit
from rhofit import FunctionOperator, Problem, Term
from rhofit.inverse._results.arviz import leave_one_out

COUNT, ERROR = 12, 0.5
NOISE = ERROR * np.random.default_rng(0).normal(size=(3, COUNT))
REAL, COMPLEX = 1 + NOISE[0], 1 + NOISE[1] + 1j * (2 + NOISE[2])
FUNCTIONS = {"r": lambda x, c: c + 0 * x, "z": lambda x, a, b: a + 1j * b + 0 * x}
DATA = {"r": REAL, "z": COMPLEX}
PARTS = {"r": {"r": REAL}, "z": {"z_real": COMPLEX.real, "z_imag": COMPLEX.imag}}


@pytest.fixture(scope="module")
def az():
    import arviz

    return arviz


@pytest.fixture(scope="module", params=["r", "z", "rz"], ids=["real", "complex", "joint"])
def result(request):
    x = np.arange(COUNT)
    terms = [
        Term(FunctionOperator(FUNCTIONS[name], x, vectorized=True), DATA[name], ERROR, name=name)
        for name in request.param
    ]
    names = [p.name for term in terms for p in term.operator.parameters]
    return rhofit.sample(Problem(terms, priors=dict.fromkeys(names, (-20, 20))), ess=2000)


def is_old(az):
    return az.__version__.startswith("0.")


def exact_pit(values):
    """Each value under the prediction of the others, whose mean has a flat prior."""
    others = (values.sum() - values) / (COUNT - 1)
    return stats.norm.cdf(values, others, ERROR * np.sqrt(1 + 1 / (COUNT - 1)))


def test_loo_pit_is_that_of_each_part_with_its_reading_left_out(az, result):
    data = result.to_arviz()
    for name in result.tree["observed_data"].data_vars:
        for part, values in PARTS[name].items():
            pit = az.loo_pit(data, y=part) if is_old(az) else az.loo_pit(data, part)[part]
            assert_allclose(pit, exact_pit(values), atol=0.06)


def test_loo_counts_each_reading_once(az, result):
    data, names = result.to_arviz(), list(result.tree["log_likelihood"].data_vars)
    assert list(data.log_likelihood.data_vars) == names
    found = [az.loo(data, var_name=name if names[1:] else None, pointwise=True) for name in names]
    pointwise = np.concatenate([x.loo_i if is_old(az) else x.elpd_i for x in found])
    assert_allclose(pointwise, leave_one_out(result.tree).pointwise, atol=0.02)
    table = az.compare({"one": data, "other": result.to_arviz()}, var_name=names[-1])
    assert_allclose(table["elpd_diff"], 0, atol=1e-6)


def test_the_saved_variables_are_unchanged(az, result):
    data = result.to_arviz()
    for group in ("observed_data", "posterior_predictive", "log_likelihood"):
        saved = result.tree[group].to_dataset()
        for name in saved:
            xr.testing.assert_identical(data[group][name].variable, saved[name].variable)
    assert list(az.summary(data).index) == list(result.parameters)


def test_the_checks_are_drawn(az, result):
    if not is_old(az):
        pytest.skip("ArviZ 1.x has other plots")
    from matplotlib.figure import Figure

    for name in result.tree["observed_data"].data_vars:
        data, axes = result.to_arviz(), Figure().subplots()
        az.plot_ppc(data, var_names=[name], num_pp_samples=5, ax=axes, show=False)
        assert len(axes.lines) > 5
        for part in PARTS[name]:
            assert az.plot_loo_pit(data, y=part, ecdf=True, ax=Figure().subplots()).lines
