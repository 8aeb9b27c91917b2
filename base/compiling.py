"""Compiling with numba."""

from collections.abc import Callable
from typing import Any

from numba import njit


def compiled_once(signature: Any, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`njit` with a cache on disk or, where none can be written, anew in each process."""

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return njit(signature, cache=True, error_model="numpy", **options)(function)
        except (RuntimeError, OSError):
            return njit(signature, error_model="numpy", **options)(function)

    return decorate
