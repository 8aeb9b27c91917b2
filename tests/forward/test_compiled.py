import numpy as np
import pytest

from rhofit._base.compiling import compiled_once
from rhofit.forward._sounding.compiled import _log


def test_the_series_is_the_logarithm():
    numbers = np.append(np.geomspace(1e-290, 1e290, 2001), [0.5**0.5, 1, 2**0.5])
    assert [_log(x) for x in numbers] == pytest.approx(np.log(numbers), rel=0, abs=1e-12)
    assert np.isnan([_log(x) for x in (0.0, -1.0, np.inf, np.nan)]).all()


def test_it_compiles_where_no_cache_can_be_written():
    # numba finds no place for the cache of a function that has no file.
    assert compiled_once("f8(f8)")(eval("lambda x: 2 * x"))(1.5) == 3
