"""Inversion with honest error bars for near-surface electrical geophysics.

The public names are those of this package and of `rhofit.forward`, `rhofit.priors`,
`rhofit.datasets` and `rhofit.plugin`. Each is imported on first use, which keeps commands quick.
"""

from typing import Any

import lazy_loader

# The stub beside this file is the one list of names.
_load, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name not in ("datasets", "forward", "plugin", "priors")]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        from importlib.metadata import version

        return version("rhofit")
    return _load(name)
