"""Compiling with numba."""

import hashlib
import inspect
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, Protocol, TypeVar

import numpy as np
from numba import njit, types
from numba.core.caching import FunctionCache
from numba.extending import is_jitted

GENERATOR = types.NumPyRandomGeneratorType("NumPyRandomGeneratorType")
"""In a signature, NumPy's `Generator`."""
FAST = {"reassoc", "contract", "arcp", "nsz"}
"""Liberties with the order of arithmetic, which leave NaN and infinity as they are."""
_Function = TypeVar("_Function")


class _Decorator(Protocol):
    def __call__(self, function: _Function, /) -> _Function: ...


def inlined(**options: Any) -> _Decorator:
    """`njit` for a function that only compiled code calls.

    Unless it is inlined, the process that compiles it runs another copy than those that load the
    cache. With fast maths the two round differently, and one seed would give two answers.
    """
    lean = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    decorator: _Decorator = njit(error_model="numpy", forceinline=True, **lean, **options)
    return decorator


inner = inlined()


def compiled_once(signature: Any, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`njit` with a cache on disk or, where none can be written, anew in each process.

    The cache is renewed if it is damaged, or if a compiled function or a constant that the
    function uses has changed, in whatever file.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        compiled = njit(error_model="numpy", **options)(function)
        if is_jitted(compiled):  # Not so under NUMBA_DISABLE_JIT.
            # The AttributeError would come from a numba whose cache is built differently.
            with suppress(RuntimeError, OSError, AttributeError):
                compiled._cache = _Cache(compiled)
            compiled.compile(signature)
            compiled.disable_compile()
        return compiled

    return decorate


class _Cache(FunctionCache):  # type: ignore[misc]
    def __init__(self, compiled: Any) -> None:
        super().__init__(compiled.py_func)
        digest = hashlib.sha256()
        for ingredient in _ingredients(compiled, set()):
            digest.update(ingredient)
        # numba's own stamp covers only the file of the function itself.
        self._cache_file._source_stamp = (self._cache_file._source_stamp, digest.hexdigest())

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Unpickling a damaged file fails with almost any type.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # A full disk, or a damaged index that could not be replaced.
            super().save_overload(sig, data)


def _ingredients(thing: Any, seen: set[Any]) -> Iterator[bytes]:
    """All that numba builds into a function's machine code, in a form that every run shares."""
    if is_jitted(thing) or inspect.isfunction(thing):  # A plain one has its code written for it.
        if thing not in seen:
            seen.add(thing)
            function, options = (
                getattr(thing, "py_func", thing),
                getattr(thing, "targetoptions", {}),
            )
            if (file := inspect.getfile(function)) not in seen:
                seen.add(file)
                yield Path(file).read_bytes()
            for used in (sorted(options.items()), *_globals_of(function)):
                yield from _ingredients(used, seen)
    elif isinstance(thing, tuple | list | set):
        for item in sorted(thing) if isinstance(thing, set) else thing:
            yield from _ingredients(item, seen)
    elif isinstance(thing, np.ndarray):
        yield f"{thing.dtype}{thing.shape}".encode() + thing.tobytes()
    elif isinstance(thing, int | float | complex | str | np.generic):
        yield f"{thing!r},".encode()
    elif hasattr(thing, "_fields"):  # The class of a named tuple.
        yield repr(thing._fields).encode()


def _globals_of(function: Callable[..., Any]) -> Iterator[Any]:
    """The values that a function takes from outside, also as attributes of modules."""
    names = sorted(set(_names(function.__code__)))
    yield from (cell.cell_contents for cell in function.__closure__ or ())
    namespaces, modules = [function.__globals__], set()
    for namespace in namespaces:
        for value in (namespace[name] for name in names if name in namespace):
            if not isinstance(value, ModuleType):
                yield value
            elif value not in modules:
                modules.add(value)
                namespaces.append(vars(value))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
