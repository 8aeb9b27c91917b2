"""The samplers by name, and which of them a problem gets."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

from rhofit._base.checks import InputError, require_known

if TYPE_CHECKING:
    from rhofit.inverse._problem.problem import Problem
    from rhofit.inverse._sampling.protocol import Sampler

AUTO = "auto"
# Where the parts of a join ask for different ones, the first here that can take it is used.
# Only the first two cope with the dozens of unknowns of a model that asks for them.
# Each is imported when needed, since numba and emcee are slow to load.
SAMPLERS = {
    "hamiltonian": "_sampling.hamiltonian:HamiltonianChains",
    "surrogate": "_surrogate.chains:SurrogateChains",
    "layers": "_partitions.chains:FixedCountChains",
    "ridge": "_sampling.ridges:RidgeChains",
    "mixture": "_sampling.ensembles:MixtureEnsembles",
    "emcee": "_sampling.plain:PlainEnsembles",
}


def sampler_named(name: str) -> "type[Sampler]":
    kind: type[Sampler] = resolve_name(f"rhofit.inverse.{SAMPLERS[name]}")
    return kind


def chosen_sampler(problem: "Problem", asked: str) -> str:
    """The sampler that the user asked for, or else the model's, if it can take the problem."""
    if asked != AUTO:
        if reason := sampler_named(asked).obstacle(problem):
            raise InputError(f"--sampler {asked} cannot be used, since {reason}")
        return asked
    contexts = [part.problem.context for part in problem.context.parts] or [problem.context]
    wanted = {context.effort.sampler for context in contexts}
    require_known("sampler", wanted, SAMPLERS)
    usable = (x for x in SAMPLERS if x in wanted and not sampler_named(x).obstacle(problem))
    return next(usable, "mixture")
