"""How a fit went and what it takes to repeat it, recorded alike by both methods."""

from collections.abc import Mapping, Sequence
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._problem.term import Term
from rhofit.inverse._results.findings import TermFit, log_likelihood, rms_percent

_PACKAGES = ("rhofit", "numpy", "scipy", "lmfit", "emcee", "xarray", "arviz-stats")


def record(
    problem: Problem,
    best: Array,
    fits: Sequence[TermFit],
    warnings: Sequence[str],
    run: Mapping[str, Any],
) -> dict[str, Any]:
    """The part of a result that is not arrays. `run` holds the method's own settings."""
    return {
        "rms_percent": rms_percent(fits),
        "chi2": float(sum(fit.residuals @ fit.residuals for fit in fits)),
        "dof": round(sum(fit.dof for fit in fits)),
        "log_likelihood": log_likelihood(problem, best),
        "warnings": list(warnings),
        "notes": list(problem.notes),
        "settings": settings(problem, run) | {"versions": _versions()},
    }


def settings(problem: Problem, run: Mapping[str, Any]) -> dict[str, Any]:
    spaces = (problem.space, problem.noise_space)
    return {
        **problem.context.settings,
        **run,
        "priors": {name: str(p) for space in spaces for name, p in space.priors.items()},
        "fixed": {name: value for space in spaces for name, value in space.fixed.items()},
        "tied": {name: tie.formula for name, tie in problem.space.ties.items()},
        "given": [name for given in problem.given.values() for name in given],
        "start": {name: float(value) for name, value in problem.start.items()},
        "noise": {term.name: _describe_noise(term) for term in problem.terms},
    }


def _describe_noise(term: Term) -> dict[str, Any]:
    noise = term.noise
    level = "estimated" if not noise.stated else "rescaled" if noise.rescale else "stated"
    flags = {name: getattr(noise, name) for name in ("relative", "student_t", "correlated")}
    sizes = {name: getattr(noise, name) for name in ("bias", "second_bias", "bias_length")}
    given = [name for name in ("covariance", "log_likelihood") if getattr(noise, name) is not None]
    given += ["by_reading"] * (noise.correlated and term.likelihood.plain)
    stated = {name: np.asarray(x).tolist() for name, x in sizes.items() if x is not None}
    return {"level": level, **flags, **stated, **dict.fromkeys(given, True)}


@cache
def _versions() -> dict[str, str]:
    return {package: version(package) for package in _PACKAGES}
