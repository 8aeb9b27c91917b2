"""Small problems whose answers are known."""

import numpy as np

from rhofit import FunctionOperator, Problem, Term


def problem(function, data, error, **priors):
    operator = FunctionOperator(function, np.arange(len(data)), vectorized=True)
    return Problem(Term(operator, data, error), priors=priors)


def draws(result, *names):
    return np.array([result.tree["posterior"][name].values.ravel() for name in names])
