"""Shortening the wait of a process that runs one command, most of which is imports."""

import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec


def prepare(arguments: Sequence[str]) -> None:
    # Fits use one BLAS thread anyway, and starting a pool of them slows every import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, so looking for it often is time lost.
    gc.set_threshold(100_000)
    if _xarray_imports_dask() and not any(word.startswith("--scheduler") for word in arguments):
        _hide("dask")
    if len(arguments) > 2 and arguments[0] == "fit":
        # lmfit imports these for its own sampler and figures, which no command uses.
        hidden = [name for name in ("emcee", "matplotlib") if _hide(name)]
        import_module("lmfit")
        for name in hidden:
            del sys.modules[name]


def _xarray_imports_dask() -> bool:
    """Only to ask whether an array is Dask's. Later versions take a hidden Dask for a real one."""
    if find_spec("dask") is None:
        return False
    from importlib.metadata import version

    return tuple(map(int, version("xarray").split(".")[:2])) <= (2026, 9)


def _hide(name: str) -> bool:
    """Make a package look as if it were not installed, unless it is in use already."""
    return sys.modules.setdefault(name, None) is None  # type: ignore[arg-type]
