"""Shortening the wait of a process that runs one command, most of which is imports."""

import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec

_ONE_FIT = ("fit", "demo", "run")
_NOTHING_DRAWN = ("--no-save", "--json", "--help", "-h")


def will_draw(arguments: Sequence[str]) -> bool:
    """A guess, made before the slow imports that parsing needs. A wrong one costs only time."""
    return _is_one_fit(arguments) and not any(word in _NOTHING_DRAWN for word in arguments)


def prepare(arguments: Sequence[str]) -> None:
    tune(_is_one_fit(arguments), any(word.startswith("--scheduler") for word in arguments))
    if len(arguments) > 2 and arguments[0] == "fit":
        # lmfit imports these for its own sampler and figures, which no command uses.
        hidden = [name for name in ("emcee", "matplotlib") if _hide(name)]
        import_module("lmfit")
        for name in hidden:
            del sys.modules[name]


def tune(one_fit: bool, needs_dask: bool = False) -> None:
    # Fits use one BLAS thread anyway, and starting a pool of them slows every import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, so looking for it often is time lost.
    gc.set_threshold(1_000_000 if one_fit else 100_000)
    if not needs_dask and _xarray_imports_dask():
        _hide("dask")


def _is_one_fit(arguments: Sequence[str]) -> bool:
    return bool(arguments) and arguments[0] in _ONE_FIT


def _xarray_imports_dask() -> bool:
    """Whether xarray imports Dask just for a type check. Later versions fail on a hidden Dask."""
    if find_spec("dask") is None:
        return False
    from importlib.metadata import version

    return tuple(map(int, version("xarray").split(".")[:2])) <= (2026, 9)


def _hide(name: str) -> bool:
    """Make a package look as if it were not installed, unless it is in use already."""
    return sys.modules.setdefault(name, None) is None  # type: ignore[arg-type]
