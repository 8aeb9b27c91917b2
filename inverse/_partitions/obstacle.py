"""Which problems the compiled chains can take. Asking this needs no numba."""

from rhofit.inverse._problem.problem import Problem
from rhofit.priors._distributions import LogUniform


def layering_obstacle(problem: Problem) -> str:
    """Why they cannot take `problem`, as a clause that follows "since", or else nothing."""
    layering, space = problem.context.layering, problem.space
    if layering is None or len(problem.terms) > 1:
        return "the chains take one data set of a layered model"
    count, parameters = 2 * layering.prior.most - 1, list(problem.parameters.values())
    if space.ties or problem.constrained or len(parameters) < len(problem.columns[0]):
        return "the chains take no ties or constraints"
    if not all(isinstance(space.priors.get(name), LogUniform) for name in space.names[:count]):
        return "the chains need a log-uniform prior on each layer's value and thickness"
    if signed := [parameter.name for parameter in parameters[count:] if parameter.lower < 0]:
        return f"{signed[0]} may be negative"
    plain = problem.terms[0].likelihood.plain
    return "" if plain else "the chains take only white or AR(1) errors"
