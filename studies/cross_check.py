"""Each built-in model's default sampler against emcee's own ensembles, on synthetic data.

For every reported quantity, Kolmogorov's distance between the two sets of draws is scaled by their
effective sizes. Chance alone takes that above 2.5 for fewer than one quantity in 100,000.

    python studies/cross_check.py [CASE...]
"""

import sys

import numpy as np
from scipy import stats

import rhofit

LIMIT = 2.5
GROUND = {"rho1": 180, "rho2": 25, "h1": 5}
CABLE = {"frequency": 625, "cable_offset": 5, "ab_offset": 0}
WIRE = {"capacitance": 8e-11, "alpha": 0.97, "earth_resistance": 300, "shunt": 1e6}
LOOP = {"side": 200, "wire_radius": 0.0014, "wire_resistance": 0.0031, "height": 0.02}
PUBLISHED = LOOP | {"coupling": "published"}
LINE = {"rho": 3000, "capacitance": 47e-12}
TIMES = {"time": np.arange(-10, 90) * 5e-7}
DISC = {"rho": 1e4, "eps": 10, "height": 0.01}
PELTON = {"rho0": 100, "m1": 0.3, "tau1": 0.01, "alpha1": 0.6}
# The model, the truth, the geometry, the error, and the options.
CASES = {
    "sounding": ("sounding", GROUND, None, "3%", {"layers": 2}),
    "sounding, field errors": ("sounding", GROUND, None, "3%", {"layers": 2, "field_errors": True}),
    "ac-sounding": ("ac-sounding", GROUND, None, "3%", {"layers": 2, "shifts": False, **CABLE}),
    "wire-line": ("wire-line", WIRE, None, "1%,1deg", {"length": 50, "ground": "constant"}),
    "electrode": ("electrode", DISC, None, "1%", {"radius": 0.2, "ground": "constant"}),
    "electrode on soil": ("electrode", DISC, None, "1%", {"radius": 0.2, "ground": "soil"}),
    "cole-cole": ("cole-cole", PELTON, None, "1%,2mrad", {"terms": 1}),
    "debye": ("debye", {"rho0": 100, "level": 0.05}, {"frequency": [1, 3, 10]}, "10%", {}),
    "loop-impedance": ("loop-impedance", LINE, None, "1%,1deg", PUBLISHED),
    "loop": ("loop", LINE, TIMES, "1%", PUBLISHED),
}


def both_fits(case, seed=0):
    model, truth, geometry, error, options = CASES[case]
    forward = {name: x for name, x in options.items() if name != "field_errors"}
    data = rhofit.simulate(model, geometry, fix=truth, error=error, **forward)
    stated = None if "field_errors" in options else error
    problem = rhofit.make_problem(model, data, error=stated, **options)
    return [rhofit.sample(problem, seed=seed, sampler=name) for name in ("auto", "emcee")]


def distances(first, second):
    found = {}
    for name, row in first.parameters.items():
        if name in first.posterior and row["role"] != "latent":
            draws = (result.posterior[name].values.ravel() for result in (first, second))
            sizes = [min(x[name]["ess"], x[name]["ess_tail"]) for x in (first, second)]
            found[name] = stats.ks_2samp(*draws).statistic / np.sqrt(np.reciprocal(sizes).sum())
    return found


if __name__ == "__main__":
    agreed = []
    for case in sys.argv[1:] or CASES:
        default, plain = fits = both_fits(case)
        name, worst = max(distances(*fits).items(), key=lambda item: item[1])
        agreed.append(worst < LIMIT and default.converged)
        evidence = default.log_evidence[0] - plain.log_evidence[0]
        print(
            f"{case}: distance at most {worst:.2f} ({name}); "
            f"ln evidence differs by {evidence:+.2f}; "
            f"{default.seconds:.2g} s against {plain.seconds:.2g} s; "
            f"converged: {default.converged}, {plain.converged}",
            flush=True,
        )
    raise SystemExit(not all(agreed))
