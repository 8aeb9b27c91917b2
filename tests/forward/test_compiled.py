import os
import subprocess
import sys
from importlib import import_module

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


FILES = {
    "constants.py": "SCALE = 2.0\n",
    "deep.py": "from numba import njit\n@njit\ndef offset():\n    return 1.0\n",
    "near.py": (
        "from numba import njit\nfrom constants import SCALE\nfrom deep import offset\n"
        "@njit\ndef line(x):\n    return SCALE * x + offset()\n"
    ),
    "outer.py": (
        "import near\nfrom rhofit._base.compiling import compiled_once\n"
        "@compiled_once('f8(f8)')\ndef outer(x):\n    return near.line(x)\n"
    ),
}


@pytest.fixture
def started(tmp_path, monkeypatch):
    """Imports the files anew, and gives a value and whether the cache served it."""
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))

    def start():
        try:
            outer = import_module("outer").outer
            return outer(10.0), bool(outer.stats.cache_hits)
        finally:
            for name in FILES:
                sys.modules.pop(name.removesuffix(".py"), None)

    assert [start(), start()] == [(21, False), (21, True)]
    return start


@pytest.mark.parametrize(
    ("name", "old", "new", "value"),
    [("constants.py", "2.0", "3.0", 31), ("deep.py", "1.0", "5.0", 25), ("near.py", "+", "-", 19)],
)
def test_an_edit_of_another_file_renews_the_cache(started, tmp_path, name, old, new, value):
    (tmp_path / name).write_text(FILES[name].replace(old, new))
    assert [started(), started()] == [(value, False), (value, True)]


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_a_damaged_cache_is_renewed(started, tmp_path, ending, share):
    (path,) = tmp_path.rglob(f"*.{ending}")
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    assert [started(), started()] == [(21, False), (21, True)]


@pytest.mark.slow
def test_the_sampler_is_cached_from_one_process_to_the_next():
    code = (
        "from rhofit.forward._ac import compiled as ac\n"
        "from rhofit.forward._sounding import compiled as dc\n"
        "from rhofit.inverse._partitions import kernel\n"
        "everything = [x for module in (ac, dc, kernel) for x in vars(module).values()]\n"
        "print(sum(len(x.stats.cache_misses) for x in everything if hasattr(x, 'py_func')))"
    )
    for seed in "12":  # The order of a set differs between the two.
        environment = os.environ | {"PYTHONHASHSEED": seed}
        compilations = subprocess.check_output([sys.executable, "-c", code], env=environment)
    assert int(compilations) == 0


@pytest.mark.slow
def test_a_fit_that_compiles_gives_the_same_draws_as_one_from_the_cache(tmp_path):
    code = (
        "import rhofit\n"
        "trace = rhofit.example('loop-full')\n"
        "fit = rhofit.fit('loop', trace, side=200, position=0.5, budget=6000)\n"
        "print(fit.posterior['rho'].values.tolist())"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    compiling, cached = (
        subprocess.check_output([sys.executable, "-c", code], env=environment) for _ in range(2)
    )
    assert list(tmp_path.rglob("walk.*.nbc"))
    assert compiling == cached
