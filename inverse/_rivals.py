"""Several models of the same data as one problem, whose fit is their average."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from rhofit._base.checks import InputError
from rhofit.inverse._problem.problem import ModelProblem, Problem


def rivals(problems: Mapping[str, Problem]) -> Problem:
    """Combine named models of the same data, which `sample` or `least_squares` will average.

    This is Bayesian model averaging. The models have equal prior probabilities, and each is
    weighted by its evidence: the probability of the data under that model and its priors. A model
    is skipped if a quick estimate makes it far less probable than the best.

    Parameters with equal names are averaged, and `Result.model_weights` has the weights. A study
    uses only the first problem.
    """
    if len(problems) < 2 or not all(isinstance(problem, Problem) for problem in problems.values()):
        raise InputError("rivals takes two or more problems by name, as `make_problem` gives them")
    if odd := [name for name in problems if not re.fullmatch(r"[\w .+-]+", str(name))]:
        raise InputError(f"{odd[0]!r} cannot name a model: use letters, digits, spaces and . + - _")
    (name, first), *others = problems.items()
    builders = {label: partial(_itself, problem) for label, problem in others}
    context = replace(first.context, name=name, rivals=builders)
    return ModelProblem(first.terms, context, **first.given, start=first.start)


def _itself(problem: Problem) -> Problem:
    return problem
