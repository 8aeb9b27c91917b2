"""Arithmetic and random numbers that repeat from run to run."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from rhofit._base.checks import InputError


@contextmanager
def numerics() -> Iterator[None]:
    """One BLAS thread, which is faster on small matrices and gives the same digits everywhere.

    Overflow warnings are off: a search of the whole prior meets such models, and rejects them.
    """
    with _thread_pools().limit(limits=1), np.errstate(all="ignore"):
        yield


def generator(seed: int, stream: int = 0) -> np.random.Generator:
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"the seed must be a whole number from 0, not {seed!r}")
    return np.random.default_rng([seed, stream])


@cache
def _thread_pools() -> Any:
    # This holds the dynamic loader's lock and wants the interpreter's. An import of compiled code
    # takes them in the other order, so rhofit must never import on a second thread.
    return ThreadpoolController()
