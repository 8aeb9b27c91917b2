"""How often `--layers auto` finds the true count on well-resolved synthetic soundings.

Two to four layers, 25 readings with 2 % noise whose level the fit is not told. Neighbouring layers
differ by a factor of 3 to 10, and each interface is 3 to 6 times as deep as the one above.
"""

import numpy as np

import rhofit


def earth(layers, rng):
    steps = rng.choice([-1, 1], layers) * rng.uniform(np.log(3), np.log(10), layers)
    rho = 100 * np.exp(steps.cumsum())
    depths = np.cumprod([rng.uniform(1.5, 3), *rng.uniform(3, 6, layers - 2)])
    values = {f"rho{i}": x for i, x in enumerate(rho, start=1)}
    return values | {f"h{i}": x for i, x in enumerate(np.diff(depths, prepend=0), start=1)}


def chosen_counts(soundings, **method):
    """Pairs of the true and the chosen count."""
    rng = np.random.default_rng(0)
    for number in range(soundings):
        layers = 2 + number % 3
        data = rhofit.simulate("sounding", fix=earth(layers, rng), error="2%", seed=number)
        result = rhofit.fit("sounding", data, **method)
        yield layers, result.to_dict()["ranking"]["chosen"]


if __name__ == "__main__":
    for name, method in (("default", {}), ("lsq", {"method": "lsq", "intervals": "linear"})):
        true, chosen = np.array(list(chosen_counts(100, **method))).T
        counts = ((chosen == true).sum(), (chosen < true).sum(), (chosen > true).sum())
        print(
            "{}: of 100, {} right, {} with too few layers, {} with too many.".format(name, *counts)
        )
