"""Simulation-based calibration of every built-in model through the default pipeline.

True values are drawn from a stated prior, data are simulated from them, and `rhofit.fit` gets the
same prior and no other help. If the inference is right, the rank of the truth among the posterior
draws is uniform, and the 50 % and 95 % intervals hold it that often.

    python studies/calibration.py [CASE...] [--sets N] [--first N] [--method lsq]
"""

import argparse
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import rhofit
from rhofit._survey.workers import run_tasks

FALSE_ALARMS = 0.01
BINS = 10


@dataclass(frozen=True)
class Case:
    model: str
    priors: dict
    options: dict
    error: str | None = None
    """Stated to the fit. Without it, `priors` has one for the estimated `noise`."""
    relative: bool = True
    geometry: dict | None = None
    fix: dict = field(default_factory=dict)
    sets: int = 200


AB2 = np.array([1.5, 2, 3, 4, 6, 8, 10, 15, 10, 15, 20, 30, 40, 60, 80, 60, 80, 100, 150, 200, 300])
SPACINGS = {"ab2": AB2, "mn2": np.repeat([0.5, 2.5, 12], [8, 7, 6])}
LAYERS = {f"rho{i}": "loguniform(10,1000)" for i in (1, 2, 3)}
LAYERS |= {"h1": "loguniform(1,10)", "h2": "loguniform(3,50)", "noise": "loguniform(0.01,0.05)"}
LAYERS |= dict.fromkeys(("shift1", "shift2", "shift3"), "lognormal(1,0.25)")
LOOP = {"side": 200, "wire_radius": 0.0014, "wire_resistance": 0.0031, "height": 0.02}
LOOP |= {"coupling": "published"}
LINE = {"rho": "loguniform(10,5000)", "capacitance": "loguniform(2e-11,1.5e-10)"}
TRACE = LINE | {
    "current": "uniform(0.8,1.2)",
    "t0": "uniform(-1e-6,1e-6)",
    "ramp": "loguniform(5e-7,3e-6)",
    "baseline": "uniform(-0.05,0.05)",
    "noise": "loguniform(0.005,0.03)",
    "noise_correlation": "uniform(0,0.6)",
}
TIMES = {"time": np.arange(-40, 360) * 2.5e-7}
CASES = {
    "sounding": Case("sounding", LAYERS, {"layers": 3}, geometry=SPACINGS),
    "ac-sounding": Case(
        "ac-sounding",
        LAYERS,
        {"layers": 3, "frequency": 625, "cable_offset": 5, "ab_offset": 0},
        geometry=SPACINGS,
    ),
    "wire-line": Case(
        "wire-line",
        {
            "capacitance": "loguniform(2e-11,5e-10)",
            "alpha": "uniform(0.85,1)",
            "earth_resistance": "loguniform(1,1000)",
            "shunt": "loguniform(1e5,1e9)",
        },
        {"length": 50, "ground": "constant"},
        "1%,1deg",
    ),
    "electrode": Case(
        "electrode",
        {"rho": "loguniform(10,1e6)", "eps": "loguniform(2,80)", "height": "loguniform(1e-3,0.05)"},
        {"radius": 0.2, "ground": "constant"},
        "1%,1deg",
        geometry={"frequency": np.geomspace(100, 1e6, 25)},
    ),
    "cole-cole": Case(
        "cole-cole",
        {
            "rho0": "loguniform(10,1000)",
            "m1": "uniform(0.05,0.8)",
            "tau1": "loguniform(1e-5,100)",
            "alpha1": "uniform(0.2,1)",
        },
        {"terms": 1},
        "1%,2mrad",
    ),
    "loop-impedance": Case("loop-impedance", LINE, LOOP, "1%,1deg"),
    "loop": Case("loop", TRACE, LOOP | {"position": 0.5}, relative=False, geometry=TIMES),
    "loop-modal": Case(
        "loop",
        TRACE | {"alpha": "uniform(0.95,1)"},
        LOOP | {"position": 0.5, "coupling": "modal"},
        relative=False,
        geometry=TIMES,
        sets=40,
    ),
}


def synthetic(case, truth, rng):
    values = {name: x for name, x in truth.items() if not name.startswith("noise")}
    make = partial(
        rhofit.simulate, case.model, case.geometry, fix=values | case.fix, **case.options
    )
    if case.relative:
        return make(error=case.error or f"{100 * truth['noise']}%", seed=int(rng.integers(2**31)))
    data, memory = make(), truth["noise_correlation"]
    noise = rng.standard_normal(data.sizes["reading"])
    for i in range(1, len(noise)):
        noise[i] = memory * noise[i - 1] + np.sqrt(1 - memory**2) * noise[i]
    return data.assign(current=data["current"] + truth["noise"] * noise)


def one_set(case, number, method="mcmc", stated_error=None):
    """For each parameter the truth's rank from 0 to 1, and whether its 95 % interval holds it."""
    rng = np.random.default_rng([number, 2026])
    truth = {name: rhofit.priors.as_prior(p).draw(1, rng)[0] for name, p in case.priors.items()}
    result = rhofit.fit(
        case.model,
        synthetic(case, truth, rng),
        priors=case.priors,
        fix=case.fix,
        error=stated_error or case.error,
        method=method,
        seed=number,
        progress=False,
        **case.options,
    )
    posterior, found = result.tree["posterior"], result.parameters
    ranks = [float((posterior[name] < x).mean()) for name, x in truth.items()]
    held = [found[name]["lower"] <= x <= found[name]["upper"] for name, x in truth.items()]
    return ranks, held, result.converged, result.seconds


def p_values(ranks, held):
    """Rows for the 50 % coverage, the 95 % coverage and the ranks' uniformity; a column each."""
    counts = ((np.abs(ranks - 0.5) < 0.25).sum(axis=0), held.sum(axis=0))
    coverage = [
        [stats.binomtest(int(n), len(ranks), level).pvalue for n in row]
        for row, level in zip(counts, (0.5, 0.95), strict=True)
    ]
    return np.array([*coverage, [stats.kstest(column, "uniform").pvalue for column in ranks.T]])


def calibrated(ranks, held, false_alarms=FALSE_ALARMS):
    """No test fails, with Bonferroni's allowance for their number."""
    tests = p_values(np.asarray(ranks), np.asarray(held))
    return bool(tests.min() > false_alarms / tests.size)


def draw_ranks(name, parameters, ranks, folder):
    figure = Figure(figsize=(1.7 * len(parameters) + 0.6, 2.1), layout="constrained")
    figure.suptitle(f"{name}: ranks in {len(ranks)} synthetic sets", size=10)
    band = stats.binom(len(ranks), 1 / BINS).interval(0.99)
    panels = figure.subplots(1, len(parameters), sharey=True)
    for axes, parameter, column in zip(panels, parameters, ranks.T, strict=True):
        axes.axhspan(*band, color="0.88")
        axes.hist(column, BINS, range=(0, 1), histtype="step", linewidth=1.5)
        axes.set(xlabel=parameter, xticks=[])
    figure.savefig(folder / f"{name}.png", dpi=110)


def study(name, first, sets, method, workers, folder):
    case = CASES[name]
    work = partial(one_set, case, method=method)
    outcomes = dict(
        sorted(
            run_tasks(work, range(first, first + (sets or case.sets)), workers, None),
            key=lambda x: x[0],
        )
    )
    failed = {number: x for number, x in outcomes.items() if isinstance(x, Exception)}
    done = [x for number, x in outcomes.items() if number not in failed]
    ranks, held, converged, seconds = map(np.array, zip(*done, strict=True))
    half, tests = np.abs(ranks - 0.5) < 0.25, p_values(ranks, held)
    verdict = "calibrated" if calibrated(ranks, held) and not failed else "NOT CALIBRATED"
    print(
        f"{name}: {len(done)} sets, {converged.sum()} converged, "
        f"median {np.median(seconds):.2g} s, longest {seconds.max():.2g} s; "
        f"95 % holds {100 * held.mean():.1f} %"
        + (f", 50 % holds {100 * half.mean():.1f} %: {verdict}" if method == "mcmc" else "")
    )
    for i, parameter in enumerate(case.priors):
        line = f"    {parameter:<18} 95 %: {100 * held[:, i].mean():5.1f}"
        more = f"   50 %: {100 * half[:, i].mean():5.1f}   least p: {tests[:, i].min():.3f}"
        print(line + more * (method == "mcmc"), flush=True)
    for number, error in failed.items():
        print(f"    set {number} failed: {error!r}")
    if method == "mcmc":
        draw_ranks(name, list(case.priors), ranks, folder)
    return method != "mcmc" or verdict == "calibrated"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--sets", type=int)
    parser.add_argument("--first", type=int, default=0, help="start here, for fresh data sets")
    parser.add_argument("--method", default="mcmc", choices=["mcmc", "lsq"])
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--out", type=Path, default=Path("rhofit-calibration"))
    given = parser.parse_args()
    given.out.mkdir(exist_ok=True)
    passed = [
        study(name, given.first, given.sets, given.method, given.workers, given.out)
        for name in given.cases
    ]
    raise SystemExit(not all(passed))
