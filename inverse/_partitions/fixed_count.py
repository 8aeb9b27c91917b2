"""The compiled chains as the sampler of an ordinary problem with a stated number of cells."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._partitions.cells import Cells
from rhofit.inverse._partitions.chains import CHAINS, rounds
from rhofit.inverse._partitions.surrogate import Partition


def chain_rounds(
    partition: Partition, best: Array, rng: np.random.Generator, kept: int
) -> Iterator[tuple[Array, int, list[str]]]:
    """Ever better draws (chain, draw, working coordinate), the steps so far, and any faults."""
    problem, most = partition.problem, partition.prior.most
    values = problem.space.values(best[None])
    widths = [problem.space.priors[name] for name in problem.space.names[most : 2 * most - 1]]
    reach = min((x.lower for x in widths), default=1.0), sum(x.upper for x in widths) or 2.0
    prior = partition.prior._replace(first=np.log(reach[0]), last=np.log(reach[1]))
    example = Cells.of(values[:, :most], values[:, most : 2 * most - 1])
    for ensemble in rounds(replace(partition, prior=prior, fixed=True), example, rng, kept):
        pairs = (problem.space, ensemble.values), (problem.noise_space, ensemble.levels)
        z = np.hstack([np.clip(s.to_working(x[:, s.columns]), s.lower, s.upper) for s, x in pairs])
        yield z.reshape(CHAINS, kept, -1), ensemble.steps, ensemble.faults
