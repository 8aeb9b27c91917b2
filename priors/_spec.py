"""Priors from what users write: text such as `normal(0.97,0.01)`, or a scipy.stats object."""

import ast
import math
from collections.abc import Callable
from typing import Any

from rhofit._base.checks import InputError, require_known
from rhofit.priors._distributions import FromScipy, Prior, lognormal, loguniform, normal, uniform

_BUILT_IN: dict[str, Callable[..., Prior]] = {
    "uniform": uniform,
    "loguniform": loguniform,
    "normal": normal,
    "lognormal": lognormal,
}


def as_prior(spec: Any) -> Prior:
    """A prior from a `Prior`, a continuous scipy.stats distribution, or text.

    Text names a built-in prior, `loguniform(1,1e4)`, or a scipy one, `scipy.gamma(2,scale=3)`.
    Any of them takes `lower=` and `upper=`.
    """
    if isinstance(spec, Prior):
        return spec
    if isinstance(spec, str):
        return _parse(spec)
    if not all(hasattr(spec, method) for method in ("logpdf", "cdf", "support")):
        raise InputError(
            f"{spec!r} is not a prior: give text such as 'loguniform(1,1e4)' "
            "or a continuous scipy.stats distribution"
        )
    try:
        lower, upper = map(float, spec.support())
    except TypeError:
        raise InputError("a scipy.stats prior needs its arguments, as in gamma(2)") from None
    if math.isnan(lower):
        raise InputError("the arguments of the scipy.stats prior are outside its domain")
    return FromScipy(lower, upper, spec)


def _parse(text: str) -> Prior:
    try:
        call = ast.parse(text.strip(), mode="eval").body
        if not isinstance(call, ast.Call):
            raise ValueError
        arguments = [float(ast.unparse(node)) for node in call.args]
        named = {str(word.arg): float(ast.unparse(word.value)) for word in call.keywords}
    except (SyntaxError, ValueError):
        raise InputError(
            f"cannot read the prior {text!r}: write it like loguniform(1,1e4) or normal(0.97,0.01)"
        ) from None
    try:
        return _build(ast.unparse(call.func), arguments, named)
    except TypeError:
        raise InputError(f"the prior {text!r} has the wrong number of arguments") from None


def _build(name: str, arguments: list[float], named: dict[str, float]) -> Prior:
    if name in _BUILT_IN and len(arguments) < 2:
        return _BUILT_IN[name](*arguments, **named)
    limits = {side: named.pop(side) for side in ("lower", "upper") if side in named}
    if name in _BUILT_IN:
        return _BUILT_IN[name](*arguments, **named).truncated(**limits)
    from scipy import stats

    family = getattr(stats, name.removeprefix("scipy."), None)
    if not isinstance(family, stats.rv_continuous):
        require_known("prior", [name], [*_BUILT_IN, "scipy.NAME"])
    assert family is not None
    return as_prior(family(*arguments, **named)).truncated(**limits)
