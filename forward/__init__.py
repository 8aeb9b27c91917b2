"""Forward operators and formulas: parameters in, predicted data out. SI units, exp(+iωt)."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
